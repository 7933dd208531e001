//! The time after a call: how long the vehicle answers by itself, and how long it stays registered.

use super::types::VehicleConfig;
use crate::call::timer::{Millis, Timer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Window {
    /// Incoming calls are answered while this runs.
    pub answering: Timer,
    /// `None` once the host has been told that it has run out.
    pub t9: Option<Timer>,
    pub t10: Timer,
}

impl Window {
    /// From the end of a call that the vehicle made.
    pub(super) fn new(config: &VehicleConfig) -> Self {
        let t10 = Timer(config.t10.max(config.t9));
        let answering = if config.answers_until_t10 { t10 } else { Timer(config.t9) };
        Self { answering, t9: Some(Timer(config.t9)), t10 }
    }

    /// Nobody has a reason to call, but the unit may have registered, and must leave the network in the end.
    pub(super) fn without_answering(config: &VehicleConfig) -> Self {
        Self { answering: Timer::EXPIRED, ..Self::new(config) }
    }

    pub(super) fn after(self, elapsed: Millis) -> Self {
        Self {
            answering: self.answering.after(elapsed),
            t9: self.t9.map(|t9| t9.after(elapsed)),
            t10: self.t10.after(elapsed),
        }
    }

    pub(super) fn answers(self) -> bool {
        !self.answering.has_expired()
    }

    /// The longer of each.
    pub(super) fn or_longer(self, other: Self) -> Self {
        Self {
            answering: self.answering.max(other.answering),
            t9: self.t9.max(other.t9),
            t10: self.t10.max(other.t10),
        }
    }

    /// A call-back begins T9 anew, but never T10, so that callers cannot keep the unit registered.
    pub(super) fn after_call_back(self, config: &VehicleConfig) -> Self {
        let t9 = Timer(config.t9).min(self.t10);
        self.or_longer(Self { answering: t9, t9: Some(t9), t10: self.t10 })
    }
}
