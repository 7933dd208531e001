//! Finds a transmission's next sync fragment, and by it the true timing and polarity.
//!
//! The data holds the timing only up to a whole step of the pulse, and tells nothing of the polarity.
//! Nor does the fragment's highest peak: a line's filters can make a side lobe, two samples off and
//! negated, as high. So the fragment is matched with the shape that the data's pulses have just now.

use super::probe::Probe;
use crate::layout::TRACKING_RANGE;
use crate::sync::{LOBE_SAMPLES, Peak, Trace};
use crate::waveform::{FRAGMENT_PULSES, PULSE_SPACING};
use crate::{FRAME_SAMPLES, Time};

/// A fragment's least sum where it is expected: 3.5 deviations of noise.
pub(super) const IN_PLACE_SUM: i32 = 36;
/// More places to look give noise more chances, so each sample of drift takes this much more sum.
pub(super) const DRIFT_PENALTY: i32 = 3;
/// Its least match in place with the other polarity.
const FLIPPED_SUM: i32 = 40;
/// Its least match a step of the pulse away.
const SLIPPED_SUM: i32 = 60;
/// Its least sum anywhere else in the range. A concealed frame leaves ghosts of nearly this.
const MOVED_SUM: i32 = 70;
/// The same after a failed check, when there is less to lose: 5 deviations.
pub(super) const FOUND_AGAIN_SUM: i32 = 52;
/// No side lobe of a fragment reaches this: the highest has 15 of its 27 pulses.
pub(super) const BEYOND_LOBE_SUM: i32 = 110;
/// The preamble's nearest side lobes, in pulses from its peak.
const FAR_LOBES: [i32; 4] = [-15, -12, 12, 15];

/// What the transmission so far says of its next fragment.
pub(super) struct Expected {
    pub end: Time,
    /// -1 on an inverted line.
    pub sign: i32,
    /// The samples between two places of a pulse.
    pub step: i32,
    /// Whether the fragment before it was not found.
    pub was_missed: bool,
    /// Whether no fragment so far has reached [`BEYOND_LOBE_SUM`].
    pub may_be_on_lobe: bool,
}

impl Expected {
    /// Our own preambles also match a fragment, so one that has moved must have a height that `is_senders`.
    pub(super) fn find(
        &self,
        trace: &Trace,
        probe: &Probe,
        is_senders: impl Fn(u16) -> bool,
    ) -> Option<Peak> {
        let sum_at = |offset| trace.correlate(self.end.plus(offset), FRAGMENT_PULSES);
        // Noise must not move good timing, so another place has to be clearly better.
        let here = (-LOBE_SAMPLES..=LOBE_SAMPLES).map(|offset| sum_at(offset).abs()).fold(0, i32::max);
        let least = (2 * here).max(if self.was_missed { FOUND_AGAIN_SUM } else { MOVED_SUM });
        let in_range = search_around(trace, self.end, least);
        let best_in_range = in_range.map_or(here, |(peak, _)| peak.sum.abs());
        let past_lobes = self.may_be_on_lobe.then(|| self.search_past_lobes(trace, best_in_range));
        let moved = past_lobes.flatten().or(in_range);
        if let Some((peak, _)) = moved.filter(|&(_, height)| is_senders(height)) {
            return Some(self.main_lobe(trace, peak));
        }
        // A line that smears the pulses can put the sharpened peak as far out as a lobe.
        let is_in_place = (-LOBE_SAMPLES..=LOBE_SAMPLES)
            .any(|offset| self.sign * sum_at(offset) >= IN_PLACE_SUM + DRIFT_PENALTY * offset.abs());
        self.find_by_shape(trace, probe)
            .or(is_in_place.then_some(Peak { end: self.end, sum: self.sign * here }))
    }

    /// The timing may rest on one of the preamble's side lobes. A fragment has those too, so it seems to be
    /// in place, and they lie beyond the tracking range.
    fn search_past_lobes(&self, trace: &Trace, best_in_range: i32) -> Option<(Peak, u16)> {
        let ends = FAR_LOBES.into_iter().flat_map(|pulses| {
            (-LOBE_SAMPLES..=LOBE_SAMPLES).map(move |offset| pulses * PULSE_SPACING + offset)
        });
        let peaks = ends
            .map(|offset| self.end.plus(offset))
            .map(|end| Peak { end, sum: trace.correlate(end, FRAGMENT_PULSES) });
        let peak = peaks
            .max_by_key(|peak| peak.sum.abs())
            .filter(|peak| peak.sum.abs() >= MOVED_SUM.max(3 * best_in_range / 2))?;
        Some((peak, trace.height(peak, FRAGMENT_PULSES)))
    }

    /// The fragment, if it has slipped by a step or flipped.
    fn find_by_shape(&self, trace: &Trace, probe: &Probe) -> Option<Peak> {
        let matched = |end: Time| Peak {
            end,
            sum: probe.match_shape(|tap| trace.correlate(end.plus(tap), FRAGMENT_PULSES)),
        };
        // Over the peak and both lobes, so that it is the same for any shape.
        let energy = |end: Time| -> i32 {
            (-LOBE_SAMPLES..=LOBE_SAMPLES)
                .map(|tap| trace.correlate(end.plus(tap), FRAGMENT_PULSES).pow(2))
                .sum()
        };
        let least_energy = 2 * energy(self.end);
        let slips = [-self.step, self.step].into_iter().map(|slip| self.end.plus(slip));
        let mut slipped = slips.filter(|&end| energy(end) >= least_energy).map(matched);
        if let Some(peak) = slipped.find(|peak| peak.sum.abs() >= SLIPPED_SUM) {
            return Some(peak);
        }
        let on_time = matched(self.end);
        (self.sign * on_time.sum <= -FLIPPED_SUM).then_some(on_time)
    }

    /// A jump and a flip at once are rare, so a lobe of the old polarity goes first if it is nearly as high.
    fn main_lobe(&self, trace: &Trace, peak: Peak) -> Peak {
        let ends = (-LOBE_SAMPLES..=LOBE_SAMPLES).map(|offset| peak.end.plus(offset));
        let lobes = ends.map(|end| Peak { end, sum: trace.correlate(end, FRAGMENT_PULSES) });
        let best = lobes.max_by_key(|lobe| self.sign * lobe.sum);
        best.filter(|lobe| 4 * self.sign * lobe.sum >= 3 * peak.sum.abs()).unwrap_or(peak)
    }
}

/// The highest fragment within the tracking range of `due` whose sum reaches `least`, and its height.
pub(super) fn search_around(trace: &Trace, due: Time, least: i32) -> Option<(Peak, u16)> {
    let blocks = (-TRACKING_RANGE..TRACKING_RANGE)
        .step_by(FRAME_SAMPLES)
        .chain([TRACKING_RANGE + 1 - FRAME_SAMPLES as i32]);
    let peaks = blocks.filter_map(|offset| trace.search(due.plus(offset), FRAGMENT_PULSES, least));
    peaks.map(|peak| (peak, trace.height(peak, FRAGMENT_PULSES))).max_by_key(|&(_, height)| height)
}
