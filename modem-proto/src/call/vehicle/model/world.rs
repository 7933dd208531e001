//! A vehicle with its host, its network and its call centre, and all that may happen to them.

use super::fakes::{Dialled, Downlink, FakeModem, Line, Stamp};
use super::watch::Watch;
use super::{DIAL_TIMEOUT, Histories, T10, TICK};
use crate::call::vehicle::modem::Modem;
use crate::call::vehicle::procedure::Procedure;
use crate::call::{
    CLEAR_DOWN, Domain, Millis, Network, Outcome, POSITIVE_ACK, StampedMsd, Trigger, VehicleAction,
};
use crate::{IvsEvent, Modulator};
use std::hash::{Hash, Hasher};
use std::vec::Vec;

/// The time of the MSD that the host set long before any trigger.
const OLD_TIME: u32 = 10_000_000;
const FIX_TIME: u32 = 20_000_000;

/// When the host sets the MSD of a crash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Supply {
    JustBefore,
    /// After it has acted on the trigger, and so may have sent an INVITE.
    JustAfter,
    /// With no time at first, and with the crash's just after.
    UnknownFirst,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Input {
    Crash(Supply),
    Button,
    ServiceCall(Trigger),
    Cancel,
    EndSession,
    /// The host sets an MSD whose timestamp has run on.
    Fix,
    Tick,
    /// The host loses its memory, and resumes from the record. What was connecting may have connected meanwhile.
    Reset {
        is_call_up: bool,
    },
    Network(Network),
    Invite(Outcome),
    /// The host reports the release of a call that it was told to hang up.
    Release(Network),
    /// The same from a module that could not dial until then.
    SlowRelease,
    /// That call connects just as it is hung up.
    CrossingConnect,
    /// The host reports the release of some other call.
    StrayRelease,
    InfoRequest,
    InfoOutcome {
        which: usize,
        is_acknowledged: bool,
    },
    Tones(Downlink),
    Start,
    TakeMsd,
    Ack,
    Hlack(u8),
    LoseCentre,
}

/// How many of the inputs that open new states are left to a history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Budget {
    pub crashes: u8,
    pub buttons: u8,
    pub service_calls: u8,
    pub endings: u8,
    pub resets: u8,
    pub strays: u8,
    pub fixes: u8,
    pub transfers: u8,
}

impl Budget {
    pub(super) const NOTHING: Self = Self {
        crashes: 0,
        buttons: 0,
        service_calls: 0,
        endings: 0,
        resets: 0,
        strays: 0,
        fixes: 0,
        transfers: 0,
    };
}

#[derive(Clone, Debug)]
pub(super) struct World {
    pub setting: Histories,
    pub vehicle: Procedure<FakeModem>,
    pub line: Line,
    /// What the INVITE that is ringing carries.
    pub invite: Option<Stamp>,
    /// What the INFOs carry that have had no answer.
    pub infos: Vec<Stamp>,
    /// Ticks since a `HangUp` whose release has not been reported, up to 1.
    pub unreleased: Option<u8>,
    /// Whether a late report of a release has been passed off as the failure of the attempt that is ringing.
    pub is_misled: bool,
    budget: Budget,
    pub watch: Watch,
}

impl World {
    pub(super) fn new(setting: Histories) -> Self {
        let mut world = Self {
            setting,
            vehicle: power_on(setting),
            line: Line::Free,
            invite: None,
            infos: Vec::new(),
            unreleased: None,
            is_misled: false,
            budget: setting.budget,
            watch: Watch::default(),
        };
        world.set_msd(Some(OLD_TIME));
        world
    }

    /// All that tells two worlds apart. The settings never change, and the actions have been taken.
    fn identity(&self) -> impl Hash + Eq + use<'_> {
        let Procedure {
            config: _,
            coverage: _,
            actions: _,
            state,
            is_owed,
            is_crash_announced,
            bearer,
            attempts,
            latest_try,
            release,
            failed_attempt,
            window,
            is_muted,
            report,
            modem,
        } = &self.vehicle;
        // With nothing owed and nothing that can still connect, the next incident sets these anew.
        let is_dialling = matches!(self.line, Line::Ringing { .. }) || !failed_attempt.has_expired();
        let dialling = (
            (*is_owed || is_dialling).then_some((attempts, latest_try.domain)),
            is_dialling.then_some(latest_try),
        );
        // So does the end of a call to 112 with this.
        let window = window.filter(|_| !(self.line.is_up() && self.line.is_to_112()));
        let duty = (is_owed, is_crash_announced, bearer, dialling);
        let vehicle = (state, duty, release, failed_attempt, window, is_muted, report, modem);
        let host = (self.line, self.invite, &self.infos, self.unreleased, self.is_misled);
        (vehicle, host, self.budget, &self.watch)
    }

    pub(super) fn inputs(&self) -> Vec<Input> {
        let mut inputs = std::vec![Input::Tick, Input::Cancel];
        let mut offer =
            |is_possible: bool, more: &[Input]| inputs.extend(more.iter().filter(|_| is_possible));
        let budget = self.budget;
        let line = self.line;
        let supplies = [Supply::JustBefore, Supply::JustAfter, Supply::UnknownFirst];
        offer(budget.crashes > 0, &supplies.map(Input::Crash));
        offer(budget.buttons > 0, &[Input::Button]);
        offer(budget.service_calls > 0, &[Trigger::Test, Trigger::Reconfiguration].map(Input::ServiceCall));
        offer(budget.endings > 0, &[Input::EndSession]);
        offer(budget.fixes > 0, &[Input::Fix]);
        offer(budget.resets > 0, &[Input::Reset { is_call_up: false }]);
        offer(
            budget.resets > 0 && line != Line::Free && !self.is_misled,
            &[Input::Reset { is_call_up: true }],
        );

        let releases = [Network::Dropped, Network::Cleared];
        let is_connecting = matches!(line, Line::Ringing { .. } | Line::PickingUp { .. });
        let is_ims = line.dialled().is_some_and(|dialled| dialled.domain == Domain::Ims);
        let outcomes =
            [Outcome::Acknowledged, Outcome::NotAcknowledged, Outcome::DeliveredButBusy, Outcome::Failed];
        offer(line == Line::Free, &[Input::Network(Network::Incoming)]);
        offer(line.is_up() || (is_connecting && !is_ims), &releases.map(Input::Network));
        offer(is_connecting && !is_ims, &[Input::Network(Network::Connected)]);
        offer(is_connecting && is_ims, &outcomes.map(Input::Invite));
        // Each refusal takes a number, so endless ones would be endless states.
        offer(
            is_connecting && is_ims && self.vehicle.report.incident.received == 0,
            &[Input::Invite(Outcome::Refused)],
        );
        offer(budget.strays > 0 && line.is_to_112() && is_connecting, &[Input::StrayRelease]);
        offer(self.unreleased.is_some(), &releases.map(Input::Release));
        offer(self.unreleased.is_some() && matches!(line, Line::Ringing { .. }), &[Input::SlowRelease]);
        offer(self.unreleased == Some(0), &[Input::CrossingConnect]);

        offer(line.is_up() && is_ims && budget.transfers > 0, &[Input::InfoRequest]);
        for which in 0..self.infos.len() {
            offer(true, &[true, false].map(|is_acknowledged| Input::InfoOutcome { which, is_acknowledged }));
        }

        let modem = &self.vehicle.modem;
        let hears = line.is_up() && self.vehicle.listens();
        let tones = [Downlink::Silent, Downlink::Asking, Downlink::Acknowledging];
        let has_any_tones = line.is_up() && !modem.is_sending && self.setting.has_stray_tones;
        offer(has_any_tones, &tones.map(Input::Tones));
        offer(modem.downlink != Downlink::Silent && !modem.is_sending, &[Input::Tones(Downlink::Silent)]);
        offer(hears && !modem.is_sending && budget.transfers > 0, &[Input::Start]);
        offer(hears && has_any_tones, &[Input::Hlack(POSITIVE_ACK)]);
        offer(hears, &[Input::Hlack(CLEAR_DOWN)]);
        offer(modem.is_sending && modem.carries.is_none(), &[Input::TakeMsd]);
        offer(modem.carries.is_some(), &[Input::Ack, Input::Hlack(POSITIVE_ACK), Input::LoseCentre]);
        inputs
    }

    pub(super) fn apply(&mut self, input: Input) {
        let before = (self.line, self.vehicle.modem.is_sending);
        self.watch.begin_step();
        match input {
            Input::Crash(supply) => self.crash(supply),
            Input::Button => {
                self.budget.buttons -= 1;
                self.vehicle.trigger(Trigger::Manual);
            }
            Input::ServiceCall(trigger) => {
                self.budget.service_calls -= 1;
                self.vehicle.trigger(trigger);
            }
            Input::Cancel => _ = self.vehicle.cancel(),
            Input::EndSession => {
                self.budget.endings -= 1;
                self.vehicle.end_session();
            }
            Input::Fix => {
                self.budget.fixes -= 1;
                self.tick();
                self.set_msd(Some(FIX_TIME));
            }
            Input::Tick => self.tick(),
            Input::Reset { is_call_up } => self.reset(is_call_up),
            Input::Network(event) => self.network(event),
            Input::Invite(outcome) => self.answer_invite(outcome),
            Input::Release(event) => self.report_other_release(event),
            Input::StrayRelease => {
                self.budget.strays -= 1;
                self.report_other_release(Network::Dropped);
            }
            Input::SlowRelease => {
                self.unreleased = None;
                self.line = Line::Free;
                self.watch.take_back_try();
                self.vehicle.network(Network::Dropped);
            }
            Input::CrossingConnect => self.vehicle.network(Network::Connected),
            Input::InfoRequest => {
                self.budget.transfers -= 1;
                self.send_info();
            }
            Input::InfoOutcome { which, is_acknowledged } => {
                let stamp = self.infos.remove(which);
                if is_acknowledged {
                    self.centre_receives(stamp);
                }
                self.watch.call.may_use_modem |= !is_acknowledged;
                self.vehicle.info_outcome(is_acknowledged);
            }
            Input::Tones(downlink) => self.hear(downlink),
            Input::Start => self.start(),
            Input::TakeMsd => {
                let stamp = stamp_of(&self.vehicle.take_msd().unwrap());
                self.vehicle.modem.carries = Some(stamp);
                self.judge_msd(stamp);
            }
            Input::Ack => self.acknowledge(IvsEvent::AckReceived),
            Input::Hlack(bits) => self.acknowledge(IvsEvent::HlackReceived(bits)),
            Input::LoseCentre => {
                self.vehicle.modem.stop_sending();
                self.hear(Downlink::Silent);
                self.vehicle.modem_event(IvsEvent::Timeout);
            }
        }
        self.follow_actions(input);
        if !self.line.is_up() {
            self.infos.clear();
        }
        if !matches!(self.line, Line::Ringing { .. }) {
            self.invite = None;
        }
        self.judge(input, before.0, before.1);
        if self.setting.tick == TICK {
            self.vehicle.report.limit_age(Millis::from(T10) * TICK, self.vehicle.attempts.has_connected);
        }
    }

    fn set_msd(&mut self, timestamp: Option<u32>) {
        let mut msd = modem_msd::Msd::new("ZZZEXAMPLE0000112".parse().unwrap());
        msd.timestamp = timestamp;
        self.vehicle.set_msd(StampedMsd::new(&msd.encode().unwrap()).unwrap());
    }

    fn crash(&mut self, supply: Supply) {
        let time = u32::from(self.budget.crashes) * 1_000_000;
        self.budget.crashes -= 1;
        match supply {
            Supply::JustBefore => self.set_msd(Some(time)),
            Supply::UnknownFirst => self.set_msd(None),
            Supply::JustAfter => {}
        }
        self.vehicle.trigger(Trigger::Automatic);
        self.note_crash(time);
        if supply == Supply::JustAfter {
            self.watch.step.has_old_time = true;
            self.follow_actions(Input::Crash(supply));
            self.watch.step.has_old_time = false;
        }
        if supply != Supply::JustBefore {
            self.set_msd(Some(time));
        }
    }

    fn tick(&mut self) {
        self.note_tick();
        match &mut self.line {
            Line::Free => {}
            // Nobody will hang this one up, and no network rings for ever.
            Line::Ringing { age, .. } if self.is_misled && *age + 1 == DIAL_TIMEOUT => self.line = Line::Free,
            Line::Ringing { age, .. } | Line::PickingUp { age } | Line::Up { age, .. } => *age += 1,
        }
        self.unreleased = self.unreleased.map(|_| 1);
        self.vehicle.advance(self.setting.tick);
        self.vehicle.run_timers();
    }

    fn reset(&mut self, is_call_up: bool) {
        self.budget.resets -= 1;
        let record = self.vehicle.record();
        match self.line {
            _ if !is_call_up => self.free_line(),
            Line::Ringing { .. } | Line::PickingUp { .. } => self.connect(),
            Line::Free | Line::Up { .. } => {}
        }
        self.infos.clear();
        self.unreleased = None;
        self.is_misled = false;
        self.watch.note_reset(is_call_up);
        self.vehicle = power_on(self.setting);
        self.vehicle.resume(&record, Some(0), is_call_up).unwrap();
        self.set_msd(None);
    }

    fn connect(&mut self) {
        self.line = Line::Up { dialled: self.line.dialled(), age: 0 };
        self.note_connection();
    }

    fn free_line(&mut self) {
        self.note_end_of_call();
        self.line = Line::Free;
    }

    fn report_other_release(&mut self, event: Network) {
        self.unreleased = None;
        if let Line::Ringing { .. } = self.line {
            self.is_misled = true;
            self.watch.allow_spare_tries(1);
        }
        self.vehicle.network(event);
    }

    /// The network has one call at a time, so the old one's release comes before anything of the next.
    fn take_report(&mut self, is_release: bool) {
        if self.unreleased.take().is_some() && is_release {
            self.watch.allow_spare_tries(1);
        }
        self.is_misled = false;
    }

    fn network(&mut self, event: Network) {
        self.take_report(matches!(event, Network::Dropped | Network::Cleared));
        match event {
            Network::Connected => self.connect(),
            Network::Cleared => {
                self.note_clearing();
                self.free_line();
            }
            Network::Dropped => self.free_line(),
            Network::Incoming => {}
        }
        self.vehicle.network(event);
    }

    fn answer_invite(&mut self, outcome: Outcome) {
        let has_failed = matches!(outcome, Outcome::DeliveredButBusy | Outcome::Failed);
        self.take_report(has_failed);
        if has_failed {
            self.line = Line::Free;
        } else {
            self.connect();
            self.watch.call.may_use_modem = outcome == Outcome::NotAcknowledged;
        }
        match (outcome, self.invite) {
            (Outcome::Acknowledged, Some(stamp)) => self.centre_receives(stamp),
            (Outcome::DeliveredButBusy, Some(stamp)) => self.note_busy_centre(stamp),
            (Outcome::Refused, Some(stamp)) => self.watch.call.has_tried |= self.tells_of_crash(stamp),
            _ => {}
        }
        self.vehicle.invite_outcome(outcome);
    }

    fn send_info(&mut self) {
        let Some(msd) = self.vehicle.send_msd() else { return };
        self.infos.push(stamp_of(&msd));
        self.judge_msd(stamp_of(&msd));
    }

    fn hear(&mut self, downlink: Downlink) {
        let before = core::mem::replace(&mut self.vehicle.modem.downlink, downlink);
        self.watch.note_tones(before, downlink);
    }

    fn start(&mut self) {
        self.hear(Downlink::Asking);
        self.vehicle.run_timers();
        let answers = self.vehicle.modem.answers;
        self.watch.note_request(answers);
        if answers {
            self.budget.transfers -= 1;
            self.vehicle.modem.is_sending = true;
            self.vehicle.modem_event(IvsEvent::SendingMsd(Modulator::Fast));
        }
    }

    fn acknowledge(&mut self, event: IvsEvent) {
        match self.vehicle.modem.carries {
            _ if event == IvsEvent::HlackReceived(CLEAR_DOWN) => self.note_clearing(),
            Some(stamp) => self.centre_receives(stamp),
            None => {}
        }
        self.vehicle.modem.stop_sending();
        self.hear(Downlink::Acknowledging);
        self.vehicle.modem_event(event);
    }

    /// Does what the vehicle asks, as a host would.
    fn follow_actions(&mut self, input: Input) {
        self.vehicle.run_timers();
        while let Some(action) = self.vehicle.actions.pop() {
            self.judge_action(action, input);
            match action {
                VehicleAction::Dial(trigger) => self.dial(trigger, Domain::CircuitSwitched),
                VehicleAction::DialImsInBand(trigger) => self.dial(trigger, Domain::ImsInBand),
                VehicleAction::DialIms(trigger) => self.dial(trigger, Domain::Ims),
                VehicleAction::SendInfo => self.send_info(),
                VehicleAction::Answer => self.line = Line::PickingUp { age: 0 },
                VehicleAction::HangUp => {
                    self.free_line();
                    self.unreleased = Some(0);
                }
                _ => {}
            }
        }
        if core::mem::take(&mut self.vehicle.modem.has_pushed) {
            self.judge_push();
        }
    }

    fn dial(&mut self, trigger: Trigger, domain: Domain) {
        let dialled = Dialled { trigger, domain };
        self.judge_dial(dialled);
        self.line = Line::Ringing { dialled, age: 0 };
        self.is_misled = false;
        self.invite = (domain == Domain::Ims).then(|| stamp_of(&self.vehicle.send_msd().unwrap()));
        if let Some(stamp) = self.invite {
            self.judge_msd(stamp);
        }
    }
}

fn power_on(setting: Histories) -> Procedure<FakeModem> {
    let mut vehicle = Procedure::new(setting.config(), FakeModem::default());
    vehicle.set_coverage(setting.coverage);
    vehicle
}

pub(super) fn stamp_of(msd: &[u8]) -> Stamp {
    let msd = modem_msd::decode(msd).unwrap().msd;
    Stamp { number: msd.message_id, automatic: msd.automatic, is_test: msd.test_call, time: msd.timestamp }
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
