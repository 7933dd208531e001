//! One call at the call centre, from its INVITE to its end, as a machine with no I/O.
//!
//! Its holder shows it the time, gives it inputs and datagrams, lets it `run`, carries out its actions, and wakes it
//! at its deadline. docs/bridge.md has its rules, and `answer::tests` searches for a breach of them.

mod audio;
mod beat;
mod caller;
mod desks;
mod hunt;
mod inband;
mod interface;
mod probe;
mod report;
mod request;
mod state;
mod tones;

pub use desks::METHODS as DESK_METHODS;
pub use hunt::Form;
pub use interface::{Action, Input, Outgoing, Ringing, Side, Ticket};
pub use report::Report;
pub use state::Call;

use super::reply;
use super::settings::Settings;
use super::urn::Urn;
use crate::body::Body;
use crate::clock::Clock;
use crate::events::Failure;
use crate::media::Leg;
use crate::stack::Message;
use beat::Beat;
use desks::{Demand, Desks};
use inband::InBand;
use interface::{Context, Incoming};
use modem_core::Tables;
use modem_ip::ims;
use modem_proto::call::Handover;
use probe::Probe;
use report::{End, Readiness};
use state::{Keeping, Opening, Request, Stage, Transfer};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;

/// For a call on hold, which need send no media.
const HOLD_TIME: Duration = Duration::from_secs(3600);
/// For the peer to say how a transfer went.
const TRANSFER_TIME: Duration = Duration::from_secs(60);
/// For the desk to take its last MSDs.
const CLOSING_TIME: Duration = Duration::from_secs(1);

/// An INVITE that is to be answered.
pub struct Invite {
    /// With our tag in To.
    pub message: Message,
    pub body: Body,
    pub is_ecall: bool,
    pub leg: Leg,
    pub sdp: String,
}

impl Call {
    /// Gives the INVITE's ticket too.
    pub fn new(
        settings: Arc<Settings>,
        tables: Tables<'static>,
        invite: Invite,
        now: Instant,
    ) -> (Self, Ticket) {
        let (Invite { message, body, is_ecall, leg, sdp }, mut cx) = (invite, Context::new(Clock::new(now)));
        let (msd, ticket) = (reply::chief_msd(&body).cloned(), cx.ticket());
        let has_msd = msd.as_ref().is_some_and(|msd| msd.is_valid());
        let takes_info = message.has("Recv-Info", ims::INFO_PACKAGE);
        let desks = Desks::new(&settings, Urn::of(&message).is_test(), leg.law());
        let mut call = Self {
            probe: Probe::new(Side::Caller, Duration::from_secs(settings.media_timeout.into())),
            asks_again: settings.request_again,
            settings,
            cx,
            beat: Beat::new(now),
            stage: Stage::Storing,
            keeping: Vec::new(),
            leg,
            modem: InBand::new(tables, has_msd),
            handover: None,
            request: Request::None,
            has_msd,
            takes_info,
            desks,
            transfer: None,
            has_reached_person: false,
            one_way: None,
            tones: Default::default(),
            heard: Vec::new(),
        };
        let opening = match (&msd, has_msd) {
            (_, true) => (takes_info && call.asks_again).then_some(Opening::Fresh),
            (Some(_), false) => Some(Opening::Both),
            (None, _) => is_ecall.then_some(Opening::Modem),
        };
        let request = Incoming { side: Side::Caller, ticket, message };
        call.keep(Keeping { request, msd, sdp: Ok(Some(sdp)) }, &body);
        call.request = opening.map_or(Request::None, Request::Unsent);
        call.desks.iter_mut().for_each(|desks| desks.ring(&mut call.cx));
        (call, ticket)
    }

    pub fn is_bridged(&self) -> bool {
        self.desks.is_some()
    }

    /// For an [`Input::Request`].
    pub fn ticket(&mut self) -> Ticket {
        self.cx.ticket()
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        self.cx.actions.pop_front()
    }

    /// When it must next run. `None` once the call is over.
    pub fn deadline(&self) -> Option<Instant> {
        (self.stage != Stage::Over).then(|| self.beat.wake())
    }

    /// Shows it the time. Call it on waking, before anything else.
    pub fn advance(&mut self, now: Instant) {
        self.cx.clock.advance(now, self.beat.wake());
    }

    pub fn handle(&mut self, input: Input) {
        match input {
            Input::Kept(ticket, is_kept) => {
                self.modem.take_kept(ticket, is_kept);
                if let Some(at) = self.keeping.iter().position(|keeping| keeping.request.ticket == ticket) {
                    let keeping = self.keeping.remove(at);
                    self.respond(keeping, None, is_kept);
                }
            }
            Input::Request(Side::Caller, ticket, message, body) => {
                self.serve_caller(Incoming { side: Side::Caller, ticket, message }, body);
            }
            Input::Ack(Side::Caller, ack) => self.take_ack(ack),
            Input::Unacknowledged(Side::Caller) if self.stage == Stage::Answered => self.end(End::NoAck),
            Input::Expired(Side::Caller) if !self.leg.has_heard() || self.leg.silence() >= probe::RECENT => {
                self.end(End::Expired);
            }
            Input::Unacknowledged(Side::Caller) | Input::Expired(Side::Caller) => {}
            Input::Response(ticket, response) => self.take_response(ticket, &response),
            Input::Sms(sms) => {
                self.cx.report(Report::Linked(sms.clone()));
                if sms.is_valid {
                    self.take_msd_by_sip(&sms.msd);
                }
            }
            Input::MayHaveReturned => self.transfer.iter_mut().for_each(|it| it.may_have_returned = true),
            Input::Cancelled if self.stage == Stage::Storing => self.stop(Stage::Cancelled),
            Input::Cancelled => {}
            Input::Stop => self.end(End::Stopped),
            input => match self.desks.as_mut().and_then(|desks| desks.handle(&mut self.cx, input)) {
                Some(Demand::FreshMsd(asked)) => self.ask_for_desk(asked),
                Some(Demand::HangUp) => self.end(End::DeskBye),
                None => {}
            },
        }
        self.move_on();
    }

    /// Plays the ticks that are due, and judges the deadlines. Give it first whatever has arrived.
    pub fn run(&mut self) {
        for _ in 0..self.beat.due(self.cx.clock.wall()) {
            if self.stage.is_confirmed() {
                self.listen();
                if self.modem.would_wait() && self.beat.can_wait(self.cx.clock.wall()) {
                    return;
                }
                self.play();
                self.watch_request();
                self.watch_speech();
                self.watch_caller();
            }
            self.leg.tick();
            self.desks.iter_mut().for_each(|desks| desks.tick(&mut self.cx));
            // Its media shows that the caller is there, even if its ACK has gone astray.
            if self.desks.is_some() && self.leg.has_heard() {
                self.confirm();
            }
            self.beat.step();
            self.move_on();
        }
    }

    fn take_response(&mut self, ticket: Ticket, response: &Message) {
        let is_for_request = matches!(self.request, Request::ByInfo { ticket: ours, .. } if ours == ticket);
        let is_for_transfer = self.transfer.as_ref().is_some_and(|transfer| transfer.ticket == ticket);
        if self.probe.is_gone(ticket, response, &self.leg) {
            self.end(End::Lost);
        } else if is_for_request && !response.is_success() {
            self.miss_info(&response.outcome());
        } else if is_for_transfer && !response.is_success() {
            self.give_up_transfer(&response.outcome());
        } else if let Some(desks) = &mut self.desks {
            desks.take_response(&mut self.cx, ticket, response);
        }
    }

    fn watch_caller(&mut self) {
        if self.desks.is_some() {
            return self.probe.tick(&mut self.cx, &self.leg);
        }
        match self.transfer.as_ref().and_then(|transfer| transfer.deadline) {
            Some(deadline) if self.cx.clock.now() >= deadline => {
                self.give_up_transfer("no outcome was reported in 60 s");
            }
            Some(_) => self.leg.excuse_silence(),
            None => {}
        }
        let usual = Duration::from_secs(self.settings.media_timeout.into());
        // A call that has yet to be offered to the operator is not given up.
        let awaits_operator = self.stage == Stage::Collecting && self.settings.operator.is_some();
        if self.leg.silence() > if self.leg.is_on_hold() { HOLD_TIME } else { usual } && !awaits_operator {
            self.end(End::NoMedia);
        }
    }

    /// The caller has shown that it is there.
    fn confirm(&mut self) {
        if self.stage == Stage::Answered {
            self.stage = Stage::Collecting;
            self.leg.excuse_silence();
        }
    }

    /// Goes on to the next stage, if nothing holds the call in this one.
    fn move_on(&mut self) {
        self.send_request();
        let awaits_disk = !self.keeping.is_empty() || self.modem.awaits_disk();
        let deadline = self.cx.clock.now() + CLOSING_TIME;
        match self.stage {
            _ if awaits_disk => {}
            Stage::Collecting if self.request == Request::None && !self.modem.centre.mutes() => {
                self.hand_over()
            }
            Stage::Ending(end) => {
                if self.desks.is_some() && !self.has_reached_person {
                    self.cx
                        .fail(Failure::Abandoned, "the call has ended before anybody spoke with the caller");
                }
                self.cx.report(Report::Ended(end));
                self.cx.act(Action::HangUp(Side::Caller));
                self.stage = Stage::Closing { deadline };
            }
            Stage::Cancelled => self.stage = Stage::Closing { deadline },
            _ => {}
        }
        if let Stage::Closing { deadline } = self.stage
            && (self.cx.clock.now() >= deadline || !self.desks.as_ref().is_some_and(Desks::is_owed))
        {
            self.cx.act(Action::HangUp(Side::Desk));
            self.stage = Stage::Over;
        }
    }

    fn hand_over(&mut self) {
        self.stage = Stage::Open;
        self.cx.report(Report::Ready(match self.handover {
            _ if self.has_msd => Readiness::Msd,
            Some(Handover::VoiceCall) => Readiness::Voice,
            _ => Readiness::NoMsd,
        }));
        if self.settings.operator.is_some() && self.desks.is_none() {
            let ticket = self.cx.send(Side::Caller, Outgoing::Refer);
            let deadline = Some(self.cx.clock.now() + TRANSFER_TIME);
            self.transfer = Some(Transfer { ticket, deadline, may_have_returned: false });
        }
    }

    fn give_up_transfer(&mut self, cause: &str) {
        if self.transfer.as_mut().and_then(|transfer| transfer.deadline.take()).is_some() {
            self.cx
                .fail(Failure::Transfer, format!("the transfer has failed, and the call goes on: {cause}"));
        }
    }

    fn reach_person(&mut self) {
        if !std::mem::replace(&mut self.has_reached_person, true) {
            self.cx.report(Report::ReachedPerson(self.cx.clock.age()));
        }
    }

    fn end(&mut self, end: End) {
        // A desk that answers and hangs up while the disk works has not ended a call that has yet to begin.
        if let (Stage::Storing, Some(desks), End::DeskBye) = (self.stage, &mut self.desks, end) {
            desks.ring(&mut self.cx);
        } else if self.stage.is_live() {
            self.stop(Stage::Ending(end));
        }
    }

    fn stop(&mut self, stage: Stage) {
        self.stage = stage;
        self.desks.iter_mut().for_each(|desks| desks.stop_ringing(&mut self.cx));
    }
}
