//! The rules of `docs/call.md`.

use super::fakes::{Dialled, Line, Stamp};
use super::watch::{CallWatch, Rule, Session, Step};
use super::world::{Input, World, stamp_of};
use super::{
    ANSWER_TIMEOUT, DIAL_INTERVAL, DIAL_TIMEOUT, FIRST_RETRY, LONG_TICK, REDIAL_WINDOW, RELEASE_TIMEOUT, T2,
    T5, T6, T7, T9, T10,
};
use crate::call::timer::HOUR;
use crate::call::{CLEAR_DOWN, Domain, Indication, Network, Outcome, Timeout, Trigger, VehicleAction};

/// The longest that one request may mute the occupants.
const LONGEST_MUTE: u8 = T5 + T7 + T6;
/// The longest that a crash may wait for the next attempt: through the interval, a caller's request and its release.
const LONGEST_STALL: u8 = DIAL_INTERVAL + ANSWER_TIMEOUT + RELEASE_TIMEOUT;
/// The first push, and one more.
const MOST_UNANSWERED_PUSHES: u8 = 2;
const THIRTEEN_HOURS: u8 = (13 * HOUR).div_ceil(LONG_TICK) as u8;

/// What happens to the vehicle.
impl World {
    pub(super) fn note_crash(&mut self, time: u32) {
        let watch = &mut self.watch;
        let before = watch.session.take();
        let numbers = watch.incident.numbers;
        watch.begin_session(Trigger::Automatic);
        watch.incident.time = Some(time);
        watch.is_unreported = true;
        watch.stall = 0;
        watch.age = 0;
        watch.call.has_tried = false;
        watch.call.has_been_heard = false;
        if let (true, Line::Up { age, .. }) = (self.line.is_to_112(), &mut self.line) {
            *age = 0;
            let is_announced = before.is_some_and(|session| session.is_announced);
            watch.session = Some(Session { is_answered: true, is_announced, ..Session::default() });
            watch.incident.numbers = numbers;
        }
    }

    pub(super) fn note_tick(&mut self) {
        let watch = &mut self.watch;
        let is_at_work = match self.line {
            Line::Free | Line::PickingUp { .. } => false,
            Line::Ringing { .. } => self.line.is_to_112(),
            Line::Up { .. } => watch.is_answered() || self.vehicle.modem.is_sending,
        };
        watch.stall = if is_at_work || !watch.is_unreported { 0 } else { watch.stall + 1 };
        watch.call.muted_for += u8::from(watch.is_muted);
        watch.call.has_been_heard |= !watch.is_muted;
        // An INFO that has no answer for this long has failed.
        watch.call.may_use_modem |= !self.infos.is_empty();
        watch.must_answer = watch.must_answer.saturating_sub(1);
        watch.may_answer = watch.may_answer.saturating_sub(1);
        watch.registered = watch.registered.map(|left| left.saturating_sub(1));
        if let Some(session) = &mut watch.session {
            session.since_try = DIAL_INTERVAL.min(session.since_try + 1);
            session.since_drop = session.since_drop.map(|age| REDIAL_WINDOW.min(age + 1));
        }
        if self.setting.tick == LONG_TICK && watch.incident.time.is_some() {
            watch.age = THIRTEEN_HOURS.min(watch.age + 1);
        }
        if watch.age == THIRTEEN_HOURS {
            watch.is_unreported = false;
            watch.incident.trigger = None;
        }
    }

    pub(super) fn note_connection(&mut self) {
        let watch = &mut self.watch;
        let dialled = self.line.dialled();
        watch.call =
            CallWatch { may_use_modem: true, has_been_heard: dialled.is_some(), ..CallWatch::default() };
        if let Some(dialled) = dialled {
            let session = watch.session.get_or_insert_default();
            session.is_answered = true;
            session.is_announced = dialled.trigger == Trigger::Automatic;
        }
    }

    /// The far end has ended the call on purpose.
    pub(super) fn note_clearing(&mut self) {
        let watch = &mut self.watch;
        let is_announced = watch.session.as_ref().is_some_and(|session| session.is_announced);
        watch.is_unreported &= !(self.line.is_up() && is_announced && watch.call.has_been_heard);
    }

    pub(super) fn note_end_of_call(&mut self) {
        let watch = &mut self.watch;
        let is_to_112 = self.line.is_to_112();
        if !self.line.is_up() {
            return;
        }
        watch.may_answer = T9;
        if is_to_112 {
            watch.must_answer = T9;
        }
        if let Some(session) = &mut watch.session {
            session.since_drop = Some(0).filter(|_| session.is_answered);
        }
    }

    pub(super) fn tells_of_crash(&self, stamp: Stamp) -> bool {
        stamp.automatic && stamp.time == self.watch.incident.time
    }

    pub(super) fn centre_receives(&mut self, stamp: Stamp) {
        self.watch.is_unreported &= !self.tells_of_crash(stamp);
        let watch = &mut self.watch;
        watch.incident.numbers |= 1 << stamp.number;
        if let Some(session) = &mut watch.session {
            session.is_announced |= stamp.automatic;
            session.is_answered |= self.line.is_up();
        }
        // A caller that has taken an MSD is a call centre, and its call counts as one of ours from here.
        if let Line::Up { dialled: None, age } = &mut self.line {
            *age = 0;
        }
    }

    pub(super) fn note_busy_centre(&mut self, stamp: Stamp) {
        self.centre_receives(stamp);
        if !self.watch.is_unreported {
            // Its call-back needs the vehicle registered, even if the dialling had seemed to be over.
            self.watch.registered = self.watch.registered.map(|_| T10);
            self.watch.may_answer = T9;
            self.watch.must_answer = if stamp.is_test { self.watch.must_answer } else { T9 };
        }
    }
}

/// What the vehicle does.
impl World {
    pub(super) fn judge_action(&mut self, action: VehicleAction, input: Input) {
        let watch = &mut self.watch;
        match action {
            VehicleAction::Answer => watch.require(Rule::AnswersOnlyDuringT9, watch.may_answer > 0),
            VehicleAction::HangUp => self.judge_hang_up(input),
            VehicleAction::Mute => watch.is_muted = true,
            VehicleAction::Unmute => watch.is_muted = false,
            VehicleAction::Indicate(indication) => self.judge_indication(indication, input),
            VehicleAction::MsdFailed => watch.step.has_msd_failed = true,
            VehicleAction::Expired(timeout) => watch.step.has_expired[timeout as usize] = true,
            VehicleAction::Deregister => {
                watch.require(Rule::CallBackIsAnswered, watch.must_answer == 0);
                watch.registered = None;
                watch.incident.trigger = None;
                self.judge_memory();
            }
            _ => {}
        }
    }

    fn judge_hang_up(&mut self, input: Input) {
        let watch = &mut self.watch;
        let is_ordered = matches!(input, Input::Cancel | Input::EndSession) || watch.age == THIRTEEN_HOURS;
        let is_emergency = matches!(input, Input::Crash(_) | Input::Button);
        match self.line {
            Line::Ringing { age, .. } => {
                let gives_way = is_emergency && !self.line.is_to_112();
                watch.require(Rule::RingingCallIsNotCut, age >= DIAL_TIMEOUT || is_ordered || gives_way);
            }
            // T2 is a set limit.
            Line::Up { age: T2, .. } => {
                watch.require(Rule::FailureIsAnEvent, watch.step.has_expired[Timeout::T2 as usize]);
                watch.is_unreported &= !self.line.is_to_112() && !watch.is_answered();
            }
            Line::Up { dialled: None, .. } if watch.is_answered() => {
                let is_cleared =
                    input == Input::Hlack(CLEAR_DOWN) || watch.step.has_expired[Timeout::T2 as usize];
                watch.require(Rule::OperatorIsNotHungUpOn, is_ordered || is_emergency || is_cleared);
            }
            Line::Free | Line::PickingUp { .. } | Line::Up { .. } => {}
        }
    }

    fn judge_indication(&mut self, indication: Indication, input: Input) {
        let watch = &mut self.watch;
        match (indication, input) {
            (Indication::Triggered, Input::Button) => watch.begin_session(Trigger::Manual),
            (Indication::Dialling, Input::ServiceCall(trigger)) => {
                watch.require(Rule::EmergencyEndsTest, watch.session.is_none());
                watch.begin_session(trigger);
            }
            (Indication::Cancelled, _) => watch.end_session(true),
            (Indication::Ended | Indication::Failed | Indication::Busy, _) => {
                let is_at_limit = watch.session.as_ref().is_some_and(|session| {
                    let is_spent = self.setting.attempts.is_some_and(|most| session.tries >= most);
                    is_spent || session.since_drop == Some(REDIAL_WINDOW)
                });
                watch.is_unreported &=
                    !(indication == Indication::Failed && is_at_limit) && input != Input::EndSession;
                watch.end_session(false);
            }
            _ => {}
        }
    }

    pub(super) fn judge_dial(&mut self, dialled: Dialled) {
        let watch = &mut self.watch;
        watch.require(Rule::RingingCallIsNotCut, self.line == Line::Free || self.is_misled);
        watch.require(Rule::CrashIsReported, Some(dialled.trigger) == watch.incident.trigger);
        watch.stall = 0;
        let session = watch.session.get_or_insert_default();
        session.since_try = 0;
        session.tries += 1;
        if self.setting.attempts.is_none() {
            session.tries = session.tries.min(3);
            session.spare_tries = session.spare_tries.min(1);
        }
    }

    pub(super) fn judge_msd(&mut self, stamp: Stamp) {
        let incident = self.watch.incident;
        let watch = &mut self.watch;
        watch.call.has_tried = true;
        watch.require(Rule::IncidentKeepsItsStamp, !(stamp.is_test && self.line.is_to_112()));
        let Some(trigger) = incident.trigger else { return };
        let has_its_time = incident.time.is_none() || stamp.time == incident.time || watch.step.has_old_time;
        let has_its_flags =
            (stamp.automatic, stamp.is_test) == (trigger == Trigger::Automatic, trigger == Trigger::Test);
        watch.require(Rule::IncidentKeepsItsStamp, has_its_time && has_its_flags);
        watch.require(Rule::MessagesAreCountedOnce, incident.numbers >> stamp.number & 1 == 0);
    }

    pub(super) fn judge_push(&mut self) {
        let call = &mut self.watch.call;
        // A push is the vehicle's own request, and ends the one that it gave up.
        call.has_tried = true;
        call.is_request_answered = false;
        call.muted_for = 0;
        call.pushes += u8::from(!call.has_had_tones);
        let is_wanted = call.may_use_modem && call.pushes <= MOST_UNANSWERED_PUSHES;
        self.watch.require(Rule::NoNeedlessTones, is_wanted);
    }

    fn judge_memory(&mut self) {
        let report = &self.vehicle.report;
        let time = self.watch.incident.time;
        let has_time = time.is_some() && report.stamped().is_some_and(|msd| stamp_of(&msd).time == time);
        let holds_any = report.incident.exists() || report.earlier.exists() || has_time;
        self.watch.require(Rule::IncidentIsForgotten, !holds_any);
    }

    /// At the end of each step.
    pub(super) fn judge(&mut self, input: Input, line_before: Line, was_sending: bool) {
        self.judge_reaction(input, line_before, was_sending);
        self.judge_dialling();
        self.judge_call();
        if self.watch.age == THIRTEEN_HOURS {
            self.judge_memory();
        }
        let watch = &mut self.watch;
        let is_at_rest = self.line == Line::Free && watch.session.is_none();
        watch.require(Rule::Deregisters, !is_at_rest || watch.registered != Some(0));

        // What no rule will look at again would only multiply the states.
        watch.step = Step::default();
        if !self.line.is_up() {
            watch.call = CallWatch::default();
        }
        if !watch.is_unreported {
            watch.stall = 0;
            watch.call.has_tried = false;
            watch.call.has_been_heard = false;
        }
        if self.line.is_up() && self.line.is_to_112() {
            watch.must_answer = 0;
            watch.may_answer = 0;
            watch.registered = None;
        }
        if let Some(session) = &mut watch.session {
            if session.is_answered {
                session.since_try = 0;
                if self.setting.attempts.is_none() {
                    session.tries = 3;
                    session.spare_tries = 0;
                }
            }
            session.since_drop.take_if(|_| self.line.is_up());
            if !self.vehicle.is_owed {
                *session =
                    Session { is_answered: true, is_announced: session.is_announced, ..Session::default() };
            }
        }
    }

    fn judge_reaction(&mut self, input: Input, before: Line, was_sending: bool) {
        let watch = &mut self.watch;
        let line = self.line;
        match input {
            Input::Network(Network::Incoming) if watch.step.is_answer_due => {
                watch.require(Rule::CallBackIsAnswered, line != Line::Free);
            }
            Input::Network(Network::Connected) | Input::Invite(_) | Input::Reset { .. } if line.is_up() => {
                let is_silent =
                    line.dialled().is_some_and(|dialled| dialled.trigger == Trigger::Reconfiguration);
                watch.require(Rule::ConnectedCallIsUsed, self.vehicle.modem.answers != is_silent);
            }
            Input::Invite(Outcome::Failed) if watch.step.is_first_try => {
                let is_on_circuit =
                    line.dialled().is_some_and(|dialled| dialled.domain == Domain::CircuitSwitched);
                watch.require(Rule::OtherDomainIsTriedAtOnce, is_on_circuit);
            }
            Input::Invite(Outcome::DeliveredButBusy)
                if watch.incident.time.is_some() && !watch.is_unreported =>
            {
                watch.require(Rule::BusyCentreIsLeftAlone, watch.session.is_none());
            }
            Input::SlowRelease => {
                watch.require(Rule::HiccupCostsSeconds, matches!(line, Line::Ringing { .. }))
            }
            Input::Button if before.dialled().is_some() && !before.is_to_112() => {
                watch.require(Rule::EmergencyEndsTest, watch.incident.trigger == Some(Trigger::Manual));
            }
            _ => {}
        }
        let is_acknowledged = matches!(input, Input::Ack | Input::Reset { .. })
            || matches!(input, Input::Hlack(bits) if bits != CLEAR_DOWN);
        if was_sending && !self.vehicle.modem.is_sending && !is_acknowledged {
            let is_t7 = input == Input::Tick && line.is_up();
            let has_t7 = watch.step.has_expired[Timeout::T7 as usize];
            watch.require(Rule::FailureIsAnEvent, watch.step.has_msd_failed && (has_t7 || !is_t7));
        }
    }

    fn judge_dialling(&mut self) {
        let watch = &mut self.watch;
        let is_under_way = watch.session.is_some() && watch.stall <= LONGEST_STALL;
        watch.require(Rule::CrashIsReported, !watch.is_unreported || is_under_way);
        let Some(session) = watch.session.clone() else { return };
        let domains = 1 + u8::from(self.setting.coverage.ims_emergency);
        let is_within_limit = |most| session.tries <= 2 * most * domains + session.spare_tries;
        watch.require(Rule::AttemptsAreLimited, self.setting.attempts.is_none_or(is_within_limit));
        if session.is_answered || session.tries == 0 || self.unreleased.is_some() {
            return;
        }
        let is_first = session.tries <= domains && session.spare_tries == 0;
        let is_due = session.since_try >= if is_first { FIRST_RETRY } else { DIAL_INTERVAL };
        match self.line {
            Line::Free => watch.require(Rule::HiccupCostsSeconds, !is_due),
            Line::PickingUp { .. } | Line::Up { dialled: None, .. } => {
                watch.require(Rule::NoCallerHoldsUpTheEcall, !is_due || self.vehicle.modem.is_sending);
            }
            Line::Ringing { .. } | Line::Up { .. } => {}
        }
    }

    fn judge_call(&mut self) {
        let watch = &mut self.watch;
        let line = self.line;
        let call = watch.call.clone();
        // In an eCall, only a transfer, its tones, or a call centre with no modem may hold up the push.
        if watch.is_unreported && line.is_up() && line.is_to_112() {
            let is_held_up =
                watch.is_muted || !self.infos.is_empty() || call.pushes >= MOST_UNANSWERED_PUSHES;
            watch.require(Rule::CrashIsReported, call.has_tried || is_held_up);
        }
        watch.require(
            Rule::SpeechComesBack,
            !watch.is_muted || (line.is_up() && call.muted_for < LONGEST_MUTE),
        );
        let is_silent = line.dialled().is_some_and(|dialled| dialled.trigger == Trigger::Reconfiguration);
        let may_mute = (call.may_use_modem || call.has_had_tones) && !is_silent;
        watch.require(Rule::NoNeedlessTones, !watch.is_muted || may_mute);
        let is_in_time = match line {
            Line::Free => true,
            Line::Ringing { age, .. } => age < DIAL_TIMEOUT,
            Line::PickingUp { age } => age < ANSWER_TIMEOUT,
            Line::Up { age, .. } => age < T2,
        };
        watch.require(Rule::EveryWaitEnds, is_in_time);
    }
}
