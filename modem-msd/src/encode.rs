//! From an [`Msd`] to bytes, in the canonical form: false propulsion flags are left out.

use crate::error::{Field, Reason, Result};
use crate::msd::{UNKNOWN_COORDINATE, UNKNOWN_DIRECTION, UNKNOWN_OCCUPANTS, UNKNOWN_TIME};
use crate::{Bytes, Msd, Position, Version};

impl Msd {
    /// The bytes of this MSD, without padding. It refuses whatever a receiver would not read back.
    pub fn encode(&self) -> Result<Bytes> {
        let mut body = Bytes::EMPTY;
        self.put_body(&mut body)?;
        let mut message = Bytes::EMPTY;
        message.put(8, self.version as u32)?;
        if self.version == Version::V1 { message.put_bytes(&body) } else { message.put_octets(&body) }?;
        Ok(message)
    }

    fn put_body(&self, w: &mut Bytes) -> Result<()> {
        let mut recent = self.recent_positions;
        w.put_flags(&[false, self.additional.is_some(), false])?;
        if self.version == Version::V3 {
            recent = recent.map(|delta| Some(delta.unwrap_or_default()));
        } else {
            w.put_flags(&recent.map(|delta| delta.is_some()))?;
        }
        w.put_flags(&[self.occupants.is_some()])?;
        w.put(8, self.message_id.into())?;
        w.put_flags(&[self.automatic, self.test_call, self.position_trusted])?;
        self.put_vehicle(w)?;

        let timestamp = self.timestamp.map(|time| Field::Timestamp.within(time, 1..=u32::MAX.into()));
        w.put(32, timestamp.transpose()?.unwrap_or(UNKNOWN_TIME))?;
        let position = self.position.map(Position::checked).transpose()?;
        for mas in position.map_or([UNKNOWN_COORDINATE; 2], |at| [at.latitude_mas, at.longitude_mas]) {
            w.put(32, mas.abs_diff(i32::MIN))?;
        }
        let heading = self.heading.map(|degrees| Field::Direction.within(degrees, 0..=359)).transpose()?;
        w.put(8, heading.map_or(UNKNOWN_DIRECTION, |degrees| u32::from(degrees) / 2))?;
        for steps in recent.into_iter().flatten().flat_map(|delta| [delta.latitude, delta.longitude]) {
            w.put(10, (Field::RecentPosition.within(steps, -512..=511)? + 512) as u32)?;
        }
        if let Some(count) = self.occupants {
            w.put(8, Field::Occupants.within(count, 0..=i64::from(UNKNOWN_OCCUPANTS) - 1)?.into())?;
        }
        if let Some(additional) = &self.additional {
            w.put_octets(additional.oid().as_bytes())?;
            w.put_octets(additional.data())?;
        }
        Ok(())
    }

    /// The class and the propulsion each begin with an extension flag of zero.
    fn put_vehicle(&self, w: &mut Bytes) -> Result<()> {
        let class = self.vehicle_class.ok_or(Field::VehicleClass.is(Reason::Malformed))?.index();
        let ((class_bits, classes), flags) = (self.version.classes(), self.version.propulsion_flags());
        if class >= classes {
            return Err(Field::VehicleClass.is(Reason::NotInVersion(class.into())));
        }
        w.put(1 + class_bits, class.into())?;
        self.vin.indices().try_for_each(|index| w.put(6, index))?;
        let kinds = u32::from(self.propulsion.0);
        if kinds >> flags != 0 {
            return Err(Field::Propulsion.is(Reason::NotInVersion(kinds.into())));
        }
        w.put(1, 0)?;
        w.put_booleans(flags, kinds, kinds)
    }
}
