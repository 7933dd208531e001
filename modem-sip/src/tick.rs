//! The beat of a call: one frame each tick.

use std::time::Duration;
use tokio::time::{Interval, interval};

pub const FRAME_MS: u32 = 20;
pub const FRAME: Duration = Duration::from_millis(FRAME_MS as u64);

/// Ticks each 20 ms from now. Ticks that are missed are made up, so it does not drift.
pub fn clock() -> Interval {
    interval(FRAME)
}
