//! Finds SIP messages in TCP segments. A connection is followed from the first segment that begins one.

use super::layers::Route;
use super::recent::Recent;
use super::sip::{self, MAX_BYTES, Message};

/// Directions of connections. Twice as many may be held.
const MAX_DIRECTIONS: usize = 256;
/// Segments that wait for an earlier one. Past this, that one is taken for lost.
const MAX_EARLY: usize = 32;
const TLS_PORT: u16 = 5061;
const TLS_APPLICATION_DATA: [u8; 2] = [23, 3];

struct Direction {
    /// The sequence number after the bytes so far.
    next: u32,
    /// The message that has begun.
    buffer: Vec<u8>,
    early: Vec<(u32, Vec<u8>)>,
}

pub struct Connections {
    directions: Recent<Route, Direction>,
    broken: u64,
    encrypted: u64,
}

impl Direction {
    /// Adds the segments that follow on, and gives `each` the messages that they complete.
    fn advance(&mut self, each: &mut dyn FnMut(&Message)) {
        let behind = |next: u32, (sequence, _): &(u32, Vec<u8>)| {
            usize::try_from(next.wrapping_sub(*sequence) as i32).ok()
        };
        while let Some(at) = self.early.iter().position(|segment| behind(self.next, segment).is_some()) {
            let segment = self.early.remove(at);
            let new =
                behind(self.next, &segment).and_then(|known| segment.1.get(known..)).unwrap_or_default();
            self.buffer.extend(new);
            self.next = self.next.wrapping_add(new.len() as u32);
        }
        let mut taken = 0;
        while let Some((message, length)) = Message::parse(&self.buffer[taken..], false) {
            each(&message);
            taken += length;
        }
        self.buffer.drain(..self.buffer.len() - self.buffer[taken..].trim_ascii_start().len());
    }

    /// Gives up the message that has begun, and goes on at the next that is known to begin.
    fn skip(&mut self, each: &mut dyn FnMut(&Message)) {
        let starts = self.early.iter().filter(|(_, bytes)| sip::begins_message(bytes));
        let start =
            starts.map(|&(sequence, _)| sequence).min_by_key(|sequence| sequence.wrapping_sub(self.next));
        self.buffer.clear();
        match start {
            Some(start) => self.next = start,
            None => self.early.clear(),
        }
        self.advance(each);
    }

    fn is_idle(&self) -> bool {
        self.buffer.is_empty() && self.early.is_empty()
    }
}

impl Connections {
    pub fn new() -> Self {
        Self { directions: Recent::new(MAX_DIRECTIONS), broken: 0, encrypted: 0 }
    }

    pub fn push(&mut self, route: Route, sequence: u32, bytes: &[u8], each: &mut dyn FnMut(&Message)) {
        if bytes.is_empty() {
            return;
        }
        let begins = sip::begins_message(bytes);
        let mut direction = match self.directions.take(&route) {
            // Between messages nothing is owed, so a new connection or a loss need not be waited out.
            Some(direction)
                if !(begins && direction.is_idle())
                    || direction.next.wrapping_sub(sequence) < MAX_BYTES as u32 =>
            {
                direction
            }
            _ if begins => Direction { next: sequence, buffer: Vec::new(), early: Vec::new() },
            _ => {
                let is_sips = [route.0.port(), route.1.port()].contains(&TLS_PORT);
                self.encrypted += u64::from(is_sips && bytes.starts_with(&TLS_APPLICATION_DATA));
                return;
            }
        };
        direction.early.push((sequence, bytes.into()));
        direction.advance(each);
        let early_bytes: usize = direction.early.iter().map(|(_, bytes)| bytes.len()).sum();
        // A later message has begun while part of this one is still missing.
        let is_overtaken = begins && direction.early.len() > 1;
        if is_overtaken
            || direction.early.len() > MAX_EARLY
            || direction.buffer.len().max(early_bytes) > MAX_BYTES
        {
            self.broken += 1;
            direction.skip(each);
        }
        self.broken +=
            self.directions.put(route, direction).filter(|dropped| !dropped.is_idle()).count() as u64;
    }

    /// What has been passed over.
    pub fn finish(self) -> impl Iterator<Item = String> {
        let broken = self.broken
            + self.directions.into_values().filter(|direction| !direction.is_idle()).count() as u64;
        let broken = (broken > 0)
            .then(|| format!("SIP over TCP in {broken} places where a message is incomplete or over 64 KiB"));
        broken.into_iter().chain(
            (self.encrypted > 0)
                .then(|| format!("{} segments of SIP over TLS, which is encrypted", self.encrypted)),
        )
    }
}
