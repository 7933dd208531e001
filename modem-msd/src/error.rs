//! What is wrong with an MSD, and where.

use core::ffi::CStr;
use core::fmt;

/// A part of the MSD.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names are the standard's")]
pub enum Field {
    Version,
    Length,
    Header,
    MessageId,
    Control,
    VehicleClass,
    Vin,
    Propulsion,
    Timestamp,
    Latitude,
    Longitude,
    Direction,
    RecentPosition,
    Occupants,
    Extension,
    Oid,
    AdditionalData,
}

impl Field {
    /// The name in lower case.
    pub const fn name(self) -> &'static CStr {
        match self {
            Self::Version => c"version",
            Self::Length => c"length",
            Self::Header => c"header",
            Self::MessageId => c"message_id",
            Self::Control => c"control",
            Self::VehicleClass => c"vehicle_class",
            Self::Vin => c"vin",
            Self::Propulsion => c"propulsion",
            Self::Timestamp => c"timestamp",
            Self::Latitude => c"latitude",
            Self::Longitude => c"longitude",
            Self::Direction => c"direction",
            Self::RecentPosition => c"recent_position",
            Self::Occupants => c"occupants",
            Self::Extension => c"extension",
            Self::Oid => c"oid",
            Self::AdditionalData => c"additional_data",
        }
    }
}

/// What is wrong with a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The bytes end before it does.
    Truncated,
    /// It has this value, which it may not.
    OutOfRange(i64),
    /// It has this value, which only a later version of the MSD can carry.
    NotInVersion(i64),
    /// It is not written as it must be.
    Malformed,
    /// With it, the MSD is longer than 140 bytes.
    TooLong,
}

impl Reason {
    /// The reason in words, without its value.
    pub const fn text(self) -> &'static CStr {
        match self {
            Self::Truncated => c"the bytes end too soon",
            Self::OutOfRange(_) => c"the value is out of range",
            Self::NotInVersion(_) => c"this version of the MSD cannot carry the value",
            Self::Malformed => c"it is malformed",
            Self::TooLong => c"the MSD would be longer than 140 bytes",
        }
    }
}

/// A field, and what is wrong with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// Where.
    pub field: Field,
    /// What.
    pub reason: Reason,
}

pub(crate) type Result<T> = core::result::Result<T, Error>;

impl Field {
    /// The error of this field with `reason`.
    pub const fn is(self, reason: Reason) -> Error {
        Error { field: self, reason }
    }

    /// `value`, if it lies in `range`.
    pub(crate) fn within<T: Copy + Into<i64>>(
        self,
        value: T,
        range: core::ops::RangeInclusive<i64>,
    ) -> Result<T> {
        if range.contains(&value.into()) { Ok(value) } else { Err(self.is(Reason::OutOfRange(value.into()))) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [field, reason] =
            [self.field.name(), self.reason.text()].map(|text| text.to_str().unwrap_or_default());
        write!(f, "{field}: {reason}")?;
        match (self.field, self.reason) {
            (Field::Version, Reason::OutOfRange(version)) => write!(f, " ({version}; versions 1 to 3 exist)"),
            (_, Reason::OutOfRange(value) | Reason::NotInVersion(value)) => write!(f, " ({value})"),
            (Field::Vin, Reason::Malformed) => write!(f, " (17 digits and capitals other than I, O and Q)"),
            _ => Ok(()),
        }
    }
}

impl core::error::Error for Error {}
