//! Rings the desks until one answers.

use crate::answer::call::hunt::{Form, Hunt, Miss, Next};
use crate::answer::call::interface::{Action, Context, Ringing, Side};
use crate::answer::call::report::Report;
use crate::answer::call::roster::{Advice, Roster, Seat};
use crate::answer::settings::Settings;
use crate::body::{self, Body};
use crate::clock::Time;
use crate::media::{Hosts, Leg};
use crate::sdp::Law;
use crate::stack::Message;
use modem_ip::ims;
use std::time::Duration;

/// For a desk's first response: over UDP, three transmissions.
const RESPONSE_TIME: Duration = Duration::from_secs(2);
/// For each of several desks, unless the user says otherwise.
const RING_TIME: Duration = Duration::from_secs(15);
/// With no other desk to try, ringing anew would only lose the call its place in a queue.
const SOLE_DESK_TIME: Duration = Duration::from_secs(170);
const PAUSE_BETWEEN_ROUNDS: Duration = Duration::from_secs(1);
/// A proxy says 100 also for a busy desk. One that has not refused by now is taken to be ringing.
const SETTLING_TIME: Duration = Duration::from_secs(1);

/// Whom a call rings, and how.
pub struct Terms {
    pub uris: Vec<String>,
    pub seat: Seat,
    ring_time: Duration,
    /// The caller's comes first, so that speech need not be converted.
    laws: [Law; 2],
    hosts: Hosts,
    is_recorded: bool,
}

impl Terms {
    pub fn new(settings: &Settings, roster: &Roster, is_test: bool, law: Option<Law>) -> Option<Self> {
        let uris: Vec<String> = settings.desks_for(is_test).iter().map(|desk| desk.uri().into()).collect();
        let usual = if uris.len() == 1 { SOLE_DESK_TIME } else { RING_TIME };
        (!uris.is_empty()).then(|| Self {
            seat: roster.join(&uris, is_test),
            uris,
            ring_time: settings.ring_timeout.map_or(usual, |seconds| Duration::from_secs(seconds.into())),
            laws: if law == Some(Law::Pcmu) { [Law::Pcmu, Law::Pcma] } else { Law::ALL },
            hosts: Hosts::NamedOrAmong(settings.allow[..].into()),
            is_recorded: settings.record.is_some(),
        })
    }
}

/// A desk that has answered.
pub struct Answer {
    pub desk: usize,
    pub leg: Leg,
    /// The MSD of our INVITE, if the desk has it in the way that it can use.
    pub msd: Option<Vec<u8>>,
    pub response: Message,
}

/// Which desks a search may ring.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    All,
    /// This one comes last.
    AfterLosing(usize),
    Only(usize),
}

#[allow(clippy::large_enum_variant, reason = "a call has one")]
enum Step {
    /// For the pause to end, and then for its turn.
    Waiting,
    Reaching,
    Inviting {
        leg: Leg,
        msd: Option<Vec<u8>>,
        is_ringing: bool,
    },
}

pub struct Search {
    hunt: Hunt,
    scope: Scope,
    /// The one that is being rung, or was last.
    desk: usize,
    step: Step,
    /// Of this step.
    deadline: Time,
    settles: Option<Time>,
    /// Those of the desk's addresses that have yet to be tried.
    addresses: std::ops::Range<usize>,
    /// Whether a form may have been given up for a fault that passes.
    has_met_fault: bool,
    /// Why the last desk of a round has said no.
    pub refusal: Option<String>,
}

impl Search {
    pub fn begin(cx: &mut Context, terms: &Terms, scope: Scope) -> Self {
        let lost = if let Scope::AfterLosing(desk) = scope { Some(desk) } else { None };
        let mut search = Self {
            hunt: Hunt::new(terms.seat.forms(), lost),
            scope,
            desk: 0,
            step: Step::Waiting,
            deadline: cx.clock.now(),
            settles: None,
            addresses: 0..0,
            has_met_fault: false,
            refusal: None,
        };
        terms.seat.wait();
        search.take_turn(cx, terms);
        search
    }

    pub fn tick(&mut self, cx: &mut Context, terms: &Terms) {
        if !matches!(self.scope, Scope::Only(_))
            && let Some(advice) = terms.seat.advice()
        {
            return self.follow(cx, terms, advice);
        }
        if self.settles.take_if(|at| cx.clock.now() >= *at).is_some() {
            terms.seat.settle();
        }
        let patience = self.patience().as_secs();
        let ring_time = terms.ring_time.as_secs();
        match self.step {
            _ if cx.clock.now() < self.deadline => {}
            Step::Waiting => self.take_turn(cx, terms),
            Step::Reaching => self.miss(cx, terms, Miss::Silent, format!("no connection in {patience} s")),
            Step::Inviting { is_ringing: false, .. } => {
                self.miss(cx, terms, Miss::Silent, format!("no response in {patience} s"));
            }
            Step::Inviting { is_ringing: true, .. } => {
                self.miss(cx, terms, Miss::Unavailable, format!("no answer in {ring_time} s"));
            }
        }
    }

    /// `latest` is the MSD for an INVITE.
    pub fn take(
        &mut self,
        cx: &mut Context,
        terms: &Terms,
        news: Ringing,
        latest: Option<&[u8]>,
    ) -> Option<Answer> {
        let (desk, form) = (self.desk, self.hunt.form(self.desk));
        match (news, std::mem::replace(&mut self.step, Step::Reaching)) {
            (Ringing::Resolved(count), _) => {
                self.addresses = 1..count;
                cx.act(Action::Open(Side::Desk, 0));
            }
            (Ringing::Opened(address), _) => {
                let leg = Leg::new(address, terms.hosts.clone(), cx.clock.wall());
                let mut leg = if terms.is_recorded { leg } else { leg.without_frames() };
                let msd = latest.map(Vec::from);
                cx.act(Action::Invite { desk, form, sdp: leg.offer(&terms.laws), msd: msd.clone() });
                self.step = Step::Inviting { leg, msd, is_ringing: false };
                self.deadline = cx.clock.now() + self.patience();
            }
            (Ringing::Unreachable(cause), _) => self.miss(cx, terms, Miss::Silent, cause),
            (Ringing::Provisional, Step::Inviting { leg, msd, is_ringing: false }) => {
                self.step = Step::Inviting { leg, msd, is_ringing: true };
                self.deadline = cx.clock.now() + terms.ring_time;
            }
            (Ringing::Failed(response), _) => {
                let status = response.status().unwrap_or_default();
                self.has_met_fault |= status == 500;
                self.miss(cx, terms, Miss::of(status), response.outcome());
            }
            (Ringing::Answered(response, early_sdp), Step::Inviting { mut leg, msd, .. }) => {
                let sdp = Body::read(&response).sdp.or(early_sdp);
                match leg.take_answer(sdp.as_deref()) {
                    Ok(()) => return Some(self.accept(terms, Answer { desk, leg, msd, response })),
                    // It has found no offer in our body.
                    Err(cause) if sdp.is_none() => {
                        self.miss(cx, terms, Miss::BodyNotUnderstood, cause.into())
                    }
                    Err(cause) => self.miss(cx, terms, Miss::Unavailable, cause.into()),
                }
            }
            (Ringing::Provisional | Ringing::Answered(..), step) => self.step = step,
        }
        None
    }

    fn accept(&self, terms: &Terms, mut answer: Answer) -> Answer {
        let form = self.hunt.form(self.desk);
        let knows_ecall = answer.response.has("Recv-Info", ims::INFO_PACKAGE);
        terms.seat.talk();
        // One fault must not cost a desk that knows eCall its bodies for good.
        terms.seat.remember(self.desk, if knows_ecall && self.has_met_fault { Form::Routed } else { form });
        // A plain phone has it in words.
        if knows_ecall && (form == Form::Plain || body::received(&answer.response) == Some(false)) {
            answer.msd = None;
        }
        answer
    }

    fn patience(&self) -> Duration {
        RESPONSE_TIME * self.hunt.patience()
    }

    fn take_turn(&mut self, cx: &mut Context, terms: &Terms) {
        let chosen = match self.scope {
            Scope::Only(only) => {
                terms.seat.choose(&Vec::from_iter((0..terms.uris.len()).map(|it| it == only)))
            }
            Scope::All | Scope::AfterLosing(_) => terms.seat.choose(self.hunt.untried()),
        };
        if let Some(desk) = chosen {
            self.turn_to(cx, terms, desk);
        } else if cx.clock.now() >= self.deadline + PAUSE_BETWEEN_ROUNDS {
            // The wait for a turn has served as the pause.
            self.hunt.end_round();
        }
    }

    fn follow(&mut self, cx: &mut Context, terms: &Terms, advice: Advice) {
        cx.act(Action::HangUp(Side::Desk));
        match advice {
            Advice::Move(desk) => self.turn_to(cx, terms, desk),
            Advice::GiveWay => {
                terms.seat.wait();
                self.wait(cx.clock.now());
            }
        }
    }

    fn turn_to(&mut self, cx: &mut Context, terms: &Terms, desk: usize) {
        self.desk = desk;
        self.addresses = 0..0;
        self.settles = Some(cx.clock.now() + SETTLING_TIME);
        self.reach(cx, terms);
    }

    fn wait(&mut self, until: Time) {
        self.step = Step::Waiting;
        self.deadline = until;
        self.settles = None;
    }

    /// Begins with the desk's next address, or else with its name.
    fn reach(&mut self, cx: &mut Context, terms: &Terms) {
        cx.report(Report::Ringing(terms.uris[self.desk].clone()));
        cx.act(self.addresses.next().map_or(Action::Resolve(self.desk), |at| Action::Open(Side::Desk, at)));
        (self.step, self.deadline) = (Step::Reaching, cx.clock.now() + self.patience());
    }

    fn miss(&mut self, cx: &mut Context, terms: &Terms, miss: Miss, cause: String) {
        cx.act(Action::HangUp(Side::Desk));
        self.has_met_fault |= miss == Miss::Silent;
        if miss != Miss::Silent {
            self.addresses = 0..0;
        }
        let has_address = !self.addresses.is_empty();
        let next = match if has_address { Next::SameDesk } else { self.hunt.miss(self.desk, miss) } {
            Next::OtherDesk if matches!(self.scope, Scope::Only(_)) => Next::Pause,
            next => next,
        };
        if next == Next::Pause && miss != Miss::Silent {
            self.refusal = Some(cause.clone());
        }
        let desk = terms.uris[self.desk].clone();
        let wants_plainer = next == Next::SameDesk && !has_address;
        cx.report(Report::DeskFailed { desk, cause, wants_plainer });
        if next == Next::SameDesk {
            return self.reach(cx, terms);
        }
        terms.seat.miss(miss == Miss::Busy);
        if next == Next::Pause {
            self.wait(cx.clock.now() + PAUSE_BETWEEN_ROUNDS);
        } else {
            self.wait(cx.clock.now());
            self.take_turn(cx, terms);
        }
    }
}
