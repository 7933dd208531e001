//! Version 1 of the journal: a header line, then a CRC-32 and a JSON object on each line.

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};
use std::io::{BufRead, BufReader, Read};

pub const HEADER: &str = "ecall-journal 1\n";
/// More than the largest SIP message can give rise to.
const LINE_BYTES: u64 = 256 * 1024;

#[derive(Serialize, Deserialize)]
pub struct Record {
    pub time: String,
    pub call_id: String,
    pub caller: String,
    pub via: String,
    pub msd_hex: String,
}

fn checksum(json: &[u8]) -> String {
    format!("{:08x} ", crc32fast::hash(json))
}

impl Record {
    pub fn to_line(&self) -> String {
        let json = crate::events::harmless(&serde_json::json!(self).to_string());
        checksum(json.as_bytes()) + &json + "\n"
    }

    fn parse(line: &[u8]) -> Option<Self> {
        let (stated, json) = line.trim_ascii_end().split_at_checked(9)?;
        (stated == checksum(json).as_bytes()).then(|| serde_json::from_slice(json).ok())?
    }
}

pub enum Line {
    Good(Record),
    Damaged,
    /// The last line, cut short.
    Torn,
}

pub struct Reader<R> {
    source: BufReader<R>,
    pub lines: u64,
    /// The bytes to keep: all that has been read, less a torn line or header.
    pub length: u64,
    /// Whether those bytes lack their last line feed.
    pub is_open: bool,
}

impl<R: Read> Reader<R> {
    pub fn new(source: R) -> Result<Self> {
        let (mut source, mut header) = (BufReader::new(source), Vec::new());
        source.by_ref().take(64).read_until(b'\n', &mut header)?;
        let length = match header.trim_ascii_end() {
            // A crash may leave part of a new file's header, or zeros in its place.
            _ if HEADER.as_bytes().starts_with(&header) && header.len() < HEADER.len() => 0,
            _ if header.len() <= HEADER.len() && header.iter().all(|&byte| byte == 0) => 0,
            line if line == HEADER.trim_end().as_bytes() => header.len() as u64,
            line if line.starts_with(b"ecall-journal ") => bail!("it is a journal of another version than 1"),
            _ => bail!("it is not a journal of `ecall answer`"),
        };
        Ok(Self { source, lines: 1, length, is_open: false })
    }

    pub fn next(&mut self) -> Result<Option<Line>> {
        let (mut line, mut length) = (Vec::new(), 0);
        // Of a line that is too long, only the end is kept, and fails its check.
        while !line.ends_with(b"\n") && !self.source.fill_buf()?.is_empty() {
            line.clear();
            length += self.source.by_ref().take(LINE_BYTES).read_until(b'\n', &mut line)? as u64;
        }
        let (record, is_open) = (Record::parse(&line), !line.ends_with(b"\n"));
        self.lines += 1;
        if is_open && record.is_none() {
            return Ok((length > 0).then_some(Line::Torn));
        }
        self.length += length;
        self.is_open = is_open;
        Ok(Some(record.map_or(Line::Damaged, Line::Good)))
    }
}
