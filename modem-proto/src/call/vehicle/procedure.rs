//! The vehicle's state machine. It knows nothing of audio or of the host's clock.
//!
//! Each input has a function that matches on every state and gives the next. Only [`Procedure::enter`]
//! writes the state, and muting follows from it there.

use super::attempts::Attempts;
use super::modem::Modem;
use super::record::Record;
use super::state::{Call, CallBackWindow, Party, Phase, State};
use super::types::{Indication, Network, Trigger, VehicleAction, VehicleConfig};
use crate::IvsEvent;
use crate::call::hlack::CLEAR_DOWN;
use crate::call::timer::{Millis, Timer};
use crate::queue::Queue;
use modem_core::Msd;

/// The operator has no reason to ask for the MSD of a crash during the call, so one lost push must not be the end.
const CRASH_PUSHES: u8 = 3;

#[derive(Clone, Debug)]
pub(super) struct Procedure<M> {
    pub(super) config: VehicleConfig,
    pub(super) state: State,
    /// Whether the latest incident still has to be reported.
    pub(super) is_owed: bool,
    pub(super) attempts: Attempts,
    /// Runs from a `HangUp` until the host reports the release. Until then, reports are about the old call.
    pub(super) release: Timer,
    /// What was left of an attempt that seemed to fail. The report may have been the late release of
    /// another call, and then the attempt can still connect.
    pub(super) failed_attempt: Timer,
    pub(super) call_back: Option<CallBackWindow>,
    pub(super) is_muted: bool,
    pub(super) record: Record,
    pub(super) actions: Queue<VehicleAction>,
    pub(super) modem: M,
}

impl<M: Modem> Procedure<M> {
    #[inline(always)]
    pub(super) const fn new(config: VehicleConfig, modem: M) -> Self {
        Self {
            config,
            state: State::Idle,
            is_owed: false,
            attempts: Attempts::new(&config),
            release: Timer::EXPIRED,
            failed_attempt: Timer::EXPIRED,
            call_back: None,
            is_muted: false,
            record: Record::EMPTY,
            actions: Queue::EMPTY,
            modem,
        }
    }

    /// Counts the timers down. The next input, or [`Self::run_timers`], acts on those that expire.
    pub(super) fn advance(&mut self, elapsed: Millis) {
        self.attempts.advance(elapsed);
        self.record.advance(elapsed);
        self.release = self.release.after(elapsed);
        self.failed_attempt = self.failed_attempt.after(elapsed);
        self.call_back = self.call_back.map(|window| window.after(elapsed));
        self.enter(self.state.after(elapsed));
    }

    pub(super) fn run_timers(&mut self) {
        self.step_to(self.state);
    }

    pub(super) fn set_msd(&mut self, msd: Msd) {
        let has_new_time = self.record.set(msd);
        let next = match self.state {
            // The MSD on the line has the wrong time.
            State::Connected(call @ Call { phase: Phase::Sending { is_current: true, .. }, .. })
                if has_new_time && self.is_owed =>
            {
                State::Connected(outdated(call))
            }
            state => state,
        };
        self.enter(next);
    }

    /// The MSD for the transmission that has begun.
    pub(super) fn take_msd(&mut self) -> Option<Msd> {
        let State::Connected(call @ Call { phase: Phase::Sending { .. }, .. }) = self.state else {
            return None;
        };
        let push_pause = Timer(self.config.dial_interval);
        self.enter(State::Connected(Call { phase: call.phase.with_msd_current(true), push_pause, ..call }));
        self.record.stamped()
    }

    pub(super) fn trigger(&mut self, trigger: Trigger) {
        let next = match trigger {
            Trigger::Automatic => self.on_crash(),
            Trigger::Manual => self.on_button(),
        };
        self.step_to(next);
    }

    pub(super) fn cancel(&mut self) -> bool {
        let is_calling = match self.state {
            State::Triggered { .. } | State::Waiting | State::Dialling { .. } => true,
            State::Idle | State::Answering { .. } | State::Connected(_) => false,
        };
        if !is_calling || self.attempts.has_connected() || self.record.trigger() != Trigger::Manual {
            return false;
        }
        if let State::Dialling { .. } = self.state {
            self.hang_up();
        }
        self.is_owed = false;
        self.record.cancel_incident();
        self.indicate(Indication::Cancelled);
        self.step_to(State::Idle);
        true
    }

    pub(super) fn network(&mut self, event: Network) {
        // A call that connects just as we hang up is gone all the same. Any other report shows that the line is free.
        if event != Network::Connected {
            self.release = Timer::EXPIRED;
        }
        let next = match event {
            Network::Connected if !self.release.has_expired() => self.state,
            Network::Connected => self.on_connected(),
            Network::Dropped | Network::Cleared => self.on_released(event),
            Network::Incoming => self.on_incoming(),
        };
        self.step_to(next);
    }

    pub(super) fn modem_event(&mut self, event: IvsEvent) {
        self.actions.push(VehicleAction::Modem(event));
        if let State::Connected(call) = self.state {
            let next = self.on_modem_event(call, event);
            self.enter(next);
        }
    }

    /// Enters `next`, and then wherever its timers and the modem lead from there.
    fn step_to(&mut self, next: State) {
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
    fn enter(&mut self, next: State) {
        if let State::Connected(call) = next {
            self.modem.answer_requests(self.record.has_msd() && call.phase != Phase::GivenUp);
        } else {
            self.leave_call();
        }
        self.state = next;
    }

    fn on_crash(&mut self) -> State {
        match self.state {
            State::Idle | State::Triggered { .. } | State::Waiting => self.begin_ecall(Trigger::Automatic),
            // To hang up would cost time, and the MSD will have the flag.
            State::Dialling { .. } => {
                self.begin_incident(Trigger::Automatic, false);
                self.state
            }
            State::Connected(call @ Call { party: Party::Emergency, .. }) => {
                self.begin_incident(Trigger::Automatic, true);
                self.attempts.on_connected(&self.config);
                State::Connected(Call { limit: Timer(self.config.t2), ..outdated(call) })
            }
            State::Answering { .. }
            | State::Connected(Call { party: Party::Caller | Party::CallBack, .. }) => {
                self.hang_up();
                self.begin_ecall(Trigger::Automatic)
            }
        }
    }

    fn on_button(&mut self) -> State {
        match self.state {
            State::Idle => self.begin_ecall(Trigger::Manual),
            State::Answering { .. } | State::Connected(Call { party: Party::Caller, .. })
                if !self.is_owed =>
            {
                self.hang_up();
                self.begin_ecall(Trigger::Manual)
            }
            // An eCall is under way, or a call centre is on the line.
            State::Triggered { .. }
            | State::Waiting
            | State::Dialling { .. }
            | State::Answering { .. }
            | State::Connected(_) => self.state,
        }
    }

    fn on_connected(&mut self) -> State {
        match self.state {
            State::Dialling { .. } => self.connect(Party::Emergency),
            State::Idle | State::Triggered { .. } | State::Waiting if !self.failed_attempt.has_expired() => {
                self.connect(Party::Emergency)
            }
            State::Answering { .. } => self.connect(Party::Caller),
            State::Idle | State::Triggered { .. } | State::Waiting | State::Connected(_) => self.state,
        }
    }

    fn on_released(&mut self, event: Network) -> State {
        match self.state {
            State::Idle | State::Triggered { .. } | State::Waiting => self.state,
            State::Dialling { timeout } => {
                self.failed_attempt = timeout;
                State::Waiting
            }
            State::Answering { .. } | State::Connected(Call { party: Party::Caller, .. }) => {
                self.after_caller()
            }
            State::Connected(Call { party: Party::Emergency | Party::CallBack, .. }) => {
                if event == Network::Cleared || !self.is_owed {
                    return self.end(Indication::Ended);
                }
                self.attempts.on_dropped(&self.config);
                self.redial()
            }
        }
    }

    fn on_incoming(&mut self) -> State {
        let answers = match self.state {
            State::Idle => self.call_back.is_some_and(|window| !window.t10.has_expired()),
            // It may be the call centre, but it must not hold up an attempt that is due.
            State::Waiting => !self.attempts.is_next_due(),
            State::Triggered { .. }
            | State::Dialling { .. }
            | State::Answering { .. }
            | State::Connected(_) => false,
        };
        if !answers {
            return self.state;
        }
        self.actions.push(VehicleAction::Answer);
        State::Answering { timeout: Timer(self.config.answer_timeout) }
    }

    fn on_time(&mut self) -> State {
        match self.state {
            State::Idle => {
                self.run_call_back_window();
                State::Idle
            }
            State::Triggered { t1 } if t1.has_expired() => self.begin_dialling(),
            State::Waiting if self.attempts.are_spent() => self.end(Indication::Failed),
            State::Waiting if self.attempts.is_next_due() && self.release.has_expired() => {
                self.attempts.count(&self.config);
                self.actions.push(VehicleAction::Dial(self.record.trigger()));
                // Time must pass, or timers of zero would dial and hang up without end.
                State::Dialling { timeout: Timer(self.config.dial_timeout.max(1)) }
            }
            State::Dialling { timeout } if timeout.has_expired() => {
                self.hang_up();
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

    fn on_call_limit(&mut self, call: Call) -> State {
        match (call.party, call.phase) {
            // The caller has asked in time, and T7 ends this wait.
            (Party::Caller, Phase::Sending { .. }) if self.is_owed => State::Connected(self.next_phase(call)),
            (Party::Caller, _) => {
                self.hang_up();
                self.after_caller()
            }
            (Party::Emergency | Party::CallBack, _) => {
                self.hang_up();
                self.end(Indication::Ended)
            }
        }
    }

    fn next_phase(&mut self, call: Call) -> Call {
        let may_push = call.pushes > 0 && call.push_pause.has_expired() && self.record.has_msd();
        let phase = match call.phase {
            Phase::Speech | Phase::Overrun | Phase::GivenUp if may_push => return self.push(call),
            Phase::Speech if self.modem.tones_sound() => Phase::Tones { limit: Timer(self.config.t5) },
            Phase::AwaitingStart { t3, t5 } if t3.has_expired() || t5.has_expired() => {
                self.modem.stop_sending();
                if t5.has_expired() { Phase::Overrun } else { call.phase }
            }
            Phase::Sending { t7, .. } if t7.has_expired() => {
                self.modem.stop_sending();
                Phase::GivenUp
            }
            Phase::AwaitingAck { t6: limit } | Phase::Tones { limit } if limit.has_expired() => {
                Phase::Overrun
            }
            Phase::Tones { .. } | Phase::Overrun | Phase::GivenUp
                if self.modem.is_centre_silent() && !self.modem.tones_sound() =>
            {
                Phase::Speech
            }
            Phase::GivenUp if self.modem.is_centre_acknowledging() => Phase::Overrun,
            Phase::Speech
            | Phase::AwaitingStart { .. }
            | Phase::Sending { .. }
            | Phase::AwaitingAck { .. }
            | Phase::Tones { .. }
            | Phase::Overrun
            | Phase::GivenUp => call.phase,
        };
        Call { phase, ..call }
    }

    fn on_modem_event(&mut self, call: Call, event: IvsEvent) -> State {
        let with = |phase| Call { phase, ..call };
        State::Connected(match event {
            IvsEvent::SendingMsd(_) => {
                let message_id = self.record.begin_msd();
                self.actions.push(VehicleAction::RefreshMsd(message_id));
                with(Phase::Sending { t7: Timer(self.config.t7), is_current: false })
            }
            IvsEvent::AckReceived => {
                Call { phase: Phase::AwaitingAck { t6: Timer(self.config.t6) }, ..self.delivered(call) }
            }
            IvsEvent::HlackReceived(bits) => {
                self.actions.push(VehicleAction::Acknowledged(bits));
                if bits & CLEAR_DOWN != 0 {
                    self.hang_up();
                    return self.end(Indication::Ended);
                }
                match call.phase {
                    Phase::Sending { .. } => {
                        Call { phase: Phase::Tones { limit: Timer(self.config.t6) }, ..self.delivered(call) }
                    }
                    Phase::AwaitingAck { t6 } => with(Phase::Tones { limit: t6 }),
                    Phase::Speech
                    | Phase::AwaitingStart { .. }
                    | Phase::Tones { .. }
                    | Phase::Overrun
                    | Phase::GivenUp => call,
                }
            }
            IvsEvent::Timeout => with(Phase::GivenUp),
            IvsEvent::Pushing
            | IvsEvent::PushUnanswered
            | IvsEvent::ControlSync
            | IvsEvent::ControlLock
            | IvsEvent::Restarting(_) => call,
        })
    }

    /// The MSD on the line has been acknowledged. Only a current one settles the report.
    fn delivered(&mut self, mut call: Call) -> Call {
        if let Phase::Sending { is_current: true, .. } = call.phase {
            self.is_owed = false;
            self.record.hold_time();
            call.pushes = 0;
        }
        if call.party == Party::Caller {
            call.party = Party::CallBack;
            call.limit = Timer(self.config.t2);
        }
        call
    }

    fn begin_incident(&mut self, trigger: Trigger, is_during_ecall: bool) {
        self.record.begin_incident(trigger, is_during_ecall);
        self.is_owed = true;
        self.attempts = Attempts::new(&self.config);
    }

    fn begin_ecall(&mut self, trigger: Trigger) -> State {
        self.begin_incident(trigger, false);
        if trigger == Trigger::Automatic || self.config.t1 == 0 {
            return self.begin_dialling();
        }
        self.indicate(Indication::Triggered);
        State::Triggered { t1: Timer(self.config.t1) }
    }

    fn begin_dialling(&mut self) -> State {
        self.attempts = Attempts::new(&self.config);
        self.redial()
    }

    fn redial(&mut self) -> State {
        self.leave_call();
        self.record.count_afresh();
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

    fn connect(&mut self, party: Party) -> State {
        self.modem.begin_call();
        self.failed_attempt = Timer::EXPIRED;
        let mut call = Call {
            party,
            limit: Timer(self.config.t2),
            phase: Phase::Speech,
            pushes: 0,
            push_pause: Timer::EXPIRED,
        };
        if party == Party::Emergency {
            self.is_owed = true;
            self.attempts.on_connected(&self.config);
            call.pushes = self.config.push.into();
        } else if self.is_owed {
            call.limit = Timer(self.config.answer_timeout);
        }
        // With no MSD there is nothing to mute the occupants for.
        if party != Party::Emergency || !self.record.has_msd() {
            self.indicate(Indication::Speaking);
        } else if self.config.push {
            call = self.push(call);
        } else {
            call.phase = self.awaiting_start();
        }
        State::Connected(call)
    }

    fn push(&mut self, call: Call) -> Call {
        self.modem.send_push();
        Call {
            phase: self.awaiting_start(),
            pushes: call.pushes.saturating_sub(1),
            push_pause: Timer(self.config.dial_interval),
            ..call
        }
    }

    fn awaiting_start(&self) -> Phase {
        Phase::AwaitingStart { t3: Timer(self.config.t3), t5: Timer(self.config.t5) }
    }

    fn hang_up(&mut self) {
        self.actions.push(VehicleAction::HangUp);
        self.release = Timer(self.config.release_timeout);
        self.leave_call();
    }

    fn leave_call(&mut self) {
        self.modem.end_call();
        self.set_muted(false);
    }

    /// There is nothing more to dial for, and the call centre may call back.
    fn end(&mut self, indication: Indication) -> State {
        self.leave_call();
        self.indicate(indication);
        self.is_owed = false;
        let t10 = Timer(self.config.t10.max(self.config.t9));
        self.call_back = Some(CallBackWindow { t9: Some(Timer(self.config.t9)), t10 });
        State::Idle
    }

    fn run_call_back_window(&mut self) {
        let Some(window) = &mut self.call_back else { return };
        if window.t9.take_if(|t9| t9.has_expired()).is_some() {
            self.actions.push(VehicleAction::MayDeregister);
        }
        if window.t10.has_expired() {
            self.call_back = None;
            self.actions.push(VehicleAction::Deregister);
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

    fn indicate(&mut self, indication: Indication) {
        self.actions.push(VehicleAction::Indicate(indication));
    }
}

/// What this call has carried so far does not tell of the incident, so a new MSD is pushed when the line is free.
fn outdated(call: Call) -> Call {
    Call {
        phase: call.phase.with_msd_current(false),
        pushes: CRASH_PUSHES,
        push_pause: Timer::EXPIRED,
        ..call
    }
}
