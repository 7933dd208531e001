//! Searches all orders of triggers, network events, timers and modem outcomes for one that breaks a rule
//! of `docs/call.md`.
//!
//! The procedure is the real one, with short timers. The network, the call centre and the modem are
//! stand-ins that may do whatever theirs can. The rules are judged from outside, by the actions alone.

use super::modem::Modem;
use super::procedure::Procedure;
use super::{Indication, Network, Trigger, VehicleAction, VehicleConfig};
use crate::call::timer::{Millis, SECOND};
use crate::call::{CLEAR_DOWN, POSITIVE_ACK};
use crate::{IvsEvent, Modulator};
use stateright::{Checker, Model, Property};
use std::hash::{Hash, Hasher};
use std::vec::Vec;

/// The model's step of time.
const TICK: Millis = 2 * SECOND;
const T1: u8 = 1;
const T2: u8 = 5;
const T5: u8 = 1;
const T6: u8 = 1;
const T7: u8 = 2;
const T10: u8 = 2;
const DIAL_INTERVAL: u8 = 2;
const DIAL_TIMEOUT: u8 = 2;
const ANSWER_TIMEOUT: u8 = 1;
const RELEASE_TIMEOUT: u8 = 1;
const REDIAL_WINDOW: u8 = 2;
const ATTEMPTS: u8 = 2;

/// The longest that one request may mute the occupants.
const LONGEST_MUTE: u8 = T5 + T7 + T6;
/// The longest that a crash may wait for the next attempt: through the interval, a caller and its release.
const LONGEST_STALL: u8 = DIAL_INTERVAL + 2 * ANSWER_TIMEOUT + T7 + RELEASE_TIMEOUT;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Rule {
    CrashIsReported,
    IncidentKeepsItsStamp,
    CallBackIsAnswered,
    ConnectedCallIsUsed,
    SpeechComesBack,
    SeparateRequestIsAnswered,
    EveryWaitEnds,
    RingingCallIsNotCut,
    AttemptsAreLimited,
}

/// What the call centre is sending.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Downlink {
    #[default]
    Silent,
    /// STARTs or NACKs.
    Asking,
    Acknowledging,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Stamp {
    automatic: bool,
    time: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct FakeModem {
    answers: bool,
    is_sending: bool,
    /// What the transmission carries, once it has taken its MSD.
    carries: Option<Stamp>,
    has_pushed: bool,
    downlink: Downlink,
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
enum Line {
    Free,
    Ringing { age: u8 },
    PickingUp { age: u8 },
    Up { is_outgoing: bool, age: u8 },
}

/// When the host sets the MSD of a crash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Supply {
    JustBefore,
    JustAfter,
    /// With no time at first, and with the crash's just after.
    UnknownFirst,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Input {
    Crash(Supply),
    Button,
    Cancel,
    /// The host sets an MSD whose timestamp has run on.
    Fix,
    Tick,
    Network(Network),
    /// The host reports the release of a call that it was told to hang up.
    Release(Network),
    /// That call connects just as it is hung up.
    CrossingConnect,
    Tones(Downlink),
    Start,
    TakeMsd,
    Ack,
    Hlack(u8),
    LoseCentre,
}

/// How many of the inputs that open new states are left to a history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Budget {
    crashes: u8,
    buttons: u8,
    fixes: u8,
    transfers: u8,
}

/// What the rules need to remember of a history.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Watch {
    /// The time of a crash that no call centre knows of.
    unreported: Option<u32>,
    /// Ticks since anything was done about it.
    stall: u8,
    /// Whether this call has pushed or sent since that crash.
    has_tried_in_call: bool,
    /// The time of the crash that the incident is about. A manual call has none.
    crash: Option<u32>,
    before_button: Option<u32>,
    is_calling: bool,
    dials: u8,
    /// Ticks since the latest drop of an outgoing call.
    since_drop: Option<u8>,
    call_back: Option<u8>,
    is_muted: bool,
    muted_for: u8,
    /// Whether this run of requests has had an answer.
    is_request_answered: bool,
    /// Ticks since a `HangUp` whose release has not been reported.
    unreleased: Option<u8>,
    /// Whether a late report of a release has been passed off as the failure of this attempt.
    is_misled: bool,
}

#[derive(Clone, Debug)]
struct World {
    vehicle: Procedure<FakeModem>,
    line: Line,
    budget: Budget,
    watch: Watch,
    broken: Option<Rule>,
}

impl World {
    /// All that tells two worlds apart. The settings never change, and the actions have been taken.
    fn identity(&self) -> impl Hash + Eq + use<'_> {
        let Procedure {
            config: _,
            actions: _,
            state,
            is_owed,
            attempts,
            release,
            failed_attempt,
            call_back,
            is_muted,
            record,
            modem,
        } = &self.vehicle;
        // With nothing owed and nothing that can still connect, the next incident sets these anew.
        let attempts = (*is_owed || !failed_attempt.has_expired()).then_some(attempts);
        let vehicle = (state, is_owed, attempts, release, failed_attempt, call_back, is_muted, record, modem);
        (vehicle, self.line, self.budget, &self.watch, self.broken)
    }

    fn require(&mut self, rule: Rule, holds: bool) {
        self.broken = self.broken.or((!holds).then_some(rule));
    }

    fn inputs(&self) -> Vec<Input> {
        let mut inputs = std::vec![Input::Tick, Input::Cancel];
        let mut offer =
            |is_possible: bool, more: &[Input]| inputs.extend(more.iter().filter(|_| is_possible));
        let supplies = [Supply::JustBefore, Supply::JustAfter, Supply::UnknownFirst];
        offer(self.budget.crashes > 0, &supplies.map(Input::Crash));
        offer(self.budget.buttons > 0, &[Input::Button]);
        offer(self.budget.fixes > 0, &[Input::Fix]);

        let releases = [Network::Dropped, Network::Cleared];
        offer(self.line == Line::Free, &[Input::Network(Network::Incoming)]);
        offer(self.line != Line::Free, &releases.map(Input::Network));
        let is_connecting = matches!(self.line, Line::Ringing { .. } | Line::PickingUp { .. });
        offer(is_connecting, &[Input::Network(Network::Connected)]);
        offer(self.watch.unreleased.is_some(), &releases.map(Input::Release));
        offer(self.watch.unreleased == Some(0), &[Input::CrossingConnect]);

        let (modem, is_up) = (&self.vehicle.modem, matches!(self.line, Line::Up { .. }));
        let tones = [Downlink::Silent, Downlink::Asking, Downlink::Acknowledging];
        offer(is_up && !modem.is_sending, &tones.map(Input::Tones));
        offer(is_up && !modem.is_sending && self.budget.transfers > 0, &[Input::Start]);
        offer(is_up && !modem.is_sending, &[Input::Hlack(POSITIVE_ACK)]);
        offer(is_up, &[Input::Hlack(CLEAR_DOWN)]);
        offer(modem.is_sending && modem.carries.is_none(), &[Input::TakeMsd]);
        offer(modem.carries.is_some(), &[Input::Ack, Input::Hlack(POSITIVE_ACK), Input::LoseCentre]);
        inputs
    }

    fn apply(&mut self, input: Input) {
        match input {
            Input::Crash(supply) => self.crash(supply),
            Input::Button => {
                self.budget.buttons -= 1;
                self.vehicle.trigger(Trigger::Manual);
            }
            Input::Cancel => _ = self.vehicle.cancel(),
            Input::Fix => {
                self.budget.fixes -= 1;
                self.tick();
                self.follow_actions(Input::Tick);
                self.set_msd(Some(FIX_TIME));
            }
            Input::Tick => self.tick(),
            Input::Network(event) => self.network(event),
            Input::Release(event) => {
                self.watch.unreleased = None;
                self.watch.is_misled |= matches!(self.line, Line::Ringing { .. });
                self.vehicle.network(event);
            }
            Input::CrossingConnect => self.vehicle.network(Network::Connected),
            Input::Tones(downlink) => self.hear(downlink),
            Input::Start => self.start(),
            Input::TakeMsd => self.take_msd(),
            Input::Ack => self.acknowledge(IvsEvent::AckReceived),
            Input::Hlack(bits) => self.acknowledge(IvsEvent::HlackReceived(bits)),
            Input::LoseCentre => {
                self.vehicle.modem.stop_sending();
                self.hear(Downlink::Silent);
                self.vehicle.modem_event(IvsEvent::Timeout);
            }
        }
        self.vehicle.run_timers();
        self.follow_actions(input);
        self.judge();
    }

    fn set_msd(&mut self, timestamp: Option<u32>) {
        let mut msd = modem_msd::Msd::new("ZZZEXAMPLE0000112".parse().unwrap());
        msd.timestamp = timestamp;
        self.vehicle.set_msd(modem_core::pad_msd(&msd.encode().unwrap()).unwrap());
    }

    fn crash(&mut self, supply: Supply) {
        let time = Some(u32::from(self.budget.crashes));
        self.budget.crashes -= 1;
        match supply {
            Supply::JustBefore => self.set_msd(time),
            Supply::UnknownFirst => self.set_msd(None),
            Supply::JustAfter => {}
        }
        self.vehicle.trigger(Trigger::Automatic);
        if supply != Supply::JustBefore {
            self.set_msd(time);
        }
        self.watch.unreported = time;
        self.watch.crash = time;
        self.watch.before_button = None;
        self.watch.is_calling = true;
        self.watch.has_tried_in_call = false;
        self.watch.stall = 0;
        self.watch.dials = 0;
        self.watch.since_drop = None;
        if let Line::Up { age, .. } = &mut self.line {
            *age = 0;
        }
    }

    fn tick(&mut self) {
        let watch = &mut self.watch;
        let is_at_work = match &mut self.line {
            Line::Free => false,
            // Nobody will hang this one up, and no network rings for ever.
            Line::Ringing { age } if watch.is_misled && *age + 1 == DIAL_TIMEOUT => {
                self.line = Line::Free;
                true
            }
            Line::Ringing { age } => {
                *age += 1;
                true
            }
            Line::PickingUp { age } => {
                *age += 1;
                false
            }
            Line::Up { is_outgoing, age } => {
                *age += 1;
                *is_outgoing && watch.has_tried_in_call
            }
        };
        watch.stall = if is_at_work || watch.unreported.is_none() { 0 } else { watch.stall + 1 };
        watch.muted_for += u8::from(watch.is_muted);
        watch.call_back = watch.call_back.and_then(|left| left.checked_sub(1)).filter(|&left| left > 0);
        watch.since_drop = watch.since_drop.map(|age| REDIAL_WINDOW.min(age + 1));
        watch.unreleased = watch.unreleased.map(|_| 1);
        self.vehicle.advance(TICK);
        self.vehicle.run_timers();
    }

    fn network(&mut self, event: Network) {
        // The network has one call at a time, so the old one's release comes before anything of the next.
        self.watch.unreleased = None;
        self.watch.is_misled = false;
        match (event, self.line) {
            (Network::Connected, line) => {
                self.line = Line::Up { is_outgoing: matches!(line, Line::Ringing { .. }), age: 0 };
                self.watch.has_tried_in_call = false;
            }
            (Network::Dropped | Network::Cleared, Line::Up { is_outgoing: true, .. }) => {
                self.line = Line::Free;
                self.watch.since_drop = Some(0);
                self.watch.unreported.take_if(|_| event == Network::Cleared);
            }
            (Network::Dropped | Network::Cleared, _) => self.line = Line::Free,
            (Network::Incoming, _) => {}
        }
        self.vehicle.network(event);
        if event == Network::Connected {
            self.require(Rule::ConnectedCallIsUsed, self.vehicle.modem.answers);
        }
    }

    fn hear(&mut self, downlink: Downlink) {
        let before = core::mem::replace(&mut self.vehicle.modem.downlink, downlink);
        // Silence ends a request, and so do its ACKs once other tones follow.
        if downlink != before && (before == Downlink::Silent || downlink != Downlink::Acknowledging) {
            self.watch.muted_for = 0;
        }
        self.watch.is_request_answered &= downlink == Downlink::Asking;
    }

    fn start(&mut self) {
        self.hear(Downlink::Asking);
        self.vehicle.run_timers();
        let answers = self.vehicle.modem.answers;
        self.require(Rule::SeparateRequestIsAnswered, answers || self.watch.is_request_answered);
        if answers {
            self.budget.transfers -= 1;
            self.watch.is_request_answered = true;
            self.vehicle.modem.is_sending = true;
            self.vehicle.modem_event(IvsEvent::SendingMsd(Modulator::Fast));
        }
    }

    fn take_msd(&mut self) {
        let msd = modem_msd::decode(&self.vehicle.take_msd().unwrap()).unwrap().msd;
        let stamp = Stamp { automatic: msd.automatic, time: msd.timestamp };
        let is_right = match self.watch.crash {
            Some(time) => stamp == Stamp { automatic: true, time: Some(time) },
            None => !stamp.automatic,
        };
        self.require(Rule::IncidentKeepsItsStamp, is_right);
        self.vehicle.modem.carries = Some(stamp);
        self.watch.has_tried_in_call = true;
    }

    fn acknowledge(&mut self, event: IvsEvent) {
        let received = self.vehicle.modem.carries;
        let is_cleared = event == IvsEvent::HlackReceived(CLEAR_DOWN);
        self.watch
            .unreported
            .take_if(|&mut time| is_cleared || received == Some(Stamp { automatic: true, time: Some(time) }));
        // A caller that has taken an MSD is a call centre, and its call counts as one of ours from here.
        if let (Line::Up { is_outgoing: false, .. }, Some(_)) = (self.line, received) {
            self.line = Line::Up { is_outgoing: false, age: 0 };
        }
        self.vehicle.modem.stop_sending();
        self.hear(Downlink::Acknowledging);
        self.vehicle.modem_event(event);
    }

    fn follow_actions(&mut self, input: Input) {
        let may_be_call_back = self.watch.call_back.is_some() && !self.watch.is_calling;
        while let Some(action) = self.vehicle.actions.pop() {
            match action {
                VehicleAction::Dial(trigger) => self.on_dial(trigger),
                VehicleAction::Answer => self.line = Line::PickingUp { age: 0 },
                VehicleAction::HangUp => self.on_hang_up(input),
                VehicleAction::Mute => self.watch.is_muted = true,
                VehicleAction::Unmute => self.watch.is_muted = false,
                VehicleAction::Indicate(indication) => self.on_indication(indication, input),
                _ => {}
            }
        }
        if core::mem::take(&mut self.vehicle.modem.has_pushed) {
            // A push is the vehicle's own request, and ends the one that it gave up.
            self.watch.has_tried_in_call = true;
            self.watch.is_request_answered = false;
            self.watch.muted_for = 0;
        }
        if input == Input::Network(Network::Incoming) && may_be_call_back {
            self.require(Rule::CallBackIsAnswered, self.line != Line::Free);
        }
    }

    fn on_dial(&mut self, trigger: Trigger) {
        self.require(Rule::RingingCallIsNotCut, self.line == Line::Free || self.watch.is_misled);
        self.require(Rule::CrashIsReported, (trigger == Trigger::Automatic) == self.watch.crash.is_some());
        self.line = Line::Ringing { age: 0 };
        self.watch.dials += 1;
        self.watch.stall = 0;
        self.watch.is_misled = false;
    }

    fn on_hang_up(&mut self, input: Input) {
        match self.line {
            Line::Ringing { age } => {
                self.require(Rule::RingingCallIsNotCut, age >= DIAL_TIMEOUT || input == Input::Cancel);
            }
            // T2 is a set limit.
            Line::Up { is_outgoing: true, age: T2 } => self.watch.unreported = None,
            Line::Free | Line::PickingUp { .. } | Line::Up { .. } => {}
        }
        self.line = Line::Free;
        self.watch.unreleased = Some(0);
    }

    fn on_indication(&mut self, indication: Indication, input: Input) {
        let watch = &mut self.watch;
        match indication {
            Indication::Triggered | Indication::Dialling if input == Input::Button => {
                watch.before_button = watch.crash.take();
                watch.is_calling = true;
                watch.dials = 0;
                watch.since_drop = None;
            }
            Indication::Cancelled => {
                watch.crash = watch.before_button.take();
                watch.is_calling = false;
            }
            Indication::Ended | Indication::Failed => {
                let is_at_limit = watch.dials >= ATTEMPTS || watch.since_drop == Some(REDIAL_WINDOW);
                watch.unreported.take_if(|_| indication == Indication::Failed && is_at_limit);
                watch.call_back = Some(T10);
                watch.is_calling = false;
                watch.since_drop = None;
            }
            _ => {}
        }
    }

    fn judge(&mut self) {
        let Watch { unreported, stall, is_calling, dials, is_muted, muted_for, .. } = self.watch;
        let is_up = matches!(self.line, Line::Up { .. });
        if !is_up {
            self.watch.muted_for = 0;
            self.watch.is_request_answered = false;
            self.watch.has_tried_in_call = false;
        }
        if !self.vehicle.is_owed {
            self.watch.dials = 0;
            self.watch.since_drop = None;
        }
        if unreported.is_none() {
            self.watch.stall = 0;
            self.watch.has_tried_in_call = false;
        }
        let is_under_way = is_calling || self.line != Line::Free;
        self.require(Rule::CrashIsReported, unreported.is_none() || (is_under_way && stall <= LONGEST_STALL));
        // In an eCall, only a transfer and its tones may hold up the push.
        if unreported.is_some() && matches!(self.line, Line::Up { is_outgoing: true, .. }) {
            self.require(Rule::CrashIsReported, self.watch.has_tried_in_call || is_muted);
        }
        self.require(Rule::SpeechComesBack, !is_muted || (is_up && muted_for < LONGEST_MUTE));
        self.require(Rule::AttemptsAreLimited, dials <= 2 * ATTEMPTS);
        let is_in_time = match self.line {
            Line::Free => true,
            Line::Ringing { age } => age < DIAL_TIMEOUT,
            Line::PickingUp { age } => age < ANSWER_TIMEOUT,
            Line::Up { age, .. } => age < T2,
        };
        self.require(Rule::EveryWaitEnds, is_in_time);
    }
}

/// The time of the MSD that the host set long before any trigger.
const OLD_TIME: u32 = 100;
const FIX_TIME: u32 = 200;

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

struct Histories {
    budget: Budget,
}

impl Model for Histories {
    type State = World;
    type Action = Input;

    fn init_states(&self) -> Vec<World> {
        let time = |ticks: u8| Millis::from(ticks) * TICK;
        let config = VehicleConfig {
            t1: time(T1),
            t2: time(T2),
            t3: time(T5),
            t5: time(T5),
            t6: time(T6),
            t7: time(T7),
            t9: time(T10 - 1),
            t10: time(T10),
            dial_interval: time(DIAL_INTERVAL),
            dial_timeout: time(DIAL_TIMEOUT),
            answer_timeout: time(ANSWER_TIMEOUT),
            release_timeout: time(RELEASE_TIMEOUT),
            redial_window: time(REDIAL_WINDOW),
            attempts: Some(ATTEMPTS.into()),
            ..VehicleConfig::DEFAULT
        };
        let vehicle = Procedure::new(config, FakeModem::default());
        let mut world =
            World { vehicle, line: Line::Free, budget: self.budget, watch: Watch::default(), broken: None };
        world.set_msd(Some(OLD_TIME));
        std::vec![world]
    }

    fn actions(&self, world: &World, inputs: &mut Vec<Input>) {
        if world.broken.is_none() {
            inputs.extend(world.inputs());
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

fn search(budget: Budget) {
    let checker = Histories { budget }.checker().spawn_bfs().join();
    if let Some(path) = checker.discovery("rules") {
        let rule = path.last_state().broken;
        panic!("{rule:?} is broken by {:?}", path.into_actions());
    }
    std::println!("{} states", checker.unique_state_count());
    assert!(checker.unique_state_count() > 10_000, "the search has stopped short");
}

#[test]
fn no_history_of_a_crash_and_a_manual_call_breaks_a_rule() {
    search(Budget { crashes: 1, buttons: 1, fixes: 0, transfers: 2 });
}

#[test]
fn no_history_of_two_crashes_breaks_a_rule() {
    search(Budget { crashes: 2, buttons: 0, fixes: 0, transfers: 2 });
}

#[test]
fn no_history_of_a_crash_with_later_fixes_breaks_a_rule() {
    search(Budget { crashes: 1, buttons: 0, fixes: 1, transfers: 3 });
}
