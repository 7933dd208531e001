//! The parts of unaligned PER (X.691) that the MSD uses.

use crate::MAX_BYTES;
use crate::error::{Field, Reason, Result};
use core::fmt;
use core::ops::Deref;

/// Up to 140 bytes, which it derefs to.
#[derive(Clone, PartialEq, Eq)]
pub struct Bytes {
    bytes: [u8; MAX_BYTES],
    bits: u16,
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.bytes.get(..usize::from(self.bits).div_ceil(8)).unwrap_or(&self.bytes)
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.iter().try_for_each(|byte| write!(f, "{byte:02X}"))
    }
}

/// Overwrites `count` bits from bit `at`, as far as there are any.
pub(crate) fn put_bits(bytes: &mut [u8], at: usize, count: u32, value: u32) {
    for (at, shift) in (at..).zip((0..count.min(32)).rev()) {
        if let Some(byte) = bytes.get_mut(at / 8) {
            *byte = *byte & !(0x80 >> (at % 8)) | ((value >> shift & 1) as u8) << (7 - at % 8);
        }
    }
}

impl Bytes {
    pub(crate) const EMPTY: Self = Self { bytes: [0; MAX_BYTES], bits: 0 };

    /// Only additional data can make an MSD too long.
    pub(crate) fn put(&mut self, count: u32, value: u32) -> Result<()> {
        let at = usize::from(self.bits);
        if at + count as usize > 8 * MAX_BYTES {
            return Err(Field::AdditionalData.is(Reason::TooLong));
        }
        put_bits(&mut self.bytes, at, count, value);
        self.bits += count as u16;
        Ok(())
    }

    pub(crate) fn put_flags(&mut self, flags: &[bool]) -> Result<()> {
        flags.iter().try_for_each(|&flag| self.put(1, flag.into()))
    }

    pub(crate) fn put_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        bytes.iter().try_for_each(|&byte| self.put(8, byte.into()))
    }

    /// A length, then the bytes. From 128 on a length takes two octets and begins with `10`.
    pub(crate) fn put_octets(&mut self, bytes: &[u8]) -> Result<()> {
        let length = bytes.len() as u32;
        if length < 128 { self.put(8, length) } else { self.put(16, 0x8000 | length) }?;
        self.put_bytes(bytes)
    }

    /// `count` optional booleans, bit 0 first: all the presence bits, then the values of those present.
    pub(crate) fn put_booleans(&mut self, count: u32, present: u32, values: u32) -> Result<()> {
        (0..count).try_for_each(|bit| self.put(1, present >> bit))?;
        (0..count).filter(|bit| present >> bit & 1 == 1).try_for_each(|bit| self.put(1, values >> bit))
    }
}

pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    /// The next bit.
    pub at: usize,
    /// What is being read, for errors.
    pub field: Field,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8], field: Field) -> Self {
        Self { bytes, at: 0, field }
    }

    /// Names the field that the next reads belong to.
    pub(crate) fn of(&mut self, field: Field) -> &mut Self {
        self.field = field;
        self
    }

    /// Reads no further than `bytes` from the start.
    pub(crate) fn limit(&mut self, bytes: usize) {
        self.bytes = self.bytes.get(..bytes).unwrap_or(self.bytes);
    }

    pub(crate) fn flag(&mut self) -> Result<bool> {
        let byte = self.bytes.get(self.at / 8).ok_or(self.field.is(Reason::Truncated))?;
        self.at += 1;
        Ok(byte << ((self.at - 1) % 8) & 0x80 != 0)
    }

    pub(crate) fn bits(&mut self, count: u32) -> Result<u32> {
        (0..count).try_fold(0, |value, _| Ok(value << 1 | u32::from(self.flag()?)))
    }

    /// A ranged integer is sent as its distance from the least value.
    pub(crate) fn offset(&mut self, count: u32, least: i32) -> Result<i32> {
        Ok(least.wrapping_add_unsigned(self.bits(count)?))
    }

    pub(crate) fn length(&mut self) -> Result<usize> {
        let bits = if !self.flag()? {
            7
        } else if !self.flag()? {
            14
        } else {
            return Err(self.field.is(Reason::Malformed));
        };
        Ok(self.bits(bits)? as usize)
    }

    pub(crate) fn octets(&mut self) -> Result<Bytes> {
        let mut bytes = Bytes::EMPTY;
        for _ in 0..self.length()? {
            bytes.put(8, self.bits(8)?)?;
        }
        Ok(bytes)
    }

    /// As [`Bytes::put_booleans`]: gives which are present, and which are true.
    pub(crate) fn booleans(&mut self, count: u32) -> Result<(u32, u32)> {
        let present = (0..count).try_fold(0, |present, bit| Ok(present | u32::from(self.flag()?) << bit))?;
        let mut listed = (0..count).filter(|bit| present >> bit & 1 == 1);
        Ok((present, listed.try_fold(0, |values, bit| Ok(values | u32::from(self.flag()?) << bit))?))
    }

    /// A number below 64. The longer form cannot fit an MSD.
    pub(crate) fn small_number(&mut self) -> Result<u32> {
        if self.flag()? { Err(self.field.is(Reason::Malformed)) } else { self.bits(6) }
    }

    /// Skips a structure's additions from later editions, if its extension flag said `any`.
    pub(crate) fn skip_extensions(&mut self, any: bool) -> Result<()> {
        if !any {
            return Ok(());
        }
        let present =
            (0..=self.small_number()?).try_fold(0u32, |present, _| Ok(present + u32::from(self.flag()?)))?;
        (0..present).try_for_each(|_| self.octets().map(drop))
    }
}
