//! The two kinds of record: an MSD, and an event of a call's course.

use super::seal::{LINE_BYTES, seal, unseal};
use crate::events::{Event, Party};
use modem_text::hex;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

/// Makes the lines of two equal events differ, and so their ids. It is no part of the event.
const SERIAL: &str = "serial";
/// What the network says, and a record can do without.
const DETAILS: [&str; 3] = ["identities", "location", "name"];
/// What is left of each text in a record that is too long even without those.
const TEXT_CHARS: usize = 1024;

/// The record of an MSD.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub time: String,
    #[serde(flatten)]
    pub party: Party,
    via: String,
    msd_hex: String,
}

impl Record {
    pub fn new(time: String, party: &Party, via: &str, msd: &[u8]) -> Self {
        Self { time, party: party.clone(), via: via.into(), msd_hex: hex::encode(msd) }
    }

    /// The event that the MSD was.
    pub fn event(&self) -> Event {
        let msd = hex::decode(&self.msd_hex).unwrap_or_default();
        self.party.msd(&self.via, &msd).with("time", &self.time)
    }

    pub(super) fn to_line(&self) -> Option<String> {
        fitting_line(json!(self))
    }
}

/// The line for an event of a call's course. No two may have the same `serial`.
pub fn course_line(event: &Event, serial: u64) -> Option<String> {
    fitting_line(json!(event.clone().with(SERIAL, serial)))
}

/// A line that every reader takes. What the network says gives way, if it must, to the record.
fn fitting_line(record: Value) -> Option<String> {
    let Value::Object(mut fields) = record else { return None };
    let fitting = |fields: &Map<_, _>| Some(seal(fields)).filter(|line| line.len() as u64 <= LINE_BYTES);
    if let Some(line) = fitting(&fields) {
        return Some(line);
    }
    fields.retain(|name, _| !DETAILS.contains(&name.as_str()));
    if let Some(line) = fitting(&fields) {
        return Some(line);
    }
    for (_, value) in fields.iter_mut().filter(|(name, _)| *name != "msd_hex") {
        if let Value::String(text) = value {
            *text = text.chars().take(TEXT_CHARS).collect();
        }
    }
    fitting(&fields)
}

/// A record of either kind, as it has been read.
pub enum Stored {
    Msd(Box<Record>),
    Call(Event),
}

impl Stored {
    pub(super) fn parse(line: &[u8]) -> Option<Self> {
        let mut fields: Map<String, Value> = unseal(line)?;
        // Only this field tells the kinds apart: `linked` has all that an MSD's record has.
        if !fields.contains_key("event") {
            let record: Record = serde_json::from_value(fields.into()).ok()?;
            return hex::decode(&record.msd_hex).is_ok().then(|| Self::Msd(record.into()));
        }
        fields.shift_remove(SERIAL);
        let event: Event = serde_json::from_value(fields.into()).ok()?;
        (event.get("time").is_string() && event.get("event").is_string()).then_some(Self::Call(event))
    }

    pub fn time(&self) -> &str {
        match self {
            Self::Msd(record) => &record.time,
            Self::Call(event) => event.get("time").as_str().unwrap_or_default(),
        }
    }

    pub fn event(&self) -> Event {
        match self {
            Self::Msd(record) => record.event(),
            Self::Call(event) => event.clone(),
        }
    }
}
