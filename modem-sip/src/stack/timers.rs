//! The timers of RFC 3261 17, in running time.

use crate::clock::{Clock, SLICE, Time};
use crate::shared::lock;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::{Instant, sleep};

// RFC 3261 17.1.1.1 and 17.1.2.2.
pub const T1: Duration = Duration::from_millis(500);
pub const T2: Duration = Duration::from_secs(4);
/// For a response or an ACK to come: Timers B, F, H and J, and RFC 6026's L and M.
pub const LIFETIME: Duration = T1.saturating_mul(64);

/// One clock for an endpoint, so that thousands of waits need not each wake to look for a stall.
pub struct Timers(Mutex<Clock>);

impl Timers {
    pub fn start() -> Arc<Self> {
        let timers = Arc::new(Self(Mutex::new(Clock::new(Instant::now()))));
        let watched = Arc::downgrade(&timers);
        tokio::spawn(async move {
            while watched.upgrade().map(|timers| timers.now()).is_some() {
                sleep(SLICE).await;
            }
        });
        timers
    }

    pub fn now(&self) -> Time {
        let mut clock = lock(&self.0);
        let due = clock.wall() + SLICE;
        clock.advance(Instant::now(), due);
        clock.now()
    }

    /// The outcome of `work`, unless the deadline comes first.
    pub async fn before<T>(&self, deadline: Option<Time>, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            outcome = work => Some(outcome),
            () = self.until(deadline) => None,
        }
    }

    /// With no deadline, it waits for ever.
    pub async fn until(&self, deadline: Option<Time>) {
        let Some(deadline) = deadline else { return std::future::pending().await };
        while let Some(rest) = deadline.checked_sub(self.now()).filter(|rest| !rest.is_zero()) {
            sleep(rest).await;
        }
    }
}
