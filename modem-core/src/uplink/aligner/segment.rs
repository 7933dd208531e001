//! Where the transmission lies in the audio, and for how long.

use super::scores::Scores;
use super::slot::{SLOT_SAMPLES, Slot};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Alignment {
    /// Samples after the place that the sync frame gave.
    pub offset: i16,
    pub is_negated: bool,
}

impl Alignment {
    pub(super) const ZERO: Self = Self { offset: 0, is_negated: false };

    /// Slot `n` begins in step `n + row()`.
    pub(super) fn row(self) -> i32 {
        i32::from(self.offset).div_euclid(SLOT_SAMPLES)
    }

    /// The sample of that step at which it begins.
    #[inline(always)]
    pub(super) fn lane(self) -> usize {
        self.offset as usize % SLOT_SAMPLES as usize
    }

    /// Of all `scores` of a step, the one that this alignment gives `slot`.
    pub(super) fn score(self, scores: &Scores, slot: Slot) -> i32 {
        scores.get(slot.index() + self.lane()).map_or(0, |&score| score.into())
    }

    /// Whether only drift lies between the two, so that a symbol reads the same at both.
    pub(super) fn is_near(self, other: Self) -> bool {
        self.is_negated == other.is_negated && self.offset.abs_diff(other.offset) <= 1
    }
}

/// Steps through which an alignment holds.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub alignment: Alignment,
    pub first_step: u16,
    /// The step after its last.
    pub end_step: u16,
}

impl Segment {
    pub(super) const EMPTY: Self = Self { alignment: Alignment::ZERO, first_step: 0, end_step: 0 };

    pub(super) fn first_slot(self) -> i32 {
        i32::from(self.first_step) - self.alignment.row()
    }

    pub(super) fn end_slot(self) -> i32 {
        i32::from(self.end_step) - self.alignment.row()
    }

    pub(super) fn steps(self) -> u16 {
        self.end_step.saturating_sub(self.first_step)
    }
}
