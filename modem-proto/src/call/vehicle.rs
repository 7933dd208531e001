//! The vehicle's side of the call.

use super::record::Record;
use super::{CLEAR_DOWN, Indication, Millis, Network, Trigger, VehicleAction, VehicleConfig, has_passed};
use crate::events::Queue;
use crate::{Audio, Error, Frame, Ivs, IvsEvent, Progress, Tables};

/// Frames that the host has for a fresh MSD. The sync frame lasts 13.
const REFRESH_FRAMES: u8 = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    /// T1 runs.
    Triggered,
    Dialling,
    BetweenAttempts,
    /// T2 runs.
    Connected,
    /// T9 and T10 run.
    Registered {
        may_deregister: bool,
    },
    /// A call-back is being picked up.
    Answering,
}

/// Where a connected call stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// T3 and T5 run.
    AwaitingStart,
    /// T7 runs.
    Sending,
    /// T6 runs.
    AwaitingAck,
    /// Muted only while the call centre's tones last.
    Speech,
    /// T7 has run out, so not even for those.
    GivenUp,
}

/// An IVS with the whole eCall procedure around it.
///
/// Keep it supplied through [`Self::set_msd`]. It puts in the automatic flag, counts the message
/// number on from that of the incident's first MSD, and holds the timestamp at the incident's.
pub struct Vehicle<'t> {
    config: VehicleConfig,
    state: State,
    entered: Millis,
    phase: Phase,
    phase_entered: Millis,
    /// When this round of attempts began, and how many it has had.
    round: (Millis, u16),
    last_dialled: Millis,
    has_connected: bool,
    /// Whether a drop needs no redial: the MSD is through, or the call centre called us.
    is_served: bool,
    is_muted: bool,
    refresh_frames: u8,
    record: Record,
    actions: Queue<VehicleAction>,
    ivs: Ivs<'t>,
}

impl<'t> Vehicle<'t> {
    /// A vehicle with no incident.
    #[inline(always)]
    pub const fn new(tables: Tables<'t>, config: VehicleConfig) -> Self {
        Self {
            config,
            state: State::Idle,
            entered: 0,
            phase: Phase::Speech,
            phase_entered: 0,
            round: (0, 0),
            last_dialled: 0,
            has_connected: false,
            is_served: false,
            is_muted: false,
            refresh_frames: 0,
            record: Record::EMPTY,
            actions: Queue::EMPTY,
            ivs: Ivs::new(tables, config.modem),
        }
    }

    /// Sets the encoded MSD as it stands now. This only copies it, so it can follow every fix.
    pub fn set_msd(&mut self, msd: &[u8]) -> Result<(), Error> {
        self.record.set(msd)?;
        if self.state == State::Connected && !self.ivs.has_msd() {
            self.load_msd();
        }
        Ok(())
    }

    /// Begins an eCall, with or without an MSD. During one, a crash makes a manual call automatic.
    pub fn trigger(&mut self, now: Millis, trigger: Trigger) {
        if matches!(self.state, State::Idle | State::Registered { .. } | State::Answering) {
            if self.state == State::Answering {
                self.actions.push(VehicleAction::HangUp);
            }
            self.record.begin_incident(trigger);
            (self.has_connected, self.is_served) = (false, false);
            self.enter(now, State::Triggered);
            if trigger == Trigger::Manual && self.config.t1 > 0 {
                self.indicate(Indication::Triggered);
            }
        } else if trigger == Trigger::Automatic {
            self.record.trigger = trigger;
        }
        self.tick(now);
    }

    /// Cancels a manual call that has not yet connected. Says whether it did.
    pub fn cancel(&mut self, now: Millis) -> bool {
        let is_calling = matches!(self.state, State::Triggered | State::Dialling | State::BetweenAttempts);
        let can_cancel = is_calling && !self.has_connected && self.record.trigger == Trigger::Manual;
        if can_cancel {
            if self.state == State::Dialling {
                self.actions.push(VehicleAction::HangUp);
            }
            self.enter(now, State::Idle);
            self.indicate(Indication::Cancelled);
        }
        can_cancel
    }

    /// Takes what the network says.
    pub fn network(&mut self, now: Millis, event: Network) {
        match (self.state, event) {
            (State::Dialling | State::Answering, Network::Connected) => self.connect(now),
            (State::Dialling, Network::Dropped | Network::Cleared) => self.enter(now, State::BetweenAttempts),
            (State::Answering, Network::Dropped | Network::Cleared) if !self.is_served => {
                self.enter(now, State::BetweenAttempts)
            }
            (State::Connected, Network::Dropped) if !self.is_served => {
                self.release_audio();
                self.record.sent = 0;
                self.begin_dialling(now);
            }
            (State::Connected | State::Answering, Network::Dropped | Network::Cleared) => {
                self.end(now, Indication::Ended)
            }
            (State::Registered { .. } | State::BetweenAttempts, Network::Incoming) => {
                self.enter(now, State::Answering);
                self.actions.push(VehicleAction::Answer);
            }
            _ => {}
        }
        self.tick(now);
    }

    /// Runs the timers. Call it at least once a second while no frames are flowing.
    pub fn tick(&mut self, now: Millis) {
        let entered = self.entered;
        let after = |duration| has_passed(duration, entered, now);
        match self.state {
            State::Triggered if self.record.trigger == Trigger::Automatic || after(self.config.t1) => {
                self.begin_dialling(now)
            }
            State::BetweenAttempts => self.dial_again(now),
            State::Connected if after(self.config.t2) => self.hang_up(now),
            State::Connected => self.run_phase_timers(now),
            State::Registered { may_deregister } => {
                if !may_deregister && after(self.config.t9) {
                    self.state = State::Registered { may_deregister: true };
                    self.actions.push(VehicleAction::MayDeregister);
                }
                if after(self.config.t10.max(self.config.t9)) {
                    self.enter(now, State::Idle);
                    self.actions.push(VehicleAction::Deregister);
                }
            }
            _ => {}
        }
    }

    /// Takes the frame heard and overwrites it with the modem's. Call it throughout a connected call.
    pub fn process(&mut self, now: Millis, frame: &mut Frame) -> Audio {
        if self.state == State::Connected {
            self.ivs.receive(frame);
        }
        self.follow_modem(now);
        if self.refresh_frames == 1 {
            self.load_msd();
        }
        self.refresh_frames = self.refresh_frames.saturating_sub(1);
        self.tick(now);
        self.ivs.transmit(frame);
        if self.is_muted { Audio::Modem } else { Audio::Speech }
    }

    /// How far the latest transfer has come.
    pub fn progress(&self) -> Progress {
        self.ivs.status().progress
    }

    /// The oldest action not yet taken. Take all after each call of a method: only 16 are kept.
    pub fn poll_action(&mut self) -> Option<VehicleAction> {
        self.actions.pop()
    }

    fn enter(&mut self, now: Millis, state: State) {
        (self.state, self.entered) = (state, now);
    }

    fn indicate(&mut self, indication: Indication) {
        self.actions.push(VehicleAction::Indicate(indication));
    }

    fn begin_dialling(&mut self, now: Millis) {
        self.round = (now, 0);
        self.indicate(Indication::Dialling);
        self.dial(now);
    }

    fn dial(&mut self, now: Millis) {
        (self.last_dialled, self.round.1) = (now, self.round.1.saturating_add(1));
        self.enter(now, State::Dialling);
        self.actions.push(VehicleAction::Dial(self.record.trigger));
    }

    fn dial_again(&mut self, now: Millis) {
        let (began, attempts) = self.round;
        let window =
            if self.has_connected { Some(self.config.redial_window) } else { self.config.dial_window };
        let is_over = window.is_some_and(|window| has_passed(window, began, now));
        if is_over || self.config.attempts.is_some_and(|most| attempts >= most) {
            self.end(now, Indication::Failed);
        } else if has_passed(self.config.dial_interval, self.last_dialled, now) {
            self.dial(now);
        }
    }

    fn connect(&mut self, now: Millis) {
        let is_call_back = self.state == State::Answering;
        self.enter(now, State::Connected);
        self.has_connected = true;
        self.ivs.reset_receiver();
        self.load_msd();
        // With no MSD there is nothing to mute the occupants for.
        let waits = !is_call_back && self.ivs.has_msd();
        (self.phase, self.phase_entered) = (if waits { Phase::AwaitingStart } else { Phase::Speech }, now);
        if !waits {
            self.indicate(Indication::Speaking);
        } else if self.config.push {
            // It has an MSD, so it cannot refuse.
            let _ = self.ivs.push();
        }
    }

    fn load_msd(&mut self) {
        if let Some(msd) = self.record.stamped() {
            // A whole MSD is never too long.
            let _ = self.ivs.set_msd(&msd);
        }
    }

    fn follow_modem(&mut self, now: Millis) {
        while let Some(event) = self.ivs.poll_event() {
            self.actions.push(VehicleAction::Modem(event));
            self.is_served |= self.progress() == Progress::Delivered;
            let phase = match event {
                IvsEvent::SendingMsd(_) => {
                    (self.record.sent, self.refresh_frames) =
                        (self.record.sent.saturating_add(1), REFRESH_FRAMES);
                    self.actions.push(VehicleAction::RefreshMsd(self.record.message_id()));
                    Phase::Sending
                }
                IvsEvent::AckReceived => Phase::AwaitingAck,
                IvsEvent::Timeout => Phase::Speech,
                IvsEvent::HlackReceived(bits) => {
                    self.actions.push(VehicleAction::Acknowledged(bits));
                    if bits & CLEAR_DOWN != 0 {
                        self.hang_up(now);
                    }
                    Phase::Speech
                }
                _ => continue,
            };
            (self.phase, self.phase_entered) = (phase, now);
        }
    }

    fn run_phase_timers(&mut self, now: Millis) {
        let after = |duration| has_passed(duration, self.phase_entered, now);
        let (next, stops_modem) = match self.phase {
            Phase::AwaitingStart if after(self.config.t5) => (Phase::Speech, true),
            Phase::AwaitingStart => (self.phase, after(self.config.t3)),
            Phase::Sending if after(self.config.t7) => (Phase::GivenUp, true),
            Phase::AwaitingAck if after(self.config.t6) => (Phase::Speech, false),
            phase => (phase, false),
        };
        self.phase = next;
        if stops_modem {
            self.ivs.cancel();
        }
        let mute = match self.phase {
            Phase::Speech => self.ivs.status().audio == Audio::Modem,
            phase => phase != Phase::GivenUp,
        };
        if core::mem::replace(&mut self.is_muted, mute) != mute {
            self.actions.push(if mute { VehicleAction::Mute } else { VehicleAction::Unmute });
            self.indicate(if mute { Indication::SendingData } else { Indication::Speaking });
        }
    }

    fn release_audio(&mut self) {
        self.ivs.reset_transmitter();
        self.refresh_frames = 0;
        if core::mem::take(&mut self.is_muted) {
            self.actions.push(VehicleAction::Unmute);
        }
    }

    fn hang_up(&mut self, now: Millis) {
        self.actions.push(VehicleAction::HangUp);
        self.end(now, Indication::Ended);
    }

    fn end(&mut self, now: Millis, indication: Indication) {
        self.release_audio();
        self.is_served = true;
        self.enter(now, State::Registered { may_deregister: false });
        self.indicate(indication);
    }
}
