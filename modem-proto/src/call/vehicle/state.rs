//! Where the vehicle stands. Each wait carries the timer that ends it.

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub party: Party,
    /// T2, or the time that a caller has to ask for an MSD that is owed.
    pub limit: Timer,
    pub phase: Phase,
    /// Pushes still to make, unless the incident's MSD gets through first.
    pub pushes: u8,
    /// Until the next of them.
    pub push_pause: Timer,
}

/// Who is at the other end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Party {
    /// We dialled 112.
    Emergency,
    /// Someone called us. It may be a wrong number.
    Caller,
    /// The caller has taken an MSD, so it is a call centre.
    CallBack,
}

/// Who has the line in a connected call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    /// The occupants have it, and the call centre sends no tones.
    Speech,
    /// Muted.
    AwaitingStart { t3: Timer, t5: Timer },
    /// Muted. The MSD `is_current` once it has been taken, until a crash outdates it.
    Sending { t7: Timer, is_current: bool },
    /// Muted.
    AwaitingAck { t6: Timer },
    /// Muted while the call centre's tones sound.
    Tones { limit: Timer },
    /// The tones have outlasted their timer, so the occupants have the line in spite of them.
    Overrun,
    /// As `Overrun`, after T7. STARTs belong to the request that was given up, and get no answer.
    GivenUp,
}

/// The time after a call in which incoming calls are answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct CallBackWindow {
    /// `None` once the host has been told that it has run out.
    pub t9: Option<Timer>,
    pub t10: Timer,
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
                phase: call.phase.after(elapsed),
                push_pause: call.push_pause.after(elapsed),
                ..call
            }),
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
            Self::Sending { t7, is_current } => Self::Sending { t7: t7.after(elapsed), is_current },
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
        if let Self::Sending { t7, .. } = self { Self::Sending { t7, is_current } } else { self }
    }
}

impl CallBackWindow {
    pub(super) fn after(self, elapsed: Millis) -> Self {
        Self { t9: self.t9.map(|t9| t9.after(elapsed)), t10: self.t10.after(elapsed) }
    }
}
