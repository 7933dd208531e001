//! Checks the rules of `machine.rs` in all orders of commands, receiver outcomes and message boundaries.
//!
//! A [`Witness`] sees only what goes into the real machine and what comes out. The host acknowledges
//! with the number of the request that it means, so an ACK that reaches another shows in its bits.

extern crate std;

use super::machine::{Input, LAST_NACKS, Machine, Output};
use super::repeats::{BAD_LINE_PATIENCE, MOST_REPEATS};
use crate::{PsapConfig, PsapEvent, Timing};
use modem_core::{Message, Modulator, Word};
use stateright::{Checker, HasDiscoveries, Model, Property};
use std::vec::Vec;

const CLEAR_DOWN: u8 = 15;
/// Requests are numbered modulo this: the one before, the current one, and one that waits.
const REQUEST_NUMBERS: u8 = 3;
const STARTS: u16 = 2;
const ACKS: u8 = 2;
const HLACKS: u8 = 3;

const ACK_WITHOUT_MSD: &str = "an ACK goes only to a request that has brought an MSD";
const STALE_ACK: &str = "a higher-layer ACK goes only to its own request";
const CLEAR_DOWN_REPLACED: &str = "a clear-down goes next, for its full count, and no ACK follows it";
const LOST: &str = "no request, and no ACK for an MSD, is lost";
const COUNT: &str = "ACKs keep their counts, but for an eager PSAP that hears the same transmission";
const ENDLESS: &str = "left alone, it falls silent";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Action {
    Input(Input),
    MessageBoundary,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Transfer {
    #[default]
    NotBegun,
    Open,
    Delivered,
    Failed,
}

/// What host and vehicle can know, and the first rule that they have seen broken.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Witness {
    /// The number of the current request, or of the first if none has begun.
    request: u8,
    transfer: Transfer,
    request_is_owed: bool,
    /// The current request has been acknowledged, and that ACK has not begun.
    hlack_is_owed: bool,
    next_hlack_is_owed: bool,
    /// The MSD's link-layer ACKs have not ended.
    in_link_acks: bool,
    clear_down_waits: bool,
    /// The bits of the higher-layer ACKs that are going out.
    hlack_on_line: Option<u8>,
    /// ACKs in this run that are within the count.
    counted: u8,
    repeats: u8,
    /// Messages for which the last fragment of the received transmission may justify a repeat.
    hearing: u8,
    is_same_transmission: bool,
    broken: Option<&'static str>,
}

impl Witness {
    fn require(&mut self, holds: bool, rule: &'static str) {
        self.broken = self.broken.or((!holds).then_some(rule));
    }

    fn is_clearing(&self) -> bool {
        self.clear_down_waits || self.hlack_on_line == Some(CLEAR_DOWN)
    }

    /// The request that a host means if it acknowledges now.
    fn meant_request(&self) -> u8 {
        let answers_msd = self.in_link_acks && !self.hlack_is_owed && !self.is_clearing();
        if self.request_is_owed && !answers_msd { self.next_request() } else { self.request }
    }

    fn next_request(&self) -> u8 {
        (self.request + u8::from(self.transfer != Transfer::NotBegun)) % REQUEST_NUMBERS
    }

    fn see_input(&mut self, input: Input) {
        match input {
            Input::Request => self.request_is_owed |= self.transfer != Transfer::Open,
            Input::Acknowledge(bits) if self.request_is_owed && bits == self.next_request() => {
                self.next_hlack_is_owed = true;
            }
            Input::Acknowledge(_) => {
                self.hlack_is_owed = !self.is_clearing() && self.transfer != Transfer::Failed
            }
            Input::ClearDown(_) => {
                self.clear_down_waits = true;
                self.hlack_is_owed = false;
            }
            Input::Cancel | Input::Reset => {
                let transfer = match self.transfer {
                    _ if input == Input::Reset => Transfer::NotBegun,
                    Transfer::Open => Transfer::Failed,
                    transfer => transfer,
                };
                let request = if input == Input::Reset { self.next_request() } else { self.request };
                *self = Self { request, transfer, broken: self.broken, ..Self::default() };
            }
            Input::StillSending { .. } if self.is_same_transmission => self.hearing = BAD_LINE_PATIENCE,
            Input::BegunAnew => {
                self.is_same_transmission = false;
                self.hearing = 0;
            }
            Input::StillSending { .. } | Input::Synced(_) | Input::ReceptionFailed | Input::MsdReceived => {}
        }
    }

    fn see_output(&mut self, output: Output) {
        match output {
            Output::ExpectMsd => {
                self.require(!self.hlack_is_owed || self.transfer == Transfer::NotBegun, LOST);
                self.require(!self.is_clearing(), CLEAR_DOWN_REPLACED);
                *self = Self {
                    request: self.next_request(),
                    transfer: Transfer::Open,
                    hlack_is_owed: self.hlack_is_owed || self.next_hlack_is_owed,
                    broken: self.broken,
                    ..Self::default()
                };
            }
            Output::StopReceiving if self.transfer == Transfer::Open => {
                self.transfer = Transfer::Failed;
                self.hlack_is_owed = false;
            }
            Output::Report(PsapEvent::MsdReceived) => {
                self.require(self.transfer == Transfer::Open, ACK_WITHOUT_MSD);
                self.transfer = Transfer::Delivered;
                self.in_link_acks = true;
                self.is_same_transmission = true;
            }
            Output::Report(PsapEvent::SendingHlack(bits)) => self.see_hlacks_begin(bits),
            Output::Report(PsapEvent::AcksSent) => self.see_run_end(ACKS),
            Output::Report(PsapEvent::HlacksSent) => self.see_run_end(HLACKS),
            Output::Report(_) | Output::StopReceiving | Output::Shift => {}
        }
    }

    fn see_hlacks_begin(&mut self, bits: u8) {
        self.require(self.is_clearing() == (bits == CLEAR_DOWN), CLEAR_DOWN_REPLACED);
        if bits != CLEAR_DOWN {
            self.require(self.transfer == Transfer::Delivered, ACK_WITHOUT_MSD);
            self.require(bits == self.request && self.hlack_is_owed, STALE_ACK);
            self.require(self.hlack_on_line.is_none() || self.counted == HLACKS, COUNT);
        }
        self.hlack_is_owed = false;
        self.clear_down_waits = false;
        self.in_link_acks = false;
        self.hlack_on_line = Some(bits);
        self.counted = 0;
    }

    fn see_run_end(&mut self, count: u8) {
        self.require(self.counted == count, COUNT);
        self.in_link_acks = false;
        self.hlack_on_line = None;
        self.counted = 0;
    }

    fn see_message(&mut self, message: Option<Message>, timing: Timing) {
        self.require(!self.clear_down_waits, CLEAR_DOWN_REPLACED);
        if let Some(bits) = self.hlack_on_line {
            let rule = if bits == CLEAR_DOWN { CLEAR_DOWN_REPLACED } else { COUNT };
            self.require(message == Some(Message::Hlack(bits)), rule);
        }
        match message {
            Some(Message::Link(Word::Ack)) => {
                self.require(self.in_link_acks, ACK_WITHOUT_MSD);
                self.count_ack(ACKS, timing);
            }
            Some(Message::Hlack(bits)) => {
                self.require(self.hlack_on_line == Some(bits), STALE_ACK);
                self.count_ack(HLACKS, timing);
            }
            Some(Message::Link(_)) => self.require(self.transfer == Transfer::Open, LOST),
            None => {
                let owes_hlack = self.hlack_is_owed && self.transfer == Transfer::Delivered;
                self.require(!owes_hlack && !self.request_is_owed && self.transfer != Transfer::Open, LOST);
            }
        }
        self.hearing = self.hearing.saturating_sub(message.is_some().into());
    }

    fn count_ack(&mut self, count: u8, timing: Timing) {
        if self.counted < count {
            self.counted += 1;
        } else {
            let may_repeat = timing == Timing::Eager && self.hearing > 0 && !self.request_is_owed;
            self.require(may_repeat && self.repeats < MOST_REPEATS, COUNT);
            self.repeats += 1;
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct World {
    machine: Machine,
    witness: Witness,
}

struct Protocol(PsapConfig);

impl Protocol {
    /// The longest that it may go on: a clear-down or link-layer ACKs, two higher-layer ACKs, all
    /// repeats, and a request.
    const MOST_MESSAGES: u16 = (ACKS + 2 * HLACKS + MOST_REPEATS) as u16 + STARTS + LAST_NACKS;

    fn falls_silent(&self, world: &World) -> bool {
        let mut machine = world.machine.clone();
        (0..=Self::MOST_MESSAGES).any(|_| machine.next_message(&self.0, &mut |_| {}).is_none())
    }
}

impl Model for Protocol {
    type State = World;
    type Action = Action;

    fn init_states(&self) -> Vec<World> {
        std::vec![World { machine: Machine::IDLE, witness: Witness::default() }]
    }

    fn actions(&self, world: &World, actions: &mut Vec<Action>) {
        let inputs = [
            Input::Request,
            Input::Acknowledge(world.witness.meant_request()),
            Input::ClearDown(CLEAR_DOWN),
            Input::Cancel,
            Input::Reset,
            Input::Synced(Modulator::Fast),
            Input::ReceptionFailed,
            Input::MsdReceived,
            Input::StillSending { is_prompt: true },
            Input::StillSending { is_prompt: false },
            Input::BegunAnew,
        ];
        if world.witness.broken.is_none() {
            actions.extend(inputs.map(Action::Input));
            actions.push(Action::MessageBoundary);
        }
    }

    fn next_state(&self, world: &World, action: Action) -> Option<World> {
        let World { mut machine, mut witness } = world.clone();
        match action {
            Action::Input(input) => {
                witness.see_input(input);
                machine.handle(input, &mut |output| witness.see_output(output));
            }
            Action::MessageBoundary => {
                let link_acks_are_owed =
                    witness.in_link_acks && witness.counted < ACKS && !witness.is_clearing();
                let message = machine.next_message(&self.0, &mut |output| witness.see_output(output));
                if link_acks_are_owed && self.0.timing == Timing::Standard {
                    witness.require(message == Some(Message::Link(Word::Ack)), COUNT);
                }
                witness.see_message(message, self.0.timing);
            }
        }
        Some(World { machine, witness })
    }

    fn properties(&self) -> Vec<Property<Self>> {
        std::vec![
            Property::always(ACK_WITHOUT_MSD, |_, world: &World| world.witness.broken
                != Some(ACK_WITHOUT_MSD)),
            Property::always(STALE_ACK, |_, world: &World| world.witness.broken != Some(STALE_ACK)),
            Property::always(CLEAR_DOWN_REPLACED, |_, world: &World| world.witness.broken
                != Some(CLEAR_DOWN_REPLACED)),
            Property::always(LOST, |_, world: &World| world.witness.broken != Some(LOST)),
            Property::always(COUNT, |_, world: &World| world.witness.broken != Some(COUNT)),
            Property::always(ENDLESS, Self::falls_silent),
            Property::sometimes("a third request is acknowledged", |_, world: &World| {
                world.witness.hlack_on_line == Some(2)
            }),
            Property::sometimes("an eager PSAP uses all its repeats", |model: &Self, world: &World| {
                model.0.timing == Timing::Standard || world.witness.repeats == MOST_REPEATS
            }),
        ]
    }
}

fn check(timing: Timing) {
    let config = PsapConfig { starts: STARTS, acks: ACKS, hlacks: HLACKS, ..PsapConfig::new(timing) };
    let checker = Protocol(config).checker().finish_when(HasDiscoveries::AnyFailures).spawn_bfs().join();
    // The search stops at the first fault, so that one is named ahead of what it then left unreached.
    for rule in [ACK_WITHOUT_MSD, STALE_ACK, CLEAR_DOWN_REPLACED, LOST, COUNT, ENDLESS] {
        let path = checker.discovery(rule).map(|path| path.into_actions());
        assert_eq!(path, None, "broken: {rule}");
    }
    checker.assert_properties();
}

#[test]
fn the_rules_hold_in_every_order_with_standard_timing() {
    check(Timing::Standard);
}

#[test]
fn the_rules_hold_in_every_order_with_eager_timing() {
    check(Timing::Eager);
}
