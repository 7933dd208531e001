//! One call with its call-backs, as its events have left it.

use super::course::{Course, Line, brief, text_of};
use crate::events::{Event, Failure, Party};
use modem_text::hex;
use ring::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The latest so many valid ones are kept.
pub const MAX_MSDS: usize = 8;
/// The ends that neither side has chosen.
const DROPPED: [&str; 5] = ["no_ack", "no_media", "lost", "expired", "bad_sdp"];

/// The entry that an event belongs to, if it has a party.
pub fn id_of(event: &Event) -> Option<String> {
    if let Some(case) = event.get("case").as_str() {
        return Some(case.into());
    }
    // Version 1 of the journal has no cases. The id goes into a URL, so it holds none of the caller's text.
    let names = json!([event.get("call_id").as_str()?, event.get("caller")]).to_string();
    Some(format!("old-{}", hex::encode(&digest(&SHA256, names.as_bytes()).as_ref()[..12])))
}

fn party_of(id: &str, event: &Event) -> Party {
    let party = serde_json::from_value(json!(event)).unwrap_or_default();
    Party { case: Some(id.into()), ..party }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Waiting,
    Live,
    Ended,
}

/// What has made the entry.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Call,
    /// An MSD with no call, such as an eSMS.
    Message,
    /// An MSD in a journal that kept no course.
    OldJournal,
}

#[derive(Clone)]
pub struct Msd {
    pub time: String,
    pub via: String,
    /// Without what followed it.
    pub bytes: Vec<u8>,
    /// The decoder's, which has seen that too.
    pub warnings: Vec<String>,
}

#[derive(Clone, Serialize)]
pub struct Action {
    pub time: String,
    pub action: String,
    pub outcome: String,
    pub text: String,
}

#[derive(Clone)]
pub struct Entry {
    pub id: String,
    /// The board's revisions at its first event and at its latest.
    pub(super) created: u64,
    pub revision: u64,
    pub(super) origin: Origin,
    pub(super) state: State,
    pub(super) party: Arc<Party>,
    pub(super) service: Option<String>,
    /// When it first came, and when its latest call began.
    pub(super) time: String,
    pub(super) since: String,
    /// The one that rings, has the call, or had it at the end.
    pub(super) desk: Option<String>,
    /// Whether speech has begun in the latest call, and whether in any.
    pub(super) is_speaking: bool,
    pub(super) spoken: Option<bool>,
    pub(super) is_dealt_with: bool,
    /// Whether the first MSD may still be on its way.
    pub(super) awaits_msd: bool,
    pub(super) end_reason: Option<String>,
    pub(super) msds: Vec<Msd>,
    /// The latest of each kind. The kinds are our own few names.
    pub(super) warnings: BTreeMap<&'static str, Line>,
    pub(super) action: Option<Action>,
    pub(super) course: Course,
}

impl Entry {
    /// `None` if the event is no reason to show anybody, as for a stray request.
    pub(super) fn open(id: &str, event: &Event, revision: u64) -> Option<Self> {
        let (origin, state) = match event.name() {
            "msd" if event.get("case").is_null() => (Origin::OldJournal, State::Ended),
            "msd" if matches!(text_of(event, "via"), "esms" | "info" | "other") => {
                (Origin::Message, State::Ended)
            }
            // Its call has left the board, or began in a journal that has been rotated away.
            "msd" | "abandoned" => (Origin::Call, State::Ended),
            "call" | "speaking" => (Origin::Call, State::Waiting),
            _ => return None,
        };
        let time = brief(text_of(event, "time"));
        Some(Self {
            id: id.into(),
            created: revision,
            revision,
            origin,
            state,
            party: Arc::new(party_of(id, event)),
            service: None,
            since: time.clone(),
            time,
            desk: None,
            is_speaking: false,
            spoken: (origin != Origin::OldJournal).then_some(false),
            is_dealt_with: false,
            awaits_msd: state != State::Ended,
            end_reason: None,
            msds: Vec::new(),
            warnings: BTreeMap::new(),
            action: None,
            course: Course::default(),
        })
    }

    pub(super) fn is_test(&self) -> bool {
        self.party.test == Some(true)
    }

    pub fn has_ended(&self) -> bool {
        self.state == State::Ended
    }

    pub(super) fn needs_attention(&self) -> bool {
        self.spoken == Some(false) && !self.is_dealt_with && !self.is_test()
    }

    pub(super) fn take(&mut self, event: &Event) {
        let line = Line::of(event);
        match event.name() {
            "call" => self.begin(event, &line),
            "msd" | "linked" => self.take_msd(event, &line),
            "action" => self.take_action(event, &line),
            "located" => Arc::make_mut(&mut self.party).location = party_of(&self.id, event).location,
            // What comes late from an earlier call says nothing of its call-back.
            _ if text_of(event, "call_id") == self.party.call_id => self.advance(event, &line),
            _ => {}
        }
        // A busy desk is no fault, and an abandoned call needs attention anyway.
        let is_warning = |name: &&&str| ![Failure::Desk.name(), Failure::Abandoned.name()].contains(name);
        if let Some(kind) = Failure::NAMES.iter().filter(is_warning).find(|&&name| name == event.name()) {
            self.warnings.insert(kind, line.clone());
        }
        self.course.add(line);
    }

    fn begin(&mut self, event: &Event, line: &Line) {
        let mut party = party_of(&self.id, event);
        party.location = party.location.or_else(|| self.party.location.clone());
        self.party = Arc::new(party);
        self.service = self.service.take().or_else(|| event.get("service").as_str().map(brief));
        self.since.clone_from(&line.time);
        self.state = State::Waiting;
        self.desk = None;
        self.is_speaking = false;
        self.end_reason = None;
    }

    fn advance(&mut self, event: &Event, line: &Line) {
        let desk = event.get("desk").as_str().map(String::from);
        match (event.name(), self.state) {
            ("speaking", _) => {
                self.is_speaking = true;
                self.spoken = Some(true);
                if self.state == State::Waiting {
                    self.state = State::Live;
                }
            }
            ("ended", _) => {
                let reason = text_of(event, "reason");
                if DROPPED.contains(&reason) {
                    self.warnings.insert("dropped", line.clone());
                }
                self.end(reason);
            }
            ("ready", _) => self.awaits_msd = false,
            ("ringing", State::Waiting) => self.desk = desk,
            ("connected", State::Waiting | State::Live) => (self.state, self.desk) = (State::Live, desk),
            ("desk_failed" | "desk_lost", State::Waiting | State::Live) if desk == self.desk => {
                self.state = State::Waiting;
                self.desk = None;
            }
            _ => {}
        }
    }

    fn end(&mut self, reason: &str) {
        if self.state == State::Waiting {
            self.desk = None;
        }
        self.state = State::Ended;
        self.is_speaking = false;
        self.awaits_msd = false;
        self.end_reason = Some(brief(reason));
    }

    fn take_msd(&mut self, event: &Event, line: &Line) {
        match hex::decode(event.get("msd")["hex"].as_str().unwrap_or_default()) {
            Ok(bytes) if !bytes.is_empty() => {
                if self.msds.len() == MAX_MSDS {
                    self.msds.remove(0);
                }
                let warnings = Vec::deserialize(&event.get("msd")["warnings"]).unwrap_or_default();
                let via = brief(text_of(event, "via"));
                self.msds.push(Msd { time: line.time.clone(), via, bytes, warnings });
            }
            _ => {
                let text = brief(&format!("an invalid MSD has come: {}", text_of(event, "msd_error")));
                self.warnings.insert("invalid_msd", Line { text, ..line.clone() });
            }
        }
    }

    fn take_action(&mut self, event: &Event, line: &Line) {
        let [action, outcome] = ["action", "outcome"].map(|field| brief(text_of(event, field)));
        self.is_dealt_with |= outcome == "done" && matches!(action.as_str(), "clear_down" | "dismiss");
        self.action = Some(Action { time: line.time.clone(), action, outcome, text: line.text.clone() });
    }

    /// Ends a call that the process did not live to end. The time is that of its last record.
    pub(super) fn interrupt(&mut self) {
        const TEXT: &str = "the call centre stopped without ending this call";
        let time = self.course.lines().next_back().map_or(&self.time, |line| &line.time).clone();
        let line = Line { time, event: "ended".into(), text: TEXT.into() };
        self.warnings.insert("interrupted", line.clone());
        self.course.add(line);
        self.end("interrupted");
    }

    pub(super) fn is_acting(&self) -> bool {
        self.action.as_ref().is_some_and(|action| action.outcome == "begun")
    }

    /// The same for an action.
    pub(super) fn interrupt_action(&mut self) {
        if let Some(action) = self.action.as_mut().filter(|action| action.outcome == "begun") {
            action.outcome = "failed".into();
            action.text = "the call centre stopped before the outcome was known".into();
        }
    }

    /// Whether this is the lone eSMS that a call has taken as its own in this `linked` event.
    pub(super) fn is_linked_by(&self, event: &Event) -> bool {
        // A test call must not swallow an emergency.
        let would_be_hidden =
            || event.get("test") == true && !self.is_test() && event.get("msd")["test_call"] != true;
        self.origin == Origin::Message
            && self.party.call_id == text_of(event, "message_call_id")
            && self.msds.last().map(|msd| hex::encode(&msd.bytes)).as_deref()
                == event.get("msd")["hex"].as_str()
            && !would_be_hidden()
    }
}
