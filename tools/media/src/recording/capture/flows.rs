//! Sorts RTP packets into streams and calls, and keeps only those that are still running.

use super::codec::{Codec, Payload};
use super::link::Route;
use super::order::{Arrival, Order};
use super::playout::Playout;
use crate::track::{Sink, Track};
use modem_ip::rtp::Packet;
use std::collections::BTreeMap;

const MAX_FLOWS: usize = 1024;
/// A stream with no packet for so long has ended.
const IDLE_S: f64 = 30.0;
/// The same, once there is no room for a new stream.
const CROWDED_IDLE_S: f64 = 2.0;
const SWEEP_S: f64 = 0.5;
/// Directions on unrelated ports are one call only if they begin this close together.
const PAIRING_S: f64 = 2.0;
const MAX_WARNINGS: usize = 50;
/// How many waiting packets help to tell a codec.
const SAMPLED_PACKETS: usize = 16;
const COMFORT_NOISE_TYPE: u8 = 13;
const DTMF_EVENT_BYTES: usize = 4;

#[derive(Default)]
struct Flow {
    order: Order,
    heard_s: f64,
    is_rtp: bool,
    codecs: BTreeMap<u8, Codec>,
    audio: Option<Audio>,
    /// Packets that could not be decoded, and why the last one could not.
    unread: Option<(u64, String)>,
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
    sink: &'a mut dyn Sink,
    flows: BTreeMap<Route, Box<Flow>>,
    now_s: f64,
    swept_s: f64,
    tracks: usize,
    calls: usize,
    refused: u64,
    troubled: usize,
    warnings: Vec<String>,
}

impl<'a> Flows<'a> {
    pub fn new(payloads: &'a [Payload], sink: &'a mut dyn Sink) -> Self {
        let (flows, warnings) = Default::default();
        Self {
            payloads,
            sink,
            flows,
            now_s: 0.0,
            swept_s: 0.0,
            tracks: 0,
            calls: 0,
            refused: 0,
            troubled: 0,
            warnings,
        }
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
        let routes: Vec<Route> = self.flows.keys().copied().collect();
        routes.iter().for_each(|&route| self.release(route, now_s));
        for route in routes {
            let flow = &self.flows[&route];
            let is_noise = is_crowded && !flow.is_rtp && flow.order.waiting().count() < 2;
            if is_noise || (now_s - flow.heard_s).abs() > idle_s {
                self.close(route);
            }
        }
    }

    pub fn push(&mut self, route: Route, packet: Packet) {
        if self.flows.len() >= MAX_FLOWS && !self.flows.contains_key(&route) {
            self.refused += 1;
            return;
        }
        let flow = self.flows.entry(route).or_default();
        flow.heard_s = self.now_s;
        flow.order.push(Arrival {
            time_s: self.now_s,
            header: packet.header,
            payload: packet.payload.to_vec(),
        });
        self.release(route, self.now_s);
    }

    /// Closes every track. Gives their number, and the warnings.
    pub fn finish(mut self) -> (usize, Vec<String>) {
        let routes: Vec<Route> = self.flows.keys().copied().collect();
        routes.iter().for_each(|&route| self.release(route, f64::INFINITY));
        routes.into_iter().for_each(|route| self.close(route));
        if self.troubled > MAX_WARNINGS {
            self.warnings.push(format!("{} more streams have warnings", self.troubled - MAX_WARNINGS));
        }
        if self.refused > 0 {
            self.warnings.push(format!(
                "{} packets were skipped at the limit of {MAX_FLOWS} streams at once: filter the capture",
                self.refused
            ));
        }
        (self.tracks, self.warnings)
    }

    /// Plays the packets that have waited long enough by `now_s`.
    fn release(&mut self, route: Route, now_s: f64) {
        let Some(mut flow) = self.flows.remove(&route) else { return };
        while flow.order.is_due(now_s) {
            flow.is_rtp = flow.is_rtp || flow.order.looks_like_rtp();
            if !flow.is_rtp && !flow.order.is_full() {
                break;
            }
            let Some(arrival) = flow.order.pop().filter(|_| flow.is_rtp) else { continue };
            if let Err(cause) = self.play(route, &mut flow, &arrival) {
                flow.unread = Some((flow.unread.take().map_or(1, |(count, _)| count + 1), cause.to_string()));
            }
        }
        self.flows.insert(route, flow);
    }

    fn play(&mut self, route: Route, flow: &mut Flow, arrival: &Arrival) -> anyhow::Result<()> {
        let kind = arrival.header.payload_type;
        let alike = flow.order.waiting().filter(|other| other.header.payload_type == kind);
        let payloads =
            [arrival].into_iter().chain(alike).take(SAMPLED_PACKETS).map(|other| &other.payload[..]);
        let Some(codec) =
            flow.codecs.get(&kind).copied().or_else(|| Codec::of(kind, self.payloads, payloads))
        else {
            anyhow::ensure!(
                kind == COMFORT_NOISE_TYPE || arrival.payload.len() <= DTMF_EVENT_BYTES,
                "payload type {kind} does not look like G.711, GSM or AMR; if it is, give --payload {kind}=CODEC"
            );
            return Ok(());
        };
        flow.codecs.insert(kind, codec);
        let audio = match &mut flow.audio {
            Some(audio) => audio,
            none => none.insert(self.open(route, Playout::new(codec)?, arrival.time_s.max(0.0))),
        };
        audio.playout.switch(codec)?;
        audio.playout.play(arrival, |samples| self.sink.samples(audio.id, samples));
        Ok(())
    }

    fn open(&mut self, (from, to): Route, playout: Playout, start_s: f64) -> Audio {
        let partner = self.partner((from, to), start_s).map(|partner| {
            partner.is_paired = true;
            partner.call
        });
        let (id, call) = (self.tracks, partner.unwrap_or(self.calls));
        self.tracks += 1;
        self.calls += usize::from(partner.is_none());
        self.sink.open(id, Track { name: format!("{from} > {to} {}", playout.codec.name()), call, start_s });
        Audio { id, call, start_s, is_paired: partner.is_some(), playout }
    }

    /// The other direction of a call: the reverse route, or else the only lone stream between the same hosts.
    fn partner(&mut self, (from, to): Route, start_s: f64) -> Option<&mut Audio> {
        let is_candidate = |&(&(source, target), flow): &(&Route, &Flow)| {
            (source.ip(), target.ip()) == (to.ip(), from.ip())
                && !self.flows.contains_key(&(target, source))
                && flow
                    .audio
                    .as_ref()
                    .is_some_and(|audio| !audio.is_paired && (audio.start_s - start_s).abs() < PAIRING_S)
        };
        let mut route = (to, from);
        if !self.flows.contains_key(&route) {
            let candidates: Vec<_> =
                self.flows.iter().map(|(route, flow)| (route, &**flow)).filter(is_candidate).collect();
            let [(&only, _)] = candidates[..] else { return None };
            route = only;
        }
        self.flows.get_mut(&route)?.audio.as_mut()
    }

    fn close(&mut self, route: Route) {
        self.release(route, f64::INFINITY);
        let Some(flow) = self.flows.remove(&route) else { return };
        let mut faults = Vec::new();
        if let Some(audio) = flow.audio {
            self.sink.close(audio.id);
            let counts = [
                ("packets lost", flow.order.lost),
                ("packets duplicated, late or stray", flow.order.dropped),
                ("packets malformed", audio.playout.malformed),
                ("timestamp leaps", audio.playout.leaps),
            ];
            faults.extend(
                counts.iter().filter(|(_, count)| *count > 0).map(|(what, count)| format!("{what}: {count}")),
            );
        }
        faults.extend(flow.unread.map(|(count, cause)| format!("packets not decoded: {count} ({cause})")));
        if !faults.is_empty() {
            self.troubled += 1;
            if self.troubled <= MAX_WARNINGS {
                self.warnings.push(format!("{} > {}: {}", route.0, route.1, faults.join("; ")));
            }
        }
    }
}
