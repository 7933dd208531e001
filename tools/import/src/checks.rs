//! Takes the tables from the arrays of `ecall_rom.c`, and compares its waveforms with ours.

use crate::c_reader::{Array, Value};
use anyhow::{Context, Result, anyhow, ensure};
use modem_core::turbo::{BLOCK_BITS, CODE_BITS};
use modem_core::{
    CRC_POLYNOMIAL, FRAME_SAMPLES, MSD_BYTES, Modulator, Rom, SYNC_FRAMES, Tables, VERSION_BITS, VERSIONS,
    Word, transmission, waveform,
};
use std::array;
use std::f64::consts::TAU;
use std::ops::{Range, RangeInclusive};

/// The preamble's place in a transmission. The tone comes before it.
pub const PREAMBLE: Range<usize> = 512..SYNC_FRAMES * FRAME_SAMPLES;

/// Hex above 0x7FFF spells a negative sample.
const SAMPLE: RangeInclusive<i64> = -0x8000..=0xFFFF;
const SYNC_FRAME_SAMPLES: usize = 1600;

/// One array, of the right shape.
struct Table {
    name: &'static str,
    columns: usize,
    values: Vec<Value>,
}

impl Table {
    /// With `zero_fill`, values left out at the end of a row are zeros, as in C.
    fn find(
        arrays: &[Array],
        name: &'static str,
        (rows, columns): (usize, usize),
        zero_fill: bool,
    ) -> Result<Option<Self>> {
        let mut found: Option<(usize, Vec<Value>)> = None;
        for array in arrays.iter().filter(|array| array.name == name) {
            let written = array.rows.as_ref().map_err(|error| anyhow!("{error:#}"))?;
            let fit = |what: &str, line, mut values: Vec<Value>, length| {
                let count = values.len();
                let fits = count == length || (zero_fill && count < length);
                ensure!(fits, "line {line}: {what} has {count} values, not {length}");
                values.resize(length, Value { number: 0, line });
                Ok(values)
            };
            let values = if rows > 1 && written.len() == rows {
                let row = |(i, row): (_, &Vec<Value>)| {
                    fit(&format!("{name}[{i}]"), row[0].line, row.clone(), columns)
                };
                written.iter().enumerate().map(row).collect::<Result<Vec<_>>>()?.concat()
            } else {
                fit(name, array.line, written.concat(), rows * columns)?
            };
            if let Some((line, earlier)) = &found {
                let is_same = earlier.iter().zip(&values).all(|(a, b)| a.number == b.number);
                ensure!(is_same, "lines {line} and {} define {name} differently: remove one", array.line);
            }
            found = Some((array.line, values));
        }
        Ok(found.map(|(_, values)| Self { name, columns, values }))
    }

    fn needed(
        arrays: &[Array],
        name: &'static str,
        shape: (usize, usize),
        range: RangeInclusive<i64>,
    ) -> Result<Self> {
        let table =
            Self::find(arrays, name, shape, false)?.with_context(|| format!("{name} is not defined"))?;
        match table.values.iter().position(|value| !range.contains(&value.number)) {
            Some(at) => Err(anyhow!("{}, outside {} to {}", table.entry(at), range.start(), range.end())),
            None => Ok(table),
        }
    }

    fn entry(&self, at: usize) -> String {
        let Value { number, line } = self.values[at];
        let row =
            if self.values.len() > self.columns { format!("[{}]", at / self.columns) } else { String::new() };
        format!("line {line}: {}{row}[{}] is {number}", self.name, at % self.columns)
    }

    fn number(&self, at: usize) -> i64 {
        self.values[at].number
    }

    /// The first place where the table does not end in `ours`.
    fn difference(&self, ours: &[i16], tolerance: u16) -> Option<String> {
        let is_near =
            |theirs: i64, ours: i16| SAMPLE.contains(&theirs) && ours.abs_diff(theirs as i16) <= tolerance;
        let mut places = (self.values.len() - ours.len()..).zip(ours);
        let (at, ours) = places.find(|&(at, &ours)| !is_near(self.number(at), ours))?;
        Some(format!("{}, but ours is {ours}", self.entry(at)))
    }

    /// Compares with a sine of the table's own level, allowing 1% for rounding.
    fn tone_difference(&self) -> Option<String> {
        let sine = |n: usize| (TAU * n as f64 / self.columns as f64).sin();
        let sum: f64 = (0..self.columns).map(|n| sine(n) * f64::from(self.number(n) as i16)).sum();
        let level = (2.0 * sum / self.columns as f64).abs();
        if level < 1.0 {
            return Some(format!("line {}: {} holds no tone", self.values[0].line, self.name));
        }
        let ours: Vec<i16> = (0..self.columns).map(|n| (level * sine(n)).round() as i16).collect();
        self.difference(&ours, (level / 100.0).ceil() as u16)
    }
}

/// What a source file gave.
pub struct Checked {
    pub rom: Rom,
    /// Where the file contradicts what our modem sends, which no table file can mend.
    pub differences: Vec<String>,
    pub warnings: Vec<String>,
}

pub fn check(arrays: &[Array]) -> Result<Checked> {
    let scrambler = Table::needed(arrays, "scramblingSeq", (1, BLOCK_BITS), 0..=1)?;
    let interleaver = Table::needed(arrays, "interleaverSeq", (1, BLOCK_BITS), 0..=BLOCK_BITS as i64 - 1)?;
    let versions = Table::needed(arrays, "redVerIndex", (VERSIONS, VERSION_BITS), 0..=CODE_BITS as i64 - 1)?;
    let tone_500 = Table::needed(arrays, "wakeupSin500", (1, 16), SAMPLE)?;
    let tone_800 = Table::needed(arrays, "wakeupSin800", (1, 10), SAMPLE)?;
    let mut seen = [None; BLOCK_BITS];
    for at in 0..BLOCK_BITS {
        if let Some(earlier) = seen[interleaver.number(at) as usize].replace(at) {
            return Err(anyhow!("{}, which repeats interleaverSeq[{earlier}]", interleaver.entry(at)));
        }
    }
    let rom = Rom {
        tone_500: array::from_fn(|n| tone_500.number(n) as i16),
        tone_800: array::from_fn(|n| tone_800.number(n) as i16),
        scrambler: array::from_fn(|i| scrambler.number(i) == 1),
        interleaver: array::from_fn(|i| interleaver.number(i) as u16),
        versions: array::from_fn(|v| array::from_fn(|i| versions.number(v * VERSION_BITS + i) as u16)),
    };

    let mut warnings = Vec::new();
    for (v, version) in rom.versions.iter().enumerate().step_by(2) {
        if let Some(bit) = (0..BLOCK_BITS as u16).find(|bit| !version.contains(bit)) {
            warnings.push(format!(
                "redVerIndex[{v}] lacks bit {bit}; an even redundancy version should hold 0 to 1147"
            ));
        }
    }
    let mut differences: Vec<_> = [tone_500, tone_800].iter().filter_map(Table::tone_difference).collect();
    let pulse = |modulator| waveform::symbol(modulator, 0).collect();
    let preamble: Vec<_> = transmission(Tables::stand_in(), &[0; MSD_BYTES], Modulator::Fast)
        .flatten()
        .take(PREAMBLE.end)
        .skip(PREAMBLE.start)
        .collect();
    let polynomial = (0..=28).rev().map(|power| ((1 << 28 | CRC_POLYNOMIAL) >> power & 1) as i16).collect();
    for (name, shape, mut ours) in [
        ("syncFrame", (1, SYNC_FRAME_SAMPLES), preamble),
        ("m4smp_ulPulse", (1, 16), pulse(Modulator::Fast)),
        ("m8smp_ulPulse", (1, 32), pulse(Modulator::Robust)),
        ("dlPcmData", (4, 480), Word::ALL.into_iter().flat_map(waveform::word).collect()),
        ("crcPolynomial", (1, 29), polynomial),
    ] {
        match Table::find(arrays, name, shape, true) {
            Ok(Some(table)) => {
                // Either order will do; a difference is named against the nearer one.
                let misses =
                    |ours: &[i16]| (0..).zip(ours).filter(|&(i, &v)| table.number(i) != i64::from(v)).count();
                if name == "crcPolynomial" {
                    let reversed: Vec<i16> = ours.iter().rev().copied().collect();
                    ours = std::cmp::min_by_key(ours, reversed, |order| misses(order));
                }
                differences.extend(table.difference(&ours, 0));
            }
            Ok(None) => warnings.push(format!("{name} is not defined, so it was not compared with ours")),
            Err(error) => differences.push(error.to_string()),
        }
    }
    Ok(Checked { rom, differences, warnings })
}
