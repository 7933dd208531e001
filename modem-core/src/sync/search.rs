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
            let mut partial = s.load_bytes(&[0; BYTES]);
            for row in &rows {
                partial = s.add_bytes(partial, s.load_bytes(&row.as_chunks().0[index]));
            }
            *sums = s.store_bytes(partial);
        }
    }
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
            let total = |groups: &[[u8; FRAME_SAMPLES]; GROUPS]| -> i16 {
                groups.iter().map(|sums| i16::from(sums[at])).sum()
            };
            total(&added).wrapping_sub(total(&taken)).wrapping_sub(bias)
        };
        let mut heights = [0; FRAME_SAMPLES];
        let mut best = 0;
        for (at, height) in heights.iter_mut().enumerate() {
            *height = sum_at(at).unsigned_abs();
            best = best.max(*height);
        }
        if i32::from(best) < self.least {
            return None;
        }
        let at = heights.iter().position(|&height| height == best)?;
        Some(Peak { end: self.first.plus(at as i32), sum: sum_at(at).into() })
    }
}
