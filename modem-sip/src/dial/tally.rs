//! Counts the calls in each state.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// How many calls are in some state, and the most that have been.
#[derive(Default)]
pub struct Gauge {
    now: AtomicU32,
    peak: AtomicU32,
}

/// Counts until it is dropped.
pub struct Count<'a>(&'a Gauge);

impl Gauge {
    pub fn enter(&self) -> Count<'_> {
        self.peak.fetch_max(self.now.fetch_add(1, Relaxed) + 1, Relaxed);
        Count(self)
    }

    pub fn peak(&self) -> u32 {
        self.peak.load(Relaxed)
    }
}

impl Drop for Count<'_> {
    fn drop(&mut self) {
        self.0.now.fetch_sub(1, Relaxed);
    }
}

#[derive(Default)]
pub struct Tally {
    started: AtomicU32,
    /// Calls that have yet to finish with their MSD, one way or the other.
    pub unsettled: Gauge,
    pub connected: Gauge,
    /// Calls whose modem has the line.
    pub in_band: Gauge,
}

impl Tally {
    pub fn begin(&self) -> Count<'_> {
        let count = self.unsettled.enter();
        self.started.fetch_add(1, Relaxed);
        count
    }

    pub fn has_settled(&self, calls: u32) -> bool {
        self.started.load(Relaxed) == calls && self.unsettled.now.load(Relaxed) == 0
    }
}
