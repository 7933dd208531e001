//! The call centre's state machine. It knows nothing of audio or of the host's clock.
//!
//! Each input has a function that matches on every state and gives the next. Only [`Procedure::enter`]
//! writes the state, and muting follows from it there.

use super::modem::Modem;
use super::types::{CentreAction, CentreConfig, Handover};
use crate::PsapEvent;
use crate::call::timer::{Millis, SECOND, Timer};
use crate::link::VOICE_CALL_SECONDS;
use crate::queue::Queue;

const VOICE_CALL_WAIT: Millis = VOICE_CALL_SECONDS as Millis * SECOND;
/// The silence after a request that was given up. It outlasts a push, and lets the vehicle tell the next
/// request from that one.
const PAUSE: Millis = 2 * SECOND;

/// Each wait carries its timer, or ends with the modem's counted messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum State {
    AwaitingPush {
        t4: Timer,
    },
    Receiving {
        t8: Timer,
    },
    /// The modem ends its ACKs or its last START. The operator `asks` if another request is to follow.
    Finishing {
        handover: Handover,
        asks: bool,
    },
    /// The operator has the line after a request that was given up, and the modem does not listen.
    Pausing {
        pause: Timer,
        asks: bool,
    },
    Speech,
    /// The modem sends the clear-down.
    Clearing,
    Cleared,
}

impl State {
    fn after(self, elapsed: Millis) -> Self {
        match self {
            Self::AwaitingPush { t4 } => Self::AwaitingPush { t4: t4.after(elapsed) },
            Self::Receiving { t8 } => Self::Receiving { t8: t8.after(elapsed) },
            Self::Pausing { pause, asks } => Self::Pausing { pause: pause.after(elapsed), asks },
            Self::Finishing { .. } | Self::Speech | Self::Clearing | Self::Cleared => self,
        }
    }

    pub(super) fn mutes(self) -> bool {
        match self {
            Self::Pausing { .. } | Self::Speech => false,
            Self::AwaitingPush { .. }
            | Self::Receiving { .. }
            | Self::Finishing { .. }
            | Self::Clearing
            | Self::Cleared => true,
        }
    }

    pub(super) fn has_request(self) -> bool {
        match self {
            Self::Receiving { .. } => true,
            Self::Finishing { asks, .. } | Self::Pausing { asks, .. } => asks,
            Self::AwaitingPush { .. } | Self::Speech | Self::Clearing | Self::Cleared => false,
        }
    }

    /// Whether the modem is to hear the uplink, where a push would start a request.
    pub(super) fn listens(self) -> bool {
        match self {
            Self::AwaitingPush { .. } | Self::Receiving { .. } | Self::Speech => true,
            Self::Finishing { handover, .. } => !is_given_up(handover),
            Self::Pausing { .. } | Self::Clearing | Self::Cleared => false,
        }
    }
}

fn is_given_up(handover: Handover) -> bool {
    match handover {
        Handover::MsdFailed | Handover::Cancelled => true,
        Handover::MsdAccepted | Handover::MsdRejected | Handover::VoiceCall => false,
    }
}

#[derive(Clone, Debug)]
pub(super) struct Procedure<M> {
    pub(super) config: CentreConfig,
    pub(super) is_flagged: bool,
    pub(super) state: State,
    pub(super) actions: Queue<CentreAction>,
    pub(super) modem: M,
}

impl<M: Modem> Procedure<M> {
    #[inline(always)]
    pub(super) fn new(config: CentreConfig, is_flagged: bool, modem: M) -> Self {
        let wait = if is_flagged { config.t4 } else { config.t4.min(VOICE_CALL_WAIT) };
        let mut actions = Queue::EMPTY;
        actions.push(CentreAction::Mute);
        Self { config, is_flagged, state: State::AwaitingPush { t4: Timer(wait) }, actions, modem }
    }

    /// Counts the timers down. [`Self::run_timers`] acts on those that expire.
    pub(super) fn advance(&mut self, elapsed: Millis) {
        self.enter(self.state.after(elapsed));
    }

    /// Pulls at the first chance, whether or not any audio has arrived.
    pub(super) fn pull_if_flagged(&mut self) {
        if matches!(self.state, State::AwaitingPush { .. }) && self.is_flagged && self.config.pull {
            self.request();
        }
    }

    pub(super) fn request(&mut self) {
        let next = match self.state {
            State::AwaitingPush { .. } | State::Speech => self.ask(),
            State::Finishing { handover, .. } => State::Finishing { handover, asks: true },
            State::Pausing { pause, .. } => State::Pausing { pause, asks: true },
            State::Receiving { .. } | State::Clearing | State::Cleared => self.state,
        };
        self.enter(next);
    }

    pub(super) fn cancel(&mut self) {
        let next = match self.state {
            State::AwaitingPush { .. } | State::Receiving { .. } => self.give_up(Handover::Cancelled),
            // ACKs go on: the vehicle must learn that it was heard.
            State::Finishing { handover, .. } => State::Finishing { handover, asks: false },
            State::Pausing { pause, .. } => State::Pausing { pause, asks: false },
            State::Speech | State::Clearing | State::Cleared => self.state,
        };
        self.enter(next);
    }

    pub(super) fn withhold_ack(&mut self) {
        if let State::Finishing { handover: Handover::MsdAccepted | Handover::MsdRejected, .. } = self.state {
            let next = self.give_up(Handover::MsdFailed);
            self.enter(next);
        }
    }

    pub(super) fn clear_down(&mut self) {
        if !matches!(self.state, State::Clearing | State::Cleared) {
            self.modem.stop();
            self.modem.send_clear_down();
            self.enter(State::Clearing);
        }
    }

    pub(super) fn modem_event(&mut self, event: PsapEvent) {
        self.actions.push(CentreAction::Modem(event));
        if !self.state.listens() {
            return;
        }
        let next = match event {
            PsapEvent::Requesting => State::Receiving { t8: Timer(self.config.t8) },
            PsapEvent::MsdReceived => self.on_msd(),
            PsapEvent::Timeout => self.give_up(Handover::MsdFailed),
            PsapEvent::VoiceCall if matches!(self.state, State::AwaitingPush { .. }) && !self.is_flagged => {
                State::Finishing { handover: Handover::VoiceCall, asks: false }
            }
            PsapEvent::VoiceCall
            | PsapEvent::PushHeard
            | PsapEvent::PushAccepted
            | PsapEvent::MsdSync(_)
            | PsapEvent::Restarting
            | PsapEvent::SendingAck
            | PsapEvent::SendingHlack(_)
            | PsapEvent::AcksSent
            | PsapEvent::HlacksSent => self.state,
        };
        self.enter(next);
    }

    /// Runs before the modem gives a frame.
    pub(super) fn run_timers(&mut self) {
        self.pull_if_flagged();
        let next = match self.state {
            State::AwaitingPush { t4 } if t4.has_expired() => {
                State::Finishing { handover: Handover::VoiceCall, asks: false }
            }
            State::Receiving { t8 } if t8.has_expired() => self.give_up(Handover::MsdFailed),
            State::Pausing { pause, asks: true } if pause.has_expired() => self.ask(),
            State::Pausing { pause, asks: false } if pause.has_expired() => State::Speech,
            State::AwaitingPush { .. }
            | State::Receiving { .. }
            | State::Finishing { .. }
            | State::Pausing { .. }
            | State::Speech
            | State::Clearing
            | State::Cleared => self.state,
        };
        self.enter(next);
    }

    /// Runs after the modem has given a frame with no signal in it.
    pub(super) fn on_silence(&mut self) {
        let next = match self.state {
            State::Finishing { handover, asks } if is_given_up(handover) => {
                State::Pausing { pause: Timer(PAUSE), asks }
            }
            State::Finishing { asks: true, .. } => self.ask(),
            State::Finishing { asks: false, .. } => State::Speech,
            State::Clearing => {
                self.actions.push(CentreAction::HangUp);
                State::Cleared
            }
            State::AwaitingPush { .. }
            | State::Receiving { .. }
            | State::Pausing { .. }
            | State::Speech
            | State::Cleared => self.state,
        };
        self.enter(next);
    }

    /// The one place where the state changes.
    fn enter(&mut self, next: State) {
        match self.state {
            State::Finishing { handover, .. } if !next.mutes() => {
                self.actions.push(CentreAction::Unmute(handover))
            }
            state if !state.mutes() && next.mutes() => self.actions.push(CentreAction::Mute),
            _ => {}
        }
        self.state = next;
    }

    fn ask(&mut self) -> State {
        self.modem.ask();
        State::Receiving { t8: Timer(self.config.t8) }
    }

    fn give_up(&mut self, handover: Handover) -> State {
        self.modem.stop();
        State::Finishing { handover, asks: false }
    }

    fn on_msd(&mut self) -> State {
        let handover = match self.modem.check_msd() {
            Ok(()) => {
                self.modem.send_positive_ack();
                self.actions.push(CentreAction::MsdAccepted);
                Handover::MsdAccepted
            }
            Err(error) => {
                self.actions.push(CentreAction::MsdRejected(error));
                Handover::MsdRejected
            }
        };
        State::Finishing { handover, asks: false }
    }
}
