//! Tells what UDP and TCP carry, by content before port, and hands SIP and RTP to their readers.

use super::fate::{Fate, Ledger};
use super::flows::Flows;
use super::framing::Framing;
use super::inflate::Inflater;
use super::route::{DNS_PORT, ESP_PORT, Route, SIP_PORT, has_port};
use super::signalling::Signalling;
use super::tcp::{Connections, Message, Segment};
use super::{hep, sip, tls, turn};
use modem_ip::rtp::Packet;
use std::mem::take;

/// Phones keep a NAT open with a few bytes of any kind.
const MAX_KEEP_ALIVE_BYTES: usize = 32;

/// Each method takes the number of the capture's records that its bytes came in.
pub struct Applications<'a> {
    pub flows: Flows<'a>,
    pub signalling: Signalling,
    pub connections: Connections,
    pub ledger: Ledger,
    inflater: Inflater,
    /// How far HEP's clock is ahead of the capture's, by its first packet.
    hep_lead_s: Option<f64>,
}

/// The fate of a datagram that is neither SIP nor part of an RTP stream.
fn otherwise(route: Route, bytes: &[u8]) -> Fate {
    match bytes {
        // RFC 3948 2.2 and 2.3.
        [0, 0, 0, 0, ..] if has_port(route, ESP_PORT) => Fate::Ike,
        [] | [0xFF] => Fate::KeepAlive,
        _ if has_port(route, ESP_PORT) => Fate::Esp,
        // RFC 5761 4.
        [0x80..0xC0, 192..=223, ..] => Fate::Rtcp,
        _ if tls::is_dtls(bytes) => Fate::Dtls,
        _ if has_port(route, SIP_PORT) && bytes.len() <= MAX_KEEP_ALIVE_BYTES => Fate::KeepAlive,
        _ if has_port(route, SIP_PORT) => Fate::NotSip,
        _ if bytes.trim_ascii().is_empty() => Fate::KeepAlive,
        _ => Fate::OtherUdp,
    }
}

impl<'a> Applications<'a> {
    pub fn new(flows: Flows<'a>) -> Self {
        Self {
            flows,
            signalling: Signalling::new(),
            connections: Connections::new(),
            ledger: Ledger::default(),
            inflater: Inflater::new(),
            hep_lead_s: None,
        }
    }

    pub fn datagram(&mut self, route: Route, bytes: &[u8], packets: u64) {
        // SIP's first letters would pass for the number of a TURN channel.
        if sip::begins_message(bytes) || has_port(route, DNS_PORT) {
            self.bare(route, bytes, packets);
        } else if hep::begins(bytes) {
            self.hep_datagram(bytes, packets);
        } else if turn::is_message(bytes) && !has_port(route, ESP_PORT) {
            self.turn(route, bytes, packets);
        } else {
            self.bare(route, bytes, packets);
        }
    }

    pub fn segment(&mut self, route: Route, segment: Segment<&[u8]>) {
        for Message { framing, bytes, packets } in self.connections.push(route, segment) {
            match framing {
                Framing::WebSocket if bytes.trim_ascii().is_empty() => {
                    self.ledger.count(Fate::KeepAlive, packets)
                }
                Framing::WebSocket if !sip::begins_message(&bytes) => {
                    self.ledger.count(Fate::WebSocket, packets)
                }
                Framing::Sip | Framing::WebSocket => self.sip(route, self.flows.now_s, &bytes, packets),
                Framing::Hep => self.hep(&bytes, packets),
                Framing::Turn => self.turn(route, &bytes, packets),
            }
        }
    }

    /// A datagram with no further wrapping.
    fn bare(&mut self, route: Route, bytes: &[u8], packets: u64) {
        if sip::begins_message(bytes) {
            self.sip(route, self.flows.now_s, bytes, packets);
        } else if has_port(route, DNS_PORT) {
            self.ledger.count(Fate::Dns, packets);
        } else if let Some(packet) = Packet::parse(bytes) {
            self.flows.push(route, packet, packets, otherwise(route, bytes));
        } else {
            self.ledger.count(otherwise(route, bytes), packets);
        }
    }

    /// What a monitor has copied from TCP may hold several messages.
    fn sip(&mut self, route: Route, time_s: f64, mut bytes: &[u8], mut packets: u64) {
        while let Some((message, length)) = sip::Message::parse(bytes, true) {
            let fate = self.signalling.take(route, time_s, &message, &mut self.inflater, &mut self.flows);
            self.ledger.count(fate, take(&mut packets));
            bytes = &bytes[length..];
            if !sip::begins_message(bytes) {
                return;
            }
        }
        self.ledger.count(Fate::Malformed, packets);
    }

    /// The stream keeps the route between client and server, which is the same for indications and channels.
    fn turn(&mut self, route: Route, message: &[u8], packets: u64) {
        match turn::relayed(message) {
            Some(datagram) if !turn::is_stun(datagram) => self.bare(route, datagram, packets),
            _ => self.ledger.count(Fate::Stun, packets),
        }
    }

    /// An agent may gather several packets in one datagram.
    fn hep_datagram(&mut self, mut bytes: &[u8], mut packets: u64) {
        while let Some(length) = hep::length(bytes).filter(|&it| bytes.get(it..).is_some_and(hep::begins)) {
            self.hep(&bytes[..length], take(&mut packets));
            bytes = &bytes[length..];
        }
        self.hep(bytes, packets);
    }

    fn hep(&mut self, bytes: &[u8], packets: u64) {
        let Some(hep::Packet { route, time_s, protocol, payload, is_compressed }) = hep::parse(bytes) else {
            return self.ledger.count(Fate::Hep, packets);
        };
        if ![hep::SIP, hep::RTP].contains(&protocol) && !sip::begins_message(payload) {
            return self.ledger.count(Fate::HepReport, packets);
        }
        let inflated = match is_compressed.then(|| self.inflater.inflate(payload)).transpose() {
            Ok(inflated) => inflated,
            Err(failure) => return self.ledger.count(failure.fate(Fate::Hep), packets),
        };
        let payload = inflated.as_deref().unwrap_or(payload);
        let now_s = self.flows.now_s;
        if sip::begins_message(payload) {
            let time_s = time_s.map_or(now_s, |it| it - *self.hep_lead_s.get_or_insert(it - now_s));
            self.sip(route, time_s, payload, packets);
        } else if protocol == hep::RTP || payload.trim_ascii().is_empty() {
            self.bare(route, payload, packets);
        } else {
            self.ledger.count(Fate::Hep, packets);
        }
    }
}
