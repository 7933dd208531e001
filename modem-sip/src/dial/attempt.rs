//! What one call has achieved, from before its INVITE to its end.

use super::fleet::Fleet;
use crate::events::Party;
use std::time::Duration;
use tokio::time::Instant;

/// One call's way to its acknowledgement.
pub struct Attempt<'f> {
    pub fleet: &'f Fleet,
    pub party: Party,
    began: Instant,
    pub acknowledged_after: Option<Duration>,
}

impl<'f> Attempt<'f> {
    pub fn begin(fleet: &'f Fleet, party: Party) -> Self {
        Self { fleet, party, began: Instant::now(), acknowledged_after: None }
    }

    pub fn print(&self, name: &str, text: impl ToString) {
        self.fleet.log.print(self.party.event(name, text));
    }

    pub fn acknowledge(&mut self, via: &str, number: u8) {
        self.acknowledged_after.get_or_insert(self.began.elapsed());
        let event = self.party.event("acknowledged", format!("MSD {number} by {via} is acknowledged"));
        self.fleet.log.print(event.with("via", via).with("message_id", number));
    }
}
