//! Compressed bodies (RFC 3261 20.12).

use super::Head;
use flate2::bufread::{DeflateDecoder, GzDecoder, ZlibDecoder};
use std::io::{Cursor, Read};

/// No more than a plain message could hold (RFC 3261 18.1.1), so that compression raises no other cost.
pub const MAX_INFLATED_BYTES: usize = 65_535;

/// A body with its Content-Encoding undone.
pub struct Inflated {
    /// At most [`MAX_INFLATED_BYTES`].
    pub body: Vec<u8>,
    /// Whether there was more.
    pub is_cut: bool,
}

type Packed = Cursor<Vec<u8>>;

/// Worth keeping, since a new decoder for each message leaves a hole of 40 KB in the heap.
pub(crate) struct Decoders {
    gzip: GzDecoder<Packed>,
    zlib: ZlibDecoder<Packed>,
    raw: DeflateDecoder<Packed>,
}

/// Deflate's method number, and a header that is a multiple of 31 (RFC 1950 2.2).
fn is_zlib(bytes: &[u8]) -> bool {
    matches!(*bytes, [method, flags, ..] if method & 0x8F == 8 && u16::from_be_bytes([method, flags]).is_multiple_of(31))
}

impl Decoders {
    pub(crate) fn new() -> Self {
        Self {
            gzip: GzDecoder::new(Packed::default()),
            zlib: ZlibDecoder::new(Packed::default()),
            raw: DeflateDecoder::new(Packed::default()),
        }
    }

    /// Senders mix up gzip, zlib and raw deflate, so the content decides. An error has the number of bytes that
    /// came out before the damage showed.
    pub(crate) fn inflate(&mut self, packed: &[u8], limit: usize) -> Result<Inflated, usize> {
        let mut body = Vec::new();
        let mut read = |decoder: &mut dyn Read| decoder.take(limit as u64 + 1).read_to_end(&mut body).is_ok();
        let input = Cursor::new(packed.to_vec());
        let is_sound = if packed.starts_with(&[0x1F, 0x8B]) {
            self.gzip.reset(input);
            read(&mut self.gzip)
        } else if is_zlib(packed) {
            self.zlib.reset(input);
            read(&mut self.zlib)
        } else {
            self.raw.reset(input);
            // It has no checksum, so it must at least end where its bytes do.
            read(&mut self.raw) && packed[self.raw.get_ref().position() as usize..].trim_ascii().is_empty()
        };
        let is_cut = body.len() > limit;
        body.truncate(limit);
        if is_sound || is_cut { Ok(Inflated { body, is_cut }) } else { Err(body.len()) }
    }
}

impl Head {
    /// Undoes `deflate` or `gzip`, and removes Content-Encoding. It gives `None` for any other encoding, and
    /// for a body that does not inflate: if the header is wrong, the body may well be right as it is.
    pub fn inflate(&mut self, body: &[u8]) -> Option<Inflated> {
        if !matches!(&*self.get("Content-Encoding").to_ascii_lowercase(), "deflate" | "gzip" | "x-gzip") {
            return None;
        }
        let inflated = Decoders::new().inflate(body, MAX_INFLATED_BYTES).ok()?;
        self.remove("Content-Encoding");
        Some(inflated)
    }
}
