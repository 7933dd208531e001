//! What a [`Centre`](super::Centre) is told, and what it asks for.

use crate::call::timer::{Millis, SECOND};
use crate::queue::{Weighed, Weight};
use crate::{PsapConfig, PsapEvent};

/// Settings of a [`Centre`](super::Centre). Start from [`Self::DEFAULT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CentreConfig {
    /// The modem's settings.
    pub modem: PsapConfig,
    /// Whether to ask for the MSD of a flagged call at once, without waiting for SEND: yes.
    pub pull: bool,
    /// The wait for SEND in a flagged call: 5 s. Other calls wait 2 s at most (TS 22.101 A.27.2).
    pub t4: Millis,
    /// The longest wait for an MSD after asking: 20 s.
    pub t8: Millis,
}

impl CentreConfig {
    /// The pan-European values.
    pub const DEFAULT: Self =
        Self { modem: PsapConfig::DEFAULT, pull: true, t4: 5 * SECOND, t8: 20 * SECOND };
}

/// Why the line goes to the operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Handover {
    /// A good MSD has been acknowledged.
    MsdAccepted,
    /// What arrived was no valid MSD.
    MsdRejected,
    /// No MSD arrived within T8.
    MsdFailed,
    /// No SEND was heard.
    VoiceCall,
    /// The operator has cancelled the request.
    Cancelled,
}

/// What the host of a [`Centre`](super::Centre) is to do or know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CentreAction {
    /// Take the operator off the line, and send the modem's frames.
    Mute,
    /// Give the line to the operator. This follows every `Mute`, unless the call is cleared down.
    Unmute(Handover),
    /// A valid MSD has arrived: see [`Centre::msd`](super::Centre::msd). Its ACK leaves from the next `transmit` on.
    MsdAccepted,
    /// The modem delivered bytes that are no valid MSD. They get no higher-layer ACK.
    MsdRejected(modem_msd::Error),
    /// The clear-down has been sent: end the call.
    HangUp,
    /// For the log: what the modem reports.
    Modem(PsapEvent),
}

impl Weighed for CentreAction {
    fn weight(self) -> Weight {
        match self {
            Self::Mute | Self::Unmute(_) | Self::MsdAccepted | Self::MsdRejected(_) | Self::HangUp => {
                Weight::Vital
            }
            Self::Modem(_) => Weight::News,
        }
    }
}
