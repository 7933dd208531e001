//! Finds messages in TCP segments. A connection is followed from the first segment that begins one.

use super::fate::{Fate, Ledger};
use super::framing::Framing;
use super::recent::Recent;
use super::route::{DNS_PORT, Route, SIP_PORT, has_port};
use super::sip::{self, MAX_BYTES};
use super::{tls, websocket};
use std::mem::take;

/// Directions of connections. Twice as many may be held.
const MAX_DIRECTIONS: usize = 256;
/// The same, of those that are only named.
const MAX_NAMED: usize = 8192;
/// Segments that wait for an earlier one. Past this, that one is taken for lost.
const MAX_EARLY: usize = 32;

pub struct Segment<B> {
    pub sequence: u32,
    pub is_syn: bool,
    pub bytes: B,
    /// The capture's records that it came in.
    pub packets: u64,
}

pub struct Message {
    pub framing: Framing,
    pub bytes: Vec<u8>,
    /// Those that no earlier message has taken.
    pub packets: u64,
}

struct Direction {
    framing: Framing,
    /// The sequence number after the bytes so far.
    next: u32,
    /// The message that has begun, and its packets.
    buffer: Vec<u8>,
    packets: u64,
    early: Vec<Segment<Vec<u8>>>,
}

pub struct Connections {
    directions: Recent<Route, Direction>,
    /// What the directions that cannot be read have shown themselves to be.
    named: Recent<Route, Fate>,
    ledger: Ledger,
}

impl Direction {
    /// The bytes of `segment` that are not new, or `None` if it is early.
    fn known(&self, segment: &Segment<Vec<u8>>) -> Option<usize> {
        usize::try_from(self.next.wrapping_sub(segment.sequence) as i32).ok()
    }

    /// Adds the segments that follow on, and the messages that they complete.
    fn advance(&mut self, messages: &mut Vec<Message>, ledger: &mut Ledger) {
        while let Some((at, known)) =
            self.early.iter().enumerate().find_map(|(at, segment)| Some((at, self.known(segment)?)))
        {
            let segment = self.early.remove(at);
            let Some(new @ [_, ..]) = segment.bytes.get(known..) else {
                ledger.count(Fate::TcpRepeat, segment.packets);
                continue;
            };
            self.buffer.extend(new);
            self.next = self.next.wrapping_add(new.len() as u32);
            self.packets += segment.packets;

            let mut rest = self.framing.trim(&self.buffer);
            while let Some((bytes, length)) = self.framing.first(rest) {
                messages.push(Message { framing: self.framing, bytes, packets: take(&mut self.packets) });
                rest = self.framing.trim(&rest[length..]);
            }
            self.buffer.drain(..self.buffer.len() - rest.len());
            if self.buffer.is_empty() {
                ledger.count(Fate::KeepAlive, take(&mut self.packets));
            }
        }
    }

    /// Gives up the message that has begun, and goes on at the next that is known to begin.
    fn skip(&mut self, ledger: &mut Ledger) {
        let ahead = |segment: &Segment<_>| segment.sequence.wrapping_sub(self.next);
        let starts = self.early.iter().filter(|segment| Framing::of(&segment.bytes) == Some(self.framing));
        let start = starts.map(ahead).min();
        let lost = self.early.extract_if(.., |segment| start.is_none_or(|start| ahead(segment) < start));
        let packets = take(&mut self.packets) + lost.map(|segment| segment.packets).sum::<u64>();
        ledger.count(Fate::TcpIncomplete, packets);
        self.buffer.clear();
        self.next = self.next.wrapping_add(start.unwrap_or(0));
    }

    fn is_idle(&self) -> bool {
        self.buffer.is_empty() && self.early.is_empty()
    }

    fn close(self, ledger: &mut Ledger) {
        if !self.is_idle() {
            let early: u64 = self.early.iter().map(|segment| segment.packets).sum();
            ledger.count(Fate::TcpIncomplete, self.packets + early);
        }
    }
}

impl Connections {
    pub fn new() -> Self {
        Self {
            directions: Recent::new(MAX_DIRECTIONS),
            named: Recent::new(MAX_NAMED),
            ledger: Ledger::default(),
        }
    }

    /// Gives the messages that the segment completes.
    pub fn push(&mut self, route: Route, segment: Segment<&[u8]>) -> Vec<Message> {
        let Segment { sequence, is_syn, bytes, packets } = segment;
        let mut messages = Vec::new();
        if is_syn {
            self.named.take(&route);
            self.directions.take(&route).into_iter().for_each(|earlier| earlier.close(&mut self.ledger));
        }
        if bytes.is_empty() {
            self.ledger.count(Fate::TcpControl, packets);
            return messages;
        }
        // A SYN takes a sequence number of its own.
        let sequence = sequence.wrapping_add(is_syn.into());
        let begun = Framing::of(bytes);
        let mut direction = match (self.directions.take(&route), begun) {
            // Between messages nothing is owed, so a new connection or a loss need not be waited out.
            (Some(direction), _)
                if !(begun.is_some() && direction.is_idle())
                    || direction.next.wrapping_sub(sequence) < MAX_BYTES as u32 =>
            {
                direction
            }
            (_, Some(framing)) => {
                Direction { framing, next: sequence, buffer: Vec::new(), packets: 0, early: Vec::new() }
            }
            _ => {
                let fate = self.name(route, bytes);
                self.ledger.count(fate, packets);
                return messages;
            }
        };
        direction.early.push(Segment { sequence, is_syn, bytes: bytes.into(), packets });
        direction.advance(&mut messages, &mut self.ledger);
        let early_bytes: usize = direction.early.iter().map(|segment| segment.bytes.len()).sum();
        // A later message has begun while part of this one is still missing.
        let is_overtaken = begun.is_some() && direction.early.len() > 1;
        if is_overtaken
            || direction.early.len() > MAX_EARLY
            || direction.buffer.len().max(early_bytes) > MAX_BYTES
        {
            direction.skip(&mut self.ledger);
            direction.advance(&mut messages, &mut self.ledger);
        }
        self.directions.put(route, direction).for_each(|dropped| dropped.close(&mut self.ledger));
        messages
    }

    /// The fate of a segment whose direction is not followed.
    fn name(&mut self, route: Route, bytes: &[u8]) -> Fate {
        if websocket::is_handshake(bytes) {
            drop(self.named.put(route, Fate::WebSocket));
            return Fate::OtherTcp;
        } else if tls::begins_record(bytes) {
            drop(self.named.put(route, Fate::Tls));
        }
        match self.named.get(&route) {
            Some(Fate::WebSocket) if websocket::is_control(bytes) => Fate::KeepAlive,
            Some(&fate) => fate,
            None if bytes.trim_ascii().is_empty() || bytes == [0] => Fate::KeepAlive,
            None if has_port(route, SIP_PORT) || sip::is_part_of_message(bytes) => Fate::TcpIncomplete,
            None if has_port(route, DNS_PORT) => Fate::Dns,
            None => Fate::OtherTcp,
        }
    }

    /// The segments that have not gone into a message.
    pub fn finish(mut self) -> Ledger {
        self.directions.into_values().for_each(|direction| direction.close(&mut self.ledger));
        self.ledger
    }
}
