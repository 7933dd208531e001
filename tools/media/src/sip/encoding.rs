//! Compressed bodies (RFC 3261 20.12).

use super::Head;
use flate2::bufread::{GzDecoder, ZlibDecoder};
use std::io::Read;

/// No more than a plain message could hold (RFC 3261 18.1.1), so that compression raises no other cost.
pub const MAX_INFLATED_BYTES: usize = 65_535;

/// A body with its Content-Encoding undone.
pub struct Inflated {
    /// At most [`MAX_INFLATED_BYTES`].
    pub body: Vec<u8>,
    /// Whether there was more.
    pub is_cut: bool,
}

impl Head {
    /// Undoes `deflate` or `gzip`, and removes Content-Encoding. It gives `None` for any other encoding, and
    /// for a body that does not inflate: if the header is wrong, the body may well be right as it is.
    pub fn inflate(&mut self, body: &[u8]) -> Option<Inflated> {
        let decoder: Box<dyn Read + '_> = match &*self.get("Content-Encoding").to_ascii_lowercase() {
            "deflate" => Box::new(ZlibDecoder::new(body)),
            "gzip" | "x-gzip" => Box::new(GzDecoder::new(body)),
            _ => return None,
        };
        let mut body = Vec::new();
        let is_cut =
            decoder.take(MAX_INFLATED_BYTES as u64 + 1).read_to_end(&mut body).ok()? > MAX_INFLATED_BYTES;
        body.truncate(MAX_INFLATED_BYTES);
        self.remove("Content-Encoding");
        Some(Inflated { body, is_cut })
    }
}
