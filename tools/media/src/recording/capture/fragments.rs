//! Puts IP fragments together, within limits of number, size and time.

use std::collections::{BTreeMap, HashMap};
use std::net::IpAddr;

const MAX_DATAGRAMS: usize = 1024;
const MAX_PIECES: usize = 256;
const MAX_BYTES: usize = 1 << 16;
/// After this, an identification may be in use again (RFC 791 allows 15 s, Linux waits 30).
const LIFETIME_S: f64 = 30.0;

/// The hosts, the protocol and the identification.
pub type Key = ((IpAddr, IpAddr), u8, u32);

pub struct Fragment<'a> {
    pub offset: usize,
    pub has_more: bool,
    pub bytes: &'a [u8],
}

struct Datagram {
    serial: u64,
    began_s: f64,
    pieces: BTreeMap<usize, Vec<u8>>,
    held: usize,
    /// Known from the last fragment.
    length: Option<usize>,
}

#[derive(Default)]
pub struct Fragments {
    open: HashMap<Key, Datagram>,
    /// By serial number, so the oldest first.
    ages: BTreeMap<u64, Key>,
    serial: u64,
    given_up: u64,
}

impl Datagram {
    fn whole(&self) -> Option<Vec<u8>> {
        let mut bytes = Vec::with_capacity(self.length.filter(|&length| self.held >= length)?);
        for (&offset, piece) in &self.pieces {
            // Where pieces overlap, the earlier place counts.
            bytes.extend(piece.get(bytes.len().checked_sub(offset)?..).unwrap_or_default());
        }
        (Some(bytes.len()) == self.length).then_some(bytes)
    }
}

impl Fragments {
    /// Gives the datagram's payload if this completes it.
    pub fn push(&mut self, key: Key, fragment: Fragment, now_s: f64) -> Option<Vec<u8>> {
        if self.open.get(&key).is_some_and(|datagram| (now_s - datagram.began_s).abs() > LIFETIME_S) {
            self.give_up(key);
        }
        if self.open.len() >= MAX_DATAGRAMS && !self.open.contains_key(&key) {
            self.give_up(*self.ages.values().next()?);
        }
        let datagram = self.open.entry(key).or_insert_with(|| {
            self.serial += 1;
            self.ages.insert(self.serial, key);
            Datagram { serial: self.serial, began_s: now_s, pieces: BTreeMap::new(), held: 0, length: None }
        });
        if !fragment.has_more {
            datagram.length = Some(fragment.offset + fragment.bytes.len());
        }
        datagram.held += fragment.bytes.len();
        datagram.held -=
            datagram.pieces.insert(fragment.offset, fragment.bytes.into()).map_or(0, |repeat| repeat.len());
        let whole = datagram.whole();
        if whole.is_some() {
            self.remove(key);
        } else if datagram.held > MAX_BYTES || datagram.pieces.len() > MAX_PIECES {
            self.give_up(key);
        }
        whole
    }

    fn remove(&mut self, key: Key) {
        self.open.remove(&key).map(|datagram| self.ages.remove(&datagram.serial));
    }

    fn give_up(&mut self, key: Key) {
        self.remove(key);
        self.given_up += 1;
    }

    /// What has been passed over.
    pub fn finish(self) -> Option<String> {
        let count = self.given_up + self.open.len() as u64;
        (count > 0).then(|| {
            format!(
                "{count} datagrams whose IP fragments are incomplete, or past the limits of {MAX_DATAGRAMS} datagrams \
                 at once, {MAX_PIECES} fragments, 64 KiB and {LIFETIME_S} s"
            )
        })
    }
}
