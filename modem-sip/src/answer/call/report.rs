//! What a call tells of itself, and the event that each report makes.

use crate::answer::inbox::Sms;
use crate::events::{Event, Failure, Party};
use serde_json::Value;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Caller,
    Desk,
}

/// Why the line is free for the operator.
#[derive(Clone, Copy, PartialEq)]
pub enum Readiness {
    Msd,
    NoMsd,
    Voice,
}

/// Why a call ends.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Bye,
    DeskBye,
    Transferred,
    NoAck,
    NoMedia,
    Lost,
    Expired,
    BadSdp(&'static str),
    Stopped,
}

pub enum Report {
    /// With the file that records it, which the machine does not know.
    Answered(Option<String>),
    RequestedByInfo,
    RequestedInBand,
    Linked(Sms),
    Located(Value),
    Ready(Readiness),
    Ringing(String),
    Connected(String),
    Passed,
    /// So long after the INVITE. It is counted, and is no event.
    ReachedPerson(Duration),
    Ended(End),
    Refused {
        method: String,
        status: u16,
        cause: String,
    },
    DeskFailed {
        desk: String,
        cause: String,
    },
    DeskLost {
        desk: String,
        cause: String,
    },
    /// This side sends no media, and the other does.
    OneWay(Side),
    Failed(Failure, String),
}

impl Report {
    /// The failure that it counts as.
    pub fn failure(&self) -> Option<Failure> {
        match self {
            Self::Ready(Readiness::NoMsd) => Some(Failure::NoMsd),
            Self::Refused { .. } => Some(Failure::Refused),
            Self::DeskFailed { .. } => Some(Failure::Desk),
            Self::DeskLost { .. } => Some(Failure::DeskLost),
            Self::OneWay(_) => Some(Failure::OneWay),
            Self::Failed(failure, _) => Some(*failure),
            _ => None,
        }
    }

    pub fn event(&self, party: &Party) -> Option<Event> {
        let failed = |text: String| Some(party.event(self.failure()?.name(), text));
        Some(match self {
            Self::Answered(file) => {
                let text =
                    file.as_ref().map_or("answered".into(), |file| format!("answered, recording to {file}"));
                party.event("answered", text).with("recording", file)
            }
            Self::RequestedByInfo => party.event("requested", "asks for an MSD by INFO").with("via", "info"),
            Self::RequestedInBand => {
                party.event("requested", "asks for the MSD in-band").with("via", "in-band")
            }
            Self::Linked(Sms { call_id, msd, .. }) => {
                let text = format!("the MSD of MESSAGE {call_id} is this call's");
                party
                    .msd("esms", msd)
                    .with("event", "linked")
                    .with("message_call_id", call_id)
                    .with("text", text)
            }
            Self::Located(_) => party.event("located", "the network has sent a new position"),
            Self::Ready(readiness) => {
                let (reason, why) = match readiness {
                    Readiness::Msd => ("msd", "the MSD is in"),
                    Readiness::NoMsd => ("no_msd", "the MSD has failed"),
                    Readiness::Voice => ("voice", "it is a voice call"),
                };
                party.event("ready", format!("ready for the operator: {why}")).with("reason", reason)
            }
            Self::Ringing(desk) => party.event("ringing", format!("rings {desk}")).with("desk", desk),
            Self::Connected(desk) => {
                party.event("connected", format!("{desk} has answered")).with("desk", desk)
            }
            Self::Passed => party.event("passed", "the desk has taken an MSD by INFO"),
            Self::ReachedPerson(_) => return None,
            Self::Ended(end) => {
                let (reason, why) = end.names();
                party.event("ended", format!("ended: {why}")).with("reason", reason)
            }
            Self::Refused { method, status, cause } => {
                failed(format!("{method} refused with {status}: {cause}"))?.with("status", status)
            }
            Self::DeskFailed { desk, cause } => {
                failed(format!("{desk} has not taken the call: {cause}"))?.with("desk", desk)
            }
            Self::DeskLost { desk, cause } => failed(format!("{desk} is lost: {cause}"))?.with("desk", desk),
            Self::OneWay(side) => {
                let silent = if *side == Side::Caller { "caller" } else { "desk" };
                failed(format!("speech flows one way only: the {silent} sends no media"))?
                    .with("silent", silent)
            }
            Self::Failed(_, text) => failed(text.clone())?,
        })
    }
}

impl End {
    /// For programs, and for people.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Bye => ("bye", "the caller has hung up"),
            Self::DeskBye => ("desk_bye", "the desk has hung up"),
            Self::Transferred => ("transferred", "the operator has the call"),
            Self::NoAck => ("no_ack", "the caller has not acknowledged our answer"),
            Self::NoMedia => ("no_media", "the caller sends no media"),
            Self::Lost => ("lost", "the caller sends no media, and does not respond"),
            Self::Expired => ("expired", "the session has expired, and no media comes"),
            Self::BadSdp(cause) => ("bad_sdp", cause),
            Self::Stopped => ("stopped", "the call centre is stopping"),
        }
    }
}
