//! The vehicle's state machine within a connected call: who has the line, and how the MSD gets through.

use super::domain::Outcome;
use super::modem::Modem;
use super::procedure::Procedure;
use super::state::{Bearer, Call, FarModem, InviteMsd, Party, Phase, State};
use super::types::{Indication, Timeout, Trigger, VehicleAction};
use crate::IvsEvent;
use crate::call::hlack::CLEAR_DOWN;
use crate::call::timer::{Millis, SECOND, Timer};
use modem_core::Msd;

/// The operator has no reason to ask for the MSD of a crash during the call, so one lost push must not be the end.
const CRASH_PUSHES: u8 = 3;
/// Speech after which an operator who knows of one crash can have learnt of a further impact.
pub(super) const LISTENING: Millis = 10 * SECOND;

impl<M: Modem> Procedure<M> {
    /// Whether the modem is to hear the line.
    pub(super) fn listens(&self) -> bool {
        matches!(self.state, State::Connected(call) if call.party != Party::Reconfiguration)
    }

    pub(super) fn connect_outgoing(&mut self, outcome: Outcome) -> State {
        let invite = self.latest_try.invite;
        let party = self.dialled_party();
        self.modem.begin_call();
        self.failed_attempt = Timer::EXPIRED;
        self.is_owed = party != Party::Reconfiguration;
        self.is_crash_announced = self.latest_try.trigger == Trigger::Automatic;
        self.attempts.on_connected(&self.config);
        // A call centre that speaks of the MSD has eCall over IMS, and gets no tones (TS 22.101 A.27.3).
        self.bearer = if outcome == Outcome::NotAcknowledged { Bearer::Modem } else { Bearer::Info };
        if self.bearer == Bearer::Info {
            self.report.count_as_received(self.latest_try.count);
        }
        self.report.count_from_received();

        let mut call = Call::new(party, Timer(self.config.t2), self.bearer);
        match (outcome, invite) {
            _ if party == Party::Reconfiguration => {}
            (Outcome::Acknowledged, InviteMsd::Current) => call = self.delivered(call),
            (Outcome::Refused, InviteMsd::Current) => self.actions.push(VehicleAction::MsdFailed),
            (Outcome::Acknowledged | Outcome::Refused, _) => call.pushes = CRASH_PUSHES,
            // With no MSD there is nothing to mute the occupants for.
            _ if !self.report.has_msd() => call.pushes = self.config.push.into(),
            _ if self.config.push => return State::Connected(self.push(Call { pushes: 1, ..call })),
            _ => return State::Connected(Call { phase: self.awaiting_start(), ..call }),
        }
        self.indicate(Indication::Speaking);
        State::Connected(call)
    }

    pub(super) fn dialled_party(&self) -> Party {
        match self.latest_try.trigger {
            Trigger::Manual | Trigger::Automatic => Party::Emergency,
            Trigger::Test => Party::Test,
            Trigger::Reconfiguration => Party::Reconfiguration,
        }
    }

    /// Once 112 has answered, a caller is taken for its operator.
    pub(super) fn connect_incoming(&mut self) -> State {
        self.modem.begin_call();
        self.failed_attempt = Timer::EXPIRED;
        let limit = if self.awaits_112() { self.callers_time() } else { Timer(self.config.t2) };
        let mut call = Call::new(Party::Caller, limit, self.bearer);
        if self.is_owed {
            call.unheard = Timer(LISTENING);
            let is_news = self.report.trigger() == Trigger::Automatic && !self.is_crash_announced;
            call.pushes = (is_news && !self.awaits_112()).into();
        }
        self.indicate(Indication::Speaking);
        State::Connected(call)
    }

    pub(super) fn after_crash(&self, call: Call) -> Call {
        Call { limit: Timer(self.config.t2), unheard: Timer(LISTENING), ..self.outdated(call) }
    }

    /// What this call has carried so far does not tell of the incident, so a new MSD is pushed when the line is free.
    pub(super) fn outdated(&self, call: Call) -> Call {
        let has_outdated_info = call.infos > 0;
        Call {
            phase: call.phase.with_msd_current(false),
            bearer: if call.bearer == Bearer::InfoOrdered { Bearer::Info } else { call.bearer },
            pushes: CRASH_PUSHES,
            // Two INFOs at once could not be told apart by their outcomes.
            push_pause: Timer(if has_outdated_info && call.bearer != Bearer::Modem {
                self.config.t5
            } else {
                0
            }),
            has_outdated_info,
            ..call
        }
    }

    /// The MSD for the transmission that has begun.
    pub(super) fn take_msd(&mut self) -> Option<Msd> {
        let State::Connected(call @ Call { phase: Phase::Sending { number, .. }, .. }) = self.state else {
            return None;
        };
        let push_pause = Timer(self.config.dial_interval);
        self.enter(State::Connected(Call { phase: call.phase.with_msd_current(true), push_pause, ..call }));
        Some(self.report.stamped_as(number)?.padded)
    }

    pub(super) fn info_outcome(&mut self, is_acknowledged: bool) {
        let State::Connected(mut call) = self.state else { return };
        // A host that cannot send the INFO may not have taken an MSD for it.
        if call.infos == 0 && (is_acknowledged || call.bearer != Bearer::InfoOrdered) {
            return;
        }
        let is_current = !call.has_outdated_info;
        call.infos = call.infos.saturating_sub(1);
        call.has_outdated_info &= call.infos > 0;
        if is_acknowledged {
            self.bearer = Bearer::Info;
            call.bearer = Bearer::Info;
            call = self.acknowledged(call, is_current);
        } else {
            self.actions.push(VehicleAction::MsdFailed);
        }
        if call.infos == 0 && call.bearer != Bearer::Modem {
            call.push_pause = Timer::EXPIRED;
        }
        self.step_to(State::Connected(call));
    }

    pub(super) fn modem_event(&mut self, event: IvsEvent) {
        self.actions.push(VehicleAction::Modem(event));
        if let State::Connected(call) = self.state {
            let next = self.on_modem_event(call, event);
            self.enter(next);
        }
    }

    pub(super) fn next_phase(&mut self, mut call: Call) -> Call {
        call.phase = match call.phase {
            _ if call.party == Party::Reconfiguration => Phase::Speech,
            Phase::Speech | Phase::Overrun | Phase::GivenUp if self.may_push(call) => return self.push(call),
            Phase::Speech if self.modem.tones_sound() => Phase::Tones { limit: Timer(self.config.t5) },
            Phase::AwaitingStart { t5, .. } if t5.has_expired() => {
                self.give_up_msd(Timeout::T5);
                call.far_modem = call.far_modem.after_silence();
                Phase::Overrun
            }
            Phase::AwaitingStart { t3, .. } if t3.has_expired() => {
                self.modem.stop_sending();
                call.phase
            }
            Phase::Sending { t7, .. } if t7.has_expired() => {
                self.give_up_msd(Timeout::T7);
                Phase::GivenUp
            }
            Phase::AwaitingAck { t6 } if t6.has_expired() => {
                self.actions.push(VehicleAction::Expired(Timeout::T6));
                Phase::Overrun
            }
            Phase::Tones { limit } if limit.has_expired() => Phase::Overrun,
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
        call
    }

    fn give_up_msd(&mut self, timeout: Timeout) {
        self.modem.stop_sending();
        self.actions.push(VehicleAction::Expired(timeout));
        self.actions.push(VehicleAction::MsdFailed);
    }

    fn on_modem_event(&mut self, call: Call, event: IvsEvent) -> State {
        let heard = Call { far_modem: FarModem::Heard, ..call };
        let is_current = matches!(call.phase, Phase::Sending { is_current: true, .. });
        State::Connected(match event {
            IvsEvent::SendingMsd(_) => {
                let number = self.report.begin_msd();
                self.actions.push(VehicleAction::RefreshMsd(number));
                Call {
                    phase: Phase::Sending { t7: Timer(self.config.t7), number, is_current: false },
                    ..heard
                }
            }
            IvsEvent::AckReceived => Call {
                phase: Phase::AwaitingAck { t6: Timer(self.config.t6) },
                ..self.acknowledged(call, is_current)
            },
            IvsEvent::HlackReceived(bits) => {
                self.actions.push(VehicleAction::Acknowledged(bits));
                if bits & CLEAR_DOWN != 0 {
                    self.hang_up();
                    return self.on_call_ended(call, true);
                }
                match call.phase {
                    Phase::Sending { .. } => Call {
                        phase: Phase::Tones { limit: Timer(self.config.t6) },
                        ..self.acknowledged(call, is_current)
                    },
                    Phase::AwaitingAck { t6 } => Call { phase: Phase::Tones { limit: t6 }, ..call },
                    Phase::Speech
                    | Phase::AwaitingStart { .. }
                    | Phase::Tones { .. }
                    | Phase::Overrun
                    | Phase::GivenUp => heard,
                }
            }
            IvsEvent::Timeout => {
                self.actions.push(VehicleAction::MsdFailed);
                Call { phase: Phase::GivenUp, ..call }
            }
            IvsEvent::ControlLock => heard,
            IvsEvent::Pushing
            | IvsEvent::PushUnanswered
            | IvsEvent::ControlSync
            | IvsEvent::Restarting(_) => call,
        })
    }

    /// An MSD has been acknowledged. Only a current one settles the report.
    fn acknowledged(&mut self, mut call: Call, is_current: bool) -> Call {
        self.report.count_as_received(self.report.incident.sent);
        if call.party == Party::Caller {
            call.party = Party::CallBack;
            call.limit = Timer(self.config.t2);
        }
        if is_current { self.delivered(call) } else { call }
    }

    fn delivered(&mut self, call: Call) -> Call {
        self.is_owed = false;
        self.is_crash_announced = self.report.trigger() == Trigger::Automatic;
        self.report.hold_time();
        Call { pushes: 0, ..call }
    }

    /// A call centre with no modem hears tones for 2 s at most (TS 22.101 A.27.2), and once more after a crash.
    fn may_push(&self, call: Call) -> bool {
        let has_way = call.bearer == Bearer::Info || call.far_modem != FarModem::Absent;
        call.pushes > 0 && call.push_pause.has_expired() && self.report.has_msd() && has_way
    }

    fn push(&mut self, call: Call) -> Call {
        if call.bearer == Bearer::Info && call.infos == 0 {
            self.actions.push(VehicleAction::SendInfo);
            return Call { bearer: Bearer::InfoOrdered, push_pause: Timer(self.config.t7), ..call };
        }
        if call.far_modem == FarModem::Absent {
            return Call { bearer: Bearer::Modem, ..call };
        }
        self.modem.send_push();
        Call {
            phase: self.awaiting_start(),
            bearer: Bearer::Modem,
            pushes: call.pushes.saturating_sub(1),
            push_pause: Timer(self.config.dial_interval),
            ..call
        }
    }

    fn awaiting_start(&self) -> Phase {
        Phase::AwaitingStart { t3: Timer(self.config.t3), t5: Timer(self.config.t5) }
    }
}
