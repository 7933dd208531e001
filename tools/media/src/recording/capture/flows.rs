//! Sorts RTP packets into streams and calls, and keeps only those that are still running.
//!
//! A stream is one SSRC on one route. If it takes over from another there, it goes on in that one's track.

use super::codec::Payload;
use super::identify::{Content, identify};
use super::layers::Route;
use super::order::{Arrival, Order};
use super::playout::{Playout, WINDOW};
use super::recent::Recent;
use super::sip::Announcement;
use crate::track::{Sink, Stream, Summary, Track};
use modem_ip::rtp::Packet;
use std::collections::BTreeMap;

const MAX_FLOWS: usize = 1024;
/// No packet of speech is longer.
const MAX_PAYLOAD_BYTES: usize = 8192;
/// A stream with no packet for so long has ended.
const IDLE_S: f64 = 30.0;
/// The same, once there is no room for a new stream.
const CROWDED_IDLE_S: f64 = 2.0;
const SWEEP_S: f64 = 0.5;
/// Directions on unrelated ports are one call only if they begin this close together.
const PAIRING_S: f64 = 2.0;
/// A stream's last packets may come this long after the first of the one that takes over.
const HANDOVER_S: f64 = 0.1;
/// An SDP speaks for the streams that begin within this time.
const ANNOUNCEMENT_S: f64 = 300.0;
/// SDP streams that are remembered. Twice as many may be.
const MAX_ANNOUNCEMENTS: usize = 8192;
const MAX_WARNINGS: usize = 50;
const MAX_LISTED: usize = 10_000;

/// A route and an SSRC.
type Key = (Route, u32);

#[derive(Default)]
struct Flow {
    order: Order,
    began_s: f64,
    heard_s: f64,
    packets: u64,
    is_rtp: bool,
    /// The call and the SDP that name this stream.
    sdp: Option<(usize, Announcement)>,
    /// By payload type.
    contents: BTreeMap<u8, Content>,
    codec: Option<&'static str>,
    audio: Option<Audio>,
    /// Packets that could not be decoded, what the last one was, and why not.
    unread: Option<(u64, String, String)>,
}

struct Audio {
    id: usize,
    call: usize,
    start_s: f64,
    is_paired: bool,
    playout: Playout,
}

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
    refused: u64,
    /// Streams past the limits on warnings, on what is named as passed over, and on the list.
    unmentioned: [usize; 3],
    summary: Summary,
}

fn on_route(route: Route) -> std::ops::RangeInclusive<Key> {
    (route, 0)..=(route, u32::MAX)
}

fn note<T>(list: &mut Vec<T>, item: T, most: usize, beyond: &mut usize) {
    if list.len() < most { list.push(item) } else { *beyond += 1 }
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
            refused: 0,
            unmentioned: [0; 3],
            summary: Summary::default(),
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

    pub fn push(&mut self, route: Route, datagram: &[u8]) {
        let Some(packet) = Packet::parse(datagram).filter(|packet| packet.payload.len() <= MAX_PAYLOAD_BYTES)
        else {
            return;
        };
        let key = (route, packet.header.ssrc);
        if self.flows.len() >= MAX_FLOWS && !self.flows.contains_key(&key) {
            // Other protocols pass for RTP with a new SSRC in each packet, and must not crowd out a call.
            let Some((&noise, _)) =
                self.flows.range(key..).chain(&self.flows).take(64).find(|(_, flow)| flow.packets == 1)
            else {
                self.refused += 1;
                return;
            };
            self.flows.remove(&noise);
        }
        let flow = self
            .flows
            .entry(key)
            .or_insert_with(|| Box::new(Flow { began_s: self.now_s, ..Flow::default() }));
        flow.heard_s = self.now_s;
        flow.packets += 1;
        flow.order.push(Arrival {
            time_s: self.now_s,
            header: packet.header,
            payload: packet.payload.to_vec(),
        });
        if flow.order.is_due(self.now_s) {
            self.release(key, self.now_s);
        }
    }

    /// Closes every track. Gives their number, and all of the summary but the format.
    pub fn finish(mut self) -> (usize, Summary) {
        let mut keys: Vec<Key> = self.flows.keys().copied().collect();
        keys.sort_by(|a, b| self.flows[a].began_s.total_cmp(&self.flows[b].began_s));
        keys.iter().for_each(|&key| self.release(key, f64::INFINITY));
        keys.into_iter().for_each(|key| self.close(key));
        let Self { mut summary, refused, tracks, unmentioned: [warned, unread, unlisted], .. } = self;
        summary.warnings.extend((warned > 0).then(|| format!("{warned} more streams have warnings")));
        summary.warnings.extend(
            (unlisted > 0).then(|| format!("{unlisted} streams past the first {MAX_LISTED} are not listed")),
        );
        summary.passed_over.extend((unread > 0).then(|| format!("packets of {unread} more streams")));
        summary.passed_over.extend((refused > 0).then(|| {
            format!("{refused} packets past the limit of {MAX_FLOWS} streams at once: filter the capture")
        }));
        summary.streams.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        (tracks, summary)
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
                flow.unread = Some((flow.unread.take().map_or(1, |(count, ..)| count + 1), name, cause));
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
            let partner = self.partner((from, to), start_s)?;
            partner.is_paired = true;
            Some(partner.call)
        });
        let (id, call) = (self.tracks, partner.unwrap_or_else(|| self.new_call()));
        self.tracks += 1;
        self.sink.open(id, Track { name: format!("{from} > {to} {}", playout.codec.name()), call, start_s });
        Audio { id, call, start_s, is_paired: partner.is_some(), playout }
    }

    /// The other direction of a call with no SDP: a stream on the reverse route or on the same, or else the only
    /// lone one that begins with it and shares one of its ends, or both its hosts.
    fn partner(&mut self, (from, to): Route, start_s: f64) -> Option<&mut Audio> {
        let plays_on = |route| {
            self.flows.range(on_route(route)).find(|(_, flow)| flow.audio.is_some()).map(|(&key, _)| key)
        };
        let is_lone = |&(&((source, target), _), flow): &(&Key, &Flow)| {
            (source == to || target == from || (source.ip(), target.ip()) == (to.ip(), from.ip()))
                && flow
                    .audio
                    .as_ref()
                    .is_some_and(|audio| !audio.is_paired && (audio.start_s - start_s).abs() < PAIRING_S)
                && self.flows.range(on_route((target, source))).next().is_none()
        };
        let key = plays_on((to, from)).or(plays_on((from, to))).or_else(|| {
            let has_reverse = self.flows.range(on_route((to, from))).next().is_some();
            match self.flows.iter().map(|(key, flow)| (key, &**flow)).filter(is_lone).collect::<Vec<_>>()[..]
            {
                [(&only, _)] if !has_reverse => Some(only),
                _ => None,
            }
        })?;
        self.flows.get_mut(&key)?.audio.as_mut()
    }

    fn close(&mut self, key @ ((from, to), ssrc): Key) {
        self.release(key, f64::INFINITY);
        let Some(flow) = self.flows.remove(&key).filter(|flow| flow.is_rtp) else { return };
        let (route, [warned, unread, unlisted]) = (format!("{from} > {to}"), &mut self.unmentioned);
        let playout = flow.audio.as_ref().map(|audio| &audio.playout);
        let counts = [
            ("packets lost", flow.order.lost),
            ("packets duplicated, late or stray", flow.order.dropped),
            ("packets malformed", playout.map_or(0, |playout| playout.malformed)),
            ("timestamp leaps", playout.map_or(0, |playout| playout.leaps)),
        ];
        let faults: Vec<_> = counts
            .iter()
            .filter(|(_, count)| *count > 0)
            .map(|(what, count)| format!("{what}: {count}"))
            .collect();
        if flow.codec.is_some() && !faults.is_empty() {
            note(&mut self.summary.warnings, format!("{route}: {}", faults.join("; ")), MAX_WARNINGS, warned);
        }
        if let Some((count, name, cause)) = &flow.unread {
            note(
                &mut self.summary.passed_over,
                format!("{count} packets of {route}, {name}: {cause}"),
                MAX_WARNINGS,
                unread,
            );
        }
        let codec = flow
            .codec
            .or(flow.unread.as_ref().map(|(_, name, _)| name.as_str()))
            .unwrap_or("no audio")
            .into();
        let (start_s, length_s) = (flow.began_s.max(0.0), (flow.heard_s - flow.began_s).max(0.0));
        let (packets, lost, is_decoded) = (flow.packets, flow.order.lost, flow.codec.is_some());
        let stream = Stream { route, ssrc, codec, packets, lost, start_s, length_s, is_decoded };
        note(&mut self.summary.streams, stream, MAX_LISTED, unlisted);
        flow.audio.iter().for_each(|audio| self.sink.close(audio.id));
    }
}
