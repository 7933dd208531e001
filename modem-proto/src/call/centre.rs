//! The call centre's side of the call.

use super::{CLEAR_DOWN, Millis, POSITIVE_ACK, has_passed};
use crate::events::Queue;
use crate::{Audio, Frame, Msd, Progress, Psap, PsapConfig, PsapEvent, Tables};

/// Settings of a [`Centre`]. Start from [`Self::DEFAULT`].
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
    pub const DEFAULT: Self = Self { modem: PsapConfig::DEFAULT, pull: true, t4: 5_000, t8: 20_000 };
}

/// Why the line goes to the operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

/// What the host of a [`Centre`] is to do or know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CentreAction {
    /// Take the operator off the line, and send the modem's frames.
    Mute,
    /// Give the line to the operator. This follows every `Mute`, unless the call is cleared down.
    Unmute(Handover),
    /// A valid MSD has arrived: see [`Centre::msd`]. Its ACK leaves from the next `transmit` on.
    MsdAccepted,
    /// The modem delivered bytes that are no valid MSD. They get no higher-layer ACK.
    MsdRejected(modem_msd::Error),
    /// The clear-down has been sent: end the call.
    HangUp,
    /// For the log: what the modem reports.
    Modem(PsapEvent),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// T4 runs.
    AwaitingPush,
    /// T8 runs.
    Receiving,
    /// The line goes to the operator once the modem is silent.
    Finishing(Handover),
    Speech,
    Clearing,
    Cleared,
}

/// A PSAP with the procedure around it, for one call. Whatever happens, the operator gets the line.
pub struct Centre<'t> {
    config: CentreConfig,
    is_flagged: bool,
    state: State,
    entered: Millis,
    actions: Queue<CentreAction>,
    psap: Psap<'t>,
}

impl<'t> Centre<'t> {
    /// A call that is answered `now`. It `is_flagged` if the network says that it is an eCall.
    #[inline(always)]
    pub fn answer(tables: Tables<'t>, config: CentreConfig, now: Millis, is_flagged: bool) -> Self {
        let (state, mut actions) = (State::AwaitingPush, Queue::EMPTY);
        actions.push(CentreAction::Mute);
        Self { config, is_flagged, state, entered: now, actions, psap: Psap::new(tables, config.modem) }
    }

    /// Asks for a fresh MSD.
    pub fn request(&mut self) {
        if !matches!(self.state, State::Clearing | State::Cleared) {
            self.psap.request();
        }
    }

    /// Tells the vehicle to hang up and not to redial.
    pub fn clear_down(&mut self) {
        if !matches!(self.state, State::Clearing | State::Cleared) {
            self.psap.cancel();
            // The value has four bits.
            let _ = self.psap.send_hlack(CLEAR_DOWN);
            self.seize(State::Clearing, self.entered);
        }
    }

    /// Takes one frame of the uplink. Poll before `transmit` to store an MSD ahead of any ACK.
    pub fn receive(&mut self, now: Millis, frame: &Frame) {
        if self.state == State::AwaitingPush && self.is_flagged && self.config.pull {
            self.psap.request();
        }
        if !matches!(self.state, State::Clearing | State::Cleared) {
            self.psap.receive(frame);
        }
        self.follow_modem(now);
    }

    /// Gives one frame of the downlink, and runs the timers. Call it every 20 ms, even if nothing arrives.
    pub fn transmit(&mut self, now: Millis, frame: &mut Frame) -> Audio {
        let after = |duration| has_passed(duration, self.entered, now);
        match self.state {
            State::AwaitingPush if after(self.config.t4) => {
                self.state = State::Finishing(Handover::VoiceCall)
            }
            State::Receiving if after(self.config.t8) => {
                self.psap.cancel();
                self.state = State::Finishing(Handover::MsdFailed);
            }
            _ => {}
        }
        let audio = self.psap.transmit(frame).audio;
        self.follow_modem(now);
        match self.state {
            State::Finishing(handover) if audio == Audio::Speech => {
                self.state = State::Speech;
                self.actions.push(CentreAction::Unmute(handover));
            }
            State::Clearing if audio == Audio::Speech => {
                self.state = State::Cleared;
                self.actions.push(CentreAction::HangUp);
            }
            _ => {}
        }
        if self.state == State::Speech { Audio::Speech } else { Audio::Modem }
    }

    /// The bytes of the latest MSD, accepted or not.
    pub fn msd(&self) -> Option<&Msd> {
        self.psap.msd()
    }

    /// How far the latest transfer has come.
    pub fn progress(&self) -> Progress {
        self.psap.status().progress
    }

    /// The oldest action not yet taken. Take all after each call of a method: only 16 are kept.
    pub fn poll_action(&mut self) -> Option<CentreAction> {
        self.actions.pop()
    }

    fn seize(&mut self, state: State, now: Millis) {
        if self.state == State::Speech {
            self.actions.push(CentreAction::Mute);
        }
        (self.state, self.entered) = (state, now);
    }

    fn follow_modem(&mut self, now: Millis) {
        while let Some(event) = self.psap.poll_event() {
            self.actions.push(CentreAction::Modem(event));
            match (self.state, event) {
                (State::Clearing | State::Cleared, _) => {}
                (_, PsapEvent::Requesting) => self.seize(State::Receiving, now),
                (_, PsapEvent::MsdReceived) => self.check_msd(),
                (_, PsapEvent::Timeout) => self.state = State::Finishing(Handover::MsdFailed),
                (State::AwaitingPush, PsapEvent::VoiceCall) if !self.is_flagged => {
                    self.state = State::Finishing(Handover::VoiceCall)
                }
                _ => {}
            }
        }
    }

    fn check_msd(&mut self) {
        let (action, handover) = match modem_msd::decode(self.psap.msd().map_or(&[], |msd| msd)) {
            Ok(_) => {
                // The value has four bits.
                let _ = self.psap.acknowledge(POSITIVE_ACK);
                (CentreAction::MsdAccepted, Handover::MsdAccepted)
            }
            Err(error) => (CentreAction::MsdRejected(error), Handover::MsdRejected),
        };
        self.actions.push(action);
        self.state = State::Finishing(handover);
    }
}
