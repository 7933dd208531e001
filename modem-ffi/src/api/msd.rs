//! The MSD codec.

use super::error::{self, ECALL_ERROR_MSD, Result};
use super::growing::{self, Growing};
use super::pointer;
use core::ffi::{c_char, c_int, c_long, c_ulong};
use core::mem::MaybeUninit;
use core::ptr::null;
use modem_msd::{
    Additional, Delta, Error, Field, Msd, Oid, Position, Propulsion, Reason, VehicleClass, Version, Vin,
};

/// The `vehicle_class` that stands for one from a later edition.
pub(crate) const UNKNOWN_CLASS: c_int = -1;

/// An MSD's content (EN 15722). A value whose `has_` field is 0 is unknown.
///
/// To encode, zero it and set `size` to `sizeof`, then fill in at least `version` and `vin`. Or
/// start from the defaults that `ecall_field_init` gives. One value out of its range makes
/// `ecall_msd_encode` refuse the whole MSD, so give a satellite receiver's values to `EcallFixes` instead.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "each `has_` field speaks for those after it")]
pub struct EcallMsd {
    /// The size of this struct in the caller's header.
    pub size: usize,
    /// The MSD's format version, which is 1, 2 or 3.
    pub version: c_int,
    /// This is 1 for an incident's first MSD, and counts up with each fresh one. The range is 0 to 255.
    pub message_id: c_int,
    /// This is 1 if the vehicle called by itself, and 0 if an occupant did.
    pub automatic: c_int,
    /// This is 1 for a test, and 0 for an emergency.
    pub test_call: c_int,
    /// This is 1 if the position is within 150 m with 95% confidence.
    pub position_trusted: c_int,
    /// The index of the class on the wire, where 0 is M1, a passenger car: 0 to 22, or to 12 before format
    /// version 3. A class from a later edition is -1, which cannot be encoded.
    pub vehicle_class: c_int,
    /// Bits 0 to 6 stand for gasoline, diesel, CNG, LPG, electric, hydrogen and other: 0 to 127, or to 63 in
    /// format version 1.
    pub propulsion: c_int,
    pub has_timestamp: c_int,
    /// The time of the incident in seconds since 1970 UTC, 1 to 4294967295, which is in 2106.
    pub timestamp: c_ulong,
    pub has_position: c_int,
    /// The latitude in WGS-84 milliarcseconds, -324000000 to 324000000. North is positive.
    pub latitude_mas: c_long,
    /// The longitude in the same unit, -648000000 to 648000000. East is positive.
    pub longitude_mas: c_long,
    pub has_heading: c_int,
    /// The direction of travel in degrees clockwise from north, 0 to 359. It is sent rounded down to even.
    pub heading: c_int,
    pub has_recent: [c_int; 2],
    /// The steps from the position to an earlier one, and from that to one before it, in units of 100
    /// milliarcseconds, each -512 to 511. North and east are positive. Format version 3 sends an unknown
    /// step as 0, 0.
    pub recent_latitude: [c_int; 2],
    pub recent_longitude: [c_int; 2],
    pub has_occupants: c_int,
    /// The number of people on board, 0 to 254.
    pub occupants: c_int,
    /// The number of bytes in `oid`, 0 to 140. It is 0 if there is no additional data.
    pub oid_length: usize,
    /// The number of bytes in `data`, 0 to 140. The whole MSD must fit in 140 bytes, which leaves about 100
    /// for these two together.
    pub data_length: usize,
    /// The additional data's relative OID, as on the wire.
    pub oid: [u8; 140],
    /// The additional data, as on the wire.
    pub data: [u8; 140],
    /// The vehicle identification number, as 17 digits and letters other than I, O and Q, and a zero.
    pub vin: [c_char; 24],
}

// SAFETY: it begins with its size, and holds only numbers.
unsafe impl Growing for EcallMsd {
    const FIRST_END: usize = core::mem::offset_of!(Self, vin) + size_of::<[c_char; 24]>();
}

/// What is wrong with an MSD. The texts are static; both are null if nothing is.
#[repr(C)]
#[derive(Debug)]
pub struct EcallMsdFault {
    /// The part of the MSD, such as "vin".
    pub field: *const c_char,
    /// What is wrong with it, such as "the bytes end too soon".
    pub reason: *const c_char,
}

/// Tells the caller what is wrong, or that nothing is.
pub(super) fn tell(out: Option<&mut MaybeUninit<EcallMsdFault>>, error: Option<Error>) {
    if let Some(out) = out {
        out.write(EcallMsdFault {
            field: error.map_or(null(), |error| error.field.name().as_ptr()),
            reason: error.map_or(null(), |error| error.reason.text().as_ptr()),
        });
    }
}

/// The one error after which `fault` has been written.
pub(super) fn refuse(out: Option<&mut MaybeUninit<EcallMsdFault>>, error: Error) -> Result<c_int> {
    tell(out, Some(error));
    Err(ECALL_ERROR_MSD)
}

pub(super) fn narrow<T: TryFrom<i64>>(
    field: Field,
    value: impl TryInto<i64>,
) -> core::result::Result<T, Error> {
    let value = value.try_into().unwrap_or(i64::MAX);
    value.try_into().map_err(|_| field.is(Reason::OutOfRange(value)))
}

/// As [`narrow`], for a value with a `has_` field.
pub(super) fn narrow_if<T: TryFrom<i64>>(
    has_value: c_int,
    field: Field,
    value: impl TryInto<i64>,
) -> core::result::Result<Option<T>, Error> {
    (has_value != 0).then(|| narrow(field, value)).transpose()
}

fn padded<T: Copy + Default, const N: usize>(items: impl IntoIterator<Item = T>) -> [T; N] {
    let mut array = [T::default(); N];
    array.iter_mut().zip(items).for_each(|(place, item)| *place = item);
    array
}

impl EcallMsd {
    fn new(size: usize, msd: &Msd) -> Self {
        let recent = msd.recent_positions.map(Option::unwrap_or_default);
        let mut fields = Self {
            size,
            version: msd.version as c_int,
            message_id: msd.message_id.into(),
            automatic: msd.automatic.into(),
            test_call: msd.test_call.into(),
            position_trusted: msd.position_trusted.into(),
            vehicle_class: msd.vehicle_class.map_or(UNKNOWN_CLASS, |class| class.index().into()),
            propulsion: msd.propulsion.0.into(),
            has_timestamp: msd.timestamp.is_some().into(),
            timestamp: msd.timestamp.unwrap_or(0) as c_ulong,
            has_position: msd.position.is_some().into(),
            latitude_mas: msd.position.map_or(0, |at| at.latitude_mas as c_long),
            longitude_mas: msd.position.map_or(0, |at| at.longitude_mas as c_long),
            has_heading: msd.heading.is_some().into(),
            heading: msd.heading.unwrap_or(0).into(),
            has_recent: msd.recent_positions.map(|delta| delta.is_some().into()),
            recent_latitude: recent.map(|delta| delta.latitude.into()),
            recent_longitude: recent.map(|delta| delta.longitude.into()),
            has_occupants: msd.occupants.is_some().into(),
            occupants: msd.occupants.unwrap_or(0).into(),
            oid_length: 0,
            data_length: 0,
            oid: [0; _],
            data: [0; _],
            vin: padded(msd.vin.as_bytes().map(|byte| byte as c_char)),
        };
        if let Some(additional) = &msd.additional {
            fields.set_additional(additional);
        }
        fields
    }

    pub(super) fn set_additional(&mut self, additional: &Additional) {
        let oid = additional.oid().as_bytes();
        let data = additional.data();
        self.oid_length = oid.len();
        self.oid = padded(oid.iter().copied());
        self.data_length = data.len();
        self.data = padded(data.iter().copied());
    }

    pub(super) fn additional(&self) -> core::result::Result<Option<Additional>, Error> {
        let parts = self.oid.get(..self.oid_length).zip(self.data.get(..self.data_length));
        let (oid, data) = parts.ok_or(Field::AdditionalData.is(Reason::TooLong))?;
        if oid.is_empty() && data.is_empty() {
            return Ok(None);
        }
        Additional::new(Oid::from_bytes(oid)?, data).map(Some)
    }

    pub(super) fn version(&self) -> core::result::Result<Version, Error> {
        Version::try_from(narrow::<u8>(Field::Version, self.version)?)
    }

    pub(super) fn to_msd(self) -> core::result::Result<Msd, Error> {
        let characters = self.vin.map(|character| character.to_ne_bytes()[0]);
        let vin = characters.split(|&byte| byte == 0).next().unwrap_or_default();
        let mut msd = Msd::new(Vin::new(vin)?);
        msd.version = self.version()?;
        msd.message_id = narrow(Field::MessageId, self.message_id)?;
        msd.automatic = self.automatic != 0;
        msd.test_call = self.test_call != 0;
        msd.position_trusted = self.position_trusted != 0;
        msd.vehicle_class = Some(VehicleClass::from_index(narrow(Field::VehicleClass, self.vehicle_class)?)?);
        msd.propulsion = Propulsion(narrow(Field::Propulsion, self.propulsion)?);
        msd.timestamp = narrow_if(self.has_timestamp, Field::Timestamp, self.timestamp)?;
        if self.has_position != 0 {
            msd.position = Some(Position {
                latitude_mas: narrow(Field::Latitude, self.latitude_mas)?,
                longitude_mas: narrow(Field::Longitude, self.longitude_mas)?,
            });
        }
        msd.heading = narrow_if(self.has_heading, Field::Direction, self.heading)?;
        for (index, recent) in msd.recent_positions.iter_mut().enumerate() {
            *recent = if self.has_recent[index] != 0 {
                Some(Delta {
                    latitude: narrow(Field::RecentPosition, self.recent_latitude[index])?,
                    longitude: narrow(Field::RecentPosition, self.recent_longitude[index])?,
                })
            } else {
                None
            };
        }
        msd.occupants = narrow_if(self.has_occupants, Field::Occupants, self.occupants)?;
        msd.additional = self.additional()?;
        Ok(msd)
    }
}

/// Reads an MSD, ignoring any padding after it. Pass `sizeof *msd` as `size`. `fault` may be null.
///
/// Returns 0, or the number of warnings if the MSD can be used but a part of it, such as the additional
/// data, cannot. `fault` gets the first warning, or the reason for `ECALL_ERROR_MSD`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_msd_decode(
    bytes: *const u8,
    length: usize,
    msd: *mut EcallMsd,
    size: usize,
    fault: *mut EcallMsdFault,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let bytes = pointer::slice(bytes, length)?;
        let fault = pointer::optional_output(fault)?;
        let decoded = match modem_msd::decode(bytes) {
            Ok(decoded) => decoded,
            Err(error) => return refuse(fault, error),
        };
        growing::write(msd, size, EcallMsd::new(size, &decoded.msd))?;
        tell(fault, decoded.warnings().next());
        Ok(decoded.warnings().count() as c_int)
    })
}

/// Writes an MSD, and returns its length, at most `ECALL_MSD_BYTES`. `fault` may be null.
/// It gets the reason for `ECALL_ERROR_MSD`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_msd_encode(
    msd: *const EcallMsd,
    bytes: *mut u8,
    capacity: usize,
    fault: *mut EcallMsdFault,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let msd = growing::read(msd)?;
        let fault = pointer::optional_output(fault)?;
        match msd.to_msd().and_then(|msd| msd.encode()) {
            Ok(encoded) => pointer::copy_out(&encoded, bytes, capacity).inspect(|_| tell(fault, None)),
            Err(error) => refuse(fault, error),
        }
    })
}
