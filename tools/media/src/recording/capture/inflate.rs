//! Undoes the compression of SIP bodies and HEP payloads, within a limit for the whole capture.

use super::fate::Fate;
use super::limits::{INFLATION_ALLOWANCE, MAX_INFLATION};
use crate::sip::MAX_INFLATED_BYTES;
use flate2::bufread::{DeflateDecoder, GzDecoder, ZlibDecoder};
use std::io::{Cursor, Read};

type Packed = Cursor<Vec<u8>>;

pub enum Failure {
    /// With what came before the limit.
    TooLarge(Vec<u8>),
    Damaged,
}

impl Failure {
    pub fn fate(&self, if_damaged: Fate) -> Fate {
        if matches!(self, Self::Damaged) { if_damaged } else { Fate::InflatesTooFar }
    }
}

pub struct Inflater {
    /// Bytes that may still come out. Each input adds its share first, so no bomb costs a later call its MSD.
    credit: usize,
    /// Kept, since a new decoder for each message leaves a hole of 40 KB in the heap.
    gzip: GzDecoder<Packed>,
    zlib: ZlibDecoder<Packed>,
    raw: DeflateDecoder<Packed>,
}

/// Deflate's method number, and a header that is a multiple of 31 (RFC 1950 2.2).
fn is_zlib(bytes: &[u8]) -> bool {
    matches!(*bytes, [method, flags, ..] if method & 0x8F == 8 && u16::from_be_bytes([method, flags]).is_multiple_of(31))
}

impl Inflater {
    pub fn new() -> Self {
        Self {
            credit: INFLATION_ALLOWANCE,
            gzip: GzDecoder::new(Packed::default()),
            zlib: ZlibDecoder::new(Packed::default()),
            raw: DeflateDecoder::new(Packed::default()),
        }
    }

    /// Senders mix up gzip, zlib and raw deflate, so the content decides.
    pub fn inflate(&mut self, packed: &[u8]) -> Result<Vec<u8>, Failure> {
        self.credit = self.credit.saturating_add(MAX_INFLATION * packed.len());
        let limit = self.credit.min(MAX_INFLATED_BYTES);
        let mut plain = Vec::new();
        let mut read = |decoder: &mut dyn Read| decoder.take(limit as u64 + 1).read_to_end(&mut plain);
        let input = Cursor::new(packed.to_vec());
        let (result, taken) = if packed.starts_with(&[0x1F, 0x8B]) {
            self.gzip.reset(input);
            (read(&mut self.gzip), self.gzip.get_ref().position())
        } else if is_zlib(packed) {
            self.zlib.reset(input);
            (read(&mut self.zlib), self.zlib.get_ref().position())
        } else {
            self.raw.reset(input);
            (read(&mut self.raw), self.raw.get_ref().position())
        };
        self.credit = self.credit.saturating_sub(plain.len());
        match result {
            Ok(length) if length > limit => {
                plain.truncate(limit);
                Err(Failure::TooLarge(plain))
            }
            // Raw deflate has no checksum, so it must at least end where its bytes do.
            Ok(_) if packed[taken as usize..].trim_ascii().is_empty() => Ok(plain),
            _ => Err(Failure::Damaged),
        }
    }
}
