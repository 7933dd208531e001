//! Puts IP fragments together, within limits of number, size and time.

use super::fate::{Fate, Ledger};
use super::limits::{FRAGMENT_LIFETIME_S, MAX_DATAGRAMS, MAX_PIECES};
use std::collections::{BTreeMap, HashMap};
use std::net::IpAddr;

const MAX_BYTES: usize = 1 << 16;

/// The hosts, the protocol and the identification.
pub type Key = ((IpAddr, IpAddr), u8, u32);

pub struct Fragment<'a> {
    pub offset: usize,
    pub has_more: bool,
    pub bytes: &'a [u8],
    /// The capture's records that it came in.
    pub packets: u64,
}

struct Datagram {
    serial: u64,
    began_s: f64,
    pieces: BTreeMap<usize, Vec<u8>>,
    held: usize,
    packets: u64,
    /// Known from the last fragment.
    length: Option<usize>,
}

#[derive(Default)]
pub struct Fragments {
    open: HashMap<Key, Datagram>,
    /// By serial number, so the oldest first.
    ages: BTreeMap<u64, Key>,
    serial: u64,
    ledger: Ledger,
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
    /// Gives the datagram's payload and packets if this completes it.
    pub fn push(&mut self, key: Key, fragment: Fragment, now_s: f64) -> Option<(Vec<u8>, u64)> {
        if self.open.get(&key).is_some_and(|datagram| (now_s - datagram.began_s).abs() > FRAGMENT_LIFETIME_S)
        {
            self.give_up(key);
        }
        if self.open.len() >= MAX_DATAGRAMS && !self.open.contains_key(&key) {
            self.give_up(*self.ages.values().next()?);
        }
        let datagram = self.open.entry(key).or_insert_with(|| {
            self.serial += 1;
            self.ages.insert(self.serial, key);
            Datagram {
                serial: self.serial,
                began_s: now_s,
                pieces: BTreeMap::new(),
                held: 0,
                packets: 0,
                length: None,
            }
        });
        if !fragment.has_more {
            datagram.length = Some(fragment.offset + fragment.bytes.len());
        }
        datagram.packets += fragment.packets;
        datagram.held += fragment.bytes.len();
        datagram.held -=
            datagram.pieces.insert(fragment.offset, fragment.bytes.into()).map_or(0, |repeat| repeat.len());
        if let Some(whole) = datagram.whole() {
            return Some((whole, self.remove(key)));
        } else if datagram.held > MAX_BYTES || datagram.pieces.len() > MAX_PIECES {
            self.give_up(key);
        }
        None
    }

    /// Gives the datagram's packets.
    fn remove(&mut self, key: Key) -> u64 {
        let Some(datagram) = self.open.remove(&key) else { return 0 };
        self.ages.remove(&datagram.serial);
        datagram.packets
    }

    fn give_up(&mut self, key: Key) {
        let packets = self.remove(key);
        self.ledger.count(Fate::Fragments, packets);
    }

    /// The fragments that have not gone into a datagram.
    pub fn finish(mut self) -> Ledger {
        self.open.values().for_each(|datagram| self.ledger.count(Fate::Fragments, datagram.packets));
        self.ledger
    }
}
