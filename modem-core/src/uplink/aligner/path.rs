//! The search's best path, and how far each part of it can be trusted.

use super::scores::{CERTAIN, NAT};
use super::search::Search;
use super::segment::{Alignment, Segment};
use crate::Kernels;
use crate::uplink::tracker::HARMLESS_MOVE;

/// The latest segments that are used. Earlier symbols keep their places.
const SEGMENTS: usize = 48;
/// The odds against an alignment before any evidence: some hundred others fit unknown symbols as well.
const ODDS_AGAINST: i32 = 6 * NAT;
/// A concealed frame repeats the one before, which is like a jump there and back. It is over in fewer steps.
const LASTING_STEPS: u16 = 48;

/// Segments in a row that only drift apart. They share their evidence.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    earlier: &'a [Segment],
    last: Segment,
    /// The log-odds that its alignments are right.
    pub trust: i32,
}

impl Run<'_> {
    /// The whole run, at the alignment with which it begins.
    pub(super) fn head(self) -> Segment {
        Segment { end_step: self.last.end_step, ..*self.earlier.first().unwrap_or(&self.last) }
    }

    /// The whole run, at the alignment with which it ends.
    pub(super) fn tail(self) -> Segment {
        Segment { first_step: self.head().first_step, ..self.last }
    }

    pub(super) fn alignment_at(self, slot: i32) -> Alignment {
        self.earlier.iter().find(|segment| slot < segment.end_slot()).unwrap_or(&self.last).alignment
    }
}

pub(super) struct Path {
    /// The earliest first.
    segments: [Segment; SEGMENTS],
    /// That of each segment.
    evidence: [i32; SEGMENTS],
    count: usize,
}

impl Path {
    pub(super) const EMPTY: Self =
        Self { segments: [Segment::EMPTY; SEGMENTS], evidence: [0; SEGMENTS], count: 0 };

    pub(super) fn of(search: &Search, kernels: Kernels) -> Self {
        let mut path = Self { count: search.path().take(SEGMENTS).count(), ..Self::EMPTY };
        for (index, segment) in (0..path.count).rev().zip(search.path()) {
            path.segments[index % SEGMENTS] = segment;
            path.evidence[index % SEGMENTS] = search.evidence(kernels, segment);
        }
        path
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = Run<'_>> + Clone {
        let mut start = 0;
        core::iter::from_fn(move || {
            let rest = self.segments.get(start..self.count)?;
            let pairs = rest.iter().zip(rest.iter().skip(1));
            let drifts = pairs.take_while(|(a, b)| a.alignment.is_near(b.alignment)).count();
            let evidence: i32 = self.evidence.iter().skip(start).take(drifts + 1).sum();
            start += drifts + 1;
            let trust = (evidence - ODDS_AGAINST).clamp(-CERTAIN, CERTAIN);
            Some(Run { earlier: rest.get(..drifts)?, last: *rest.get(drifts)?, trust })
        })
    }

    /// Whether it is `earlier`, but for its last segment having grown.
    pub(super) fn extends(&self, earlier: &Self) -> bool {
        let key = |run: Run| (run.head().first_step, run.last.first_step, run.last.alignment, run.trust);
        self.runs().map(key).eq(earlier.runs().map(key))
    }

    /// The trust in its last run.
    pub(super) fn final_trust(&self) -> Option<i32> {
        self.runs().last().map(|run| run.trust)
    }

    /// The samples by which each lasting run begins later than the one before has ended, where that is more than drift.
    pub(super) fn jumps(&self) -> impl Iterator<Item = i32> {
        let lasting = self.runs().filter(|run| {
            run.trust > 0 && (run.head().first_step == 0 || run.head().steps() >= LASTING_STEPS)
        });
        let jump = |(before, after): (Run, Run)| {
            i32::from(after.head().alignment.offset) - i32::from(before.tail().alignment.offset)
        };
        lasting
            .clone()
            .zip(lasting.skip(1))
            .map(jump)
            .filter(|jump| jump.unsigned_abs() > HARMLESS_MOVE.into())
    }
}
