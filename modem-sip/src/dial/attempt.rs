//! What one call has achieved, from before its INVITE to the end of its call-backs.

use super::fleet::Fleet;
use crate::events::Party;
use crate::impairment::Impairment;
use crate::media::{Hosts, Media};
use crate::stack::Link;
use std::time::Duration;
use tokio::time::Instant;

/// One call's way to its acknowledgement.
pub struct Attempt<'f> {
    pub fleet: &'f Fleet,
    pub party: Party,
    /// Its place in the series.
    index: u32,
    began: Instant,
    pub acknowledged_after: Option<Duration>,
}

impl<'f> Attempt<'f> {
    pub fn begin(fleet: &'f Fleet, party: Party, index: u32) -> Self {
        Self { fleet, party, index, began: Instant::now(), acknowledged_after: None }
    }

    /// For a call whose signalling takes `link`, with the loss and jitter that the user has chosen.
    pub fn open_media(&self, link: &Link) -> Result<Media, String> {
        let Fleet { settings, allowed, .. } = self.fleet;
        let mut media = Media::bind(link.local().ip(), Hosts::Among(allowed[..].into()))
            .map_err(|error| format!("no port for media: {error}"))?;
        if settings.loss > 0.0 || settings.jitter > 0 {
            let seed = |way: u64| settings.seed ^ (2 * u64::from(self.index) + way) << 32;
            media.impairments =
                Some([0, 1].map(|way| Impairment::new(seed(way), settings.loss, settings.jitter)));
        }
        Ok(media)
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
