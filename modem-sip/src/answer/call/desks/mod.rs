//! The desks' side of a bridged call: finds a desk, keeps it supplied with MSDs, and finds another if it is lost.

mod ringing;

use super::interface::{Action, Context, Incoming, Input, Outgoing, Side, Ticket};
use super::probe::{self, Probe};
use super::report::Report;
use crate::answer::settings::Settings;
use crate::body::Body;
use crate::clock::Time;
use crate::events::Failure;
use crate::media::{self, Leg};
use crate::sdp::Law;
use crate::stack::Message;
use modem_ip::ims;
use ringing::{Answer, Search, Terms};
use std::collections::VecDeque;
use std::time::Duration;

pub const METHODS: &str = "INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, UPDATE, PRACK";
/// A desk that sends no media for so long is asked whether it is still there.
pub const DESK_PATIENCE: Duration = Duration::from_secs(10);
/// MSDs that may wait for the desk. The oldest gives way; the journal has them all.
const MAX_OWED: usize = 16;
/// For an INFO that fails for a reason that may pass.
const INFO_TRIES: u32 = 3;
const INFO_PAUSE: Duration = Duration::from_secs(1);

/// What the caller's side has to do.
pub enum Demand {
    FreshMsd(Vec<ims::Request>),
    HangUp,
}

/// Of the oldest MSD that is owed. One goes at a time, so that they arrive in order.
#[derive(Clone, Copy)]
enum Delivery {
    Due { at: Time, tries: u32 },
    Sent { ticket: Ticket, tries: u32 },
}

struct Connected {
    uri: String,
    leg: Leg,
    probe: Probe,
    delivery: Delivery,
    /// Its requests for an MSD that have had no answer.
    asked: Vec<ims::Request>,
}

#[allow(clippy::large_enum_variant, reason = "a call has one")]
enum State {
    Idle,
    Searching(Search),
    Connected(Connected),
}

pub struct Desks {
    terms: Terms,
    state: State,
    /// Whether a desk is still wanted.
    is_wanted: bool,
    latest: Option<Vec<u8>>,
    /// The MSDs that the desk may not have yet, the oldest first.
    owed: VecDeque<Vec<u8>>,
}

impl Desks {
    /// `None` if there are none for such a call. `law` is the caller's.
    pub fn new(settings: &Settings, is_test: bool, law: Option<Law>) -> Option<Self> {
        let terms = Terms::new(settings, is_test, law)?;
        Some(Self { terms, state: State::Idle, is_wanted: true, latest: None, owed: VecDeque::new() })
    }

    pub fn ring(&mut self, cx: &mut Context) {
        if self.is_wanted {
            self.owed = self.latest.iter().cloned().collect();
            self.state = State::Searching(Search::begin(cx, &self.terms));
        }
    }

    pub fn stop_ringing(&mut self, cx: &mut Context) {
        self.is_wanted = false;
        if matches!(self.state, State::Searching(_)) {
            self.hang_up(cx);
        }
    }

    fn connected(&mut self) -> Option<&mut Connected> {
        if let State::Connected(desk) = &mut self.state { Some(desk) } else { None }
    }

    /// Of the desk that has answered.
    pub fn leg(&self) -> Option<&Leg> {
        if let State::Connected(desk) = &self.state { Some(&desk.leg) } else { None }
    }

    pub fn leg_mut(&mut self) -> Option<&mut Leg> {
        self.connected().map(|desk| &mut desk.leg)
    }

    pub fn asked(&mut self) -> Option<&mut Vec<ims::Request>> {
        self.connected().map(|desk| &mut desk.asked)
    }

    /// Whether a desk that has answered still lacks an MSD.
    pub fn is_owed(&self) -> bool {
        self.leg().is_some() && !self.owed.is_empty()
    }

    /// Takes a valid MSD, which answers whatever the desk has asked.
    pub fn pass(&mut self, cx: &mut Context, msd: &[u8]) {
        self.latest = Some(msd.into());
        if self.owed.len() == MAX_OWED {
            // The very first may be on its way.
            self.owed.remove(1);
        }
        self.owed.push_back(msd.into());
        self.asked().into_iter().for_each(Vec::clear);
        self.deliver(cx);
    }

    pub fn tick(&mut self, cx: &mut Context) {
        match &mut self.state {
            State::Idle => {}
            State::Searching(search) => search.tick(cx, &self.terms),
            State::Connected(desk) => {
                desk.leg.tick();
                desk.probe.tick(cx, &desk.leg);
                self.deliver(cx);
            }
        }
    }

    pub fn handle(&mut self, cx: &mut Context, input: Input) -> Option<Demand> {
        match (input, &mut self.state) {
            (Input::Ringing(news), State::Searching(search)) => {
                let answer = search.take(cx, &self.terms, news, self.latest.as_deref())?;
                self.connect(cx, answer);
            }
            (Input::Request(side, ticket, message, body), _) => {
                return self.serve(cx, &Incoming { side, ticket, message }, body);
            }
            (Input::Ack(_, ack), State::Connected(desk)) => {
                if let Err(cause) = desk.leg.take_answer(Body::read(&ack).sdp.as_deref()) {
                    cx.fail(Failure::BadBody, format!("from the desk: {cause}"));
                }
            }
            (Input::Unacknowledged(_) | Input::Expired(_), State::Connected(desk))
                if desk.leg.silence() > probe::RECENT =>
            {
                self.lose(cx, "it sends no media, and its signalling has timed out".into());
            }
            _ => {}
        }
        None
    }

    pub fn take_response(&mut self, cx: &mut Context, ticket: Ticket, response: &Message) {
        let State::Connected(desk) = &mut self.state else { return };
        if desk.probe.is_gone(ticket, response, &desk.leg) {
            return self.lose(cx, format!("it sends no media, and OPTIONS got {}", response.outcome()));
        }
        let Delivery::Sent { ticket: awaited, tries } = desk.delivery else { return };
        if awaited != ticket {
            return;
        } else if tries < INFO_TRIES && matches!(response.status(), Some(408 | 491 | 500 | 503 | 504)) {
            desk.delivery = Delivery::Due { at: cx.clock.now() + INFO_PAUSE, tries };
            return;
        } else if response.is_success() {
            cx.report(Report::Passed);
        } else {
            cx.fail(Failure::Pass, format!("the desk has not taken an MSD: {}", response.outcome()));
        }
        desk.delivery = Delivery::Due { at: Time::ZERO, tries: 0 };
        self.owed.pop_front();
        self.deliver(cx);
    }

    fn connect(&mut self, cx: &mut Context, Answer { uri, leg, msd }: Answer) {
        cx.report(Report::Connected(uri.clone()));
        // What is older than the MSD in its INVITE would now only mislead the desk.
        if let Some(at) = msd.and_then(|msd| self.owed.iter().position(|owed| *owed == msd)) {
            self.owed.drain(..=at);
        }
        let (probe, delivery) =
            (Probe::new(Side::Desk, DESK_PATIENCE), Delivery::Due { at: Time::ZERO, tries: 0 });
        self.state = State::Connected(Connected { uri, leg, probe, delivery, asked: Vec::new() });
        self.deliver(cx);
    }

    fn lose(&mut self, cx: &mut Context, cause: String) {
        if let Some(desk) = self.connected() {
            cx.report(Report::DeskLost { desk: desk.uri.clone(), cause });
        }
        self.hang_up(cx);
        self.ring(cx);
    }

    fn hang_up(&mut self, cx: &mut Context) {
        cx.act(Action::HangUp(Side::Desk));
        self.state = State::Idle;
    }

    /// Sends the oldest MSD that is owed. A desk that has not asked for INFOs is tried too: it can only refuse.
    fn deliver(&mut self, cx: &mut Context) {
        if let (State::Connected(desk), Some(msd)) = (&mut self.state, self.owed.front())
            && let Delivery::Due { at, tries } = desk.delivery
            && cx.clock.now() >= at
        {
            let ticket = cx.send(Side::Desk, Outgoing::PassMsd(msd.clone()));
            desk.delivery = Delivery::Sent { ticket, tries: tries + 1 };
        }
    }

    fn serve(&mut self, cx: &mut Context, request: &Incoming, body: Body) -> Option<Demand> {
        match request.message.method() {
            "BYE" => {
                request.respond(cx, request.reply(200));
                self.hang_up(cx);
                return Some(Demand::HangUp);
            }
            "INVITE" | "UPDATE" => match self.leg_mut()?.renegotiate(&request.message, body.sdp.as_deref()) {
                Ok(sdp) => request
                    .respond(cx, media::with_sdp(request.with_package(request.reply(200)), sdp.as_deref())),
                Err(cause) => request.refuse(cx, request.reply(488), cause),
            },
            "INFO" => {
                let requests = request.take_info(cx, &body).then_some(body.requests)?;
                let (for_msd, others): (Vec<_>, Vec<_>) =
                    requests.iter().partition(|request| request.is_for_msd);
                if !others.is_empty() {
                    cx.send(Side::Desk, Outgoing::Decline(others));
                }
                return (!for_msd.is_empty()).then_some(Demand::FreshMsd(for_msd));
            }
            "OPTIONS" => request.respond(cx, request.reply(200).with("Allow", METHODS)),
            _ => request.refuse(
                cx,
                request.reply(405).with("Allow", METHODS),
                "a bridged call does not take it",
            ),
        }
        None
    }
}
