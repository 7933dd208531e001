//! Searches all orders of the operator's commands, timers and modem outcomes for one that keeps the
//! operator off the line, or tells the vehicle something untrue.
//!
//! The procedure is the real one, with short timers. The modem is a stand-in that may do whatever ours can.

use super::modem::Modem;
use super::procedure::Procedure;
use super::{CentreAction, CentreConfig};
use crate::PsapEvent;
use crate::call::timer::{Millis, SECOND};
use modem_msd::{Error, Field, Reason};
use stateright::{Checker, Model, Property};
use std::hash::{Hash, Hasher};
use std::vec::Vec;

/// Each step is a frame of this length, and a message lasts one.
const TICK: Millis = SECOND;
const T4: u8 = 3;
const T8: u8 = 3;
const ACKS: u8 = 2;
/// The wait for a voice call, and the pause after a request that was given up.
const TWO_SECONDS: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Rule {
    OperatorGetsTheLine,
    MuteAndUnmuteAlternate,
    RequestIsSent,
    CancelStopsTheRequest,
    OnlyAValidMsdIsAccepted,
    WithheldAckIsNotSent,
    ClearDownIsSent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Sending {
    #[default]
    Nothing,
    Starts,
    Acks {
        left: u8,
    },
    ClearDown {
        left: u8,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct FakeModem {
    sending: Sending,
    request_waits: bool,
    begins_request: bool,
    is_msd_valid: bool,
    has_positive_ack: bool,
}

impl Modem for FakeModem {
    fn ask(&mut self) {
        match self.sending {
            Sending::Nothing => {
                self.sending = Sending::Starts;
                self.begins_request = true;
            }
            Sending::Starts => {}
            Sending::Acks { .. } | Sending::ClearDown { .. } => self.request_waits = true,
        }
    }

    fn stop(&mut self) {
        self.sending = Sending::Nothing;
        self.request_waits = false;
    }

    fn check_msd(&self) -> Result<(), Error> {
        if self.is_msd_valid { Ok(()) } else { Err(Field::Version.is(Reason::Malformed)) }
    }

    fn send_positive_ack(&mut self) {
        self.has_positive_ack = true;
    }

    fn send_clear_down(&mut self) {
        self.sending = Sending::ClearDown { left: ACKS };
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Input {
    Request,
    Cancel,
    WithholdAck,
    ClearDown,
    /// A frame is sent, whether or not one has arrived.
    Transmit,
    Push,
    Msd {
        is_valid: bool,
    },
    ModemTimeout,
}

/// What the rules need to remember of a history.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Watch {
    is_muted: bool,
    /// Frames for which the operator may still be kept off the line.
    patience: u8,
    /// Frames within which a START must go.
    start_due: Option<u8>,
    is_cleared_down: bool,
    clear_downs_sent: u8,
    has_hung_up: bool,
}

#[derive(Clone, Debug)]
struct World {
    centre: Procedure<FakeModem>,
    watch: Watch,
    broken: Option<Rule>,
}

impl World {
    /// All that tells two worlds apart. The actions have been taken.
    fn identity(&self) -> impl Hash + Eq + use<'_> {
        let Procedure { config, is_flagged, state, actions: _, modem } = &self.centre;
        (config.pull, is_flagged, state, modem, &self.watch, self.broken)
    }

    fn require(&mut self, rule: Rule, holds: bool) {
        self.broken = self.broken.or((!holds).then_some(rule));
    }

    fn apply(&mut self, input: Input) {
        let was_asking = self.centre.modem.sending == Sending::Starts;
        match input {
            Input::Request => {
                self.centre.request();
                let is_new = !was_asking && !self.watch.is_cleared_down;
                self.watch.start_due = self.watch.start_due.or(is_new.then_some(ACKS + TWO_SECONDS));
            }
            Input::Cancel => {
                self.centre.cancel();
                self.watch.start_due = None;
                self.watch.patience = self.watch.patience.min(if was_asking { 1 } else { ACKS + 1 });
                self.require(Rule::CancelStopsTheRequest, self.centre.modem.sending != Sending::Starts);
            }
            Input::WithholdAck => {
                let owes_acks = |modem: &FakeModem| matches!(modem.sending, Sending::Acks { .. });
                if owes_acks(&self.centre.modem) {
                    self.watch.start_due = None;
                }
                self.centre.withhold_ack();
                self.require(Rule::WithheldAckIsNotSent, !owes_acks(&self.centre.modem));
            }
            Input::ClearDown => {
                self.centre.clear_down();
                self.watch.start_due = None;
                if !core::mem::replace(&mut self.watch.is_cleared_down, true) {
                    self.watch.patience = ACKS + 1;
                }
            }
            Input::Transmit => self.transmit(),
            Input::Push => self.centre.modem.ask(),
            Input::Msd { is_valid } => {
                self.centre.modem.sending = Sending::Acks { left: ACKS };
                self.centre.modem.is_msd_valid = is_valid;
                self.centre.modem_event(PsapEvent::MsdReceived);
                self.watch.patience = ACKS + 1;
                self.watch.start_due = None;
                let has_ack = core::mem::take(&mut self.centre.modem.has_positive_ack);
                self.require(Rule::OnlyAValidMsdIsAccepted, has_ack == is_valid);
            }
            Input::ModemTimeout => {
                self.centre.modem.sending = Sending::Nothing;
                self.centre.modem_event(PsapEvent::Timeout);
                self.watch.start_due = None;
            }
        }
        self.follow(input);
    }

    fn transmit(&mut self) {
        self.centre.advance(TICK);
        self.centre.run_timers();
        let modem = &mut self.centre.modem;
        match &mut modem.sending {
            Sending::Acks { left: 0 } | Sending::ClearDown { left: 0 } => {
                modem.sending = Sending::Nothing;
                if core::mem::take(&mut modem.request_waits) {
                    modem.ask();
                }
            }
            Sending::Acks { left } => *left -= 1,
            Sending::ClearDown { left } => {
                *left -= 1;
                self.watch.clear_downs_sent += 1;
            }
            Sending::Nothing | Sending::Starts => {}
        }
        let sending = modem.sending;
        self.watch.patience = self.watch.patience.saturating_sub(1);
        self.follow_modem();
        if sending == Sending::Nothing {
            self.centre.on_silence();
        }
        self.require(Rule::RequestIsSent, sending == Sending::Starts || self.watch.start_due != Some(0));
        self.watch.start_due =
            self.watch.start_due.filter(|_| sending != Sending::Starts).map(|due| due.saturating_sub(1));
    }

    fn follow_modem(&mut self) {
        if core::mem::take(&mut self.centre.modem.begins_request) {
            self.centre.modem_event(PsapEvent::Requesting);
            self.watch.patience = T8;
        }
    }

    fn follow(&mut self, input: Input) {
        self.follow_modem();
        while let Some(action) = self.centre.actions.pop() {
            match action {
                CentreAction::Mute | CentreAction::Unmute(_) => {
                    let mute = action == CentreAction::Mute;
                    let was_muted = core::mem::replace(&mut self.watch.is_muted, mute);
                    self.require(Rule::MuteAndUnmuteAlternate, was_muted != mute);
                }
                CentreAction::MsdAccepted => {
                    self.require(Rule::OnlyAValidMsdIsAccepted, input == Input::Msd { is_valid: true });
                }
                CentreAction::HangUp => {
                    self.watch.has_hung_up = true;
                    self.require(Rule::ClearDownIsSent, self.watch.clear_downs_sent == ACKS);
                }
                CentreAction::MsdRejected(_) | CentreAction::Modem(_) => {}
            }
        }
        let Watch { is_muted, patience, has_hung_up, .. } = self.watch;
        self.require(Rule::MuteAndUnmuteAlternate, is_muted || self.centre.modem.sending == Sending::Nothing);
        if input == Input::Transmit {
            self.require(Rule::OperatorGetsTheLine, !is_muted || patience > 0 || has_hung_up);
        }
    }
}

impl Hash for World {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl PartialEq for World {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

struct Histories;

impl Model for Histories {
    type State = World;
    type Action = Input;

    fn init_states(&self) -> Vec<World> {
        let answer = |(pull, is_flagged)| {
            let [t4, t8] = [T4, T8].map(|ticks| Millis::from(ticks) * TICK);
            let config = CentreConfig { pull, t4, t8, ..CentreConfig::DEFAULT };
            let watch = Watch {
                patience: if is_flagged { T4 } else { TWO_SECONDS },
                start_due: (pull && is_flagged).then_some(0),
                ..Watch::default()
            };
            World { centre: Procedure::new(config, is_flagged, FakeModem::default()), watch, broken: None }
        };
        [(true, true), (true, false), (false, true)].map(answer).into()
    }

    fn actions(&self, world: &World, inputs: &mut Vec<Input>) {
        if world.broken.is_some() {
            return;
        }
        inputs.extend([Input::Request, Input::Cancel, Input::WithholdAck, Input::ClearDown, Input::Transmit]);
        if world.centre.state.listens() {
            inputs.push(Input::Push);
        }
        if world.centre.modem.sending == Sending::Starts {
            inputs.extend([
                Input::Msd { is_valid: true },
                Input::Msd { is_valid: false },
                Input::ModemTimeout,
            ]);
        }
    }

    fn next_state(&self, world: &World, input: Input) -> Option<World> {
        let mut next = world.clone();
        next.apply(input);
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        std::vec![Property::always("rules", |_, world: &World| world.broken.is_none())]
    }
}

#[test]
fn no_history_of_a_call_breaks_a_rule() {
    let checker = Histories.checker().spawn_bfs().join();
    if let Some(path) = checker.discovery("rules") {
        let rule = path.last_state().broken;
        panic!("{rule:?} is broken by {:?}", path.into_actions());
    }
    assert!(checker.unique_state_count() > 100, "the search has stopped short");
}
