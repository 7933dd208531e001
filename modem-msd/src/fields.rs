//! The types of the MSD's fields.

use crate::error::{Error, Field, Reason, Result};
use core::fmt;
use core::str::FromStr;

/// The layout of an MSD.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Version {
    /// EN 15722:2011, withdrawn.
    V1 = 1,
    /// EN 15722:2015.
    V2 = 2,
    /// EN 15722:2020.
    V3 = 3,
}

impl TryFrom<u8> for Version {
    type Error = Error;

    fn try_from(number: u8) -> Result<Self> {
        match number {
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            3 => Ok(Self::V3),
            _ => Err(Field::Version.is(Reason::OutOfRange(number.into()))),
        }
    }
}

impl Version {
    /// The bits of a vehicle class, and the number of classes.
    pub(crate) fn classes(self) -> (u32, u8) {
        if self == Self::V3 { (5, CLASSES.len() as u8) } else { (4, 13) }
    }

    pub(crate) fn propulsion_flags(self) -> u32 {
        if self == Self::V1 { 6 } else { 7 }
    }
}

/// In the order of the wire. Those from O on came with version 3.
const CLASSES: [(&str, &str); 23] = [
    ("M1", "passenger car"),
    ("M2", "bus or coach"),
    ("M3", "bus or coach"),
    ("N1", "light commercial vehicle"),
    ("N2", "heavy goods vehicle"),
    ("N3", "heavy goods vehicle"),
    ("L1e", "motorcycle or the like"),
    ("L2e", "motorcycle or the like"),
    ("L3e", "motorcycle or the like"),
    ("L4e", "motorcycle or the like"),
    ("L5e", "motorcycle or the like"),
    ("L6e", "motorcycle or the like"),
    ("L7e", "motorcycle or the like"),
    ("O", "trailer"),
    ("R", "agricultural vehicle"),
    ("S", "agricultural vehicle"),
    ("T", "agricultural vehicle"),
    ("G", "off-road vehicle"),
    ("SA", "motor caravan"),
    ("SB", "armoured vehicle"),
    ("SC", "ambulance"),
    ("SD", "hearse"),
    ("other", "other vehicle"),
];

/// A vehicle's category in EU type approval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VehicleClass(u8);

impl VehicleClass {
    /// A passenger car.
    pub const M1: Self = Self(0);

    /// Every class, in the order of their indices.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..CLASSES.len() as u8).map(Self)
    }

    /// The class with this index on the wire, which is one less than its number in the ASN.1 module.
    pub fn from_index(index: u8) -> Result<Self> {
        Field::VehicleClass.within(index, 0..=CLASSES.len() as i64 - 1).map(Self)
    }

    /// The index on the wire.
    pub fn index(self) -> u8 {
        self.0
    }

    /// Such as "M1" or "L3e".
    pub fn code(self) -> &'static str {
        CLASSES.get(usize::from(self.0)).map_or("", |class| class.0)
    }

    /// Such as "passenger car".
    pub fn description(self) -> &'static str {
        CLASSES.get(usize::from(self.0)).map_or("", |class| class.1)
    }
}

const VIN_ALPHABET: &[u8; 33] = b"0123456789ABCDEFGHJKLMNPRSTUVWXYZ";

/// The place of `character` in [`VIN_ALPHABET`].
fn vin_index(character: u8) -> Option<u8> {
    match character {
        b'0'..=b'9' => Some(character - b'0'),
        b'A'..=b'H' => Some(character - b'A' + 10),
        b'J'..=b'N' => Some(character - b'J' + 18),
        b'P' => Some(23),
        b'R'..=b'Z' => Some(character - b'R' + 24),
        _ => None,
    }
}

/// A vehicle identification number (ISO 3779).
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Vin([u8; 17]);

impl Vin {
    /// Checks 17 ASCII characters. Small letters become capitals.
    pub fn new(text: &[u8]) -> Result<Self> {
        let characters = <[u8; 17]>::try_from(text).ok().map(|text| text.map(|c| c.to_ascii_uppercase()));
        let is_valid = |text: &[u8; 17]| text.iter().all(|&c| vin_index(c).is_some());
        characters.filter(is_valid).map(Self).ok_or(Field::Vin.is(Reason::Malformed))
    }

    /// The characters, in ASCII.
    pub fn as_bytes(&self) -> &[u8; 17] {
        &self.0
    }

    pub(crate) fn from_indices(mut next: impl FnMut() -> Result<u32>) -> Result<Self> {
        let mut text = [0; 17];
        for character in &mut text {
            let index = next()?;
            *character =
                *VIN_ALPHABET.get(index as usize).ok_or(Field::Vin.is(Reason::OutOfRange(index.into())))?;
        }
        Ok(Self(text))
    }

    pub(crate) fn indices(&self) -> impl Iterator<Item = u32> {
        self.0.iter().filter_map(|&character| vin_index(character)).map(u32::from)
    }
}

impl FromStr for Vin {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::new(text.as_bytes())
    }
}

impl fmt::Display for Vin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(core::str::from_utf8(&self.0).unwrap_or_default())
    }
}

impl fmt::Debug for Vin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The kinds of energy on board: bit `n` is the kind `NAMES[n]`. None set means unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Propulsion(pub u8);

impl Propulsion {
    /// In the order of the wire. The last came with version 2.
    pub const NAMES: &[&str] = &["gasoline", "diesel", "cng", "lpg", "electric", "hydrogen", "other"];

    /// The names of the kinds that are set.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        (0..).zip(Self::NAMES).filter(move |(bit, _)| self.0 >> bit & 1 == 1).map(|(_, &name)| name)
    }
}

/// A place in WGS-84 milliarcseconds, north and east positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// Within ±324 000 000.
    pub latitude_mas: i32,
    /// Within ±648 000 000.
    pub longitude_mas: i32,
}

impl Position {
    /// Milliarcseconds in a degree.
    pub const MAS_PER_DEGREE: i32 = 3_600_000;

    pub(crate) fn checked(self) -> Result<Self> {
        let limit = |degrees: i64| {
            -degrees * i64::from(Self::MAS_PER_DEGREE)..=degrees * i64::from(Self::MAS_PER_DEGREE)
        };
        Field::Latitude.within(self.latitude_mas, limit(90))?;
        Field::Longitude.within(self.longitude_mas, limit(180)).map(|_| self)
    }
}

/// The way to an earlier position, in steps of 100 milliarcseconds (about 3 m), each -512 to 511.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Delta {
    /// North is positive.
    pub latitude: i16,
    /// East is positive.
    pub longitude: i16,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vin_index_is_the_place_in_the_alphabet() {
        for character in 0..=u8::MAX {
            let place = VIN_ALPHABET.iter().position(|&listed| listed == character);
            assert_eq!(vin_index(character).map(usize::from), place, "{character}");
        }
    }
}
