//! One call at the call centre, from its INVITE to its end, as a machine with no I/O.
//!
//! Its holder shows it the time, gives it inputs and datagrams, lets it `run`, carries out its actions, and wakes it
//! at its deadline. docs/bridge.md has its rules, and `answer::tests` searches for a breach of them.

mod audio;
mod beat;
mod call_back;
mod caller;
mod desks;
mod ending;
mod hunt;
mod inband;
mod interface;
mod probe;
mod report;
mod request;
mod roster;
mod state;
mod tones;

pub use desks::METHODS as DESK_METHODS;
pub use hunt::Form;
pub use interface::{Action, Input, News, Outgoing, Ringing, Side, Ticket};
pub use report::{End, Outcome, Report, Task};
pub use roster::Roster;
pub use state::Call;

use super::reply;
use super::settings::Settings;
use crate::body::Body;
use crate::clock::Clock;
use crate::events::Failure;
use crate::media::{Hosts, Leg};
use crate::stack::Message;
use beat::Beat;
use desks::{Demand, Desks, Scope};
use inband::InBand;
use interface::{Context, Incoming};
use modem_core::Tables;
use modem_ip::ims;
use modem_proto::call::Handover;
use probe::Probe;
use report::Readiness;
use state::{Keeping, Opening, Request, Stage, Transfer};
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;

/// For a call on hold, which need send no media.
const HOLD_TIME: Duration = Duration::from_secs(3600);
/// For the peer to say how a transfer went.
const TRANSFER_TIME: Duration = Duration::from_secs(60);

/// What a call is told at its beginning, whoever makes it.
pub struct Outset<'a> {
    pub settings: Arc<Settings>,
    pub tables: Tables<'static>,
    pub roster: &'a Roster,
    pub is_ecall: bool,
    pub is_test: bool,
    pub now: Instant,
}

/// An INVITE that is to be answered.
pub struct Invite {
    /// With our tag in To.
    pub message: Message,
    pub body: Body,
    pub leg: Leg,
    pub sdp: String,
}

impl Call {
    fn new(outset: Outset, stage: Stage, leg: Leg, has_msd: bool) -> Self {
        let Outset { settings, tables, roster, is_ecall, is_test, now } = outset;
        // A vehicle that is called back does not push.
        let may_push = !has_msd && stage == Stage::Storing;
        Self {
            desks: Desks::new(&settings, roster, is_test, leg.law()),
            probe: Probe::new(Side::Caller, Duration::from_secs(settings.media_timeout.into())),
            asks_again: settings.request_again && stage == Stage::Storing,
            settings,
            cx: Context::new(Clock::new(now)),
            beat: Beat::new(now),
            stage,
            keeping: Vec::new(),
            leg,
            modem: InBand::new(tables, may_push),
            handover: (!may_push).then_some(Handover::VoiceCall),
            request: Request::None,
            is_ecall,
            has_msd,
            location: None,
            takes_info: false,
            transfer: None,
            tasks: Vec::new(),
            parting: None,
            has_reached_person: false,
            one_way: None,
            tones: Default::default(),
            heard: Vec::new(),
        }
    }

    /// Gives the INVITE's ticket too.
    pub fn answering(outset: Outset, Invite { message, body, leg, sdp }: Invite) -> (Self, Ticket) {
        let msd = reply::chief_msd(&body).cloned();
        let mut call = Self::new(outset, Stage::Storing, leg, msd.as_ref().is_some_and(|msd| msd.is_valid()));
        call.takes_info = message.has("Recv-Info", ims::INFO_PACKAGE);
        call.location = body.location.clone();
        let opening = match (&msd, call.has_msd) {
            (_, true) => (call.takes_info && call.asks_again).then_some(Opening::Fresh),
            (Some(_), false) => Some(Opening::Both),
            (None, _) => call.is_ecall.then_some(Opening::Modem),
        };
        let ticket = call.ticket();
        let request = Incoming { side: Side::Caller, ticket, message };
        call.keep(Keeping { request, msd, sdp: Ok(Some(sdp)) }, &body);
        call.request = opening.map_or(Request::None, Request::Unsent);
        call.desks.iter_mut().for_each(|desks| desks.ring(&mut call.cx, Scope::All));
        (call, ticket)
    }

    /// From this `desk`, or else from the first that answers. `msd` is the latest of the earlier call.
    pub fn calling_back(outset: Outset, desk: Option<usize>, msd: Option<Vec<u8>>) -> Self {
        // The vehicle's leg gets its address once the way to the trunk is open.
        let leg = Leg::new((Ipv4Addr::UNSPECIFIED, 0).into(), Hosts::Among([].into()), outset.now);
        let mut call = Self::new(outset, Stage::Summoning { deadline: call_back::DESK_TIME }, leg, false);
        call.begin_task(Task::CallBack);
        if let Some(desks) = &mut call.desks {
            msd.into_iter().for_each(|msd| desks.pass(&mut call.cx, News::Msd(msd)));
            desks.ring(&mut call.cx, desk.map_or(Scope::All, Scope::Only));
        }
        call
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
            Input::Ringing(Side::Caller, news) => self.take_ringing(news),
            Input::Cancelled if self.stage == Stage::Storing => self.end(End::Cancelled),
            Input::Cancelled => {}
            Input::RequestMsd => {
                if self.begin_task(Task::RequestMsd) {
                    self.ask_afresh();
                }
            }
            Input::ClearDown => {
                if self.begin_task(Task::ClearDown) {
                    self.part(End::ClearedDown);
                }
            }
            Input::Displaced => self.end(End::Displaced),
            Input::Stop => self.end(End::Stopped),
            input => match self.desks.as_mut().and_then(|desks| desks.handle(&mut self.cx, input)) {
                Some(Demand::FreshMsd(asked)) => self.ask_for_desk(asked),
                Some(Demand::HangUp) => self.take_desk_bye(),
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
            } else if matches!(self.stage, Stage::Dialling(_)) {
                self.play_ringback();
            }
            self.leg.tick();
            self.desks.iter_mut().for_each(|desks| desks.tick(&mut self.cx));
            if self.desks.as_ref().is_some_and(Desks::is_displaced) {
                self.end(End::Displaced);
            }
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
        self.watch_call_back();
        self.send_request();
        if self.relays(Side::Caller) {
            self.reach_person();
        }
        self.watch_parting();
        match self.stage {
            _ if !self.keeping.is_empty() || self.modem.awaits_disk() => {}
            Stage::Collecting if self.request == Request::None && !self.modem.centre.mutes() => {
                self.hand_over()
            }
            Stage::Ending(end) => self.close(end),
            _ => {}
        }
        self.watch_closing();
    }

    fn hand_over(&mut self) {
        self.stage = Stage::Open;
        self.cx.report(Report::Ready(match self.handover {
            _ if self.has_msd => Readiness::Msd,
            Some(Handover::VoiceCall) => Readiness::Voice,
            _ => Readiness::NoMsd,
        }));
        if self.settings.operator.is_some() && self.desks.is_none() && self.parting.is_none() {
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
            self.cx.report(Report::Speaking(self.cx.clock.age()));
        }
    }

    /// Says whether it is new, and can be done.
    fn begin_task(&mut self, task: Task) -> bool {
        let is_new = !self.tasks.contains(&task);
        if is_new && !self.stage.is_live() {
            self.cx.report(Report::Task(task, Outcome::Failed("the call has ended".into())));
        } else if is_new {
            self.tasks.push(task);
            self.cx.report(Report::Task(task, Outcome::Begun));
        }
        is_new && self.stage.is_live()
    }

    /// Reports its outcome, if it is under way.
    fn finish_task(&mut self, task: Task, outcome: Outcome) {
        if let Some(at) = self.tasks.iter().position(|&pending| pending == task) {
            self.cx.report(Report::Task(self.tasks.remove(at), outcome));
        }
    }
}
