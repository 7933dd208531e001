//! The journal's lines: a header, then a CRC-32 and a JSON object on each.

use super::record::Stored;
use super::seal::LINE_BYTES;
use anyhow::{Result, bail};
use std::io::{BufRead, BufReader, Read};

pub const HEADER: &str = "ecall-journal 2\n";
/// Version 1 has only MSDs. Each of its lines is one of version 2, so only this digit stands between them.
const OLD_HEADER: &str = "ecall-journal 1\n";
pub const VERSION_DIGIT: u8 = HEADER.as_bytes()[HEADER.len() - 2];
/// Before the header.
const MAX_BLANKS: u64 = 16;

/// Without a byte-order mark, and the white space around it.
fn text_of(header: &[u8]) -> &[u8] {
    header.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(header).trim_ascii()
}

pub enum Line {
    Good(Stored),
    Damaged,
    /// An editor may leave one.
    Blank,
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
    /// The last line that was read.
    pub line: Vec<u8>,
    /// Where the header's digit is, if it says version 1.
    pub old_digit_at: Option<u64>,
}

impl<R: Read> Reader<R> {
    pub fn new(source: R) -> Result<Self> {
        let mut source = BufReader::new(source);
        let mut header = Vec::new();
        let mut lines = 0;
        while text_of(&header).is_empty()
            && source.by_ref().take(64).read_until(b'\n', &mut header)? > 0
            && lines < MAX_BLANKS
        {
            lines += 1;
        }
        let headers = [HEADER, OLD_HEADER].map(str::as_bytes);
        let length = match text_of(&header) {
            // A crash may leave part of a new file's header, or zeros in its place.
            _ if headers.iter().any(|whole| whole.starts_with(&header)) && header.len() < HEADER.len() => 0,
            _ if header.len() <= HEADER.len() && header.iter().all(|&byte| byte == 0) => 0,
            line if headers.iter().any(|known| line == text_of(known)) => header.len() as u64,
            line if headers.iter().any(|known| line.starts_with(&[text_of(known), b"\r"].concat()))
                || line.starts_with(&[0xFF, 0xFE])
                || line.starts_with(&[0xFE, 0xFF]) =>
            {
                bail!(
                    "an editor has saved it as UTF-16 or with bare carriage returns: it can be read, but not added to"
                )
            }
            line if line.starts_with(b"ecall-journal ") => {
                bail!("it is a journal of another version than 1 or 2")
            }
            _ => bail!("it is not a journal of `ecall answer`"),
        };
        let is_old = length > 0 && text_of(&header) == text_of(OLD_HEADER.as_bytes());
        let old_digit_at = is_old.then(|| header.trim_ascii_end().len() as u64 - 1);
        let is_open = length > 0 && !header.ends_with(b"\n");
        Ok(Self { source, lines, length, is_open, line: header, old_digit_at })
    }

    /// For a source that begins at the start of a line, `length` bytes into a journal.
    pub fn resume(source: R, length: u64) -> Self {
        Self {
            source: BufReader::new(source),
            lines: 0,
            length,
            is_open: false,
            line: Vec::new(),
            old_digit_at: None,
        }
    }

    pub fn next(&mut self) -> Result<Option<Line>> {
        let mut line = Vec::new();
        let mut length = 0;
        // Of a line that is too long, only the end is kept, and fails its check.
        while !line.ends_with(b"\n") && !self.source.fill_buf()?.is_empty() {
            line.clear();
            length += self.source.by_ref().take(LINE_BYTES).read_until(b'\n', &mut line)? as u64;
        }
        let record = Stored::parse(&line);
        let is_open = !line.ends_with(b"\n");
        let is_blank = line.trim_ascii().is_empty() && line.len() as u64 == length;
        self.line = line;
        self.lines += 1;
        if is_open && record.is_none() {
            return Ok((!is_blank).then_some(Line::Torn));
        }
        self.length += length;
        self.is_open = is_open;
        Ok(Some(record.map_or(if is_blank { Line::Blank } else { Line::Damaged }, Line::Good)))
    }
}
