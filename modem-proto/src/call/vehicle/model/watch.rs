//! The rules by name, and what they need to remember of a history.

use super::fakes::Downlink;
use super::{T9, T10};
use crate::call::Trigger;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Rule {
    CrashIsReported,
    IncidentKeepsItsStamp,
    MessagesAreCountedOnce,
    CallBackIsAnswered,
    AnswersOnlyDuringT9,
    Deregisters,
    IncidentIsForgotten,
    OperatorIsNotHungUpOn,
    NoCallerHoldsUpTheEcall,
    ConnectedCallIsUsed,
    SpeechComesBack,
    SeparateRequestIsAnswered,
    EveryWaitEnds,
    RingingCallIsNotCut,
    AttemptsAreLimited,
    HiccupCostsSeconds,
    OtherDomainIsTriedAtOnce,
    BusyCentreIsLeftAlone,
    NoNeedlessTones,
    EmergencyEndsTest,
    FailureIsAnEvent,
}

/// What the MSD is about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Incident {
    /// `None` if there is none, or the vehicle may have forgotten it.
    pub trigger: Option<Trigger>,
    /// A crash's time.
    pub time: Option<u32>,
    /// A bit for each message number that a call centre has acknowledged.
    pub numbers: u8,
}

/// From a trigger until there is nothing more to dial for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Session {
    pub is_answered: bool,
    /// Whether the call centre that answered has been told of a crash.
    pub is_announced: bool,
    pub tries: u8,
    /// Tries that a reset may have added, or a report that could have been an earlier call's release.
    pub spare_tries: u8,
    /// Ticks since the latest try began, up to the interval.
    pub since_try: u8,
    /// Ticks since the latest call dropped, up to the window.
    pub since_drop: Option<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct CallWatch {
    /// Whether it has pushed or sent an MSD since the latest crash.
    pub has_tried: bool,
    /// False while the call centre has shown that it takes the MSD over SIP.
    pub may_use_modem: bool,
    /// Whether the operator may have learnt of the latest crash: from the call's set-up, or by listening.
    pub has_been_heard: bool,
    pub has_had_tones: bool,
    pub pushes: u8,
    /// Whether this run of requests has had an answer.
    pub is_request_answered: bool,
    pub muted_for: u8,
}

/// What has happened in this step alone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Step {
    /// The host has yet to set the MSD of the crash.
    pub has_old_time: bool,
    pub has_msd_failed: bool,
    pub has_expired: [bool; 8],
    pub is_answer_due: bool,
    pub is_first_try: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Watch {
    pub broken: Option<Rule>,
    pub call: CallWatch,
    pub step: Step,
    pub session: Option<Session>,
    pub incident: Incident,
    /// What a call-back is about once this incident has been cancelled, or has been only a test.
    pub earlier: Incident,
    /// Ticks since the crash, where they are hours.
    pub age: u8,
    /// Whether no call centre knows of the incident's crash.
    pub is_unreported: bool,
    /// Ticks since anything was done about it.
    pub stall: u8,
    /// Ticks in which a call-back must be answered, and in which it may be.
    pub must_answer: u8,
    pub may_answer: u8,
    /// Ticks until the vehicle must have deregistered.
    pub registered: Option<u8>,
    pub is_muted: bool,
}

impl Watch {
    pub(super) fn require(&mut self, rule: Rule, holds: bool) {
        self.broken = self.broken.or((!holds).then_some(rule));
    }

    pub(super) fn begin_step(&mut self) {
        self.step.is_answer_due = self.must_answer > 0 && self.session.is_none();
        self.step.is_first_try =
            self.session.as_ref().is_some_and(|session| session.tries == 1 && session.spare_tries == 0);
    }

    pub(super) fn begin_session(&mut self, trigger: Trigger) {
        let is_worth_keeping = match trigger {
            Trigger::Automatic => false,
            _ => self.incident.trigger.is_some_and(Trigger::is_emergency),
        };
        if is_worth_keeping || trigger == Trigger::Automatic {
            self.earlier = if is_worth_keeping { self.incident } else { Incident::default() };
        }
        self.incident = Incident { trigger: Some(trigger), ..Incident::default() };
        self.session = Some(Session::default());
        self.may_answer = if trigger.is_emergency() { T9 } else { self.may_answer };
    }

    pub(super) fn end_session(&mut self, is_withdrawn: bool) {
        let is_service = self.incident.trigger.is_some_and(|trigger| !trigger.is_emergency());
        if is_withdrawn || is_service {
            // Once T9 is over, a test need not give the earlier incident back.
            let is_kept = self.must_answer > 0 || !is_service;
            self.incident = if is_kept { self.earlier } else { Incident::default() };
        }
        self.earlier = Incident::default();
        if self.session.take().is_some() {
            self.registered = Some(T10);
        }
    }

    pub(super) fn take_back_try(&mut self) {
        if let Some(session) = &mut self.session {
            // It may have been dialled before the crash.
            session.spare_tries += u8::from(session.tries == 0);
            session.tries = session.tries.saturating_sub(1);
        }
    }

    pub(super) fn allow_spare_tries(&mut self, tries: u8) {
        if let Some(session) = &mut self.session {
            session.spare_tries += tries;
            self.step.is_first_try = false;
        }
    }

    pub(super) fn note_reset(&mut self, is_call_up: bool) {
        self.allow_spare_tries(2);
        self.is_muted &= is_call_up;
        self.call = CallWatch { may_use_modem: self.call.may_use_modem, ..CallWatch::default() };
    }

    pub(super) fn note_tones(&mut self, before: Downlink, now: Downlink) {
        // Silence ends a request, and so do its ACKs once other tones follow.
        if now != before && (before == Downlink::Silent || now != Downlink::Acknowledging) {
            self.call.muted_for = 0;
        }
        self.call.is_request_answered &= now == Downlink::Asking;
        self.call.has_had_tones |= now != Downlink::Silent;
    }

    pub(super) fn note_request(&mut self, answers: bool) {
        self.require(Rule::SeparateRequestIsAnswered, answers || self.call.is_request_answered);
        self.call.is_request_answered |= answers;
    }

    pub(super) fn is_answered(&self) -> bool {
        self.session.as_ref().is_none_or(|session| session.is_answered)
    }
}
