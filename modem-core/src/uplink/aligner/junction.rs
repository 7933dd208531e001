//! Where between two runs of the path the one ends and the other begins.
//!
//! The search gives one place, but among unknown bits many are as good. So this sums over all of them:
//! the slots up to some point lie at the earlier alignment, a few may be lost, and the rest lie at the later.
//! A slot's *trust* in an alignment is the log-odds that it does lie there.

use super::path::Run;
use super::scores::{CERTAIN, NAT};
use super::segment::Alignment;
use super::slot::SLOT_SAMPLES;
use core::ops::Range;

/// The most slots that are weighed, on each side of the search's choice. A robust field has 320.
const SIDE: usize = 384;
/// The price of each slot that lies at neither alignment.
const LOST: i32 = 3 * NAT / 8;
/// Sums of many small odds need a finer unit than scores have.
const FINE: i32 = 32;

pub(super) struct Junction {
    /// The slots that are in doubt, counted as the earlier run's.
    doubtful: Range<i32>,
    /// The slots that a cut has taken.
    cut: i32,
    /// The slot of each array's first value.
    base: i32,
    earlier: [i16; 2 * SIDE],
    later: [i16; 2 * SIDE],
}

impl Junction {
    /// One that leaves no doubt: the later run begins with `slot`.
    pub(super) const fn at(slot: i32) -> Self {
        Self { doubtful: slot..slot, cut: 0, base: slot, earlier: [0; 2 * SIDE], later: [0; 2 * SIDE] }
    }

    /// `score` gives that of a slot at an alignment.
    pub(super) fn between(before: Run, after: Run, score: impl Fn(Alignment, i32) -> i32) -> Self {
        let (earlier, later) = (before.tail(), after.head());
        let moved = later.alignment.offset.wrapping_sub(earlier.alignment.offset);
        // The search puts a flip where it has to follow the drift anyway.
        let jump = if moved.unsigned_abs() > 1 { moved } else { 0 };
        let cut = (-i32::from(jump)).max(0) / SLOT_SAMPLES;
        let ends = [earlier.end_slot(), later.first_slot() - cut];
        let middle = (ends[0] + ends[1]) / 2;
        let mut junction = Self { cut, base: middle - SIDE as i32, ..Self::at(middle) };
        let mut weigh = |slot: i32| {
            // The drift goes on wherever the junction is, and so must not favour any place.
            let drifted = if slot < middle {
                before.alignment_at(slot).offset
            } else {
                after.alignment_at(slot + cut).offset.wrapping_sub(jump)
            };
            let scores = [
                score(Alignment { offset: drifted, ..earlier.alignment }, slot),
                score(Alignment { offset: drifted.wrapping_add(jump), ..later.alignment }, slot + cut),
            ];
            let at = (slot - junction.base) as usize % (2 * SIDE);
            [junction.earlier[at], junction.later[at]] = scores.map(|score| score as i16);
            scores[0] - scores[1]
        };

        let mut start = middle;
        let mut lead = 0;
        while lead < CERTAIN && start > earlier.first_slot().max(middle - SIDE as i32) {
            start -= 1;
            let difference = weigh(start);
            lead += if start < ends[0].min(ends[1]) { difference } else { 0 };
        }
        let mut end = middle;
        let mut lead = 0;
        while lead < CERTAIN && end < (later.end_slot() - cut).min(middle + SIDE as i32) {
            let difference = weigh(end);
            lead -= if end >= ends[0].max(ends[1]) { difference } else { 0 };
            end += 1;
        }
        junction.doubtful = start..end;
        junction.turn_scores_into_trust();
        junction
    }

    fn turn_scores_into_trust(&mut self) {
        let range = (self.doubtful.start - self.base) as usize..(self.doubtful.end - self.base) as usize;
        let (Some(earlier), Some(later)) = (self.earlier.get_mut(range.clone()), self.later.get_mut(range))
        else {
            return;
        };
        let of_earlier = odds_of_lasting(earlier, later);
        earlier.reverse();
        later.reverse();
        let of_later = odds_of_lasting(later, earlier);
        earlier.iter_mut().zip(of_earlier).for_each(|(trust, odds)| *trust = odds);
        later.iter_mut().rev().zip(of_later).for_each(|(trust, odds)| *trust = odds);
    }

    /// The first slot that may lie at the later alignment.
    pub(super) fn first_of_later(&self) -> i32 {
        self.doubtful.start + self.cut
    }

    /// The slot after the last that may lie at the earlier alignment.
    pub(super) fn end_of_earlier(&self) -> i32 {
        self.doubtful.end
    }

    pub(super) fn trust_in_earlier(&self, slot: i32) -> i32 {
        self.trust(&self.earlier, slot)
    }

    pub(super) fn trust_in_later(&self, slot: i32) -> i32 {
        self.trust(&self.later, slot - self.cut)
    }

    fn trust(&self, trusts: &[i16], slot: i32) -> i32 {
        let trust = trusts.get((slot - self.base) as usize).filter(|_| self.doubtful.contains(&slot));
        trust.map_or(CERTAIN, |&trust| trust.into())
    }
}

/// For each slot, the log-odds that the alignment with the scores `first` lasts through it, and only then gives
/// way to that with the scores `second`.
fn odds_of_lasting(first: &[i16], second: &[i16]) -> [i16; 2 * SIDE] {
    let slots = 0..first.len().min(second.len()).min(2 * SIDE);
    // How likely it is to end just before each slot, against its lasting through all of them.
    let mut endings = [0; 2 * SIDE];
    let mut switched = 0;
    let mut ended = 0;
    for ((ending, &first), &second) in endings.iter_mut().zip(first).zip(second).rev() {
        switched += FINE * (i32::from(second) - i32::from(first));
        ended = log_sum(switched, ended - FINE * (i32::from(first) + LOST));
        *ending = ended;
    }
    let mut ends_later = [0; 2 * SIDE];
    let mut sum = 0;
    for slot in slots.clone().rev() {
        ends_later[slot % (2 * SIDE)] = sum;
        sum = log_sum(sum, endings[slot % (2 * SIDE)]);
    }
    let mut odds = [0; 2 * SIDE];
    let mut has_ended = i32::MIN / 2;
    for slot in slots {
        has_ended = log_sum(has_ended, endings[slot]);
        odds[slot] = ((ends_later[slot] - has_ended) / FINE).clamp(-CERTAIN, CERTAIN) as i16;
    }
    odds
}

/// ln(e^a + e^b) in the fine unit. What it adds to the greater is ln 2, halved for each 0.78 nats between them.
fn log_sum(a: i32, b: i32) -> i32 {
    const LN_2: u32 = 710;
    const HALVING: u32 = 800;
    let distance = a.abs_diff(b);
    let between = LN_2 - LN_2 * (distance % HALVING) / (2 * HALVING);
    a.max(b) + between.checked_shr(distance / HALVING).unwrap_or(0) as i32
}
