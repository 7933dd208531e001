//! The vehicle's state machine. It knows nothing of audio or of the host's clock.
//!
//! Each input has a function that matches on every state and gives the next. Only [`Procedure::enter`]
//! writes the state, and muting follows from it there. This file has the way to a call and out of it;
//! `connected.rs` has what happens within one.

use super::attempts::Attempts;
use super::domain::{Coverage, Domain, Outcome};
use super::modem::Modem;
use super::report::{Report, StampedMsd};
use super::state::{Bearer, Call, InviteMsd, Party, Phase, State, Try};
use super::types::{Indication, Network, Timeout, Trigger, VehicleAction, VehicleConfig};
use super::window::Window;
use crate::call::timer::{Millis, Timer};
use crate::queue::Queue;

#[derive(Clone, Debug)]
pub(super) struct Procedure<M> {
    pub(super) config: VehicleConfig,
    pub(super) coverage: Coverage,
    pub(super) state: State,
    /// Whether the latest incident still has to be reported.
    pub(super) is_owed: bool,
    /// Whether the call centre that answered has been told of a crash, by the eCall flag or by an MSD.
    pub(super) is_crash_announced: bool,
    /// How that call centre takes an MSD that it has not asked for.
    pub(super) bearer: Bearer,
    pub(super) attempts: Attempts,
    pub(super) latest_try: Try,
    /// From a `HangUp` until the host reports the release. While the timer runs, reports are about the old call.
    pub(super) release: Option<Timer>,
    /// What was left of an attempt that seemed to fail. The report may have been the late release of
    /// another call, and then the attempt can still connect.
    pub(super) failed_attempt: Timer,
    pub(super) window: Option<Window>,
    pub(super) is_muted: bool,
    pub(super) report: Report,
    pub(super) actions: Queue<VehicleAction>,
    pub(super) modem: M,
}

impl<M: Modem> Procedure<M> {
    #[inline(always)]
    pub(super) const fn new(config: VehicleConfig, modem: M) -> Self {
        Self {
            config,
            coverage: Coverage::CIRCUIT_ONLY,
            state: State::Idle,
            is_owed: false,
            is_crash_announced: false,
            bearer: Bearer::Modem,
            attempts: Attempts::new(&config),
            latest_try: NO_TRY,
            release: None,
            failed_attempt: Timer::EXPIRED,
            window: None,
            is_muted: false,
            report: Report::EMPTY,
            actions: Queue::EMPTY,
            modem,
        }
    }

    /// Counts the timers down. The next input, or [`Self::run_timers`], acts on those that expire.
    pub(super) fn advance(&mut self, elapsed: Millis) {
        self.attempts.advance(elapsed);
        self.report.advance(elapsed);
        self.release = self.release.map(|release| release.after(elapsed));
        self.failed_attempt = self.failed_attempt.after(elapsed);
        self.window = self.window.map(|window| window.after(elapsed));
        self.enter(self.state.after(elapsed));
    }

    pub(super) fn run_timers(&mut self) {
        self.step_to(self.state);
    }

    pub(super) fn set_msd(&mut self, msd: StampedMsd) {
        let has_new_time = self.report.set(msd, self.state != State::Idle) && self.is_owed;
        let next = match self.state {
            // The MSD that is under way has the wrong time.
            State::Connected(call) if has_new_time && call.has_current_msd() => {
                State::Connected(self.outdated(call))
            }
            State::Dialling { .. } if has_new_time => self.outdate_invite(),
            state => state,
        };
        self.enter(next);
    }

    pub(super) fn set_coverage(&mut self, coverage: Coverage) {
        self.coverage = coverage;
        if self.state == State::Waiting {
            self.attempts.try_other_domain(coverage);
        }
        self.run_timers();
    }

    /// Says whether it was taken up. Only a test or a reconfiguration can be turned down.
    pub(super) fn trigger(&mut self, trigger: Trigger) -> bool {
        let next = match trigger {
            Trigger::Automatic => self.on_crash(),
            Trigger::Manual => self.on_button(),
            Trigger::Test | Trigger::Reconfiguration if self.state == State::Idle => {
                self.begin_session(trigger)
            }
            Trigger::Test | Trigger::Reconfiguration => return false,
        };
        self.step_to(next);
        true
    }

    pub(super) fn cancel(&mut self) -> bool {
        let is_calling = match self.state {
            State::Triggered { .. } | State::Waiting | State::Dialling { .. } => true,
            State::Idle | State::Answering { .. } | State::Connected(_) => false,
        };
        if !is_calling || self.attempts.has_connected || self.report.trigger() != Trigger::Manual {
            return false;
        }
        self.free_line();
        self.is_owed = false;
        self.report.return_to_earlier();
        self.stay_registered();
        self.indicate(Indication::Cancelled);
        self.step_to(State::Idle);
        true
    }

    pub(super) fn end_session(&mut self) -> bool {
        if self.state == State::Idle {
            return false;
        }
        self.free_line();
        let next = self.end(Indication::Ended);
        self.step_to(next);
        true
    }

    pub(super) fn network(&mut self, event: Network) {
        let next = match event {
            Network::Connected => self.on_connected(Outcome::NotAcknowledged),
            Network::Dropped | Network::Cleared => self.on_released(event),
            Network::Incoming => self.on_incoming(),
        };
        self.step_to(next);
    }

    pub(super) fn invite_outcome(&mut self, outcome: Outcome) {
        let next = match (outcome, self.state) {
            // No INVITE of ours is under way.
            (_, State::Answering { .. } | State::Connected(_)) => self.state,
            (Outcome::Acknowledged | Outcome::Refused | Outcome::NotAcknowledged, _) => {
                self.on_connected(outcome)
            }
            (Outcome::DeliveredButBusy, State::Dialling { .. }) => self.on_busy(),
            // The release that seemed to end this attempt was another call's.
            (Outcome::DeliveredButBusy, State::Idle | State::Waiting)
                if !self.failed_attempt.has_expired() && self.latest_try.invite == InviteMsd::Current =>
            {
                self.on_busy()
            }
            (Outcome::DeliveredButBusy | Outcome::Failed, _) => self.on_released(Network::Dropped),
        };
        self.step_to(next);
    }

    /// The MSD for the INVITE that is being made, or else for an INFO.
    pub(super) fn send_msd(&mut self) -> Option<StampedMsd> {
        if !self.report.has_msd() || self.report.trigger() == Trigger::Reconfiguration {
            return None;
        }
        match self.state {
            State::Dialling { .. } => {
                self.report.count_from_received();
                self.latest_try.count = self.report.incident.sent.saturating_add(1);
                // A second taking may be for the log, and not for the INVITE.
                if self.latest_try.invite == InviteMsd::NotTaken {
                    self.latest_try.invite = InviteMsd::Current;
                }
            }
            State::Connected(call) => {
                // Its outcome is awaited before anything is pushed.
                let push_pause = if call.has_outdated_info { call.push_pause } else { Timer(self.config.t7) };
                self.enter(State::Connected(Call {
                    infos: call.infos.saturating_add(1),
                    push_pause,
                    ..call
                }));
            }
            State::Idle | State::Triggered { .. } | State::Waiting | State::Answering { .. } => return None,
        }
        self.report.begin_msd();
        self.report.stamped()
    }

    /// Enters `next`, and then wherever its timers and the modem lead from there.
    pub(super) fn step_to(&mut self, next: State) {
        self.enter(next);
        loop {
            let next = self.on_time();
            if next == self.state {
                break;
            }
            self.enter(next);
        }
        // Not before, so that a phase that ends at once does not click in the loudspeaker.
        if let State::Connected(call) = self.state {
            let mute = call.phase.mutes(self.modem.tones_sound());
            if self.set_muted(mute) {
                self.indicate(if mute { Indication::SendingData } else { Indication::Speaking });
            }
        }
    }

    /// The one place where the state changes.
    pub(super) fn enter(&mut self, next: State) {
        match (self.state, next) {
            (_, State::Connected(call)) => {
                let may_answer = call.phase != Phase::GivenUp && call.party != Party::Reconfiguration;
                self.modem.answer_requests(self.report.has_msd() && may_answer);
            }
            (State::Connected(call), _) => self.after_call(call),
            _ => {}
        }
        self.state = next;
    }

    /// Only a call that has connected begins T9 anew.
    fn after_call(&mut self, call: Call) {
        self.modem.end_call();
        match call.party {
            Party::Emergency | Party::Test => self.window = Some(Window::new(&self.config)),
            Party::Reconfiguration => self.stay_registered(),
            Party::Caller | Party::CallBack => {
                self.window = self.window.map(|window| window.after_call_back(&self.config));
            }
        }
    }

    fn on_crash(&mut self) -> State {
        match self.state {
            _ if self.is_in_service_call() => self.interrupt(Trigger::Automatic),
            State::Idle | State::Triggered { .. } | State::Waiting => self.begin_session(Trigger::Automatic),
            // To hang up would cost time, and the MSD will have the flag.
            State::Dialling { .. } => {
                self.begin_incident(Trigger::Automatic, false);
                self.outdate_invite()
            }
            State::Connected(call @ Call { party: Party::Emergency, .. }) => {
                self.begin_incident(Trigger::Automatic, true);
                self.attempts.on_connected(&self.config);
                State::Connected(self.after_crash(call))
            }
            State::Answering { .. } | State::Connected(_) => self.interrupt(Trigger::Automatic),
        }
    }

    fn on_button(&mut self) -> State {
        match self.state {
            _ if self.is_in_service_call() => self.interrupt(Trigger::Manual),
            State::Idle => self.begin_session(Trigger::Manual),
            State::Answering { .. } | State::Connected(Call { party: Party::Caller, .. })
                if !self.is_owed =>
            {
                self.interrupt(Trigger::Manual)
            }
            // An eCall is under way, or a call centre is on the line.
            State::Triggered { .. }
            | State::Waiting
            | State::Dialling { .. }
            | State::Answering { .. }
            | State::Connected(_) => self.state,
        }
    }

    /// Whether the session is about a test or a reconfiguration, even as a call-back.
    fn is_in_service_call(&self) -> bool {
        let is_service =
            matches!(self.state, State::Connected(Call { party: Party::Test | Party::Reconfiguration, .. }));
        is_service || (self.state != State::Idle && !self.report.trigger().is_emergency())
    }

    /// Gives up whatever holds the line, for an emergency.
    fn interrupt(&mut self, trigger: Trigger) -> State {
        self.free_line();
        self.close_service_call();
        self.begin_session(trigger)
    }

    fn outdate_invite(&mut self) -> State {
        if self.latest_try.invite == InviteMsd::Current {
            self.latest_try.invite = InviteMsd::Outdated;
        }
        self.state
    }

    fn on_connected(&mut self, outcome: Outcome) -> State {
        match self.state {
            // A call that connects just as we hang up is gone all the same.
            _ if self.is_releasing() => self.state,
            State::Dialling { .. } => self.connect_outgoing(outcome),
            State::Idle | State::Triggered { .. } | State::Waiting if !self.failed_attempt.has_expired() => {
                self.connect_outgoing(outcome)
            }
            State::Answering { .. } => self.connect_incoming(),
            State::Idle | State::Triggered { .. } | State::Waiting | State::Connected(_) => self.state,
        }
    }

    pub(super) fn on_released(&mut self, event: Network) -> State {
        self.release = None;
        match self.state {
            State::Idle | State::Triggered { .. } | State::Waiting => self.state,
            State::Dialling { timeout } => {
                if self.latest_try.trigger.is_emergency() {
                    self.failed_attempt = timeout;
                }
                // This may be that release, and a module cannot dial until it is done.
                if self.latest_try.may_be_blocked {
                    self.attempts.repeat_try();
                } else {
                    self.attempts.on_failed(self.latest_try.domain, self.coverage);
                }
                State::Waiting
            }
            State::Answering { .. } => self.after_caller(),
            State::Connected(call) => self.on_call_ended(call, event == Network::Cleared),
        }
    }

    /// `is_on_purpose`: by a release in the normal way, or by a clear-down.
    pub(super) fn on_call_ended(&mut self, call: Call, is_on_purpose: bool) -> State {
        let is_crash = self.report.trigger() == Trigger::Automatic;
        let can_have_known = call.unheard.has_expired() && (self.is_crash_announced || !is_crash);
        match call.party {
            _ if !self.is_owed => self.end(Indication::Ended),
            Party::Test | Party::Reconfiguration => self.end(Indication::Ended),
            Party::Caller if !self.attempts.has_connected => self.after_caller(),
            _ if is_on_purpose && can_have_known => self.end(Indication::Ended),
            Party::Emergency | Party::Caller | Party::CallBack => {
                self.attempts.on_dropped(&self.config, self.latest_try.domain);
                self.redial()
            }
        }
    }

    fn on_busy(&mut self) -> State {
        self.release = None;
        self.report.count_as_received(self.latest_try.count);
        if self.latest_try.invite != InviteMsd::Current {
            self.attempts.on_failed(self.latest_try.domain, self.coverage);
            return State::Waiting;
        }
        self.report.hold_time();
        self.window = Some(Window::new(&self.config));
        self.end(Indication::Busy)
    }

    fn on_incoming(&mut self) -> State {
        self.release = None;
        let is_in_window = self.window.is_some_and(Window::answers);
        let answers = match self.state {
            State::Idle => is_in_window,
            // It may be the call centre, but it must not hold up an attempt that is due.
            State::Waiting => {
                !self.attempts.until_next().has_expired()
                    && (is_in_window || self.window_from_trigger().answers())
            }
            State::Triggered { .. }
            | State::Dialling { .. }
            | State::Answering { .. }
            | State::Connected(_) => false,
        };
        if !answers {
            return self.state;
        }
        self.actions.push(VehicleAction::Answer);
        State::Answering { timeout: self.callers_time() }
    }

    /// Whether a caller would keep the vehicle from an eCall that 112 has yet to answer.
    pub(super) fn awaits_112(&self) -> bool {
        self.is_owed && !self.attempts.has_connected
    }

    pub(super) fn callers_time(&self) -> Timer {
        let timeout = Timer(self.config.answer_timeout);
        if self.awaits_112() { timeout.min(self.attempts.until_next()) } else { timeout }
    }

    fn on_time(&mut self) -> State {
        match self.state {
            State::Idle => {
                self.run_window();
                State::Idle
            }
            // The incident has had to be forgotten.
            State::Triggered { .. } | State::Waiting | State::Dialling { .. }
                if !self.report.incident.exists() =>
            {
                self.free_line();
                self.give_up()
            }
            State::Triggered { t1 } if t1.has_expired() => self.begin_dialling(),
            State::Waiting if self.attempts.are_spent() => self.give_up(),
            State::Waiting if self.attempts.until_next().has_expired() && !self.is_releasing() => self.dial(),
            State::Dialling { timeout } if timeout.has_expired() => {
                self.hang_up();
                self.attempts.on_failed(self.latest_try.domain, self.coverage);
                State::Waiting
            }
            State::Answering { timeout } if timeout.has_expired() => {
                self.hang_up();
                self.after_caller()
            }
            State::Connected(call) if call.limit.has_expired() => self.on_call_limit(call),
            State::Connected(call) => State::Connected(self.next_phase(call)),
            State::Triggered { .. } | State::Waiting | State::Dialling { .. } | State::Answering { .. } => {
                self.state
            }
        }
    }

    fn dial(&mut self) -> State {
        let trigger = self.report.trigger();
        let domain = self.attempts.begin_try(&self.config, self.coverage);
        let may_be_blocked = self.release.take().is_some();
        self.latest_try = Try { trigger, domain, invite: InviteMsd::NotTaken, count: 0, may_be_blocked };
        self.failed_attempt = Timer::EXPIRED;
        self.report.count_from_received();
        self.actions.push(match domain {
            Some(Domain::Ims) if trigger != Trigger::Reconfiguration => VehicleAction::DialIms(trigger),
            Some(Domain::Ims | Domain::ImsInBand) => VehicleAction::DialImsInBand(trigger),
            // With no coverage known, a module still searches for any network that takes 112.
            Some(Domain::CircuitSwitched) | None => VehicleAction::Dial(trigger),
        });
        // Time must pass, or timers of zero would dial and hang up without end.
        State::Dialling { timeout: Timer(self.config.dial_timeout.max(1)) }
    }

    fn on_call_limit(&mut self, call: Call) -> State {
        if call.party == Party::Caller && self.awaits_112() {
            // The caller has asked in time, and T7 ends this wait.
            if let Phase::Sending { .. } = call.phase {
                return State::Connected(self.next_phase(call));
            }
            self.hang_up();
            return self.after_caller();
        }
        self.actions.push(VehicleAction::Expired(Timeout::T2));
        self.hang_up();
        if call.party == Party::Caller { self.on_call_ended(call, true) } else { self.end(Indication::Ended) }
    }

    fn begin_incident(&mut self, trigger: Trigger, is_during_ecall: bool) {
        let was_emergency = self.report.trigger().is_emergency();
        let keeps_earlier = match trigger {
            Trigger::Automatic => false,
            Trigger::Manual => was_emergency,
            Trigger::Test => was_emergency && self.window.is_some_and(Window::answers),
            Trigger::Reconfiguration => true,
        };
        self.report.begin_incident(trigger, is_during_ecall, keeps_earlier);
        self.is_owed = true;
        self.is_crash_announced &= is_during_ecall;
        self.attempts = Attempts::new(&self.config);
    }

    fn begin_session(&mut self, trigger: Trigger) -> State {
        self.begin_incident(trigger, false);
        self.outdate_invite();
        if trigger != Trigger::Manual || self.config.t1 == 0 {
            return self.begin_dialling();
        }
        self.leave_call();
        self.indicate(Indication::Triggered);
        State::Triggered { t1: Timer(self.config.t1) }
    }

    fn begin_dialling(&mut self) -> State {
        let is_emergency = self.report.trigger().is_emergency();
        self.attempts =
            if is_emergency { Attempts::new(&self.config) } else { Attempts::only_one(&self.config) };
        self.redial()
    }

    pub(super) fn redial(&mut self) -> State {
        self.leave_call();
        self.report.count_from_received();
        if !self.attempts.are_spent() {
            self.indicate(Indication::Dialling);
        }
        State::Waiting
    }

    /// An incoming call has ended without taking an MSD, so it has not stood in for an eCall.
    fn after_caller(&mut self) -> State {
        if !self.is_owed {
            return self.end(Indication::Ended);
        }
        self.attempts.promise_next();
        self.redial()
    }

    pub(super) fn is_releasing(&self) -> bool {
        self.release.is_some_and(|release| !release.has_expired())
    }

    pub(super) fn hang_up(&mut self) {
        self.actions.push(VehicleAction::HangUp);
        self.release = Some(Timer(self.config.release_timeout));
        self.set_muted(false);
    }

    /// Comes once on each way out of a call, before the occupants are told what is next.
    fn leave_call(&mut self) {
        self.set_muted(false);
        if matches!(self.state, State::Connected(call) if call.has_msd_under_way()) {
            self.actions.push(VehicleAction::MsdFailed);
        }
    }

    fn free_line(&mut self) {
        if let State::Dialling { .. } | State::Answering { .. } | State::Connected(_) = self.state {
            self.hang_up();
        }
    }

    fn give_up(&mut self) -> State {
        if self.report.trigger() != Trigger::Reconfiguration {
            self.actions.push(VehicleAction::MsdFailed);
        }
        self.end(Indication::Failed)
    }

    /// There is nothing more to dial for.
    fn end(&mut self, indication: Indication) -> State {
        self.leave_call();
        self.indicate(indication);
        self.is_owed = false;
        if self.report.trigger().is_emergency() {
            // An attempt may have rung at the call centre, even if none has connected.
            let since_trigger = self.window_from_trigger();
            self.window = Some(self.window.map_or(since_trigger, |window| window.or_longer(since_trigger)));
        } else {
            self.close_service_call();
            self.stay_registered();
        }
        State::Idle
    }

    /// An operator's call-back must not get the MSD of a test.
    fn close_service_call(&mut self) {
        let trigger = self.report.trigger();
        if trigger == Trigger::Reconfiguration || (trigger == Trigger::Test && self.report.earlier.exists()) {
            self.report.return_to_earlier();
        }
    }

    fn window_from_trigger(&self) -> Window {
        let age = if self.report.incident.exists() { self.report.incident.age() } else { Millis::MAX };
        Window::new(&self.config).after(age)
    }

    fn stay_registered(&mut self) {
        self.window = self.window.or(Some(Window::without_answering(&self.config)));
    }

    fn run_window(&mut self) {
        let Some(window) = &mut self.window else { return };
        if window.t9.take_if(|t9| t9.has_expired()).is_some() {
            self.actions.push(VehicleAction::MayDeregister);
        }
        if window.t10.has_expired() {
            self.window = None;
            self.report.forget();
            self.actions.push(VehicleAction::Deregister);
        }
        if !self.report.incident.exists() && self.failed_attempt.has_expired() {
            self.latest_try = NO_TRY;
            self.is_crash_announced = false;
            self.bearer = Bearer::Modem;
            self.attempts = Attempts::new(&self.config);
        }
    }

    /// Says whether that is a change.
    fn set_muted(&mut self, mute: bool) -> bool {
        let changes = core::mem::replace(&mut self.is_muted, mute) != mute;
        if changes {
            self.actions.push(if mute { VehicleAction::Mute } else { VehicleAction::Unmute });
        }
        changes
    }

    pub(super) fn indicate(&mut self, indication: Indication) {
        self.actions.push(VehicleAction::Indicate(indication));
    }
}

const NO_TRY: Try = Try {
    trigger: Trigger::Manual,
    domain: None,
    invite: InviteMsd::NotTaken,
    count: 0,
    may_be_blocked: false,
};
