//! What a [`Vehicle`](super::Vehicle) is told, and what it asks for.

use crate::call::timer::{HOUR, Millis, SECOND};
use crate::queue::{Weighed, Weight};
use crate::{IvsConfig, IvsEvent};

/// Settings of a [`Vehicle`](super::Vehicle). Start from [`Self::DEFAULT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VehicleConfig {
    /// The modem's settings.
    pub modem: IvsConfig,
    /// Whether to send the initiation signal, SEND, when the call is answered: yes.
    pub push: bool,
    /// The wait before a manual call is dialled, so that a slip can be cancelled: 0.
    pub t1: Millis,
    /// The longest call: 1 h.
    pub t2: Millis,
    /// The longest initiation signal: 2 s. The modem sends no more than that in any case.
    pub t3: Millis,
    /// The wait for START: 5 s.
    pub t5: Millis,
    /// The wait for the higher-layer ACK: 5 s.
    pub t6: Millis,
    /// The longest transmission: 20 s.
    pub t7: Millis,
    /// The least time registered after the call, for a call-back: 1 h.
    pub t9: Millis,
    /// The most time registered: 12 h.
    pub t10: Millis,
    /// From one attempt to dial to the next: 30 s.
    pub dial_interval: Millis,
    /// How long to go on dialling if no call has connected: without limit.
    pub dial_window: Option<Millis>,
    /// How long to go on after a call has dropped before the MSD was through: 120 s.
    pub redial_window: Millis,
    /// The most attempts until a call connects, and the most after that, in all: no limit.
    pub attempts: Option<u16>,
    /// How long an attempt may ring before it is hung up: 180 s.
    pub dial_timeout: Millis,
    /// How long an incoming call may take to connect and, between two attempts, to ask for the MSD: 20 s.
    pub answer_timeout: Millis,
    /// How long dialling waits for the host to report the release of a call that it was told to hang up: 1 s.
    pub release_timeout: Millis,
}

impl VehicleConfig {
    /// The pan-European values.
    pub const DEFAULT: Self = Self {
        modem: IvsConfig::DEFAULT,
        push: true,
        t1: 0,
        t2: HOUR,
        t3: 2 * SECOND,
        t5: 5 * SECOND,
        t6: 5 * SECOND,
        t7: 20 * SECOND,
        t9: HOUR,
        t10: 12 * HOUR,
        dial_interval: 30 * SECOND,
        dial_window: None,
        redial_window: 120 * SECOND,
        attempts: None,
        dial_timeout: 180 * SECOND,
        answer_timeout: 20 * SECOND,
        release_timeout: SECOND,
    };
}

/// What set off the eCall.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Trigger {
    /// An occupant.
    Manual,
    /// The vehicle's sensors.
    Automatic,
}

/// What the network says about the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Network {
    /// The other end has answered, or our answer to a call-back has gone through.
    Connected,
    /// The attempt failed, or the call broke off.
    Dropped,
    /// The call centre hung up in the normal way.
    Cleared,
    /// A call is coming in.
    Incoming,
}

/// What to show the occupants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Indication {
    /// A manual call is about to be dialled.
    Triggered,
    /// Dialling, or waiting to dial again.
    Dialling,
    /// The line is muted for the MSD.
    SendingData,
    /// They can speak with the call centre.
    Speaking,
    /// The call is over; the call centre may call back.
    Ended,
    /// An occupant has cancelled the call.
    Cancelled,
    /// The call centre could not be reached.
    Failed,
}

/// What the host of a [`Vehicle`](super::Vehicle) is to do or know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VehicleAction {
    /// Call 112 with this eCall flag, and report the outcome as a [`Network`] event.
    Dial(Trigger),
    /// Answer the incoming call.
    Answer,
    /// End the call, or the attempt. Its release may be reported, but need not be.
    HangUp,
    /// Mute microphone and loudspeaker, and send the modem's frames.
    Mute,
    /// Give the line to the occupants.
    Unmute,
    /// Tell the occupants.
    Indicate(Indication),
    /// The MSD with this message number leaves in 200 ms. There is time to set a fresher one.
    RefreshMsd(u8),
    /// A higher-layer ACK has arrived, with these four bits.
    Acknowledged(u8),
    /// T9 has run out: the unit need not stay registered.
    MayDeregister,
    /// T10 has run out: a unit that is only for eCall deregisters.
    Deregister,
    /// For the log: what the modem reports.
    Modem(IvsEvent),
}

impl Weighed for VehicleAction {
    fn weight(self) -> Weight {
        match self {
            Self::Dial(_) | Self::Answer | Self::HangUp | Self::Mute | Self::Unmute => Weight::Vital,
            Self::Acknowledged(_) | Self::MayDeregister | Self::Deregister => Weight::Vital,
            Self::Indicate(_) | Self::RefreshMsd(_) => Weight::Advice,
            Self::Modem(_) => Weight::News,
        }
    }
}
