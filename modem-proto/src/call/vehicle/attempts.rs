//! When to dial for one incident, and when to stop.

use super::types::VehicleConfig;
use crate::call::timer::{Millis, Timer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Attempts {
    /// `None` for no limit.
    left: Option<u16>,
    /// `None` for no limit.
    window: Option<Timer>,
    /// Until the next attempt.
    interval: Timer,
    /// Whether the next attempt is made even if the window has closed.
    is_promised: bool,
    has_connected: bool,
}

impl Attempts {
    pub(super) const fn new(config: &VehicleConfig) -> Self {
        let window = match config.dial_window {
            Some(window) => Some(Timer(window)),
            None => None,
        };
        Self {
            left: Self::most(config),
            window,
            interval: Timer::EXPIRED,
            is_promised: true,
            has_connected: false,
        }
    }

    /// No setting keeps the vehicle from dialling once.
    const fn most(config: &VehicleConfig) -> Option<u16> {
        if let Some(0) = config.attempts { Some(1) } else { config.attempts }
    }

    pub(super) fn advance(&mut self, elapsed: Millis) {
        self.window = self.window.map(|window| window.after(elapsed));
        self.interval = self.interval.after(elapsed);
    }

    pub(super) fn has_connected(&self) -> bool {
        self.has_connected
    }

    pub(super) fn are_spent(&self) -> bool {
        self.left == Some(0) || (self.window == Some(Timer::EXPIRED) && !self.is_promised)
    }

    pub(super) fn is_next_due(&self) -> bool {
        self.interval.has_expired()
    }

    pub(super) fn count(&mut self, config: &VehicleConfig) {
        self.left = self.left.map(|left| left.saturating_sub(1));
        self.interval = Timer(config.dial_interval);
        self.is_promised = false;
    }

    /// Only the first connection renews the count, so that it also ends calls that connect and drop.
    pub(super) fn on_connected(&mut self, config: &VehicleConfig) {
        if !self.has_connected {
            self.left = Self::most(config);
        }
        self.has_connected = true;
    }

    pub(super) fn on_dropped(&mut self, config: &VehicleConfig) {
        self.window = Some(Timer(config.redial_window));
        self.promise_next();
    }

    /// The next attempt is due at once, whatever became of the window.
    pub(super) fn promise_next(&mut self) {
        self.interval = Timer::EXPIRED;
        self.is_promised = true;
    }
}
