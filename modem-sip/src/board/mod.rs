//! What the console shows of each call. It is made from the events, and after a restart from the journal.

mod course;
mod entry;
mod shelves;
#[cfg(test)]
mod tests;
mod view;

pub use entry::Entry;
pub use shelves::Snapshot;

use crate::events::{Event, Party};
use crate::journal;
use crate::shared::Watched;
use anyhow::Result;
use shelves::Shelves;
use std::cmp::Reverse;
use std::path::Path;
use std::sync::Arc;

#[derive(Default)]
pub struct Board(Watched<Shelves>);

/// The call that an operator's action is about.
pub struct Subject {
    /// That of its latest call, with the network's latest position. It always has a `case`.
    pub party: Party,
    /// The latest valid one.
    pub msd: Option<Vec<u8>>,
    /// The URN that it called.
    pub service: Option<String>,
}

impl Board {
    /// Calls wait for this, so it is quick.
    pub fn take(&self, event: &Event) {
        if let Some(id) = entry::id_of(event) {
            self.0.change(|shelves| shelves.take(&id, event));
        }
    }

    /// Takes in the calls of earlier runs. It must come before the first call of this one.
    pub fn restore(&self, journal: &Path) -> Result<()> {
        let outcome = journal::read(journal, |line| {
            match line {
                journal::Entry::Msd(event) | journal::Entry::Call(event) => self.replay(&event),
                journal::Entry::Damaged { .. } => self.0.change(Shelves::count_damage),
                journal::Entry::Torn => {}
            }
            Ok(())
        });
        self.0.change(Shelves::interrupt_all);
        outcome.inspect_err(|_| self.0.change(Shelves::count_damage))
    }

    fn replay(&self, event: &Event) {
        // A call that was never ended may have been called back in a later run.
        if let ("call", Some(id)) = (event.name(), entry::id_of(event)) {
            self.0.change(|shelves| shelves.interrupt(&id));
        }
        self.take(event);
    }

    pub fn entry(&self, id: &str) -> Option<Arc<Entry>> {
        self.0.read(|shelves| shelves.get(id))
    }

    /// Under the lock this only copies a pointer for each entry.
    pub fn snapshot(&self) -> Snapshot {
        let mut snapshot = self.0.read(Shelves::snapshot);
        snapshot.entries.sort_unstable_by_key(|entry| Reverse(entry.created));
        snapshot
    }

    /// Waits until the board is at another revision than this.
    pub async fn change_from(&self, revision: u64) {
        self.0.wait_for(|shelves| shelves.revision() != revision).await;
    }
}

impl Entry {
    pub fn subject(&self) -> Subject {
        Subject {
            party: Party::clone(&self.party),
            msd: self.msds.last().map(|msd| msd.bytes.clone()),
            service: self.service.clone(),
        }
    }
}
