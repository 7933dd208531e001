//! What a call holds.

use super::beat::Beat;
use super::desks::Desks;
use super::inband::InBand;
use super::interface::{Context, Incoming, Side, Ticket};
use super::probe::Probe;
use super::report::{End, Task};
use super::tones;
use crate::answer::settings::Settings;
use crate::body::{Location, Msd};
use crate::clock::Time;
use crate::media::Leg;
use modem_core::Frame;
use modem_proto::call::Handover;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// A call-back waits for the operator.
    Summoning {
        deadline: Time,
    },
    /// And then for the vehicle.
    Dialling(Dialling),
    /// The INVITE's MSDs are on their way to the disk, and the desk rings meanwhile.
    Storing,
    /// Nothing is sent before the caller has shown that it is where it says.
    Answered,
    Collecting,
    /// The first exchange is over.
    Open,
    /// An MSD is reported before the end of its call.
    Ending(End),
    Closing {
        deadline: Time,
    },
    Over,
}

impl Stage {
    pub fn is_confirmed(self) -> bool {
        matches!(self, Self::Collecting | Self::Open)
    }

    pub fn is_live(self) -> bool {
        self.is_confirmed()
            || matches!(self, Self::Summoning { .. } | Self::Dialling(_) | Self::Storing | Self::Answered)
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Dialling {
    /// Which of the trunk's addresses is being tried, and how many it has.
    pub address: usize,
    pub addresses: usize,
    pub is_ringing: bool,
    pub deadline: Time,
}

/// An end of our own choosing, which waits for the line to be quiet.
#[derive(Clone, Copy)]
pub struct Parting {
    pub end: End,
    pub deadline: Time,
    pub has_cleared_down: bool,
}

pub struct Transfer {
    pub ticket: Ticket,
    /// `None` once it has been given up. Word that it has worked after all is still taken.
    pub deadline: Option<Time>,
    pub may_have_returned: bool,
}

/// What is asked for as soon as the caller has shown that it is there.
#[derive(Clone, Copy, PartialEq)]
pub enum Opening {
    /// An eCall has come without its MSD.
    Modem,
    /// Or with one that is not valid. Nothing says whether the vehicle will use INFO or its modem (RFC 8147 6).
    Both,
    /// A second MSD, for the flag or for a desk.
    Fresh,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Request {
    None,
    Unsent(Opening),
    ByInfo {
        ticket: Ticket,
        deadline: Time,
    },
    /// The deadline runs from the first START until the vehicle begins. After that the modem has its own.
    InBand {
        deadline: Option<Time>,
    },
}

/// A request whose MSDs are on their way to the disk.
pub struct Keeping {
    pub request: Incoming,
    /// The one that the acknowledgement speaks of.
    pub msd: Option<Msd>,
    /// For an INVITE or UPDATE, our SDP if one is due, or why the offer is refused.
    pub sdp: Result<Option<String>, &'static str>,
}

pub struct Call {
    pub(super) settings: Arc<Settings>,
    pub(super) cx: Context,
    pub(super) beat: Beat,
    pub(super) stage: Stage,
    pub(super) keeping: Vec<Keeping>,
    pub(super) leg: Leg,
    pub(super) probe: Probe,
    pub(super) modem: InBand,
    /// Why the modem last gave up the line.
    pub(super) handover: Option<Handover>,
    pub(super) request: Request,
    pub(super) is_ecall: bool,
    pub(super) has_msd: bool,
    pub(super) location: Option<Location>,
    /// Whether the first MSD by modem is to be followed by a request for a second.
    pub(super) asks_again: bool,
    /// Whether the vehicle has said that it takes requests by INFO, and has not since used its modem.
    pub(super) takes_info: bool,
    pub(super) desks: Option<Desks>,
    pub(super) transfer: Option<Transfer>,
    /// The operator's actions that have no outcome yet.
    pub(super) tasks: Vec<Task>,
    pub(super) parting: Option<Parting>,
    pub(super) has_reached_person: bool,
    /// The side that has been reported as silent.
    pub(super) one_way: Option<Side>,
    /// For the caller, and for the desk.
    pub(super) tones: [tones::Player; 2],
    /// For the recording.
    pub(super) heard: Vec<Frame>,
}
