//! The crash data of Euro NCAP.

use crate::additional::EURO_NCAP;
use crate::error::{Field, Result};
use crate::uper::Reader;
use crate::{Additional, Bytes, Oid};

const FIELD: Field = Field::AdditionalData;

/// Where the vehicle was hit. The values are those of the wire, where 0 is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub enum Impact {
    Nowhere = 1,
    Front = 2,
    Rear = 3,
    DriverSide = 4,
    NonDriverSide = 5,
    Other = 6,
}

impl Impact {
    /// Each, with its name in lower case.
    pub const ALL: &[(Self, &str)] = &[
        (Self::Nowhere, "none"),
        (Self::Front, "front"),
        (Self::Rear, "rear"),
        (Self::DriverSide, "driver_side"),
        (Self::NonDriverSide, "non_driver_side"),
        (Self::Other, "other"),
    ];

    /// From the wire's value.
    pub fn from_index(index: u32) -> Result<Option<Self>> {
        FIELD.within(index, 0..=Self::Other as i64)?;
        Ok(Self::ALL.iter().map(|named| named.0).find(|&impact| impact as u32 == index))
    }
}

/// Euro NCAP additional data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EuroNcap {
    /// `None` if unknown, or from a later edition.
    pub impact: Option<Impact>,
    /// Whether the vehicle rolled over.
    pub rollover: Option<bool>,
    /// The most that the sensors can measure, 100 to 255.
    pub range_limit: u8,
    /// The change of speed along x and y, each within ±255.
    pub delta_v: [i16; 2],
}

impl EuroNcap {
    /// With the impact and any rollover unknown.
    pub fn new(range_limit: u8, delta_v: [i16; 2]) -> Self {
        Self { impact: None, rollover: None, range_limit, delta_v }
    }

    pub(crate) fn decode(bytes: &[u8]) -> Result<Self> {
        let r = &mut Reader::new(bytes, FIELD);
        // Both structures' extensions come last, so they can be left unread.
        let [_extended, has_rollover] = [r.flag()?, r.flag()?];
        let impact = if r.flag()? { r.small_number().map(|_| None) } else { Impact::from_index(r.bits(3)?) }?;
        let rollover = has_rollover.then(|| r.flag()).transpose()?;
        r.flag()?;
        let range_limit = FIELD.within(r.offset(8, 100)?, 100..=255)? as u8;
        let mut speed = || Ok(FIELD.within(r.offset(9, -255)?, -255..=255)? as i16);
        Ok(Self { impact, rollover, range_limit, delta_v: [speed()?, speed()?] })
    }

    /// The additional data.
    pub fn encode(&self) -> Result<Additional> {
        let mut w = Bytes::EMPTY;
        w.put_flags(&[false, self.rollover.is_some(), false])?;
        w.put(3, self.impact.map_or(0, |impact| impact as u32))?;
        w.put_flags(self.rollover.as_slice())?;
        w.put(1, 0)?;
        w.put(8, u32::from(FIELD.within(self.range_limit, 100..=255)?) - 100)?;
        for speed in self.delta_v {
            w.put(9, (FIELD.within(speed, -255..=255)? + 255) as u32)?;
        }
        Additional::new(Oid::from_bytes(EURO_NCAP)?, &w)
    }
}
