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
    /// The time after the call in which the vehicle stays registered, and answers a call-back by itself: 1 h.
    pub t9: Millis,
    /// The most time registered: 12 h.
    pub t10: Millis,
    /// Whether it answers by itself until T10 ends: no. That fails the test of Regulation (EU) 2017/79 Annex VIII.
    pub answers_until_t10: bool,
    /// From the first attempt to dial to the second, unless `dial_interval` is shorter: 5 s.
    pub first_retry: Millis,
    /// From each later attempt to the next: 30 s.
    pub dial_interval: Millis,
    /// How long to go on dialling if no call has connected: without limit.
    pub dial_window: Option<Millis>,
    /// How long to go on after a call has dropped before the MSD was through: 120 s.
    pub redial_window: Millis,
    /// The most attempts until a call connects, and the most after that, in all: no limit.
    pub attempts: Option<u16>,
    /// How long an attempt may ring before it is hung up: 180 s.
    pub dial_timeout: Millis,
    /// How long an incoming call may take to connect and, until 112 has answered, to ask for the MSD: 20 s.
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
        answers_until_t10: false,
        first_retry: 5 * SECOND,
        dial_interval: 30 * SECOND,
        dial_window: None,
        redial_window: 120 * SECOND,
        attempts: None,
        dial_timeout: 180 * SECOND,
        answer_timeout: 20 * SECOND,
        release_timeout: SECOND,
    };
}

/// What set off the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Trigger {
    /// An occupant.
    Manual,
    /// The vehicle's sensors.
    Automatic,
    /// A test eCall. It is no emergency call, and goes to the test number or URI in the USIM.
    Test,
    /// A call to the USIM's reconfiguration number. It has no MSD and no tones.
    Reconfiguration,
}

impl Trigger {
    /// Whether the call goes to 112.
    pub const fn is_emergency(self) -> bool {
        matches!(self, Self::Manual | Self::Automatic)
    }

    /// The request URI over IMS, with or without an MSD in the INVITE. Only an emergency has one.
    pub const fn urn(self) -> Option<&'static str> {
        match self {
            Self::Manual => Some("urn:service:sos.ecall.manual"),
            Self::Automatic => Some("urn:service:sos.ecall.automatic"),
            Self::Test | Self::Reconfiguration => None,
        }
    }
}

/// A timer whose end the host is told of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timeout {
    /// The call has lasted too long.
    T2 = 2,
    /// No START has come.
    T5 = 5,
    /// No higher-layer ACK has come.
    T6 = 6,
    /// No link-layer ACK has come.
    T7 = 7,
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
    /// The call centre has the MSD, but cannot talk now. It may call back.
    Busy,
}

/// What the host of a [`Vehicle`](super::Vehicle) is to do or know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VehicleAction {
    /// Make a circuit-switched call, and report the outcome as a [`Network`] event. An emergency goes to 112, with
    /// this eCall flag.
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
    /// Send an INVITE to [`Trigger::urn`], with the MSD from [`send_msd`](super::Vehicle::send_msd), and report
    /// its [`Outcome`](super::Outcome).
    DialIms(Trigger),
    /// The same with no MSD in the INVITE.
    DialImsInBand(Trigger),
    /// Send the MSD from [`send_msd`](super::Vehicle::send_msd) in an INFO, unasked, and report the outcome.
    SendInfo,
    /// This timer has run out.
    Expired(Timeout),
    /// A try to deliver the MSD has ended with no acknowledgement. Another may follow.
    MsdFailed,
}

impl Weighed for VehicleAction {
    fn weight(self) -> Weight {
        match self {
            Self::Dial(_) | Self::Answer | Self::HangUp | Self::Mute | Self::Unmute => Weight::Vital,
            Self::Acknowledged(_) | Self::MayDeregister | Self::Deregister => Weight::Vital,
            Self::DialIms(_) | Self::DialImsInBand(_) | Self::SendInfo => Weight::Vital,
            Self::Indicate(_) | Self::RefreshMsd(_) | Self::Expired(_) | Self::MsdFailed => Weight::Advice,
            Self::Modem(_) => Weight::News,
        }
    }
}
