//! A Viterbi search for the offset at which the transmission lies in the audio, as that changes over time.
//!
//! Each step takes 16 samples. A state is an offset and a polarity, and gains the score of the slot that it
//! puts there. Or it begins anew from the *leader*, the best state so far, at a price. The audio between the
//! leader's last step and that beginning scores next to nothing, as invented audio should. Drift, slips, jumps
//! and flips are all that one move.

use super::scores::{LENGTH, NAT, Scores};
use super::segment::{Alignment, Segment};
use super::slot::{SLOT_SAMPLES, Slot, Slots};
use crate::simd::{Kernel, LANES, SUMS, Simd};
use core::ops::Range;

/// The slots that are searched before the place where the transmission was last known to lie, and after it: cuts of
/// 1280 samples, and stalls of 1920. That is less than a field in all, so no sync fragment can pass for the next.
pub(super) const MOST_CUT: i32 = 80;
const MOST_INSERTED: i32 = 120;
pub(super) const ROWS: usize = (MOST_CUT + MOST_INSERTED) as usize;
/// On a line that has been steady, a flip is looked for only this many slots around the leader. That halves the work.
const STEADY_FLIP_REACH: i32 = 2;
/// The steps for which the path is kept: 8 s.
pub(super) const KEPT_STEPS: usize = 4096;

/// A state holds its score above the step at which it began, so that one comparison settles both.
const STEP_BITS: u32 = 16;
/// Far below any state that has just begun.
const UNREACHED: i32 = -(256 * NAT) << STEP_BITS;
/// What the leader loses in each step in which it gains nothing, since most audio is not invented.
const WAITING: i32 = 3;
/// The price of a flip, on top of that of a jump.
const FLIP: i32 = 8 * NAT;
/// The price of a jump by each number of slots from `-ROWS` on. Most are short, but a stall may have any length.
static PRICES: [i32; 2 * ROWS] = {
    let mut prices = [0; 2 * ROWS];
    let mut row = 0;
    while row < 2 * ROWS {
        let slots = (row as i32 - ROWS as i32).abs();
        prices[row] = (12 * NAT + if slots < 16 { slots * NAT / 4 } else { 4 * NAT + slots }) << STEP_BITS;
        row += 1;
    }
    prices
};

/// The states of one polarity.
struct States {
    /// By the offset's row modulo [`ROWS`], and by its lane. Scores count from the leader's.
    scores: [[i32; LANES]; ROWS],
    /// The rows that the last step has searched. The others are out of date.
    rows: Range<i32>,
}

pub(super) struct Trellis {
    /// As sent, and negated.
    states: [States; 2],
    /// What the leader gained in the last step, which has yet to be taken off the states.
    rise: i32,
    leader: Segment,
    /// The leader before each step, from which a state that began in it came.
    leaders: [Segment; KEPT_STEPS],
    first_step: u16,
    next_step: u16,
}

impl Trellis {
    pub(super) const EMPTY: Self = Self {
        states: [const { States { scores: [[0; LANES]; ROWS], rows: 0..0 } }; 2],
        rise: 0,
        leader: Segment::EMPTY,
        leaders: [Segment::EMPTY; KEPT_STEPS],
        first_step: 0,
        next_step: 0,
    };

    /// Starts over at `step`, where the transmission is taken to have this alignment.
    pub(super) fn begin(&mut self, step: u16, alignment: Alignment) {
        let row = alignment.row();
        for states in &mut self.states {
            states.scores[ring(row)] = [UNREACHED; LANES];
            states.rows = row..row + 1;
        }
        self.states[usize::from(alignment.is_negated)].scores[ring(row)][alignment.lane()] = step.into();
        self.rise = 0;
        self.leader = Segment { alignment, first_step: step, end_step: step };
        self.first_step = step;
        self.next_step = step;
    }

    pub(super) fn next_step(&self) -> u16 {
        self.next_step
    }

    /// The last segment of the best path.
    pub(super) fn leader(&self) -> Segment {
        self.leader
    }

    /// The segments of the best path, the latest first, as far back as it is kept.
    pub(super) fn path(&self) -> impl Iterator<Item = Segment> {
        core::iter::successors(Some(self.leader), |later| {
            let is_kept = usize::from(self.next_step.wrapping_sub(later.first_step)) <= KEPT_STEPS;
            let earlier = self.leaders[usize::from(later.first_step) % KEPT_STEPS];
            (later.first_step > self.first_step && is_kept).then_some(earlier)
        })
    }
}

fn ring(row: i32) -> usize {
    // Adding whole rings makes any row positive.
    (row as usize).wrapping_add(ROWS << 16) % ROWS
}

/// One step of the search.
pub(super) struct Step<'a> {
    pub trellis: &'a mut Trellis,
    pub scores: &'a Scores,
    pub slots: &'a Slots,
    /// The row at which the transmission was last known to lie.
    pub known_row: i32,
    /// Whether the line has shown no jump or flip so far.
    pub is_steady: bool,
}

impl Kernel for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        let Self { trellis, scores, slots, known_row, is_steady } = self;
        let (step, leader) = (trellis.next_step, trellis.leader);
        let mut gains = [0; LENGTH + LANES];
        for (gain, &score) in gains.iter_mut().zip(scores) {
            *gain = i32::from(score).wrapping_add(WAITING - trellis.rise) << STEP_BITS;
        }

        let leader_row = leader.alignment.row();
        let mut best = None;
        for is_negated in [leader.alignment.is_negated, !leader.alignment.is_negated] {
            let is_flip = is_negated != leader.alignment.is_negated;
            let pass = Pass {
                step: step.into(),
                leader_row,
                rows: if is_flip && is_steady {
                    leader_row - STEADY_FLIP_REACH..leader_row + STEADY_FLIP_REACH
                } else {
                    known_row - MOST_CUT..known_row + MOST_INSERTED
                },
                is_negated,
                anew: (trellis.rise - if is_flip { FLIP } else { 0 }) << STEP_BITS | i32::from(step),
                gains: &gains,
                slots,
            };
            let least = best.map_or(0, |(state, _): (i32, _)| state + 1);
            best = pass.run(s, &mut trellis.states[usize::from(is_negated)], least).or(best);
        }

        trellis.leaders[usize::from(step) % KEPT_STEPS] = leader;
        trellis.next_step = step.wrapping_add(1);
        trellis.rise = 0;
        if let Some((state, alignment)) = best {
            trellis.rise = state >> STEP_BITS;
            trellis.leader = Segment { alignment, first_step: state as u16, end_step: trellis.next_step };
        }
    }
}

/// A step's work on the states of one polarity.
struct Pass<'a> {
    step: i32,
    leader_row: i32,
    rows: Range<i32>,
    is_negated: bool,
    /// A state that begins now, before its price.
    anew: i32,
    gains: &'a [i32; LENGTH + LANES],
    slots: &'a Slots,
}

impl Pass<'_> {
    /// Gives the best state and its alignment, if it reaches `least`.
    #[inline(always)]
    fn run<S: Simd>(&self, s: S, states: &mut States, least: i32) -> Option<(i32, Alignment)> {
        let rows = self.rows.clone();
        if states.rows != rows {
            for row in rows.clone().filter(|row| !states.rows.contains(row)) {
                states.scores[ring(row)] = [UNREACHED; LANES];
            }
            states.rows = rows.clone();
        }

        let mut highest = [s.load_sums(&[i32::MIN; SUMS]); LANES / SUMS];
        let mut at = ring(rows.start);
        let prices = PRICES.get((ROWS as i32 + rows.start - self.leader_row) as usize..)?;
        for (row, price) in rows.clone().zip(prices) {
            let slot = Slot::among(self.slots, self.step.wrapping_sub(row), self.is_negated);
            let gains = self.gains[slot.index() % LENGTH..][..LANES].as_chunks().0;
            let anew = s.load_sums(&[self.anew.wrapping_sub(*price); SUMS]);
            let scores = states.scores.get_mut(at)?.as_chunks_mut().0;
            for ((scores, gains), highest) in scores.iter_mut().zip(gains).zip(&mut highest) {
                let sums = s.add_sums(s.max_sums(s.load_sums(scores), anew), s.load_sums(gains));
                *highest = s.max_sums(*highest, sums);
                *scores = s.store_sums(sums);
            }
            at = if at + 1 < ROWS { at + 1 } else { 0 };
        }

        let by_lane = [s.store_sums(highest[0]), s.store_sums(highest[1])];
        let best = by_lane.as_flattened().iter().copied().max().filter(|&best| best >= least)?;
        let lane = by_lane.as_flattened().iter().position(|&state| state == best)? % LANES;
        let row =
            [self.leader_row].into_iter().chain(rows).find(|&row| states.scores[ring(row)][lane] == best)?;
        Some((
            best,
            Alignment { offset: (row * SLOT_SAMPLES + lane as i32) as i16, is_negated: self.is_negated },
        ))
    }
}
