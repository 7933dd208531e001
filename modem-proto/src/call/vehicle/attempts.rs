//! When and where to dial for one incident, and when to stop.
//!
//! One attempt is a try in one domain and, if that fails, at once a try in the other.

use super::domain::{Coverage, Domain, choose_domain};
use super::types::VehicleConfig;
use crate::call::timer::{Millis, Timer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Attempts {
    /// `None` for no limit.
    pub left: Option<u16>,
    /// `None` for no limit.
    pub window: Option<Timer>,
    /// Whether 112 has answered.
    pub has_connected: bool,
    /// The domain of the latest try that failed, or of the call that dropped.
    pub failed: Option<Domain>,
    /// Until the next attempt.
    interval: Timer,
    /// Whether the next attempt is made even if the window has closed.
    is_promised: bool,
    is_first: bool,
    /// Whether a try is due at once that counts as no attempt.
    has_free_try: bool,
    has_tried_other_domain: bool,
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
            has_connected: false,
            failed: None,
            interval: Timer::EXPIRED,
            is_promised: true,
            is_first: true,
            has_free_try: false,
            has_tried_other_domain: false,
        }
    }

    /// For a call that is no emergency.
    pub(super) const fn only_one(config: &VehicleConfig) -> Self {
        Self { left: Some(1), ..Self::new(config) }
    }

    /// No setting keeps the vehicle from dialling once.
    const fn most(config: &VehicleConfig) -> Option<u16> {
        if let Some(0) = config.attempts { Some(1) } else { config.attempts }
    }

    pub(super) fn advance(&mut self, elapsed: Millis) {
        self.window = self.window.map(|window| window.after(elapsed));
        self.interval = self.interval.after(elapsed);
    }

    pub(super) fn are_spent(&self) -> bool {
        let is_late = self.window == Some(Timer::EXPIRED) && !self.is_promised;
        !self.has_free_try && (self.left == Some(0) || is_late)
    }

    pub(super) fn until_next(&self) -> Timer {
        if self.has_free_try { Timer::EXPIRED } else { self.interval }
    }

    /// Begins a try. Gives its domain, if the network offers any.
    pub(super) fn begin_try(&mut self, config: &VehicleConfig, coverage: Coverage) -> Option<Domain> {
        if !core::mem::take(&mut self.has_free_try) {
            let is_first = core::mem::take(&mut self.is_first);
            let longest = if is_first { config.first_retry } else { Millis::MAX };
            self.interval = Timer(config.dial_interval.min(longest));
            self.left = self.left.map(|left| left.saturating_sub(1));
            self.is_promised = false;
            self.has_tried_other_domain = false;
        }
        choose_domain(coverage, self.failed)
    }

    /// `domain` is `None` if the network offered none.
    pub(super) fn on_failed(&mut self, domain: Option<Domain>, coverage: Coverage) {
        self.failed = domain;
        self.try_other_domain(coverage);
    }

    /// Once in each attempt, a domain other than the one that failed is tried at once.
    pub(super) fn try_other_domain(&mut self, coverage: Coverage) {
        let is_offered = choose_domain(coverage, self.failed).is_some_and(|other| Some(other) != self.failed);
        if is_offered && !self.has_tried_other_domain && !self.is_promised {
            self.has_tried_other_domain = true;
            self.has_free_try = true;
        }
    }

    /// The latest try may never have reached the network, so it is made again at once.
    pub(super) fn repeat_try(&mut self) {
        self.has_free_try = true;
    }

    /// Only the first connection renews the count, so that it also ends calls that connect and drop.
    pub(super) fn on_connected(&mut self, config: &VehicleConfig) {
        let left = if self.has_connected { self.left } else { Self::most(config) };
        *self = Self { left, has_connected: true, ..Self::new(config) };
    }

    pub(super) fn on_dropped(&mut self, config: &VehicleConfig, domain: Option<Domain>) {
        self.window = Some(Timer(config.redial_window));
        self.failed = domain;
        // The redial is the first retry. The operator's call-back needs a free line after it.
        self.is_first = false;
        self.promise_next();
    }

    /// The next attempt is due at once, whatever became of the window.
    pub(super) fn promise_next(&mut self) {
        self.interval = Timer::EXPIRED;
        self.is_promised = true;
    }
}
