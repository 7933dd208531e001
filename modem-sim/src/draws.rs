//! The streams of chance that a line's seed gives.

use crate::Rng;
use std::ops::RangeInclusive;

/// Each use of chance has its own stream, so that no setting disturbs another's draws.
/// Renumbering them changes every seeded result.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Delay = 1,
    Offset = 2,
    Loss = 3,
    Noise = 4,
    Speech = 5,
    Change = 6,
    Tandem = 7,
    Gaps = 8,
    Jumps = 9,
    Flips = 10,
    Drift = 11,
    BitErrors = 12,
    Packets = 13,
}

#[derive(Clone, Copy)]
pub(crate) struct Draws {
    seed: u64,
    hop: usize,
}

impl Draws {
    pub(crate) fn new(seed: u64) -> Self {
        Self { seed, hop: 0 }
    }

    /// A further codec's own set of streams. Hop 0 has the line's.
    pub(crate) fn of_hop(self, hop: usize) -> Self {
        Self { hop, ..self }
    }

    pub(crate) fn rng(self, stream: Stream) -> Rng {
        Rng::stream(self.seed, (self.hop as u64) << 32 | stream as u64)
    }

    pub(crate) fn within(self, stream: Stream, range: &RangeInclusive<usize>) -> usize {
        range.start() + self.rng(stream).below(range.end() - range.start() + 1)
    }
}
