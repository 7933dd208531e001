//! Which frames are lost: Gilbert's chain of two states.

use crate::Rng;

pub(crate) struct Loss {
    rng: Rng,
    after_good: f64,
    after_lost: f64,
    next: f64,
}

impl Loss {
    /// Loses `share` of the frames, in bursts of mean length `burst`.
    pub(crate) fn new(share: f64, burst: f64, rng: Rng) -> Self {
        // Independent losses already come in runs of 1 / (1 - share): bursts are never shorter.
        let after_lost = (1.0 - 1.0 / burst).max(share);
        let after_good = if share < 1.0 { share * (1.0 - after_lost) / (1.0 - share) } else { 1.0 };
        Self { rng, after_good, after_lost, next: share }
    }

    pub(crate) fn none() -> Self {
        Self::new(0.0, 1.0, Rng::new(0))
    }

    pub(crate) fn next_is_lost(&mut self) -> bool {
        let lost = self.rng.chance(self.next);
        self.next = if lost { self.after_lost } else { self.after_good };
        lost
    }
}
