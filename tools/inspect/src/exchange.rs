//! Groups bursts into exchanges: a request, the MSD and the ACKs.

use crate::direction;
use crate::findings::{self, Finding};
use crate::monitor::{Burst, Content};
use modem_core::{Message, Tables, Word};
use modem_media::Track;
use modem_text::modulator_name;
use modem_text::msd::Reading;
use serde::Serialize;
use std::fmt;

/// A longer silence ends an exchange.
const PAUSE_S: f64 = 3.0;

#[derive(Serialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Delivered,
    Failed,
    /// Only ACKs, such as a clear-down.
    ControlOnly,
}

#[derive(Serialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum Bearer {
    InBand,
    /// With any fallback to the modem.
    Ims,
}

#[derive(Serialize)]
pub struct Event {
    pub time_s: f64,
    /// An index into the report's tracks.
    pub track: usize,
    /// START, NACK, ACK, SEND, HLACK, SYNC or MSD; in SIP, INVITE, INFO, REQUEST or RESPONSE.
    pub kind: &'static str,
    pub text: String,
}

/// One attempt to transfer an MSD, with its request and its acknowledgements.
#[derive(Serialize)]
pub struct Exchange {
    pub(crate) call: usize,
    pub(crate) bearer: Bearer,
    pub(crate) start_s: f64,
    pub(crate) end_s: f64,
    pub(crate) outcome: Outcome,
    pub(crate) events: Vec<Event>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) msds: Vec<Reading>,
    #[serde(skip)]
    pub(crate) bursts: Vec<Burst>,
}

impl Burst {
    pub fn message(&self) -> Option<Message> {
        if let Content::Message(found) = &self.content { Some(found.message) } else { None }
    }

    pub fn is_doubtful(&self) -> bool {
        match &self.content {
            Content::Message(found) => found.is_doubtful,
            Content::Transmission(sent) => sent.is_doubtful,
        }
    }

    fn is_doubtful_sync(&self) -> bool {
        self.message().is_none() && self.is_doubtful()
    }

    pub fn is_convincing_sync(&self) -> bool {
        matches!(&self.content, Content::Transmission(sent) if sent.is_convincing())
    }

    pub fn kind(&self) -> &'static str {
        match self.message() {
            Some(Message::Link(word)) => ["START", "NACK", "ACK", "SEND"][word as usize],
            Some(Message::Hlack(_)) => "HLACK",
            None => "SYNC",
        }
    }

    fn events(&self) -> impl Iterator<Item = Event> {
        let event = |time_s: f64, kind, text| Event {
            time_s: (time_s * 1000.0).round() / 1000.0,
            track: self.track,
            kind,
            text,
        };
        let (text, decoded_s) = match &self.content {
            Content::Message(found) => (found.message.to_string(), None),
            Content::Transmission(sent) => {
                (format!("sync frame, {}", modulator_name(sent.modulator)), sent.msd.map(|_| sent.decided_s))
            }
        };
        [event(self.start_s, self.kind(), text + if self.is_doubtful() { " (doubtful)" } else { "" })]
            .into_iter()
            .chain(decoded_s.map(|time_s| event(time_s, "MSD", "MSD with a good CRC".into())))
    }
}

impl Exchange {
    fn new(call: usize, bursts: Vec<Burst>, tables: Tables) -> Self {
        let mut events: Vec<_> = bursts.iter().flat_map(Burst::events).collect();
        events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        let msd =
            |burst: &Burst| if let Content::Transmission(sent) = &burst.content { sent.msd } else { None };
        let msds: Vec<_> = bursts.iter().filter_map(msd).map(|msd| Reading::of(&msd)).collect();
        let outcome =
            match (msds.is_empty(), bursts.iter().all(|burst| is_ack(burst) || burst.is_doubtful_sync())) {
                (false, _) => Outcome::Delivered,
                (true, false) => Outcome::Failed,
                (true, true) => Outcome::ControlOnly,
            };
        let end_s = (bursts.iter().map(|burst| burst.end_s).fold(0.0, f64::max) * 1000.0).round() / 1000.0;
        Self {
            call,
            bearer: Bearer::InBand,
            start_s: events[0].time_s,
            end_s,
            outcome,
            events,
            findings: findings::of(&bursts, tables),
            msds,
            bursts,
        }
    }

    /// Whether it has an MSD transmission.
    pub fn has_transmission(&self) -> bool {
        self.bursts.iter().any(|burst| burst.message().is_none() && !burst.is_doubtful())
    }

    /// Whether some bytes with a good CRC are a valid MSD.
    pub fn has_valid_msd(&self) -> bool {
        self.msds.iter().any(|reading| reading.msd.is_some())
    }

    /// For a recording of which parts were not read: what seems to be missing may be in them.
    pub fn withhold_blame(&mut self) {
        findings::withhold_blame(&mut self.findings, self.outcome == Outcome::Failed);
    }

    pub(crate) fn leave_unpaired(&mut self) {
        findings::leave_unpaired(&mut self.findings, self.outcome == Outcome::Failed);
    }

    pub(crate) fn title(&self, number: usize) -> String {
        let has = |code| self.findings.iter().any(|finding| finding.code == code);
        let outcome = match self.outcome {
            Outcome::Delivered => "MSD found",
            Outcome::Failed if has(findings::NOT_READ) => "no MSD in what was read",
            Outcome::Failed if has(findings::UNPAIRED) => "no MSD in this direction",
            Outcome::Failed => "NO MSD",
            Outcome::ControlOnly => "ACKs only",
        };
        let bearer = if self.bearer == Bearer::Ims { "IMS eCall, " } else { "" };
        format!("Exchange {number}, {bearer}{:.2} s to {:.2} s: {outcome}", self.start_s, self.end_s)
    }
}

impl fmt::Debug for Exchange {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Exchange")
            .field("call", &self.call)
            .field("start_s", &self.start_s)
            .field("end_s", &self.end_s)
            .finish_non_exhaustive()
    }
}

fn is_ack(burst: &Burst) -> bool {
    matches!(burst.message(), Some(Message::Link(Word::Ack) | Message::Hlack(_)))
}

/// Whether `next` cannot belong to the exchange of `earlier`.
fn begins_another(earlier: &[Burst], next: &Burst) -> bool {
    let is_reliable = |burst: &Burst| matches!(&burst.content, Content::Message(found) if !found.is_doubtful);
    let is_request =
        matches!(next.message(), Some(Message::Link(Word::Start | Word::Send))) && is_reliable(next);
    let recent = || earlier.iter().rev().take(80);
    let has_ended = recent().filter(|burst| is_reliable(burst)).take(1).any(is_ack);
    (is_request && has_ended) || recent().all(|burst| next.start_s > burst.end_s + PAUSE_S)
}

pub fn group(mut bursts: Vec<Burst>, tracks: &[Track], tables: Tables) -> Vec<Exchange> {
    let call = |burst: &Burst| tracks[burst.track].call;
    bursts.sort_by(|a, b| call(a).cmp(&call(b)).then(a.start_s.total_cmp(&b.start_s)));
    direction::mark_doubtful(&mut bursts, tracks);
    let mut groups: Vec<Vec<Burst>> = Vec::new();
    for burst in bursts {
        match groups
            .last_mut()
            .filter(|group| call(&group[0]) == call(&burst) && !begins_another(group, &burst))
        {
            Some(group) => group.push(burst),
            None => groups.push(vec![burst]),
        }
    }
    // One doubtful word on its own is chance, and doubtful sync frames alone show nothing.
    groups.retain(|group| {
        !matches!(&group[..], [only] if only.is_doubtful()) && !group.iter().all(Burst::is_doubtful_sync)
    });
    let mut exchanges: Vec<_> =
        groups.into_iter().map(|bursts| Exchange::new(call(&bursts[0]), bursts, tables)).collect();
    exchanges.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    exchanges
}
