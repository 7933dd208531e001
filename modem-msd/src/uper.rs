//! The parts of unaligned PER (X.691) that the MSD uses.

use crate::MAX_BYTES;
use crate::error::{Field, Reason, Result};
use core::fmt;
use core::ops::Deref;

/// A field up to this long lies within four bytes, which are one load. Most fields do.
const SHORT_BITS: u32 = 24;

/// Up to 140 bytes, which it derefs to.
#[derive(Clone, PartialEq, Eq)]
// A 32-bit core copies it much faster when it is aligned.
#[repr(align(4))]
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

/// Overwrites `count` bits from bit `at`, as far as there are any. `count` is at most 32.
pub(crate) fn put_bits(bytes: &mut [u8], at: usize, count: u32, value: u32) {
    if let Some(four) =
        bytes.get_mut(at / 8..).and_then(<[u8]>::first_chunk_mut).filter(|_| count <= SHORT_BITS)
    {
        let spare = u32::BITS - count - at as u32 % 8;
        let word = u32::from_be_bytes(*four);
        let changed = low_bits(word.unbounded_shr(spare) ^ value, count).unbounded_shl(spare);
        *four = (word ^ changed).to_be_bytes();
        return;
    }
    let end = at + count as usize;
    // From the last byte back to the first.
    let spare = end.wrapping_neg() % 8;
    let mut mask = u64::from(low_bits(u32::MAX, count)) << spare;
    let mut bits = u64::from(value) << spare;
    for index in (at / 8..end.div_ceil(8)).rev() {
        if let Some(byte) = bytes.get_mut(index) {
            *byte ^= (*byte ^ bits as u8) & mask as u8;
        }
        mask >>= 8;
        bits >>= 8;
    }
}

fn low_bits(value: u32, count: u32) -> u32 {
    value & !u32::MAX.unbounded_shl(count)
}

/// The low `count` bits of `value` in the opposite order.
fn reversed(value: u32, count: u32) -> u32 {
    value.reverse_bits().unbounded_shr(u32::BITS - count)
}

impl Bytes {
    pub(crate) const EMPTY: Self = Self { bytes: [0; MAX_BYTES], bits: 0 };

    /// Grows by `count` bits, and gives the place of the first. Only additional data can make an MSD too long.
    fn grow(&mut self, count: usize) -> Result<usize> {
        let at = usize::from(self.bits);
        if count > 8 * MAX_BYTES - at {
            return Err(Field::AdditionalData.is(Reason::TooLong));
        }
        self.bits += count as u16;
        Ok(at)
    }

    pub(crate) fn put(&mut self, count: u32, value: u32) -> Result<()> {
        let at = self.grow(count as usize)?;
        put_bits(&mut self.bytes, at, count, value);
        Ok(())
    }

    pub(crate) fn put_flags(&mut self, flags: &[bool]) -> Result<()> {
        self.put(flags.len() as u32, flags.iter().fold(0, |bits, &flag| bits << 1 | u32::from(flag)))
    }

    pub(crate) fn put_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        let at = self.grow(bytes.len().saturating_mul(8))?;
        let free = self.bytes.get_mut(at / 8..).unwrap_or_default();
        if at % 8 == 0 {
            free.iter_mut().zip(bytes).for_each(|(place, &byte)| *place = byte);
        } else if let [first, rest @ ..] = free {
            let mut open = first;
            for (next, &byte) in rest.iter_mut().zip(bytes) {
                *open |= byte >> (at % 8);
                *next = byte << (8 - at % 8);
                open = next;
            }
        }
        Ok(())
    }

    /// A length, then the bytes. From 128 on a length takes two octets and begins with `10`.
    pub(crate) fn put_octets(&mut self, bytes: &[u8]) -> Result<()> {
        let length = bytes.len() as u32;
        if length < 128 { self.put(8, length) } else { self.put(16, 0x8000 | length) }?;
        self.put_bytes(bytes)
    }

    /// `count` optional booleans, bit 0 first: all the presence bits, then the values of those present.
    pub(crate) fn put_booleans(&mut self, count: u32, present: u32, values: u32) -> Result<()> {
        self.put(count, reversed(present, count))?;
        let listed = (0..count).filter(|bit| present >> bit & 1 == 1);
        self.put(
            low_bits(present, count).count_ones(),
            listed.fold(0, |bits, bit| bits << 1 | values >> bit & 1),
        )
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

    /// Moves past `count` bits, and gives the bytes that hold them. With too few it stops at the end.
    fn advance(&mut self, count: usize) -> Result<&'a [u8]> {
        let bytes = self.bytes.get(self.at / 8..(self.at + count).div_ceil(8));
        self.at = if bytes.is_some() { self.at + count } else { self.at.max(8 * self.bytes.len()) };
        bytes.ok_or(self.field.is(Reason::Truncated))
    }

    /// `count` is at most 32.
    pub(crate) fn bits(&mut self, count: u32) -> Result<u32> {
        if let Some(four) =
            self.bytes.get(self.at / 8..).and_then(<[u8]>::first_chunk).filter(|_| count <= SHORT_BITS)
        {
            let bits = u32::from_be_bytes(*four) << (self.at % 8);
            self.at += count as usize;
            return Ok(bits.unbounded_shr(u32::BITS - count));
        }
        let bits = self.advance(count as usize)?.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let spare = self.at.wrapping_neg() % 8;
        Ok(low_bits((bits >> spare) as u32, count))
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

    /// As [`Bytes::put_octets`], into `octets`, which is empty.
    pub(crate) fn octets(&mut self, octets: &mut Bytes) -> Result<()> {
        let length = self.length()?;
        let held = self.advance(8 * length)?;
        if self.at.is_multiple_of(8) {
            octets.put_bytes(held)?;
        } else {
            octets.grow(8 * length)?;
            for (octet, pair) in octets.bytes.iter_mut().zip(held.windows(2)) {
                *octet = pair[0] << (self.at % 8) | pair[1] >> (8 - self.at % 8);
            }
        }
        Ok(())
    }

    /// As [`Bytes::put_booleans`]: gives which are present, and which are true.
    pub(crate) fn booleans(&mut self, count: u32) -> Result<(u32, u32)> {
        let present = reversed(self.bits(count)?, count);
        let mut listed = self.bits(present.count_ones())?;
        let mut values = 0;
        let mut left = present;
        while let Some(bit) = left.checked_ilog2() {
            values |= (listed & 1) << bit;
            left ^= 1 << bit;
            listed >>= 1;
        }
        Ok((present, values))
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
        for _ in 0..present {
            let length = self.length()?;
            self.advance(8 * length)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BYTES: [u8; 8] = [0xC5, 0x3A, 0x96, 0x0F, 0x71, 0xE8, 0x2D, 0xB4];

    #[test]
    fn a_field_of_any_width_and_place_is_its_single_bits() {
        for (at, count) in (0..=64).flat_map(|at| (0..=32).map(move |count| (at, count))) {
            let mut single = Reader { bytes: &BYTES, at, field: Field::Header };
            let mut whole = Reader { bytes: &BYTES, at, field: Field::Header };
            let expected = (0..count).try_fold(0, |value, _| Ok(value << 1 | u32::from(single.flag()?)));
            assert_eq!((whole.bits(count), whole.at), (expected, single.at), "{count} bits at {at}");

            let value = 0x9E37_79B9u32;
            let mut expected = u64::from_be_bytes(BYTES);
            for (place, shift) in (at..64).zip((0..count).rev()) {
                expected = expected & !(1 << (63 - place)) | u64::from(value >> shift & 1) << (63 - place);
            }
            let mut bytes = BYTES;
            put_bits(&mut bytes, at, count, value);
            assert_eq!(bytes, expected.to_be_bytes(), "{count} bits at {at}");
        }
    }
}
