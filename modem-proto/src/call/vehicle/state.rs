//! Where the vehicle stands. Each wait carries the timer that ends it.

use super::domain::Domain;
use super::types::Trigger;
use crate::call::timer::{Millis, Timer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum State {
    /// No call, and none to make.
    Idle,
    /// A manual call can still be cancelled before it is dialled.
    Triggered {
        t1: Timer,
    },
    /// An eCall is to be dialled, as soon as the interval between attempts allows.
    Waiting,
    Dialling {
        timeout: Timer,
    },
    /// An incoming call is being picked up.
    Answering {
        timeout: Timer,
    },
    Connected(Call),
}

/// The latest try to dial.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Try {
    /// As it was dialled. A crash may have come since.
    pub trigger: Trigger,
    /// `None` if the network offered none, and a circuit was tried all the same.
    pub domain: Option<Domain>,
    pub invite: InviteMsd,
    /// The count of MSDs, with the one in its INVITE, or 0.
    pub count: u8,
    /// Whether it was made before the host had reported the release of the call before it.
    pub may_be_blocked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum InviteMsd {
    NotTaken,
    Current,
    /// A crash has come since it was taken.
    Outdated,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub party: Party,
    /// T2, or the time that a caller has to ask for an MSD that is owed.
    pub limit: Timer,
    /// The speech that is still needed before the operator can have learnt of the latest crash by listening.
    pub unheard: Timer,
    pub phase: Phase,
    pub far_modem: FarModem,
    pub bearer: Bearer,
    /// Pushes still to make, unless the incident's MSD gets through first.
    pub pushes: u8,
    /// Until the next of them.
    pub push_pause: Timer,
    /// INFOs with an MSD whose outcome is still to come.
    pub infos: u8,
    /// Whether one of them may be from before the latest crash.
    pub has_outdated_info: bool,
}

/// Who is at the other end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Party {
    /// We dialled 112.
    Emergency,
    /// We dialled the test number.
    Test,
    /// We dialled the reconfiguration number.
    Reconfiguration,
    /// Someone called us. It may be a wrong number.
    Caller,
    /// The caller has taken an MSD, so it is a call centre.
    CallBack,
}

/// What this call has shown of a modem at the other end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum FarModem {
    Unknown,
    /// It may have missed our push.
    SilentOnce,
    Absent,
    Heard,
}

/// How an MSD goes that nobody has asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Bearer {
    Modem,
    Info,
    /// The host has been told to send an INFO. If that comes to nothing, the modem is next.
    InfoOrdered,
}

/// Who has the line in a connected call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    /// The occupants have it, and the call centre sends no tones.
    Speech,
    /// Muted.
    AwaitingStart { t3: Timer, t5: Timer },
    /// Muted. The MSD `is_current` once it has been taken, until a crash outdates it.
    Sending { t7: Timer, number: u8, is_current: bool },
    /// Muted.
    AwaitingAck { t6: Timer },
    /// Muted while the call centre's tones sound.
    Tones { limit: Timer },
    /// The tones have outlasted their timer, so the occupants have the line in spite of them.
    Overrun,
    /// As `Overrun`, after T7. STARTs belong to the request that was given up, and get no answer.
    GivenUp,
}

impl State {
    pub(super) fn after(self, elapsed: Millis) -> Self {
        match self {
            Self::Idle | Self::Waiting => self,
            Self::Triggered { t1 } => Self::Triggered { t1: t1.after(elapsed) },
            Self::Dialling { timeout } => Self::Dialling { timeout: timeout.after(elapsed) },
            Self::Answering { timeout } => Self::Answering { timeout: timeout.after(elapsed) },
            Self::Connected(call) => Self::Connected(Call {
                limit: call.limit.after(elapsed),
                unheard: call.unheard.after(if call.phase.mutes(true) { 0 } else { elapsed }),
                phase: call.phase.after(elapsed),
                push_pause: call.push_pause.after(elapsed),
                ..call
            }),
        }
    }
}

impl Call {
    /// In speech, with nothing to push.
    pub(super) fn new(party: Party, limit: Timer, bearer: Bearer) -> Self {
        Self {
            party,
            limit,
            unheard: Timer::EXPIRED,
            phase: Phase::Speech,
            far_modem: FarModem::Unknown,
            bearer,
            pushes: 0,
            push_pause: Timer::EXPIRED,
            infos: 0,
            has_outdated_info: false,
        }
    }

    /// Whether an MSD that has been taken for this incident is on its way.
    pub(super) fn has_current_msd(self) -> bool {
        matches!(self.phase, Phase::Sending { is_current: true, .. })
            || (self.infos > 0 && !self.has_outdated_info)
    }

    /// Whether an MSD has been offered or begun, and its acknowledgement is still to come.
    pub(super) fn has_msd_under_way(self) -> bool {
        matches!(self.phase, Phase::AwaitingStart { .. } | Phase::Sending { .. }) || self.infos > 0
    }
}

impl FarModem {
    pub(super) fn after_silence(self) -> Self {
        match self {
            Self::Unknown => Self::SilentOnce,
            Self::SilentOnce | Self::Absent => Self::Absent,
            Self::Heard => Self::Heard,
        }
    }
}

impl Phase {
    fn after(self, elapsed: Millis) -> Self {
        match self {
            Self::Speech | Self::Overrun | Self::GivenUp => self,
            Self::AwaitingStart { t3, t5 } => {
                Self::AwaitingStart { t3: t3.after(elapsed), t5: t5.after(elapsed) }
            }
            Self::Sending { t7, number, is_current } => {
                Self::Sending { t7: t7.after(elapsed), number, is_current }
            }
            Self::AwaitingAck { t6 } => Self::AwaitingAck { t6: t6.after(elapsed) },
            Self::Tones { limit } => Self::Tones { limit: limit.after(elapsed) },
        }
    }

    pub(super) fn mutes(self, tones_sound: bool) -> bool {
        match self {
            Self::AwaitingStart { .. } | Self::Sending { .. } | Self::AwaitingAck { .. } => true,
            Self::Tones { .. } => tones_sound,
            Self::Speech | Self::Overrun | Self::GivenUp => false,
        }
    }

    /// The same phase, with any MSD on the line marked.
    pub(super) fn with_msd_current(self, is_current: bool) -> Self {
        if let Self::Sending { t7, number, .. } = self {
            Self::Sending { t7, number, is_current }
        } else {
            self
        }
    }
}
