//! Sorts RTP packets into streams and calls, and keeps only those that are still running.
//!
//! A stream is one SSRC on one route. If it takes over from another there, it goes on in that one's track.

use super::codec::Payload;
use super::fate::{Fate, Ledger};
use super::flow::{Audio, Flow, Key, on_route};
use super::identify::{Content, identify};
use super::limits::MAX_FLOWS;
use super::listing::Listing;
use super::order::Arrival;
use super::pairing;
use super::playout::{Playout, WINDOW};
use super::recent::Recent;
use super::route::Route;
use super::sip::Announcement;
use crate::track::{Sink, Summary, Track};
use modem_ip::rtp::Packet;
use std::collections::BTreeMap;

/// No packet of speech is longer.
const MAX_PAYLOAD_BYTES: usize = 8192;
/// A stream with no packet for so long has ended.
const IDLE_S: f64 = 30.0;
/// The same, once there is no room for a new stream.
const CROWDED_IDLE_S: f64 = 2.0;
const SWEEP_S: f64 = 0.5;
/// A stream's last packets may come this long after the first of the one that takes over.
const HANDOVER_S: f64 = 0.1;
/// An SDP speaks for the streams that begin within this time.
const ANNOUNCEMENT_S: f64 = 300.0;
/// SDP streams that are remembered. Twice as many may be.
const MAX_ANNOUNCEMENTS: usize = 8192;

pub struct Flows<'a> {
    payloads: &'a [Payload],
    pub sink: &'a mut dyn Sink,
    pub now_s: f64,
    flows: BTreeMap<Key, Box<Flow>>,
    /// By the address that receives, each with its time and its call.
    announced: Recent<std::net::SocketAddr, (f64, usize, Announcement)>,
    swept_s: f64,
    tracks: usize,
    calls: usize,
    listing: Listing,
}

impl<'a> Flows<'a> {
    pub fn new(payloads: &'a [Payload], sink: &'a mut dyn Sink) -> Self {
        Self {
            payloads,
            sink,
            now_s: 0.0,
            flows: BTreeMap::new(),
            announced: Recent::new(MAX_ANNOUNCEMENTS),
            swept_s: 0.0,
            tracks: 0,
            calls: 0,
            listing: Listing::default(),
        }
    }

    /// A number that no call has had.
    pub fn new_call(&mut self) -> usize {
        self.calls += 1;
        self.calls - 1
    }

    pub fn announce(&mut self, call: usize, stream: Announcement) {
        drop(self.announced.put(stream.address, (self.now_s, call, stream)));
    }

    /// Moves the capture's clock, which may also go back.
    pub fn advance(&mut self, now_s: f64) {
        self.now_s = now_s;
        if (now_s - self.swept_s).abs() < SWEEP_S {
            return;
        }
        self.swept_s = now_s;
        let is_crowded = self.flows.len() >= MAX_FLOWS;
        let idle_s = if is_crowded { CROWDED_IDLE_S } else { IDLE_S };
        let keys: Vec<Key> = self.flows.keys().copied().collect();
        keys.iter().for_each(|&key| self.release(key, now_s));
        for key in keys {
            let flow = &self.flows[&key];
            let is_noise = is_crowded && !flow.is_rtp && flow.order.waiting().count() < 2;
            if is_noise || (now_s - flow.heard_s).abs() > idle_s {
                self.close(key);
            }
        }
    }

    /// The packet came in so many `records`, whose fate is `otherwise` if no stream comes of it.
    pub fn push(&mut self, route: Route, packet: Packet, records: u64, otherwise: Fate) {
        if packet.payload.len() > MAX_PAYLOAD_BYTES {
            return self.listing.ledger.count(otherwise, records);
        }
        let key = (route, packet.header.ssrc);
        if self.flows.len() >= MAX_FLOWS && !self.flows.contains_key(&key) {
            // Other protocols pass for RTP with a new SSRC in each packet, and must not crowd out a call.
            let Some((&noise, _)) =
                self.flows.range(key..).chain(&self.flows).take(64).find(|(_, flow)| flow.packets == 1)
            else {
                return self.listing.ledger.count(Fate::TooManyStreams, records);
            };
            self.close(noise);
        }
        let flow = self
            .flows
            .entry(key)
            .or_insert_with(|| Box::new(Flow { began_s: self.now_s, ..Flow::default() }));
        flow.heard_s = self.now_s;
        flow.packets += 1;
        *flow.records.entry(otherwise).or_default() += records;
        flow.order.push(Arrival {
            time_s: self.now_s,
            header: packet.header,
            payload: packet.payload.to_vec(),
            records,
        });
        if flow.order.is_due(self.now_s) {
            self.release(key, self.now_s);
        }
    }

    /// Closes every track. Gives their number, and what the summary says of the streams.
    pub fn finish(mut self) -> (usize, Summary, Ledger) {
        let mut keys: Vec<Key> = self.flows.keys().copied().collect();
        keys.sort_by(|a, b| self.flows[a].began_s.total_cmp(&self.flows[b].began_s));
        keys.iter().for_each(|&key| self.release(key, f64::INFINITY));
        keys.into_iter().for_each(|key| self.close(key));
        let (summary, ledger) = self.listing.finish();
        (self.tracks, summary, ledger)
    }

    /// Plays the packets that have waited long enough by `now_s`.
    fn release(&mut self, key: Key, now_s: f64) {
        let Some(mut flow) = self.flows.remove(&key) else { return };
        while flow.order.is_due(now_s) {
            flow.is_rtp = flow.is_rtp || flow.order.looks_like_rtp();
            if !flow.is_rtp && !flow.order.is_full() {
                break;
            }
            let Some((arrival, follows_loss)) = flow.order.pop().filter(|_| flow.is_rtp) else { continue };
            if let Err((name, cause)) = self.play(key, &mut flow, &arrival, follows_loss) {
                let undecoded = flow.undecoded.get_or_insert_default();
                undecoded.packets += 1;
                undecoded.records += arrival.records;
                undecoded.name = name;
                undecoded.cause = cause;
            }
        }
        self.flows.insert(key, flow);
    }

    /// The error has the codec's name, and the cause.
    fn play(
        &mut self,
        (route, _): Key,
        flow: &mut Flow,
        arrival: &Arrival,
        follows_loss: bool,
    ) -> Result<(), (String, String)> {
        let kind = arrival.header.payload_type;
        let alike = flow.order.waiting().filter(|other| other.header.payload_type == kind);
        let packets: Vec<_> = [arrival].into_iter().chain(alike).take(WINDOW).collect();
        let content = flow.contents.get(&kind).cloned().unwrap_or_else(|| {
            flow.sdp = self.sdp_of(route, arrival.time_s).or(flow.sdp.take());
            identify(&packets, self.payloads, flow.sdp.as_ref().map(|(_, stream)| stream))
        });
        // A few packets may be too few to tell by.
        if matches!(content, Content::Audio(_)) || packets.len() == WINDOW {
            flow.contents.entry(kind).or_insert_with(|| content.clone());
        }
        let codec = match content {
            Content::Audio(codec) => codec,
            Content::Signal => return Ok(()),
            Content::Unreadable(name, cause) => return Err((name, cause)),
        };
        let missing = |error: crate::codec::Error| (codec.name().into(), error.to_string());
        let audio = match &mut flow.audio {
            Some(audio) => audio,
            none => match self.take_over(route, arrival.time_s) {
                Some(audio) => none.insert(audio),
                None => {
                    let call = flow.sdp.as_ref().map(|&(call, _)| call);
                    none.insert(self.open(
                        route,
                        call,
                        Playout::new(codec).map_err(missing)?,
                        arrival.time_s.max(0.0),
                    ))
                }
            },
        };
        audio.playout.switch(codec).map_err(missing)?;
        audio.playout.play(&packets, follows_loss, |samples| self.sink.samples(audio.id, samples));
        flow.codec = Some(codec.name());
        Ok(())
    }

    /// The receiver's SDP gives the payload types. Failing that, the sender's will mostly have the same.
    fn sdp_of(&self, (from, to): Route, time_s: f64) -> Option<(usize, Announcement)> {
        let current =
            |address| self.announced.get(&address).filter(|(at_s, ..)| time_s - at_s < ANNOUNCEMENT_S);
        current(to).or(current(from)).map(|(_, call, stream)| (*call, stream.clone()))
    }

    /// The track of a stream on this route that has stopped by `time_s`, played to its end.
    fn take_over(&mut self, route: Route, time_s: f64) -> Option<Audio> {
        let stopped =
            self.flows.range(on_route(route)).filter(|(_, flow)| flow.heard_s <= time_s + HANDOVER_S);
        let plays = stopped
            .filter(|(_, flow)| flow.audio.is_some() || flow.order.looks_like_rtp() && flow.began_s < time_s);
        let (&key, _) = plays.max_by(|a, b| a.1.heard_s.total_cmp(&b.1.heard_s))?;
        self.release(key, f64::INFINITY);
        self.flows.get_mut(&key)?.audio.take()
    }

    fn open(&mut self, (from, to): Route, known: Option<usize>, playout: Playout, start_s: f64) -> Audio {
        let partner = known.or_else(|| {
            let key = pairing::partner(&self.flows, (from, to), start_s)?;
            let partner = self.flows.get_mut(&key)?.audio.as_mut()?;
            partner.is_paired = true;
            Some(partner.call)
        });
        let id = self.tracks;
        let call = partner.unwrap_or_else(|| self.new_call());
        self.tracks += 1;
        self.sink.open(id, Track { name: format!("{from} > {to} {}", playout.codec.name()), call, start_s });
        if known.is_none() {
            self.sink.unannounced(id, from.ip(), to.ip());
        }
        Audio { id, call, start_s, is_paired: partner.is_some(), playout }
    }

    fn close(&mut self, key: Key) {
        self.release(key, f64::INFINITY);
        let Some(flow) = self.flows.remove(&key) else { return };
        self.listing.add(key, &flow);
        flow.audio.iter().for_each(|audio| self.sink.close(audio.id));
    }
}
