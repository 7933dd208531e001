//! Running time: the time in which this process has been able to act. Every deadline is judged by it, so that a
//! stall counts against nobody, and what arrived during one is read first.

use std::pin::pin;
use std::time::Duration;
use tokio::time::Instant;

/// To wake later than this is a stall. Anything less is a busy machine.
pub const STALL: Duration = Duration::from_millis(300);
/// After a stall, for the sockets to be emptied.
const CATCHING_UP: Duration = Duration::from_millis(200);
/// A long wait wakes this often, to see whether it is being held up.
pub const SLICE: Duration = Duration::from_millis(250);

/// Running time since a clock was started.
pub type Time = Duration;

/// Makes running time of the system's. It must be shown that at least every [`SLICE`].
pub struct Clock {
    began: Instant,
    wall: Instant,
    now: Time,
    resumes: Instant,
}

impl Clock {
    pub fn new(wall: Instant) -> Self {
        Self { began: wall, wall, now: Time::ZERO, resumes: wall }
    }

    /// `due` is when its owner had asked to be woken at the latest.
    pub fn advance(&mut self, wall: Instant, due: Instant) {
        if wall > due.max(self.wall) + STALL {
            self.resumes = wall + CATCHING_UP;
        }
        self.now += wall.saturating_duration_since(self.wall.max(self.resumes));
        self.wall = wall.max(self.wall);
    }

    pub fn now(&self) -> Time {
        self.now
    }

    /// The system's time when it was last advanced.
    pub fn wall(&self) -> Instant {
        self.wall
    }

    /// The system's time since it was started, stalls included.
    pub fn age(&self) -> Duration {
        self.wall - self.began
    }

    /// Whether what arrives now may have waited through a stall.
    pub fn is_catching_up(&self) -> bool {
        self.wall < self.resumes
    }
}

/// Waits for so much running time.
pub async fn sleep(duration: Duration) {
    let mut clock = Clock::new(Instant::now());
    while clock.now < duration {
        let due = clock.wall.max(clock.resumes) + SLICE.min(duration - clock.now);
        tokio::time::sleep_until(due).await;
        clock.advance(Instant::now(), due);
    }
}

/// The outcome of `work`, unless it takes more running time than this.
pub async fn timeout<T>(duration: Duration, work: impl Future<Output = T>) -> Option<T> {
    tokio::select! {
        biased;
        outcome = pin!(work) => Some(outcome),
        () = sleep(duration) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_stall_uses_up_none_of_a_wait() {
        for stall_at in [0, 900, 1999].map(Duration::from_millis) {
            let began = Instant::now();
            let waiting = tokio::spawn(sleep(Duration::from_secs(2)));
            tokio::task::yield_now().await;
            tokio::time::sleep(stall_at).await;
            tokio::time::advance(Duration::from_secs(60)).await;
            waiting.await.unwrap();
            let ran_for = began.elapsed() - Duration::from_secs(60);
            assert!((2200..=2460).contains(&ran_for.as_millis()), "{stall_at:?}: {ran_for:?}");
        }
    }
}
