//! The host's clock, and timers that count down by it.

/// Milliseconds on any clock that never goes back. It may wrap; a duration must be under 24 days.
pub type Millis = u32;

pub(super) const SECOND: Millis = 1000;
pub(super) const MINUTE: Millis = 60 * SECOND;
pub(super) const HOUR: Millis = 60 * MINUTE;

/// Two tasks that read one clock may report their readings out of order by this much.
const JITTER: Millis = 10 * SECOND;

/// The time that is left of a wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Timer(pub Millis);

impl Timer {
    pub(super) const EXPIRED: Self = Self(0);

    pub(super) fn after(self, elapsed: Millis) -> Self {
        Self(self.0.saturating_sub(elapsed))
    }

    pub(super) fn has_expired(self) -> bool {
        self == Self::EXPIRED
    }
}

/// Turns the host's readings into the time between them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    latest: Option<Millis>,
}

impl Clock {
    pub(super) const UNREAD: Self = Self { latest: None };

    pub(super) const fn at(now: Millis) -> Self {
        Self { latest: Some(now) }
    }

    /// A step back is no time at all, rather than the 49 days that would end every timer.
    pub(super) fn advance(&mut self, now: Millis) -> Millis {
        let step = now.wrapping_sub(self.latest.unwrap_or(now)).cast_signed();
        let is_jitter = step < 0 && step.unsigned_abs() <= JITTER;
        if !is_jitter {
            self.latest = Some(now);
        }
        step.max(0).cast_unsigned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_goes_on_through_a_wrap_jitter_and_a_step_back() {
        let mut clock = Clock::UNREAD;
        let readings = [Millis::MAX - 9, 10, 5, 30, HOUR, 0, 20];
        assert_eq!(readings.map(|now| clock.advance(now)), [0, 20, 0, 20, HOUR - 30, 0, 20]);
    }
}
