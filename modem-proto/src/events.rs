//! What happens at each end.

use crate::queue::{Weighed, Weight};
use modem_core::Modulator;

/// Something that happened at the IVS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IvsEvent {
    /// It has begun to send SEND.
    Pushing,
    /// Five SENDs have gone unanswered. It goes on listening.
    PushUnanswered,
    /// It has heard a preamble, and is not yet locked.
    ControlSync,
    /// It has locked to the PSAP's messages.
    ControlLock,
    /// It has begun a transmission. An MSD that is set within 12 frames is still the one sent.
    SendingMsd(Modulator),
    /// The PSAP has asked again, and the transmission starts over.
    Restarting(Modulator),
    /// The PSAP has acknowledged the MSD at the link layer.
    AckReceived,
    /// A higher-layer ACK with these four bits has arrived. Its repeats are not reported.
    HlackReceived(u8),
    /// It has given up the transmission: the PSAP fell silent for 3.2 s, or 200 s have passed.
    Timeout,
}

/// Something that happened at the PSAP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PsapEvent {
    /// It has heard one SEND.
    PushHeard,
    /// It has accepted a push, and will ask for the MSD.
    PushAccepted,
    /// Its first 2 s have passed with no SEND and no request: this is a voice call so far.
    VoiceCall,
    /// It has begun to send START.
    Requesting,
    /// It has found a sync frame, and sends NACK while it receives.
    MsdSync(Modulator),
    /// The reception failed, and it is back to START.
    Restarting,
    /// An MSD has arrived: see [`Psap::msd`](crate::Psap::msd).
    MsdReceived,
    /// The first link-layer ACK has begun.
    SendingAck,
    /// The first higher-layer ACK with these four bits has begun.
    SendingHlack(u8),
    /// The link-layer ACKs have ended, and no higher-layer ACK follows.
    AcksSent,
    /// The higher-layer ACKs have ended.
    HlacksSent,
    /// It has given up the request.
    Timeout,
}

impl Weighed for IvsEvent {
    fn weight(self) -> Weight {
        match self {
            Self::AckReceived | Self::HlackReceived(_) => Weight::Vital,
            Self::PushUnanswered | Self::SendingMsd(_) | Self::Timeout => Weight::Advice,
            Self::Pushing | Self::ControlSync | Self::ControlLock | Self::Restarting(_) => Weight::News,
        }
    }
}

impl Weighed for PsapEvent {
    fn weight(self) -> Weight {
        match self {
            Self::MsdReceived => Weight::Vital,
            Self::VoiceCall | Self::AcksSent | Self::HlacksSent | Self::Timeout => Weight::Advice,
            Self::PushHeard
            | Self::PushAccepted
            | Self::Requesting
            | Self::MsdSync(_)
            | Self::Restarting
            | Self::SendingAck
            | Self::SendingHlack(_) => Weight::News,
        }
    }
}
