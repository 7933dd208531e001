//! Correlates the trace with the preamble's pulses, for 160 places at once.
//!
//! Each pulse adds up to 7. On noise, a sum over `n` pulses has a deviation of `2 * sqrt(n)`.

use super::trace::{BIAS, RMS, Trace};
use crate::simd::{BYTES, Kernel, Simd};
use crate::waveform::{PREAMBLE_PULSES, is_negative, pulse_offset};
use crate::{FRAME_SAMPLES, Time};

/// The pulses whose sum fits a byte.
const GROUP: usize = (u8::MAX / (2 * BIAS)) as usize;

/// How far back from the last each positive pulse lies, and each negative one.
const POSITIVE: [u8; 35] = pulses_of_sign(false);
const NEGATIVE: [u8; PREAMBLE_PULSES - POSITIVE.len()] = pulses_of_sign(true);
/// The groups that the pulses of either sign fill.
const GROUPS: usize = POSITIVE.len().div_ceil(GROUP);

/// For each group of pulses, the sum of the stored samples at each end.
type Groups = [[u8; FRAME_SAMPLES]; GROUPS];

const fn pulses_of_sign<const N: usize>(negative: bool) -> [u8; N] {
    let mut backs = [0; N];
    let mut found = 0;
    let mut back = 0;
    while back < PREAMBLE_PULSES {
        if is_negative(back) == negative {
            backs[found] = back as u8;
            found += 1;
        }
        back += 1;
    }
    backs
}

/// The best match of a run of pulses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Peak {
    /// The time after the last pulse.
    pub end: Time,
    /// Negative on an inverted line.
    pub sum: i32,
}

impl Trace {
    /// What the pulse `back` places before the last adds to a preamble that ends at `end`.
    pub(super) fn pulse(&self, end: Time, back: usize) -> i32 {
        self.at(end.plus(pulse_offset(back))) * if is_negative(back) { -1 } else { 1 }
    }

    /// The sum over the last `pulses` pulses of a preamble that ends at `end`.
    pub(crate) fn correlate(&self, end: Time, pulses: usize) -> i32 {
        (0..pulses).map(|back| self.pulse(end, back)).sum()
    }

    /// The mean height of the last `pulses` pulses at `peak` before levelling: about 10000 as sent.
    pub(crate) fn height(&self, peak: Peak, pulses: usize) -> u16 {
        let heights = (0..pulses)
            .map(|back| self.pulse(peak.end, back) * self.level(peak.end.plus(pulse_offset(back))) as i32);
        (heights.sum::<i32>().unsigned_abs() / (RMS * pulses as u32).max(1)).min(u16::MAX.into()) as u16
    }

    /// The best match of the last `pulses` pulses among the 160 ends from `first`, if it reaches `least`.
    pub(crate) fn search(&self, first: Time, pulses: usize, least: i32) -> Option<Peak> {
        self.kernels.run(Search { trace: self, first, pulses, least })
    }

    /// As [`Self::search`], among the ends that the newest frame completed.
    pub(crate) fn search_newest(&self, pulses: usize, least: i32) -> Option<Peak> {
        self.search(self.end().plus(1 - FRAME_SAMPLES as i32), pulses, least)
    }
}

struct Search<'a> {
    trace: &'a Trace,
    first: Time,
    pulses: usize,
    least: i32,
}

impl Search<'_> {
    /// The sum of the stored samples at each end, over at most [`GROUP`] pulses.
    #[inline(always)]
    fn sum_group<S: Simd>(&self, s: S, backs: &[u8], sums: &mut [u8; FRAME_SAMPLES]) {
        // Rows of zeros fill a short group, since a loop of fixed length is the faster one.
        let mut rows = [&[0; FRAME_SAMPLES]; GROUP];
        for (row, &back) in rows.iter_mut().zip(backs) {
            *row = self.trace.row(self.first.plus(pulse_offset(back.into())));
        }
        for (index, sums) in sums.as_chunks_mut::<BYTES>().0.iter_mut().enumerate() {
            *sums = sum_chunks(s, &rows, index);
        }
    }
}

/// Adds up the same chunk of each row, byte by byte.
#[inline(always)]
pub(super) fn sum_chunks<S: Simd>(s: S, rows: &[&[u8; FRAME_SAMPLES]], index: usize) -> [u8; BYTES] {
    let mut sum = s.load_bytes(&[0; BYTES]);
    for row in rows {
        sum = s.add_bytes(sum, s.load_bytes(&row.as_chunks().0[index % (FRAME_SAMPLES / BYTES)]));
    }
    s.store_bytes(sum)
}

impl Kernel for Search<'_> {
    type Output = Option<Peak>;

    #[inline(always)]
    fn run<S: Simd>(self, s: S) -> Option<Peak> {
        let wanted = |backs: &'static [u8]| {
            backs.get(..backs.partition_point(|&back| usize::from(back) < self.pulses)).unwrap_or(backs)
        };
        let (positive, negative) = (wanted(&POSITIVE), wanted(&NEGATIVE));
        let bias = i16::from(BIAS) * (positive.len() as i16 - negative.len() as i16);
        let mut added = [[0; FRAME_SAMPLES]; GROUPS];
        let mut taken = [[0; FRAME_SAMPLES]; GROUPS];
        for (backs, groups) in [(positive, &mut added), (negative, &mut taken)] {
            for (group, sums) in backs.chunks(GROUP).zip(groups) {
                self.sum_group(s, group, sums);
            }
        }
        let sum_at = |at: usize| {
            let total = |groups: &Groups| -> i16 { groups.iter().map(|sums| i16::from(sums[at])).sum() };
            total(&added).wrapping_sub(total(&taken)).wrapping_sub(bias)
        };
        let reaches = reaches(&added, &taken, bias, self.least);
        if reaches.iter().fold(0, |any, four| any | four) == 0 {
            return None;
        }
        let mut best: Option<Peak> = None;
        for (four, _) in reaches.into_iter().enumerate().filter(|&(_, reaches)| reaches != 0) {
            for at in 4 * four..4 * four + 4 {
                let sum = i32::from(sum_at(at % FRAME_SAMPLES));
                if best.is_none_or(|best| sum.abs() > best.sum.abs()) {
                    best = Some(Peak { end: self.first.plus(at as i32), sum });
                }
            }
        }
        best
    }
}

/// For each four ends: not zero if the sum at one of them reaches `least`, with either sign. It works on two
/// sums to an integer, since on a small processor one at a time would take as long as adding up the pulses.
#[inline(always)]
fn reaches(added: &Groups, taken: &Groups, bias: i16, least: i32) -> [u32; FRAME_SAMPLES / 4] {
    const BOTH: u32 = 0x0001_0001;
    const TOP: u32 = 0x8000;
    let least = least.clamp(1, 0x1000) as u32;
    let zero = TOP.wrapping_sub(i32::from(bias) as u32);
    let mut reaches = [0; FRAME_SAMPLES / 4];
    for (four, reaches) in reaches.iter_mut().enumerate() {
        for shift in [0, 8] {
            let two = |sums: &[u8; FRAME_SAMPLES]| {
                u32::from_le_bytes(sums.as_chunks().0[four]) >> shift & (0xFF * BOTH)
            };
            let total = |groups: &Groups| groups.iter().map(two).fold(0, u32::wrapping_add);
            let sums = zero.wrapping_mul(BOTH).wrapping_add(total(added)).wrapping_sub(total(taken));
            let (high, low) = (sums.wrapping_sub(least * BOTH), !sums.wrapping_add((least - 1) * BOTH));
            *reaches |= (high | low) & (TOP * BOTH);
        }
    }
    reaches
}
