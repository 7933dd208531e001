//! Correlates the trace with the preamble's pulses, for 160 places at once.
//!
//! Each pulse adds up to 7. On noise, a sum over `n` pulses has a deviation of `2 * sqrt(n)`.

use super::trace::{BIAS, Trace};
use crate::simd::{BYTES, Kernel, Simd};
use crate::waveform::{is_negative, pulse_offset};
use crate::{FRAME_SAMPLES, Time};

/// The pulses whose sum fits a byte.
const GROUP: usize = (u8::MAX / (2 * BIAS)) as usize;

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
        (heights.sum::<i32>().unsigned_abs() / (2 * pulses as u32).max(1)).min(u16::MAX.into()) as u16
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

impl Kernel for Search<'_> {
    type Output = Option<Peak>;

    #[inline(always)]
    fn run<S: Simd>(self, s: S) -> Option<Peak> {
        let mut sums = [-i16::from(BIAS) * self.pulses as i16; FRAME_SAMPLES];
        for first in (0..self.pulses).step_by(GROUP) {
            // The rows of positive pulses from the front, those of negative ones from the back.
            let mut rows = [&[0; FRAME_SAMPLES]; GROUP];
            let (mut positive, mut negative) = (0, GROUP);
            for back in first..self.pulses.min(first + GROUP) {
                negative -= usize::from(is_negative(back));
                let place = if is_negative(back) { negative } else { positive };
                positive += usize::from(!is_negative(back));
                rows[place % GROUP] = self.trace.row(self.first.plus(pulse_offset(back)));
            }
            let (added, taken) = (&rows[..positive.min(GROUP)], &rows[negative.min(GROUP)..]);
            // A negative pulse adds 14 less the stored value. Adding the 14s first keeps bytes positive.
            let floor = s.load_bytes(&[2 * BIAS * taken.len() as u8; BYTES]);
            for (index, sums) in sums.as_chunks_mut::<BYTES>().0.iter_mut().enumerate() {
                let mut partial = floor;
                for row in added {
                    partial = s.add_bytes(partial, s.load_bytes(&row.as_chunks().0[index]));
                }
                for row in taken {
                    partial = s.sub_bytes(partial, s.load_bytes(&row.as_chunks().0[index]));
                }
                for (sum, partial) in sums.iter_mut().zip(s.store_bytes(partial)) {
                    *sum = sum.wrapping_add(partial.into());
                }
            }
        }
        let best = sums.iter().fold(0, |best, sum| sum.unsigned_abs().max(best));
        if i32::from(best) < self.least {
            return None;
        }
        let (at, &sum) = sums.iter().enumerate().find(|(_, sum)| sum.unsigned_abs() == best)?;
        Some(Peak { end: self.first.plus(at as i32), sum: sum.into() })
    }
}
