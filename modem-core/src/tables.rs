//! The values that only TS 26.268 defines, read in place from the bytes of a table file.
//!
//! `docs/tables.md` gives the format. Reading in place lets firmware keep the tables in flash.

use crate::checksum::{BLOCK_BYTES, crc28};
use crate::turbo::{BLOCK_BITS, CODE_BITS};
use crate::waveform::{FAST_TONE_PERIOD, ROBUST_TONE_PERIOD};
use crate::{Modulator, VERSION_BITS, VERSIONS, bits};
use core::fmt;

const MAGIC: [u8; 8] = *b"eCallTbl";
const FORMAT: u16 = 1;
/// Adds [`BY_DECODING`], and is written only for that, so that earlier releases read all other files.
const FORMAT_WITH_DECODING: u16 = 2;
/// The provenance byte of tables that [`Confirmation::Decoding`] confirmed.
const BY_DECODING: u8 = 3;

const AT_FORMAT: usize = MAGIC.len();
const AT_PROVENANCE: usize = AT_FORMAT + 2;
const AT_CONVENTIONS: usize = AT_PROVENANCE + 1;
const AT_TONE_500: usize = AT_CONVENTIONS + 1;
const AT_TONE_800: usize = AT_TONE_500 + 2 * FAST_TONE_PERIOD;
const AT_SCRAMBLER: usize = AT_TONE_800 + 2 * ROBUST_TONE_PERIOD;
const AT_INTERLEAVER: usize = AT_SCRAMBLER + BLOCK_BYTES;
const AT_VERSIONS: usize = AT_INTERLEAVER + 2 * BLOCK_BITS;
const AT_CHECKSUM: usize = AT_VERSIONS + 2 * VERSIONS * VERSION_BITS;

/// The size of a table file as [`Rom::to_file`] writes it.
pub const TABLE_FILE_BYTES: usize = AT_CHECKSUM + 4;

/// Where a set of tables comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Provenance {
    /// Made up. Two of our modems understand each other, but no real one.
    StandIn = 0,
    /// Imported, with conventions that no recording has settled.
    Unconfirmed = 1,
    /// Imported, and seen to fit a recording under one choice of conventions only. See [`Confirmation`].
    Confirmed = 2,
}

impl Provenance {
    /// `stand-in`, `unconfirmed` or `confirmed`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::StandIn => "stand-in",
            Self::Unconfirmed => "unconfirmed",
            Self::Confirmed => "confirmed",
        }
    }
}

/// How a recording confirmed a set of tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Confirmation {
    /// They reproduced a sender's own output, sample for sample.
    Samples,
    /// They decoded a call to a good CRC and a valid MSD.
    Decoding,
}

/// The four choices that the published standard leaves open. All false is our default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conventions {
    /// Each byte of the MSD gives its lowest bit first.
    pub byte_lowest_first: bool,
    /// The CRC's lowest power comes first.
    pub crc_lowest_first: bool,
    /// Bit `i` goes to step `interleaver[i]`, rather than step `i` reading bit `interleaver[i]`.
    pub interleaver_writes: bool,
    /// The first of a symbol's three bits is its lowest.
    pub symbol_lowest_first: bool,
}

impl Conventions {
    /// All 16 choices, the default first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..16).map(Self::from_bits)
    }

    const fn from_bits(bits: u8) -> Self {
        Self {
            byte_lowest_first: bits & 1 != 0,
            crc_lowest_first: bits & 2 != 0,
            interleaver_writes: bits & 4 != 0,
            symbol_lowest_first: bits & 8 != 0,
        }
    }

    /// The fields as bits 0 to 3, in the order of their declaration.
    pub const fn bits(self) -> u8 {
        self.byte_lowest_first as u8
            | (self.crc_lowest_first as u8) << 1
            | (self.interleaver_writes as u8) << 2
            | (self.symbol_lowest_first as u8) << 3
    }
}

/// Why some bytes are not a table file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableError {
    /// They do not begin as one.
    NotATableFile,
    /// A later release wrote them, in this format.
    UnknownFormat(u16),
    /// They are this many, which is the wrong number.
    Length(usize),
    /// They are damaged.
    Checksum,
    /// A flag or spare bit has a value with no meaning.
    Flags,
    /// This entry of the interleaver is out of range or repeats an earlier one.
    Interleaver(usize),
    /// This entry of the redundancy versions, counted through all eight, is out of range.
    Version(usize),
}

impl fmt::Display for TableError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::NotATableFile => write!(f, "not a table file"),
            Self::UnknownFormat(n) => write!(f, "table file format {n} is unknown to this release"),
            Self::Length(n) => write!(f, "a table file has {TABLE_FILE_BYTES} bytes, not {n}"),
            Self::Checksum => write!(f, "the table file is damaged: its checksum is wrong"),
            Self::Flags => write!(f, "the table file has a flag with no meaning"),
            Self::Interleaver(i) => write!(f, "interleaverSeq[{i}] is repeated or not below {BLOCK_BITS}"),
            Self::Version(i) => {
                write!(f, "redVerIndex[{}][{}] is not below {CODE_BITS}", i / VERSION_BITS, i % VERSION_BITS)
            }
        }
    }
}

impl core::error::Error for TableError {}

/// The arrays of `ecall_rom.c` that a table file holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rom {
    /// `wakeupSin500`
    pub tone_500: [i16; 16],
    /// `wakeupSin800`
    pub tone_800: [i16; 10],
    /// `scramblingSeq`
    pub scrambler: [bool; BLOCK_BITS],
    /// `interleaverSeq`
    pub interleaver: [u16; BLOCK_BITS],
    /// `redVerIndex`
    pub versions: [[u16; VERSION_BITS]; VERSIONS],
}

impl Rom {
    /// Writes a table file. [`Tables::from_file`] checks the values.
    pub fn to_file(&self, conventions: Conventions, provenance: Provenance) -> [u8; TABLE_FILE_BYTES] {
        let mut scrambler = [0; BLOCK_BYTES];
        for (at, &bit) in self.scrambler.iter().enumerate() {
            bits::put(&mut scrambler, at, bit.into());
        }
        let tones = self.tone_500.iter().chain(&self.tone_800);
        let indices = self.interleaver.iter().chain(self.versions.as_flattened());
        let content = (MAGIC.into_iter().chain(FORMAT.to_le_bytes()))
            .chain([provenance as u8, conventions.bits()])
            .chain(tones.flat_map(|sample| sample.to_le_bytes()))
            .chain(scrambler)
            .chain(indices.flat_map(|index| index.to_le_bytes()));

        let mut file = [0; TABLE_FILE_BYTES];
        file.iter_mut().zip(content).for_each(|(place, byte)| *place = byte);
        write_checksum(&mut file);
        file
    }
}

fn write_checksum(file: &mut [u8; TABLE_FILE_BYTES]) {
    let (body, checksum) = file.split_at_mut(AT_CHECKSUM);
    checksum.copy_from_slice(&crc28(body).to_le_bytes());
}

/// The scrambler, interleaver, redundancy versions, tones and conventions: a checked table file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Tables<'a> {
    file: &'a [u8; TABLE_FILE_BYTES],
}

impl Tables<'static> {
    /// The made-up tables that we ship. No real vehicle's MSD decodes with them.
    pub const fn stand_in() -> Self {
        static FILE: [u8; TABLE_FILE_BYTES] = *include_bytes!("stand-in.tables");
        Self { file: &FILE }
    }

    /// The table file that `ECALL_TABLES` named at build time, or else the stand-ins.
    pub const fn built_in() -> Self {
        #[cfg(own_tables)]
        const TABLES: Tables = match Tables::from_file(include_bytes!(env!("ECALL_TABLES_PATH"))) {
            Ok(tables) => tables,
            Err(_) => panic!("ECALL_TABLES is not a good table file: `ecall tables show FILE` says why"),
        };
        #[cfg(not(own_tables))]
        const TABLES: Tables = Tables::stand_in();
        TABLES
    }
}

impl<'a> Tables<'a> {
    /// Checks the bytes of a table file, and borrows them.
    pub const fn from_file(bytes: &'a [u8]) -> Result<Self, TableError> {
        // The pattern spells MAGIC: slices cannot be compared in a const fn.
        let [b'e', b'C', b'a', b'l', b'l', b'T', b'b', b'l', low, high, ..] = *bytes else {
            return Err(TableError::NotATableFile);
        };
        let format = u16::from_le_bytes([low, high]);
        if format != FORMAT && format != FORMAT_WITH_DECODING {
            return Err(TableError::UnknownFormat(format));
        }
        let Some((file, [])) = bytes.split_first_chunk() else {
            return Err(TableError::Length(bytes.len()));
        };
        let tables = Self { file };
        match tables.fault() {
            Some(error) => Err(error),
            None => Ok(tables),
        }
    }

    const fn fault(self) -> Option<TableError> {
        if crc28(self.file.split_at(AT_CHECKSUM).0) != self.checksum() {
            return Some(TableError::Checksum);
        }
        let spare_bits = self.file[AT_CONVENTIONS] >> 4 | self.file[AT_INTERLEAVER - 1] & 0xF;
        let last_provenance =
            if self.word(AT_FORMAT) == FORMAT { Provenance::Confirmed as u8 } else { BY_DECODING };
        if self.file[AT_PROVENANCE] > last_provenance || spare_bits != 0 {
            return Some(TableError::Flags);
        }
        let mut seen = [0u8; BLOCK_BYTES];
        let mut i = 0;
        while i < BLOCK_BITS {
            let bit = self.word(AT_INTERLEAVER + 2 * i) as usize;
            if bit >= BLOCK_BITS || seen[bit / 8] >> (bit % 8) & 1 != 0 {
                return Some(TableError::Interleaver(i));
            }
            seen[bit / 8] |= 1 << (bit % 8);
            i += 1;
        }
        let mut i = 0;
        while i < VERSIONS * VERSION_BITS {
            if self.word(AT_VERSIONS + 2 * i) as usize >= CODE_BITS {
                return Some(TableError::Version(i));
            }
            i += 1;
        }
        None
    }

    /// The table file's bytes.
    pub const fn as_bytes(self) -> &'a [u8] {
        self.file
    }

    /// The file's checksum, which also serves to tell one set of tables from another.
    pub const fn checksum(self) -> u32 {
        self.word(AT_CHECKSUM) as u32 | (self.word(AT_CHECKSUM + 2) as u32) << 16
    }

    /// Where the tables come from.
    pub const fn provenance(self) -> Provenance {
        match self.file[AT_PROVENANCE] {
            0 => Provenance::StandIn,
            1 => Provenance::Unconfirmed,
            _ => Provenance::Confirmed,
        }
    }

    /// How the tables were confirmed, if they were.
    pub const fn confirmation(self) -> Option<Confirmation> {
        match self.provenance() {
            Provenance::Confirmed if self.file[AT_PROVENANCE] == BY_DECODING => Some(Confirmation::Decoding),
            Provenance::Confirmed => Some(Confirmation::Samples),
            Provenance::StandIn | Provenance::Unconfirmed => None,
        }
    }

    /// Writes a table file of these tables under `conventions`, confirmed so or not at all. Stand-ins stay stand-ins.
    pub fn with_conventions(
        self,
        conventions: Conventions,
        confirmation: Option<Confirmation>,
    ) -> [u8; TABLE_FILE_BYTES] {
        let provenance = match (self.provenance(), confirmation) {
            (Provenance::StandIn, _) => Provenance::StandIn as u8,
            (_, None) => Provenance::Unconfirmed as u8,
            (_, Some(Confirmation::Samples)) => Provenance::Confirmed as u8,
            (_, Some(Confirmation::Decoding)) => BY_DECODING,
        };
        let format = if provenance == BY_DECODING { FORMAT_WITH_DECODING } else { FORMAT };
        let mut file = *self.file;
        file[AT_FORMAT..AT_PROVENANCE].copy_from_slice(&format.to_le_bytes());
        file[AT_PROVENANCE] = provenance;
        file[AT_CONVENTIONS] = conventions.bits();
        write_checksum(&mut file);
        file
    }

    /// How the tables are applied.
    pub const fn conventions(self) -> Conventions {
        Conventions::from_bits(self.file[AT_CONVENTIONS])
    }

    /// The place in the code buffer of each bit of a symbol, the highest bit first.
    pub fn symbol_bits(self, version: usize, symbol: usize) -> [usize; 3] {
        let at = AT_VERSIONS + 2 * (version % VERSIONS * VERSION_BITS + 3 * (symbol % (VERSION_BITS / 3)));
        let order = if self.conventions().symbol_lowest_first { [4, 2, 0] } else { [0, 2, 4] };
        order.map(|offset| self.word(at + offset).into())
    }

    /// Sample `n` of the tone that announces `modulator`.
    pub(crate) fn tone(self, modulator: Modulator, n: usize) -> i16 {
        self.word(match modulator {
            Modulator::Fast => AT_TONE_500 + 2 * (n % FAST_TONE_PERIOD),
            Modulator::Robust => AT_TONE_800 + 2 * (n % ROBUST_TONE_PERIOD),
        }) as i16
    }

    pub(crate) fn scrambler(self) -> &'a [u8] {
        &self.file[AT_SCRAMBLER..AT_INTERLEAVER]
    }

    /// Each step of the second encoder with the bit that it reads, in no set order.
    pub(crate) fn interleaver(self) -> impl Iterator<Item = (usize, usize)> {
        let writes = self.conventions().interleaver_writes;
        self.interleaver_entries().iter().enumerate().map(move |(i, entry)| {
            let entry = u16::from_le_bytes(*entry).into();
            if writes { (entry, i) } else { (i, entry) }
        })
    }

    /// One row of the interleaver's entries as they stand in the file, `length` to a row.
    pub(crate) fn interleaver_row(self, row: usize, length: usize) -> impl ExactSizeIterator<Item = usize> {
        let entries = self.interleaver_entries().get(row * length..).unwrap_or_default();
        entries[..length.min(entries.len())].iter().map(|entry| u16::from_le_bytes(*entry).into())
    }

    fn interleaver_entries(self) -> &'a [[u8; 2]] {
        self.file[AT_INTERLEAVER..AT_VERSIONS].as_chunks().0
    }

    const fn word(self, at: usize) -> u16 {
        if at < TABLE_FILE_BYTES - 1 { u16::from_le_bytes([self.file[at], self.file[at + 1]]) } else { 0 }
    }
}

impl fmt::Debug for Tables<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Tables({:?}, {:07x})", self.provenance(), self.checksum())
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use std::vec::Vec;

    fn edited(at: usize, bytes: &[u8]) -> Vec<u8> {
        let mut file = Tables::stand_in().as_bytes().to_vec();
        file[at..][..bytes.len()].copy_from_slice(bytes);
        let checksum = crc28(&file[..AT_CHECKSUM]);
        file[AT_CHECKSUM..].copy_from_slice(&checksum.to_le_bytes());
        file
    }

    pub(crate) fn stand_in_with(conventions: Conventions) -> Vec<u8> {
        edited(AT_CONVENTIONS, &[conventions.bits()])
    }

    #[test]
    fn the_stand_in_is_valid_and_knows_what_it_is() {
        let tables = Tables::from_file(Tables::stand_in().as_bytes()).unwrap();
        assert_eq!(tables.provenance(), Provenance::StandIn);
    }

    #[test]
    fn each_fault_is_named() {
        let good = Tables::stand_in().as_bytes();
        let mut damaged = good.to_vec();
        damaged[5000] ^= 1;
        for (file, error) in [
            (Vec::new(), TableError::NotATableFile),
            (edited(0, b"E"), TableError::NotATableFile),
            (edited(AT_FORMAT, &[3]), TableError::UnknownFormat(3)),
            (edited(AT_FORMAT, &[2, 0, 4]), TableError::Flags),
            (good[..100].to_vec(), TableError::Length(100)),
            ([good, &[0]].concat(), TableError::Length(TABLE_FILE_BYTES + 1)),
            (damaged, TableError::Checksum),
            (edited(AT_PROVENANCE, &[3]), TableError::Flags),
            (edited(AT_CONVENTIONS, &[16]), TableError::Flags),
            (edited(AT_INTERLEAVER, &[7, 0, 7, 0]), TableError::Interleaver(1)),
            (edited(AT_INTERLEAVER, &1148u16.to_le_bytes()), TableError::Interleaver(0)),
            (edited(AT_VERSIONS + 6, &3456u16.to_le_bytes()), TableError::Version(3)),
        ] {
            assert_eq!(Tables::from_file(&file), Err(error));
        }
    }
}
