//! The bytes of a file or a pipe, read once from start to end, with a progress bar.

use crate::progress;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

const BUFFER_BYTES: usize = 64 << 10;
/// Less than this is read before a bar could be seen.
const LONG_BYTES: u64 = 2 << 20;

pub struct Source {
    reader: BufReader<Box<dyn Read>>,
    peeked: VecDeque<u8>,
    length: Option<u64>,
    limit: Option<u64>,
    position: u64,
    bar: Option<ProgressBar>,
}

impl Source {
    pub fn open(path: &Path, limit: Option<u64>) -> io::Result<Self> {
        let (reader, length): (Box<dyn Read>, _) = if path == Path::new("-") {
            (Box::new(io::stdin()), None)
        } else {
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            (Box::new(file), metadata.is_file().then_some(metadata.len()))
        };
        let reader = BufReader::with_capacity(BUFFER_BYTES, reader);
        Ok(Self { reader, peeked: VecDeque::new(), length, limit, position: 0, bar: None })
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
        if self.position > LONG_BYTES {
            let bar = self.bar.get_or_insert_with(|| self.length.map_or_else(counter, progress::bar));
            bar.set_position(self.position);
        }
        Ok(count)
    }
}

/// For a pipe, whose length is unknown.
fn counter() -> ProgressBar {
    let style = ProgressStyle::with_template("{bytes} read").expect("the template is valid");
    ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)
}
