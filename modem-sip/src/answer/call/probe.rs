//! Finds out whether a peer that sends no media is still in the call. Missing media alone proves nothing.

use super::interface::{Context, Outgoing, Side, Ticket};
use crate::clock::Time;
use crate::media::Leg;
use crate::stack::Message;
use std::time::Duration;

/// A peer that has sent media this lately is there, whatever its signalling says.
pub const RECENT: Duration = Duration::from_secs(5);

/// After each `patience` of silence, asks by OPTIONS within the dialog (RFC 3261 11, 12.2.1.2).
pub struct Probe {
    side: Side,
    patience: Duration,
    last: Time,
    awaited: Option<Ticket>,
}

impl Probe {
    pub fn new(side: Side, patience: Duration) -> Self {
        Self { side, patience, last: Time::ZERO, awaited: None }
    }

    pub fn tick(&mut self, cx: &mut Context, leg: &Leg) {
        if leg.silence() >= self.patience
            && self.awaited.is_none()
            && cx.clock.now() >= self.last + self.patience
        {
            self.awaited = Some(cx.send(self.side, Outgoing::Options));
            self.last = cx.clock.now();
        }
    }

    /// For how long a peer that is still silent has owed its response.
    pub fn waiting(&self, now: Time, leg: &Leg) -> Option<Duration> {
        (self.awaited.is_some() && leg.silence() >= self.patience).then(|| now - self.last)
    }

    /// Whether a response shows the peer to be gone.
    pub fn is_gone(&mut self, ticket: Ticket, response: &Message, leg: &Leg) -> bool {
        self.awaited.take_if(|awaited| *awaited == ticket).is_some()
            && leg.silence() >= self.patience
            && matches!(response.status(), Some(408 | 481 | 503))
    }
}
