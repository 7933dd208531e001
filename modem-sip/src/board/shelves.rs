//! Which entries are kept. Each kind of ended call has a shelf of its own, so that none pushes another kind off.

use super::entry::Entry;
use crate::events::Event;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub enum Shelf {
    Test,
    Settled,
    NeedsAttention,
}

impl Shelf {
    pub fn room(self) -> usize {
        match self {
            Self::Test | Self::Settled => 500,
            Self::NeedsAttention => 1000,
        }
    }

    /// A call that has not ended is on none, and so is always kept.
    fn of(entry: &Entry) -> Option<Self> {
        entry.has_ended().then(|| match (entry.is_test(), entry.needs_attention()) {
            (true, _) => Self::Test,
            (false, false) => Self::Settled,
            (false, true) => Self::NeedsAttention,
        })
    }
}

/// The board at one moment.
pub struct Snapshot {
    pub revision: u64,
    /// The newest first.
    pub entries: Vec<Arc<Entry>>,
    /// Calls that still needed attention when there was no more room for them.
    pub lost: u64,
    /// Lines of the journal that could not be read.
    pub damaged: u64,
}

#[derive(Default)]
pub struct Shelves {
    /// Counts the changes.
    revision: u64,
    entries: HashMap<String, Arc<Entry>>,
    /// For each [`Shelf`], the ids by the revision of their latest change.
    ended: [BTreeMap<u64, String>; 3],
    lost: u64,
    damaged: u64,
}

impl Shelves {
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn get(&self, id: &str) -> Option<Arc<Entry>> {
        self.entries.get(id).cloned()
    }

    pub fn snapshot(&self) -> Snapshot {
        let entries = self.entries.values().cloned().collect();
        Snapshot { revision: self.revision, entries, lost: self.lost, damaged: self.damaged }
    }

    pub fn count_damage(&mut self) {
        self.damaged += 1;
    }

    pub fn take(&mut self, id: &str, event: &Event) {
        let found = self.remove(id).or_else(|| Entry::open(id, event, self.revision + 1).map(Arc::new));
        let Some(found) = found else { return };
        self.put(found, |entry| entry.take(event));
        if event.name() == "linked" {
            // One that has been called back has a course of its own, and stays.
            let is_linked =
                |entry: &Entry| entry.id != id && !entry.party.call_back && entry.is_linked_by(event);
            for message in self.ids_of(is_linked) {
                self.remove(&message);
            }
        }
    }

    pub fn interrupt(&mut self, id: &str) {
        if self.entries.get(id).is_some_and(|entry| !entry.has_ended()) {
            self.change(id, Entry::interrupt);
        }
    }

    pub fn interrupt_all(&mut self) {
        for id in self.ids_of(|entry| !entry.has_ended() || entry.is_acting()) {
            self.interrupt(&id);
            self.change(&id, Entry::interrupt_action);
        }
    }

    /// The oldest first.
    fn ids_of(&self, is_wanted: impl Fn(&Entry) -> bool) -> Vec<String> {
        let wanted = self.entries.values().filter(|entry| is_wanted(entry));
        let by_age: BTreeMap<_, _> = wanted.map(|entry| (entry.created, entry.id.clone())).collect();
        by_age.into_values().collect()
    }

    fn change(&mut self, id: &str, change: impl FnOnce(&mut Entry)) {
        if let Some(entry) = self.remove(id) {
            self.put(entry, change);
        }
    }

    fn remove(&mut self, id: &str) -> Option<Arc<Entry>> {
        let entry = self.entries.remove(id)?;
        if let Some(shelf) = Shelf::of(&entry) {
            self.ended[shelf as usize].remove(&entry.revision);
        }
        Some(entry)
    }

    /// Puts a changed entry in its place. A reader that holds the earlier one keeps that.
    fn put(&mut self, mut shared: Arc<Entry>, change: impl FnOnce(&mut Entry)) {
        self.revision += 1;
        let entry = Arc::make_mut(&mut shared);
        change(entry);
        entry.revision = self.revision;
        if let Some(shelf) = Shelf::of(entry) {
            let ids = &mut self.ended[shelf as usize];
            ids.insert(entry.revision, entry.id.clone());
            if ids.len() > shelf.room()
                && let Some((_, oldest)) = ids.pop_first()
            {
                self.entries.remove(&oldest);
                self.lost += u64::from(shelf == Shelf::NeedsAttention);
            }
        }
        self.entries.insert(shared.id.clone(), shared);
    }
}
