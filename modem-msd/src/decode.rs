//! From bytes to an [`Msd`].

use crate::error::{Error, Field, Reason, Result};
use crate::msd::{UNKNOWN_COORDINATE, UNKNOWN_DIRECTION, UNKNOWN_OCCUPANTS, UNKNOWN_TIME};
use crate::uper::{Reader, put_bits};
use crate::{Additional, Delta, MAX_BYTES, Msd, Position, Propulsion, VehicleClass, Version, Vin};

/// An MSD whose core could be read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The content. A field with a warning is `None`; additional data that is whole but not
    /// understood is kept as bytes.
    pub msd: Msd,
    /// The bytes that belong to the message. Any after them, such as the modem's padding, are ignored.
    pub length: usize,
    /// For the position, the direction, and all that follows the core.
    warnings: [Option<Error>; 3],
    message_id_at: usize,
    timestamp_at: usize,
}

/// The fields that a call, not the vehicle's state, decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stamp {
    /// As in [`Msd`].
    pub message_id: u8,
    /// As in [`Msd`].
    pub automatic: bool,
    /// As in [`Msd`].
    pub test_call: bool,
    /// As in [`Msd`].
    pub position_trusted: bool,
    /// As in [`Msd`].
    pub timestamp: Option<u32>,
}

impl Decoded {
    /// What was wrong without making the rest useless.
    pub fn warnings(&self) -> impl Iterator<Item = Error> {
        self.warnings.into_iter().flatten()
    }

    /// The stamp that the MSD has.
    pub fn stamp(&self) -> Stamp {
        Stamp {
            message_id: self.msd.message_id,
            automatic: self.msd.automatic,
            test_call: self.msd.test_call,
            position_trusted: self.msd.position_trusted,
            timestamp: self.msd.timestamp,
        }
    }

    /// Writes `stamp` into the `bytes` that this was decoded from. All else, even what we do not know, stays.
    pub fn restamp(&self, bytes: &mut [u8], stamp: Stamp) {
        let flags = u32::from(stamp.automatic) << 2
            | u32::from(stamp.test_call) << 1
            | u32::from(stamp.position_trusted);
        put_bits(bytes, self.message_id_at, 11, u32::from(stamp.message_id) << 3 | flags);
        put_bits(bytes, self.timestamp_at, 32, stamp.timestamp.unwrap_or(UNKNOWN_TIME));
    }
}

/// Reads an MSD. It fails only if the core cannot be read: a good position outlives a broken tail.
pub fn decode(bytes: &[u8]) -> Result<Decoded> {
    let r = &mut Reader::new(bytes, Field::Version);
    let version = Version::try_from(r.bits(8)? as u8)?;
    let stated_end =
        if version == Version::V1 { None } else { Some(r.of(Field::Length).length()? + r.at / 8) };
    if stated_end > Some(MAX_BYTES) {
        return Err(Field::Length.is(Reason::TooLong));
    }
    r.limit(stated_end.unwrap_or(MAX_BYTES));

    let [message_extended, has_additional, core_extended] =
        [r.of(Field::Header).flag()?, r.flag()?, r.flag()?];
    let has_recent = if version == Version::V3 { [true; 2] } else { [r.flag()?, r.flag()?] };
    let has_occupants = r.flag()?;

    let message_id_at = r.at;
    let message_id = r.of(Field::MessageId).bits(8)? as u8;
    let [automatic, test_call, position_trusted] = [r.of(Field::Control).flag()?, r.flag()?, r.flag()?];
    let vehicle_class = vehicle_class(r.of(Field::VehicleClass), version)?;
    let vin = Vin::from_indices(|| r.of(Field::Vin).bits(6))?;
    let propulsion_extended = r.of(Field::Propulsion).flag()?;
    let propulsion = Propulsion(r.booleans(version.propulsion_flags())?.1 as u8);
    r.skip_extensions(propulsion_extended)?;

    let timestamp_at = r.at;
    let timestamp = Some(r.of(Field::Timestamp).bits(32)?).filter(|&time| time != UNKNOWN_TIME);
    let latitude_mas = r.of(Field::Latitude).offset(32, i32::MIN)?;
    let longitude_mas = r.of(Field::Longitude).offset(32, i32::MIN)?;
    let is_known = latitude_mas != UNKNOWN_COORDINATE && longitude_mas != UNKNOWN_COORDINATE;
    let position = is_known.then(|| Position { latitude_mas, longitude_mas }.checked()).transpose();
    let direction = Some(r.of(Field::Direction).bits(8)?).filter(|&steps| steps != UNKNOWN_DIRECTION);
    let direction = direction.map(|steps| Field::Direction.within(steps, 0..=179)).transpose();
    let mut delta = |present: bool| present.then(|| delta(r.of(Field::RecentPosition))).transpose();
    let recent_positions = [delta(has_recent[0])?, delta(has_recent[1])?];
    let occupants = has_occupants.then(|| r.of(Field::Occupants).bits(8)).transpose()?;

    let msd = Msd {
        version,
        message_id,
        automatic,
        test_call,
        position_trusted,
        vehicle_class,
        vin,
        propulsion,
        timestamp,
        position: position.unwrap_or(None),
        heading: direction.unwrap_or(None).map(|steps| 2 * steps as u16),
        recent_positions,
        occupants: occupants.filter(|&count| count != UNKNOWN_OCCUPANTS).map(|count| count as u8),
        additional: None,
    };
    let warnings = [position.err(), direction.err(), None];
    let mut decoded = Decoded { msd, length: 0, warnings, message_id_at, timestamp_at };
    let additional = &mut decoded.msd.additional;
    let mut tail = || {
        r.of(Field::Extension).skip_extensions(core_extended)?;
        if has_additional {
            Additional::read(r, additional)?;
        }
        r.of(Field::Extension).skip_extensions(message_extended)?;
        additional.as_ref().map(Additional::content).transpose()?;
        if stated_end > Some(bytes.len()) { Err(Field::Length.is(Reason::Truncated)) } else { Ok(()) }
    };
    decoded.warnings[2] = tail().err();
    decoded.length = stated_end.unwrap_or(r.at.div_ceil(8)).min(bytes.len());
    Ok(decoded)
}

fn vehicle_class(r: &mut Reader, version: Version) -> Result<Option<VehicleClass>> {
    if r.flag()? {
        return r.small_number().map(|_| None);
    }
    let (bits, count) = version.classes();
    VehicleClass::from_index(r.field.within(r.bits(bits)? as u8, 0..=i64::from(count) - 1)?).map(Some)
}

fn delta(r: &mut Reader) -> Result<Delta> {
    Ok(Delta { latitude: r.offset(10, -512)? as i16, longitude: r.offset(10, -512)? as i16 })
}
