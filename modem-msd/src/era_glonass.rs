//! The additional data of ERA-GLONASS (GOST 33464).

use crate::additional::{ERA_GLONASS_1, ERA_GLONASS_2};
use crate::error::{Field, Reason, Result};
use crate::uper::Reader;
use crate::{Additional, Bytes, Oid, Version};

const FIELD: Field = Field::AdditionalData;

/// The faults that [`EraGlonass::diagnostics`] can report, by bit.
pub const DIAGNOSTICS: &[&str] = &[
    "microphone_connection",
    "microphone",
    "right_speaker",
    "left_speaker",
    "speakers",
    "ignition_line",
    "uim",
    "status_indicator",
    "battery",
    "battery_voltage_low",
    "crash_sensor",
    "firmware_image",
    "communication_module_interface",
    "gnss_receiver",
    "raim",
    "gnss_antenna",
    "communication_module",
    "event_memory_full",
    "crash_profile_memory_full",
    "other_critical",
    "other_non_critical",
];

/// The kinds of crash that [`EraGlonass::crash`] can report, by bit.
pub const CRASH_TYPES: &[&str] =
    &["front", "left", "right", "rear", "rollover", "side", "front_or_side", "another"];

/// Booleans that may each be left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    /// A bit for each one that is reported.
    pub present: u32,
    /// A bit for each one that is true. It counts as reported.
    pub values: u32,
}

/// The coordinate system of the position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Datum {
    /// WGS-84, which also holds where none is given.
    Wgs84,
    /// PZ-90.
    Pz90,
}

/// ERA-GLONASS additional data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EraGlonass {
    /// The crash's severity index ASI15, times 100, up to 2047.
    pub severity: Option<u16>,
    /// The unit's faults.
    pub diagnostics: Option<Flags>,
    /// The kind of crash.
    pub crash: Option<Flags>,
    /// Not with version 1 of the MSD.
    pub datum: Option<Datum>,
}

impl EraGlonass {
    pub(crate) fn decode(bytes: &[u8], has_datum_flag: bool) -> Result<Self> {
        let r = &mut Reader::new(bytes, FIELD);
        // Extensions come last, so they can be left unread.
        let [_extended, severity, diagnostics, crash] = [r.flag()?, r.flag()?, r.flag()?, r.flag()?];
        let datum = has_datum_flag && r.flag()?;
        let severity = severity.then(|| r.bits(11)).transpose()?.map(|severity| severity as u16);
        let mut flags = |wanted: bool, names: &[&str]| {
            wanted
                .then(|| r.booleans(names.len() as u32).map(|(present, values)| Flags { present, values }))
                .transpose()
        };
        let diagnostics = flags(diagnostics, DIAGNOSTICS)?;
        let crash = flags(crash, CRASH_TYPES)?;
        let datum =
            datum.then(|| r.flag()).transpose()?.map(|pz90| if pz90 { Datum::Pz90 } else { Datum::Wgs84 });
        Ok(Self { severity, diagnostics, crash, datum })
    }

    /// The additional data for an MSD of `version`.
    pub fn encode(&self, version: Version) -> Result<Additional> {
        let mut w = Bytes::EMPTY;
        w.put_flags(&[false, self.severity.is_some(), self.diagnostics.is_some(), self.crash.is_some()])?;
        if version > Version::V1 {
            w.put_flags(&[self.datum.is_some()])?;
        } else if let Some(datum) = self.datum {
            return Err(FIELD.is(Reason::NotInVersion(datum as i64)));
        }
        if let Some(severity) = self.severity {
            w.put(11, FIELD.within(severity, 0..=2047)?.into())?;
        }
        for (flags, count) in [(self.diagnostics, DIAGNOSTICS.len()), (self.crash, CRASH_TYPES.len())] {
            if let Some(Flags { present, values }) = flags {
                w.put_booleans(count as u32, FIELD.within(present | values, 0..=(1 << count) - 1)?, values)?;
            }
        }
        // Some units read one bit here and some two. This form suits both.
        if let Some(datum) = self.datum {
            w.put(2, if datum == Datum::Pz90 { 0b10 } else { 0b01 })?;
        }
        Additional::new(
            Oid::from_bytes(if version == Version::V1 { ERA_GLONASS_1 } else { ERA_GLONASS_2 })?,
            &w,
        )
    }
}
