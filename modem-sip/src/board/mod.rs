//! What the console shows of each call. It is made from the events, and after a restart from the journal.

use crate::events::{Event, Party};
use anyhow::Result;
use std::path::Path;

#[derive(Default)]
pub struct Board {}

/// The call that an operator's action is about.
pub struct Subject {
    /// As in its latest event.
    pub party: Party,
    /// The latest valid one.
    pub msd: Option<Vec<u8>>,
    /// The URN that it called.
    pub service: Option<String>,
}

impl Board {
    /// Calls wait for this, so it is quick.
    pub fn take(&self, _event: &Event) {}

    /// Takes in the calls of earlier runs.
    pub fn restore(&self, _journal: &Path) -> Result<()> {
        Ok(())
    }
}
