//! The rules, and what they need to remember of a call.

use super::line::{AGE_STEP, MUSIC, SPEECH, mark, stamp};
use super::scenario::{Callee, Caller, Disk, Manner, Millis, Phone, Scenario};
use super::world::{INCIDENT, VEHICLE};
use crate::events::Party;
use crate::sdp::Law;
use modem_ip::rtp::Packet;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    CallerReachesAPerson,
    CallerHearsSomething,
    OneWayIsAnEvent,
    RequestEndsOnce,
    NoEarlierTimerActs,
    ReadyIsTrue,
    WillingVehicleDelivers,
    DeskIsNotGivenUp,
    NoBurst,
    SenderKeepsItsTiming,
    NothingStaleIsPlayed,
    SpeechIsNotInterrupted,
    OperatorHearsNoModem,
    OnlyWhatIsStoredIsAcknowledged,
    HealthIsTrue,
    DeskGetsWhatItTakes,
    DeadDeskIsReplaced,
    MsdUnderWayIsFinished,
    ActionEndsOnce,
    ActionIsTrue,
    AbandonedIsTrue,
    DeskAnswersBeforeCallBack,
    CallBackIsTheSameIncident,
}

/// A pause in the ringback, then a silent desk's 10 s, and the pip's delay.
const LONGEST_SILENCE: Millis = 15_500;
const REPLACEMENT_TIME: Millis = 15_000;
/// Packets of speech in a row each way that make a conversation.
const CONVERSATION: u32 = 25;
/// Above the pip.
const LOUD: i16 = 2000;

/// A stream of RTP that the service sends.
struct Stream {
    first: (u32, Millis),
    /// Its own frames in the present batch.
    own_frames: u32,
}

pub struct Story {
    pub scenario: Arc<Scenario>,
    pub now: Millis,
    pub broken: Option<Rule>,
    pub lines: Vec<String>,
    pub traffic: crc32fast::Hasher,
    /// Records on the disk.
    pub stored: usize,
    pub has_vanished: bool,
    /// When the desk vanished, until it is given up.
    dead_since: Option<Millis>,
    /// The desks that have picked up an INVITE which they could not read.
    vain_answers: BTreeSet<usize>,
    /// The operator has hung up, or cleared the call down.
    pub is_ending: bool,
    pub party: Option<Party>,
    /// Actions that the operator has yet to take, and those that have no outcome.
    pub to_order: usize,
    actions: BTreeSet<String>,
    pub is_held: bool,
    /// Packets of the vehicle's modem that have just reached the service. Relayed, they look like frames of its own.
    pub modem_frames: u32,
    pub has_hung_up: bool,
    /// Packets in a row that the desk has been sent, and the caller.
    pub desk_speech: u32,
    caller_speech: u32,
    /// Requests that the desk has yet to make, and those that have had no answer.
    pub to_ask: usize,
    pub asked: BTreeSet<String>,
    refused: BTreeSet<String>,
    pub desk_has_msd: bool,
    pub is_healthy: bool,
    /// How long the service has run, and how long since its last stall.
    ran: Millis,
    steady: Millis,
    last_sound: Millis,
    last_speech: Millis,
    asked_by_info: Millis,
    has_msd: bool,
    events: BTreeSet<String>,
    streams: BTreeMap<SocketAddr, Stream>,
}

impl Story {
    pub fn new(scenario: Arc<Scenario>) -> Self {
        Self {
            to_ask: scenario.asks.len(),
            to_order: scenario.orders.len(),
            scenario,
            now: 0,
            broken: None,
            lines: Vec::new(),
            traffic: Default::default(),
            stored: 0,
            has_vanished: false,
            dead_since: None,
            vain_answers: BTreeSet::new(),
            is_ending: false,
            party: None,
            actions: BTreeSet::new(),
            is_held: false,
            modem_frames: 0,
            has_hung_up: false,
            desk_speech: 0,
            caller_speech: 0,
            asked: BTreeSet::new(),
            refused: BTreeSet::new(),
            desk_has_msd: false,
            is_healthy: false,
            ran: 0,
            steady: 0,
            last_sound: 0,
            last_speech: 0,
            asked_by_info: 0,
            has_msd: false,
            events: BTreeSet::new(),
            streams: BTreeMap::new(),
        }
    }

    pub fn tell(&mut self, text: impl std::fmt::Display) {
        self.lines.push(format!("{:6} {text}", self.now));
    }

    pub fn require(&mut self, rule: Rule, holds: bool) {
        if !holds && self.broken.is_none() {
            self.broken = Some(rule);
            self.tell(format_args!("breaks {rule:?}"));
        }
    }

    pub fn pass(&mut self, now: Millis) {
        let elapsed = now - std::mem::replace(&mut self.now, now);
        let is_stalled = self.scenario.is_stalled(now);
        self.ran += if is_stalled { 0 } else { elapsed };
        self.steady = if is_stalled { 0 } else { self.steady + elapsed };
        if self.awaits_vehicle() {
            self.last_sound = self.ran;
        }
        let is_overdue = self.dead_since.is_some_and(|since| self.ran - since > REPLACEMENT_TIME);
        self.require(Rule::DeadDeskIsReplaced, !is_overdue);
        self.require(Rule::CallerHearsSomething, self.ran - self.last_sound < LONGEST_SILENCE);
        if self.ran - self.last_speech > 100 {
            // Only a request for an MSD may take the line, or trouble.
            let is_calm =
                self.steady > 1000 && self.scenario.loss == 0 && !self.scenario.has_operator_acting();
            let may_stop =
                !is_calm || self.has_vanished || self.has_hung_up || !self.events.contains("ready");
            self.require(Rule::SpeechIsNotInterrupted, self.caller_speech == 0 || may_stop);
            self.caller_speech = 0;
        }
    }

    fn awaits_vehicle(&self) -> bool {
        self.scenario.callee.is_some() && !self.events.contains("answered")
    }

    pub fn speech_flows(&self) -> bool {
        self.caller_speech > 0 && self.desk_speech > 0
    }

    pub fn awaits_answer(&self) -> bool {
        !self.asked.is_empty()
    }

    /// Whether all that is owed has been done, so that the caller may hang up.
    pub fn is_settled(&self) -> bool {
        let is_mute = self.scenario.manner == Manner::SendsNoMedia && self.events.contains("one_way");
        let talks = self.desk_speech > CONVERSATION && (self.caller_speech > CONVERSATION || is_mute);
        let is_done = self.to_ask == 0 && !self.awaits_answer() && self.desk_has_msd == self.has_msd;
        let has_acted = self.to_order == 0 && self.actions.is_empty() && self.scenario.hangs_up.is_none();
        let may_vanish = self.scenario.manner == Manner::Vanishes && !self.has_vanished && self.now < 10_000;
        let is_calm = self.now > self.scenario.calm() && !self.is_held && !may_vanish;
        talks && is_done && has_acted && is_calm && self.is_healthy && self.events.contains("ready")
    }

    pub fn is_over(&self) -> bool {
        self.broken.is_some() || self.events.contains("ended")
    }

    pub fn take_event(&mut self, event: &Value) {
        let (name, text) = (event["event"].as_str().unwrap(), event["text"].as_str().unwrap());
        self.tell(format_args!("{name}: {text}"));
        let scenario = self.scenario.clone();
        // What the stack refuses never reaches the call.
        let is_of_call_back = scenario.callee.is_some() && name != "refused";
        self.require(Rule::CallBackIsTheSameIncident, !is_of_call_back || event["incident"] == INCIDENT);
        match name {
            "call" => self.party = serde_json::from_value(event.clone()).ok(),
            "action" => self.take_action(event, text),
            "desk_failed" if event["wants_plainer"] == true => {
                self.require(Rule::DeskGetsWhatItTakes, scenario.phone != Phone::KnowsEcall);
            }
            "msd" => self.has_msd |= event["msd"].is_object(),
            "requested" if event["via"] == "info" => self.asked_by_info = self.ran,
            "request_failed" if text.contains("none came in 5 s") => {
                self.require(Rule::NoEarlierTimerActs, self.ran - self.asked_by_info >= 4900);
            }
            "ready" => {
                let is_pending = scenario.disk != Disk::Takes(1);
                self.require(Rule::ReadyIsTrue, event["reason"] != "msd" || self.has_msd || is_pending);
                self.require(Rule::WillingVehicleDelivers, event["reason"] == "msd" || !scenario.delivers());
            }
            "desk_failed" | "desk_lost" => {
                let is_first = event["desk"] == "sip:first.test";
                let is_willing = matches!(
                    scenario.manner,
                    Manner::Answers | Manner::PlaysMusicFirst | Manner::SendsNoMedia
                );
                let is_nobody = scenario.has_dead_address && text.contains("no response");
                if let Some(since) = self.dead_since.take_if(|_| name == "desk_lost") {
                    self.require(Rule::DeadDeskIsReplaced, self.last_sound > since + 1000);
                }
                self.require(
                    Rule::DeskIsNotGivenUp,
                    is_first && (!is_willing || is_nobody) || scenario.loss > 0,
                );
            }
            "connected" => {
                let is_first = event["desk"] == "sip:first.test";
                self.require(
                    Rule::DeskIsNotGivenUp,
                    is_first || scenario.manner != Manner::Answers || scenario.loss > 0,
                );
            }
            "one_way" => self
                .require(Rule::OneWayIsAnEvent, self.has_vanished || scenario.manner == Manner::SendsNoMedia),
            "ended" => self.take_end(),
            _ => {}
        }
        self.events.insert(name.into());
    }

    fn take_action(&mut self, event: &Value, text: &str) {
        let (action, outcome) = (event["action"].as_str().unwrap(), event["outcome"].as_str().unwrap());
        self.is_ending |= action == "clear_down";
        let was_under_way = match outcome {
            "begun" => !self.actions.insert(action.into()),
            _ => self.actions.remove(action),
        };
        let is_too_late = text.contains("the call has");
        self.require(Rule::ActionEndsOnce, was_under_way == (outcome != "begun") || is_too_late);
        let scenario = &self.scenario;
        let is_true = match (action, outcome) {
            ("request_msd", "failed") => is_too_late || !scenario.delivers(),
            ("request_msd", "done") => !matches!(scenario.caller, Caller::NoModem | Caller::Voice),
            ("call_back", "done") => scenario.callee == Some(Callee::Answers),
            ("call_back", "failed") => {
                self.is_ending || scenario.callee != Some(Callee::Answers) || scenario.loss > 0
            }
            _ => true,
        };
        self.require(Rule::ActionIsTrue, is_true);
    }

    fn take_end(&mut self) {
        let is_unanswered = self.awaits_vehicle();
        let has = |name| self.events.contains(name);
        let is_abandoned = !has("speaking") && !is_unanswered;
        let is_honest = has("abandoned") == is_abandoned && (has("connected") || !has("speaking"));
        self.require(Rule::AbandonedIsTrue, is_honest);
        self.require(Rule::CallerReachesAPerson, self.has_hung_up || self.is_ending || is_unanswered);
        self.require(Rule::ActionEndsOnce, self.actions.is_empty());
        let is_pending = self.scenario.disk != Disk::Takes(1);
        let has_all = self.has_msd || is_pending || is_unanswered || !self.scenario.delivers();
        self.require(Rule::MsdUnderWayIsFinished, has_all);
    }

    /// The operator has picked up, and the phone has found no SDP. Once is all that it takes to learn that.
    pub fn take_vain_answer(&mut self, desk: usize) {
        let is_first = self.vain_answers.insert(desk);
        self.require(Rule::DeskGetsWhatItTakes, is_first || self.scenario.loss > 0);
    }

    pub fn take_vanishing(&mut self) {
        self.has_vanished = true;
        self.desk_has_msd = false;
        self.dead_since = Some(self.ran);
    }

    /// The vehicle is being rung.
    pub fn take_call_back(&mut self) {
        self.tell("the vehicle rings");
        self.require(Rule::DeskAnswersBeforeCallBack, self.events.contains("connected"));
    }

    /// The desk has been told that its request `id` has failed.
    pub fn take_refusal(&mut self, id: &str) {
        self.tell(format_args!("the desk's request {id} is refused"));
        self.asked.remove(id);
        let is_first = self.refused.insert(id.into());
        self.require(Rule::RequestEndsOnce, is_first);
        self.require(Rule::WillingVehicleDelivers, !self.scenario.delivers() || self.is_ending);
    }

    /// The vehicle has been told that so many MSDs are received.
    pub fn take_acknowledgement(&mut self, count: usize) {
        self.tell("the vehicle has an acknowledgement");
        self.require(Rule::OnlyWhatIsStoredIsAcknowledged, self.stored >= count);
    }

    /// The response to OPTIONS, which was sent at `sent`.
    pub fn take_health(&mut self, sent: Millis, is_healthy: bool) {
        self.is_healthy = is_healthy;
        // It takes a check to find out, and a second for that to be overdue.
        let is_bad = |time| matches!(self.scenario.disk_at(time), Disk::Fails | Disk::Takes(2000..));
        let is_known =
            self.steady > 2200 + (self.now - sent) && is_bad(sent.saturating_sub(2200)) && sent > 2200;
        self.require(Rule::HealthIsTrue, !(is_healthy && is_known && is_bad(self.now)));
    }

    pub fn begin_batch(&mut self) {
        self.streams.values_mut().for_each(|stream| stream.own_frames = 0);
    }

    /// A packet that the service has sent.
    pub fn take_rtp(&mut self, to: SocketAddr, datagram: &[u8]) {
        let Packet { header, payload, .. } = Packet::parse(datagram).unwrap();
        let now = self.now;
        let mark = mark(datagram);
        let is_for_caller = to.ip() == VEHICLE.ip();
        let stream =
            self.streams.entry(to).or_insert(Stream { first: (header.timestamp, now), own_frames: 0 });
        stream.own_frames += u32::from(mark.is_none());
        let played = header.timestamp.wrapping_sub(stream.first.0) / 8;
        let passed = now - stream.first.1;
        let own_frames = stream.own_frames;
        self.require(Rule::NoBurst, own_frames <= 4 + if is_for_caller { 0 } else { self.modem_frames });
        self.require(Rule::SenderKeepsItsTiming, Millis::from(played) <= passed + 200);

        let peak = payload.iter().map(|&byte| Law::Pcma.decode(byte)).max().unwrap_or(0);
        if mark.is_some() {
            let is_fresh = (0..=2).any(|steps| payload[..2] == stamp(now.saturating_sub(steps * AGE_STEP)));
            self.require(Rule::NothingStaleIsPlayed, is_fresh);
        }
        if is_for_caller {
            if mark == Some(SPEECH) {
                self.caller_speech += 1;
                self.last_speech = self.ran;
            }
            if mark.is_some_and(|mark| mark != MUSIC) || peak > 500 {
                self.last_sound = self.ran;
            }
        } else {
            self.desk_speech = if mark == Some(SPEECH) { self.desk_speech + 1 } else { 0 };
            let is_clean =
                self.scenario.loss == 0 && self.scenario.stalls.is_empty() && self.scenario.hold == 0;
            self.require(
                Rule::OperatorHearsNoModem,
                peak < LOUD || !is_clean || self.awaits_vehicle() || self.scenario.caller != Caller::InBand,
            );
        }
    }
}
