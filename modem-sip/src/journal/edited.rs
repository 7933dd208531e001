//! A journal as an editor may have saved it, turned back into UTF-8 with line feeds.

use std::io::{self, BufRead, BufReader, Read};

/// Gives the same lines from UTF-8 or UTF-16 of either order, with any line ends.
pub fn restore(source: impl Read) -> io::Result<impl Read> {
    let mut source = BufReader::new(source);
    let unit: Option<fn([u8; 2]) -> u16> = match source.fill_buf()? {
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    Ok(Restored { source, unit, ready: Vec::new(), follows_return: false })
}

struct Restored<R> {
    source: BufReader<R>,
    /// `None` for UTF-8.
    unit: Option<fn([u8; 2]) -> u16>,
    ready: Vec<u8>,
    follows_return: bool,
}

impl<R: Read> Restored<R> {
    /// Says whether there was more.
    fn refill(&mut self) -> io::Result<bool> {
        let mut bytes = Vec::new();
        self.source.by_ref().take(4096).read_to_end(&mut bytes)?;
        let has_more = !bytes.is_empty();
        if let Some(unit) = self.unit {
            // A pair of surrogates stays together.
            if bytes.last_chunk().is_some_and(|&last| (0xD800..0xDC00).contains(&unit(last))) {
                self.source.by_ref().take(2).read_to_end(&mut bytes)?;
            }
            bytes = modem_text::decode_utf16(&bytes, unit).into();
        }
        for byte in bytes {
            match (std::mem::replace(&mut self.follows_return, byte == b'\r'), byte) {
                // Old DOS tools end a file with Ctrl-Z. A record has no control character.
                (true, b'\n') | (_, 0x1A) => {}
                (_, b'\r') => self.ready.push(b'\n'),
                _ => self.ready.push(byte),
            }
        }
        Ok(has_more)
    }
}

impl<R: Read> Read for Restored<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() && self.refill()? {}
        let count = self.ready.as_slice().read(buffer)?;
        self.ready.drain(..count);
        Ok(count)
    }
}
