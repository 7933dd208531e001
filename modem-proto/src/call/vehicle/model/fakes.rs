//! Stand-ins for the modem and the network, which may do whatever the real ones can.

use crate::call::vehicle::modem::Modem;
use crate::call::{Domain, Trigger};

/// What the call centre is sending.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Downlink {
    #[default]
    Silent,
    /// STARTs or NACKs.
    Asking,
    Acknowledging,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Stamp {
    pub number: u8,
    pub automatic: bool,
    pub is_test: bool,
    pub time: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct FakeModem {
    pub answers: bool,
    pub is_sending: bool,
    /// What the transmission carries, once it has taken its MSD.
    pub carries: Option<Stamp>,
    pub has_pushed: bool,
    pub downlink: Downlink,
}

impl Modem for FakeModem {
    fn begin_call(&mut self) {}

    fn end_call(&mut self) {
        *self = Self::default();
    }

    fn answer_requests(&mut self, answers: bool) {
        self.answers = answers;
    }

    fn send_push(&mut self) {
        self.has_pushed = true;
    }

    fn stop_sending(&mut self) {
        self.is_sending = false;
        self.carries = None;
    }

    fn tones_sound(&self) -> bool {
        self.is_sending || self.downlink != Downlink::Silent
    }

    fn is_centre_silent(&self) -> bool {
        self.downlink == Downlink::Silent
    }

    fn is_centre_acknowledging(&self) -> bool {
        self.downlink == Downlink::Acknowledging
    }
}

/// What the network really has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Line {
    Free,
    Ringing {
        dialled: Dialled,
        age: u8,
    },
    PickingUp {
        age: u8,
    },
    /// An incoming call was not `dialled`.
    Up {
        dialled: Option<Dialled>,
        age: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Dialled {
    pub trigger: Trigger,
    pub domain: Domain,
}

impl Line {
    pub(super) fn is_up(self) -> bool {
        matches!(self, Self::Up { .. })
    }

    pub(super) fn dialled(self) -> Option<Dialled> {
        match self {
            Self::Ringing { dialled, .. } => Some(dialled),
            Self::Up { dialled, .. } => dialled,
            Self::Free | Self::PickingUp { .. } => None,
        }
    }

    pub(super) fn is_to_112(self) -> bool {
        self.dialled().is_some_and(|dialled| dialled.trigger.is_emergency())
    }
}
