//! The desks' side of a bridged call: finds a desk, keeps it supplied with MSDs, and finds another if it is lost.

mod ringing;
mod supply;

pub use ringing::Scope;

use super::interface::{Action, Context, Incoming, Input, News, Outgoing, Side, Ticket};
use super::probe::{self, Probe};
use super::report::Report;
use super::roster::{Advice, Roster};
use crate::answer::settings::Settings;
use crate::body::Body;
use crate::clock::Time;
use crate::events::Failure;
use crate::media::{self, Leg};
use crate::sdp::Law;
use crate::stack::Message;
use modem_ip::ims;
use ringing::{Answer, Search, Terms};
use std::time::Duration;
use supply::{Abilities, Supply};

pub const METHODS: &str = "INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, UPDATE, PRACK";
/// A desk that sends no media for so long is asked whether it is still there, and has as long again to respond.
const DESK_PATIENCE: Duration = Duration::from_secs(5);
/// A desk that takes longer to respond may be dead.
const DOUBT_TIME: Duration = Duration::from_millis(500);
/// A live one may suppress silence, but hardly for so long.
const LONG_SILENCE: Duration = Duration::from_secs(10);

/// What the caller's side has to do.
pub enum Demand {
    FreshMsd(Vec<ims::Request>),
    HangUp,
}

struct Connected {
    desk: usize,
    leg: Leg,
    probe: Probe,
    abilities: Abilities,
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
    supply: Supply,
}

impl Desks {
    /// `None` if there are none for such a call. `law` is the caller's.
    pub fn new(settings: &Settings, roster: &Roster, is_test: bool, law: Option<Law>) -> Option<Self> {
        let terms = Terms::new(settings, roster, is_test, law)?;
        Some(Self { terms, state: State::Idle, is_wanted: true, supply: Supply::default() })
    }

    pub fn ring(&mut self, cx: &mut Context, scope: Scope) {
        if self.is_wanted {
            self.supply.begin_again();
            self.state = State::Searching(Search::begin(cx, &self.terms, scope));
        }
    }

    /// Why the desks have said no, once each has.
    pub fn refusal(&self) -> Option<&str> {
        if let State::Searching(search) = &self.state { search.refusal.as_deref() } else { None }
    }

    /// Whether the caller may think that the line is dead.
    pub fn needs_tone(&self, now: Time) -> bool {
        let State::Connected(Connected { leg, probe, .. }) = &self.state else { return true };
        let is_in_doubt = probe.waiting(now, leg).is_some_and(|time| time >= DOUBT_TIME);
        leg.is_on_hold() || leg.silence() >= LONG_SILENCE || is_in_doubt
    }

    /// Whether this test call has a desk that an emergency needs.
    pub fn is_displaced(&self) -> bool {
        self.terms.seat.is_test() && self.leg().is_some() && self.terms.seat.advice() == Some(Advice::GiveWay)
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

    /// Whether a desk that has answered still lacks something.
    pub fn is_owed(&self) -> bool {
        self.leg().is_some() && self.supply.is_owed()
    }

    /// A valid MSD answers whatever the desk has asked.
    pub fn pass(&mut self, cx: &mut Context, news: News) {
        if news != News::Position {
            self.asked().into_iter().for_each(Vec::clear);
        }
        self.supply.push(news);
        self.deliver(cx);
    }

    pub fn tick(&mut self, cx: &mut Context) {
        match &mut self.state {
            State::Idle => {}
            State::Searching(search) => search.tick(cx, &self.terms),
            State::Connected(desk) => {
                desk.leg.tick();
                desk.probe.tick(cx, &desk.leg);
                if desk.probe.waiting(cx.clock.now(), &desk.leg).is_some_and(|time| time >= DESK_PATIENCE) {
                    self.lose(cx, "it sends no media, and does not respond to OPTIONS".into());
                }
                self.deliver(cx);
            }
        }
    }

    pub fn handle(&mut self, cx: &mut Context, input: Input) -> Option<Demand> {
        match (input, &mut self.state) {
            (Input::Ringing(_, news), State::Searching(search)) => {
                let answer = search.take(cx, &self.terms, news, self.supply.latest())?;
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
        self.supply.take_response(cx, ticket, response);
        self.deliver(cx);
    }

    fn connect(&mut self, cx: &mut Context, Answer { desk, leg, msd, response }: Answer) {
        cx.report(Report::Connected(self.terms.uris[desk].clone()));
        if let Some(msd) = msd {
            self.supply.skip_to(msd);
        }
        let probe = Probe::new(Side::Desk, DESK_PATIENCE);
        let abilities = Abilities::of(&response);
        self.state = State::Connected(Connected { desk, leg, probe, abilities, asked: Vec::new() });
        self.deliver(cx);
    }

    fn lose(&mut self, cx: &mut Context, cause: String) {
        let Some(&mut Connected { desk, .. }) = self.connected() else { return };
        cx.report(Report::DeskLost { desk: self.terms.uris[desk].clone(), cause });
        self.hang_up(cx);
        self.ring(cx, Scope::AfterLosing(desk));
    }

    pub fn hang_up(&mut self, cx: &mut Context) {
        cx.act(Action::HangUp(Side::Desk));
        self.terms.seat.leave();
        self.state = State::Idle;
    }

    fn deliver(&mut self, cx: &mut Context) {
        if let State::Connected(desk) = &self.state {
            self.supply.deliver(cx, desk.abilities);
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
                Ok(sdp) => {
                    let response = request.with_package(request.reply(200));
                    request.respond(cx, media::with_sdp(response, sdp.as_deref()));
                    // RFC 6086 5.2.2.
                    if request.message.contains("Recv-Info") {
                        self.connected()?.abilities.has_package =
                            request.message.has("Recv-Info", ims::INFO_PACKAGE);
                    }
                }
                Err(cause) => request.refuse(cx, request.reply(488), cause),
            },
            "INFO" => {
                let requests = request.take_info(cx, &body).then_some(body.requests)?;
                // A desk that asks by the package expects its answer so.
                self.connected()?.abilities.has_package |= !requests.is_empty();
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
