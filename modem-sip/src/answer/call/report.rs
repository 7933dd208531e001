//! What a call tells of itself, and the event that each report makes.

use crate::answer::inbox::Sms;
use crate::body::Part;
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
    Refused,
    Cancelled,
    ClearedDown,
    Displaced,
    NotReached,
    Stopped,
}

/// An operator's action.
#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    RequestMsd,
    ClearDown,
    CallBack,
    Dismiss,
}

pub enum Outcome {
    Begun,
    Done,
    Failed(String),
}

pub enum Report {
    Dialling,
    RequestedByInfo,
    RequestedInBand,
    Linked(Sms),
    /// With the parts that it came in.
    Located(Value, Vec<Part>),
    Ready(Readiness),
    Ringing(String),
    Connected(String),
    /// By a request with this method.
    Passed(&'static str),
    /// So long after the INVITE.
    Speaking(Duration),
    Task(Task, Outcome),
    Ended(End),
    Refused {
        method: String,
        status: u16,
        cause: String,
    },
    DeskFailed {
        desk: String,
        cause: String,
        /// It is rung again at once, so nothing has failed yet.
        wants_plainer: bool,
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
            Self::DeskFailed { wants_plainer: false, .. } => Some(Failure::Desk),
            Self::DeskLost { .. } => Some(Failure::DeskLost),
            Self::OneWay(_) => Some(Failure::OneWay),
            Self::Failed(failure, _) => Some(*failure),
            _ => None,
        }
    }

    pub fn event(&self, party: &Party) -> Event {
        match self {
            Self::Dialling => party.event("dialling", "rings the vehicle"),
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
            Self::Located(..) => party.event("located", "the network has sent a new position"),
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
            Self::Passed(method) => party
                .event("passed", format!("the desk has taken an MSD by {method}"))
                .with("via", method.to_lowercase()),
            Self::Speaking(_) => party.event("speaking", "the caller has reached a person"),
            Self::Task(task, outcome) => {
                let (action, [begun, done, failed]) = task.names();
                let (outcome, text) = match outcome {
                    Outcome::Begun => ("begun", begun.into()),
                    Outcome::Done => ("done", done.into()),
                    Outcome::Failed(cause) => ("failed", format!("{failed}: {cause}")),
                };
                party.event("action", text).with("action", action).with("outcome", outcome)
            }
            Self::Ended(end) => {
                let (reason, why) = end.names();
                party.event("ended", format!("ended: {why}")).with("reason", reason)
            }
            Self::Refused { method, status, cause } => party
                .event(Failure::Refused.name(), format!("{method} refused with {status}: {cause}"))
                .with("status", status),
            Self::DeskFailed { desk, cause, wants_plainer } => party
                .event(Failure::Desk.name(), format!("{desk} has not taken the call: {cause}"))
                .with("desk", desk)
                .with("wants_plainer", wants_plainer),
            Self::DeskLost { desk, cause } => {
                party.event(Failure::DeskLost.name(), format!("{desk} is lost: {cause}")).with("desk", desk)
            }
            Self::OneWay(side) => {
                let silent = if *side == Side::Caller { "caller" } else { "desk" };
                party
                    .event(
                        Failure::OneWay.name(),
                        format!("speech flows one way only: the {silent} sends no media"),
                    )
                    .with("silent", silent)
            }
            Self::Failed(failure, text) => party.event(failure.name(), text),
        }
    }
}

impl Task {
    /// For programs, and for people as it begins, is done and fails.
    fn names(self) -> (&'static str, [&'static str; 3]) {
        match self {
            Self::RequestMsd => {
                ("request_msd", ["the operator asks for a fresh MSD", "a fresh MSD has come", "no fresh MSD"])
            }
            Self::ClearDown => {
                ("clear_down", ["the operator clears the call down", "the call is over", "no clear-down"])
            }
            Self::CallBack => {
                ("call_back", ["the operator calls back", "the vehicle has answered", "no call-back"])
            }
            Self::Dismiss => ("dismiss", ["", "an operator has dealt with the call", "not dismissed"]),
        }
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
            Self::Refused => ("refused", "we have refused the call"),
            Self::Cancelled => ("cancelled", "the caller has cancelled"),
            Self::ClearedDown => ("cleared_down", "the operator has cleared the call down"),
            Self::Displaced => ("displaced", "the test call has given way to an emergency"),
            Self::NotReached => ("not_reached", "the call-back has failed"),
            Self::Stopped => ("stopped", "the call centre is stopping"),
        }
    }
}
