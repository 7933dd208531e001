//! Additional data: bytes under an object identifier that says which standard defines them.

use crate::error::{Error, Field, Reason, Result};
use crate::uper::Reader;
use crate::{Bytes, EraGlonass, EuroNcap};
use core::fmt;
use core::str::FromStr;

pub(crate) const ERA_GLONASS_1: &[u8] = &[1, 4, 1];
pub(crate) const ERA_GLONASS_2: &[u8] = &[1, 4, 2];
pub(crate) const EURO_NCAP: &[u8] = &[8, 1];

const MALFORMED: Error = Field::Oid.is(Reason::Malformed);

/// A relative object identifier, such as 1.4.2. Each arc is below 2^64.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Oid(Bytes);

impl Oid {
    /// From the wire's form: each arc in base 128, with the top bit set on all but its last byte.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::check(bytes)?;
        let mut oid = Bytes::EMPTY;
        oid.put_bytes(bytes).map(|()| Self(oid))
    }

    fn check(bytes: &[u8]) -> Result<()> {
        let is_good =
            |arc: &[u8]| matches!(arc, [first, ..] if *first != 0x80 && (arc.len(), *first) <= (10, 0x81));
        if bytes.last().is_none_or(|&last| last >= 0x80)
            || !bytes.split_inclusive(|&byte| byte < 0x80).all(is_good)
        {
            return Err(MALFORMED);
        }
        Ok(())
    }

    /// The wire's form.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

impl FromStr for Oid {
    type Err = Error;

    fn from_str(dotted: &str) -> Result<Self> {
        let mut oid = Bytes::EMPTY;
        for arc in dotted.split('.') {
            let arc: u64 = arc.parse().map_err(|_| MALFORMED)?;
            for group in (0..=arc.max(1).ilog2() / 7).rev() {
                oid.put(8, (arc >> (7 * group)) as u32 & 0x7F | u32::from(group > 0) << 7)?;
            }
        }
        Ok(Self(oid))
    }
}

impl fmt::Display for Oid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.split_inclusive(|&byte| byte < 0x80).enumerate().try_for_each(|(index, arc)| {
            let arc = arc.iter().fold(0u64, |arc, byte| arc << 7 | u64::from(byte & 0x7F));
            write!(f, "{}{arc}", if index == 0 { "" } else { "." })
        })
    }
}

/// What additional data means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// OID 1.4.1 or 1.4.2.
    EraGlonass(EraGlonass),
    /// OID 8.1.
    EuroNcap(EuroNcap),
    /// Another OID. The bytes are all there is.
    Unknown,
}

/// Additional data, as its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Additional {
    oid: Oid,
    data: Bytes,
}

impl Additional {
    /// Any bytes under any OID.
    pub fn new(oid: Oid, data: &[u8]) -> Result<Self> {
        let mut additional = Self { oid, data: Bytes::EMPTY };
        additional.data.put_bytes(data)?;
        Ok(additional)
    }

    /// Reads it into `place`, since moving it would cost more than reading does. An error leaves `None`.
    pub(crate) fn read(r: &mut Reader, place: &mut Option<Self>) -> Result<()> {
        let Self { oid, data } = place.insert(Self { oid: Oid(Bytes::EMPTY), data: Bytes::EMPTY });
        (r.of(Field::Oid).octets(&mut oid.0))
            .and_then(|()| Oid::check(&oid.0))
            .and_then(|()| r.of(Field::AdditionalData).octets(data))
            .inspect_err(|_| *place = None)
    }

    /// Which standard defines the data.
    pub fn oid(&self) -> &Oid {
        &self.oid
    }

    /// The bytes.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    /// Reads the bytes as their OID says.
    pub fn content(&self) -> Result<Content> {
        match self.oid.as_bytes() {
            oid @ (ERA_GLONASS_1 | ERA_GLONASS_2) => {
                EraGlonass::decode(&self.data, oid == ERA_GLONASS_2).map(Content::EraGlonass)
            }
            EURO_NCAP => EuroNcap::decode(&self.data).map(Content::EuroNcap),
            _ => Ok(Content::Unknown),
        }
    }
}
