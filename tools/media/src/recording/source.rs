//! The bytes of a file or a pipe, read once from start to end.

use std::collections::VecDeque;
use std::io::{self, BufReader, Read};

const BUFFER_BYTES: usize = 64 << 10;

pub struct Source {
    reader: BufReader<Box<dyn Read + Send + Sync>>,
    peeked: VecDeque<u8>,
    limit: Option<u64>,
    position: u64,
}

impl Source {
    pub fn new(bytes: impl Read + Send + Sync + 'static, limit: Option<u64>) -> Self {
        let reader = BufReader::with_capacity(BUFFER_BYTES, Box::new(bytes) as _);
        Self { reader, peeked: VecDeque::new(), limit, position: 0 }
    }

    /// The next `count` bytes, or all that are left, without consuming them.
    pub fn peek(&mut self, count: usize) -> io::Result<Vec<u8>> {
        let missing = count.saturating_sub(self.peeked.len());
        io::copy(&mut self.reader.by_ref().take(missing as u64), &mut self.peeked)?;
        Ok(self.peeked.iter().copied().take(count).collect())
    }

    /// The next `count` bytes, or all that are left.
    pub fn up_to(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(BUFFER_BYTES.min(count as usize));
        self.take(count).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// The next bytes of a header, which must be there.
    pub fn header<const N: usize>(&mut self) -> anyhow::Result<[u8; N]> {
        self.up_to(N as u64)?.try_into().map_err(|_| anyhow::anyhow!("it ends inside its header"))
    }

    /// How many bytes have been taken.
    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn skip(&mut self, count: u64) -> io::Result<()> {
        io::copy(&mut self.take(count), &mut io::sink()).map(drop)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.peeked.is_empty() { self.reader.read(buffer) } else { self.peeked.read(buffer) }?;
        self.position += count as u64;
        if let Some(limit) = self.limit.filter(|&limit| self.position > limit) {
            return Err(io::Error::other(format!("it is larger than the limit of {limit} bytes")));
        }
        Ok(count)
    }
}
