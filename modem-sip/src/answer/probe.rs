//! Finds out whether a peer that sends no media is still in the call. Missing media alone proves nothing.

use crate::media::Media;
use crate::stack::{Dialog, Message};
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::Instant;

/// A peer that has sent media this lately is there, whatever its signalling says.
pub const RECENT: Duration = Duration::from_secs(5);

/// After each `patience` of silence, asks by OPTIONS within the dialog (RFC 3261 11, 12.2.1.2).
pub struct Probe {
    patience: Duration,
    last: Instant,
    response: JoinSet<Message>,
}

impl Probe {
    pub fn new(patience: Duration) -> Self {
        Self { patience, last: Instant::now(), response: JoinSet::new() }
    }

    /// Call it on each tick. It gives the response that shows the peer to be gone.
    pub fn tick(&mut self, dialog: &mut Dialog, media: &Media) -> Option<String> {
        let is_silent = media.silence() >= self.patience;
        if is_silent && self.response.is_empty() && self.last.elapsed() >= self.patience {
            let options = dialog.request("OPTIONS");
            self.response.spawn(dialog.send(options));
            self.last = Instant::now();
        }
        let response = self.response.try_join_next()?.ok()?;
        (is_silent && matches!(response.status(), Some(408 | 481 | 503))).then(|| response.outcome())
    }
}
