//! Rings the desks until one answers.

use crate::answer::call::hunt::{Form, Hunt, Miss};
use crate::answer::call::interface::{Action, Context, Ringing, Side};
use crate::answer::call::report::Report;
use crate::answer::settings::Settings;
use crate::body::{self, Body};
use crate::clock::Time;
use crate::media::{Hosts, Leg};
use crate::sdp::Law;
use std::time::Duration;

/// For a desk's first response: over UDP, three transmissions.
const RESPONSE_TIME: Duration = Duration::from_secs(2);
/// For each of several desks, unless the user says otherwise.
const RING_TIME: Duration = Duration::from_secs(15);
/// With no other desk to try, ringing anew would only lose the call its place in a queue.
const SOLE_DESK_TIME: Duration = Duration::from_secs(170);
const PAUSE_BETWEEN_ROUNDS: Duration = Duration::from_secs(1);

/// Whom a call rings, and how.
pub struct Terms {
    uris: Vec<String>,
    ring_time: Duration,
    /// The caller's comes first, so that speech need not be converted.
    laws: [Law; 2],
    hosts: Hosts,
    is_recorded: bool,
}

impl Terms {
    pub fn new(settings: &Settings, is_test: bool, law: Option<Law>) -> Option<Self> {
        let uris: Vec<String> = settings.desks_for(is_test).iter().map(|desk| desk.uri().into()).collect();
        let usual = if uris.len() == 1 { SOLE_DESK_TIME } else { RING_TIME };
        (!uris.is_empty()).then(|| Self {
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
    pub uri: String,
    pub leg: Leg,
    /// The MSD of our INVITE, unless the desk has said that it could not use it.
    pub msd: Option<Vec<u8>>,
}

#[allow(clippy::large_enum_variant, reason = "a call has one")]
enum Step {
    Pausing,
    Reaching,
    Inviting { leg: Leg, msd: Option<Vec<u8>>, is_ringing: bool },
}

pub struct Search {
    hunt: Hunt,
    step: Step,
    /// Of this step.
    deadline: Time,
    /// Those of the desk's addresses that have yet to be tried.
    addresses: std::ops::Range<usize>,
}

impl Search {
    pub fn begin(cx: &mut Context, terms: &Terms) -> Self {
        let hunt = Hunt::new(terms.uris.len());
        let mut search = Self { hunt, step: Step::Pausing, deadline: Time::ZERO, addresses: 0..0 };
        search.reach(cx, terms);
        search
    }

    pub fn tick(&mut self, cx: &mut Context, terms: &Terms) {
        let patience = self.patience().as_secs();
        match self.step {
            _ if cx.clock.now() < self.deadline => {}
            Step::Pausing => self.reach(cx, terms),
            Step::Reaching => self.miss(cx, terms, Miss::Silent, format!("no connection in {patience} s")),
            Step::Inviting { is_ringing: false, .. } => {
                self.miss(cx, terms, Miss::Silent, format!("no response in {patience} s"));
            }
            Step::Inviting { is_ringing: true, .. } => {
                self.miss(
                    cx,
                    terms,
                    Miss::Unavailable,
                    format!("no answer in {} s", terms.ring_time.as_secs()),
                );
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
        let (desk, form) = self.hunt.current();
        match (news, std::mem::replace(&mut self.step, Step::Reaching)) {
            (Ringing::Resolved(count), _) => {
                self.addresses = 1..count;
                cx.act(Action::Open(0));
            }
            (Ringing::Opened(address), _) => {
                let leg = Leg::new(address, terms.hosts.clone(), cx.clock.wall());
                let (mut leg, msd) =
                    (if terms.is_recorded { leg } else { leg.without_frames() }, latest.map(Vec::from));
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
                self.miss(cx, terms, Miss::of(response.status().unwrap_or_default()), response.outcome());
            }
            (Ringing::Answered(response, early_sdp), Step::Inviting { mut leg, msd, .. }) => {
                let msd = msd.filter(|_| form != Form::Plain && body::received(&response) != Some(false));
                match leg.take_answer(Body::read(&response).sdp.or(early_sdp).as_deref()) {
                    Ok(()) => return Some(Answer { uri: terms.uris[desk].clone(), leg, msd }),
                    Err(cause) => self.miss(cx, terms, Miss::Unavailable, cause.into()),
                }
            }
            (Ringing::Provisional | Ringing::Answered(..), step) => self.step = step,
        }
        None
    }

    fn patience(&self) -> Duration {
        RESPONSE_TIME * self.hunt.patience()
    }

    /// Begins with the desk's next address, or else with its name.
    fn reach(&mut self, cx: &mut Context, terms: &Terms) {
        let (desk, _) = self.hunt.current();
        cx.report(Report::Ringing(terms.uris[desk].clone()));
        cx.act(self.addresses.next().map_or(Action::Resolve(desk), Action::Open));
        (self.step, self.deadline) = (Step::Reaching, cx.clock.now() + self.patience());
    }

    fn miss(&mut self, cx: &mut Context, terms: &Terms, miss: Miss, cause: String) {
        cx.act(Action::HangUp(Side::Desk));
        cx.report(Report::DeskFailed { desk: terms.uris[self.hunt.current().0].clone(), cause });
        if miss != Miss::Silent {
            self.addresses = 0..0;
        }
        if self.addresses.is_empty() && self.hunt.miss(miss) {
            (self.step, self.deadline) = (Step::Pausing, cx.clock.now() + PAUSE_BETWEEN_ROUNDS);
        } else {
            self.reach(cx, terms);
        }
    }
}
