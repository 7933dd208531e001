//! Runs a call's machine: brings it what happens outside, and carries out its actions. It decides nothing.

use super::call::{Action, Call, Input, Outgoing, Report, Ringing, Side, Ticket};
use super::case::Case;
use super::inbox::Sms;
use super::recorder::Recording;
use super::service::Service;
use super::sms;
use super::transfer::Transfer;
use crate::body::{self, Body};
use crate::events::Party;
use crate::media::Port;
use crate::metrics::LiveCall;
use crate::stack::{Dialog, DialogEvent, Invitation, Link, Message, Progress, Request};
use std::collections::BTreeMap;
use std::future::pending;
use std::io;
use std::pin::{Pin, pin};
use std::sync::Arc;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};

type Work<T> = Pin<Box<dyn Future<Output = io::Result<T>> + Send>>;

/// How far the signalling with one side has come. Dropping it ends whatever that is.
#[derive(Default)]
enum Signalling {
    #[default]
    None,
    Resolving(Work<Vec<Link>>),
    Opening(Work<Link>),
    Open(Link),
    Inviting(Invitation),
    Dialog(Dialog),
}

enum News {
    Resolved(io::Result<Vec<Link>>),
    Opened(io::Result<Link>),
    Progress(Progress),
    Dialog(DialogEvent),
}

impl Signalling {
    /// Cancel-safe.
    async fn next(&mut self) -> News {
        match self {
            Self::None | Self::Open(_) => pending().await,
            Self::Resolving(work) => News::Resolved(work.await),
            Self::Opening(work) => News::Opened(work.await),
            Self::Inviting(invitation) => News::Progress(invitation.next().await),
            Self::Dialog(dialog) => News::Dialog(dialog.next().await),
        }
    }
}

/// What a call holds from its answer to its end.
struct Live {
    mailbox: mpsc::Receiver<Sms>,
    recording: Option<Recording>,
    _counted: LiveCall,
}

pub struct Driver<'s> {
    service: &'s Arc<Service>,
    call: Call,
    party: Party,
    case: Case,
    /// For the caller, and for the desk.
    signalling: [Signalling; 2],
    ports: [Option<Port>; 2],
    /// To the addresses of the desk that is being rung.
    links: Vec<Link>,
    requests: BTreeMap<Ticket, Request>,
    outcomes: JoinSet<Input>,
    /// What the call's end waits for.
    chores: JoinSet<()>,
    live: Option<Live>,
    transfer: Option<Arc<Transfer>>,
}

async fn or_never<T>(work: Option<impl Future<Output = T>>) -> T {
    match work {
        Some(work) => work.await,
        None => pending().await,
    }
}

impl<'s> Driver<'s> {
    pub fn new(service: &'s Arc<Service>, call: Call, party: Party, case: Case, mut port: Port) -> Self {
        if call.is_bridged() {
            port.watch();
        }
        Self {
            service,
            call,
            party,
            case,
            signalling: Default::default(),
            ports: [Some(port), None],
            links: Vec::new(),
            requests: BTreeMap::new(),
            outcomes: JoinSet::new(),
            chores: JoinSet::new(),
            live: None,
            transfer: None,
        }
    }

    pub async fn run(mut self, ticket: Ticket, invite: Request) {
        // A bridged call is somebody's conversation, so the first signal lets it finish.
        let (stop, cancelled) =
            (self.service.stop.wait_for(1 + u32::from(self.call.is_bridged())), invite.cancelled());
        let mut interruption = pin!(async {
            tokio::select! { biased; () = cancelled => Input::Cancelled, () = stop => Input::Stop }
        });
        let (mut is_interrupted, mut timer) = (false, pin!(sleep_until(Instant::now())));
        self.requests.insert(ticket, invite);
        self.perform_all();
        while let Some(deadline) = self.call.deadline() {
            if timer.deadline() != deadline {
                timer.as_mut().reset(deadline);
            }
            let [caller, desk] = &mut self.signalling;
            let [from_caller, from_desk] = [Side::Caller, Side::Desk].map(|side| {
                self.ports[side as usize].as_ref().filter(|_| self.call.relays(side)).map(Port::readable)
            });
            let (mut input, mut news, mut readable) = (None, None, None);
            tokio::select! {
                biased;
                it = &mut interruption, if !is_interrupted => (input, is_interrupted) = (Some(it), true),
                Some(Ok(outcome)) = self.outcomes.join_next() => input = Some(outcome),
                next = desk.next() => news = Some((Side::Desk, next)),
                next = caller.next() => news = Some((Side::Caller, next)),
                Some(sms) = or_never(self.live.as_mut().map(|live| live.mailbox.recv())) => input = Some(Input::Sms(sms)),
                () = or_never(from_caller) => readable = Some(Side::Caller),
                () = or_never(from_desk) => readable = Some(Side::Desk),
                () = &mut timer => {}
            }
            let now = Instant::now();
            self.call.advance(now);
            if let Some(input) = input.or_else(|| news.and_then(|(side, news)| self.translate(side, news))) {
                self.call.handle(input);
            }
            for side in [Side::Caller, Side::Desk]
                .into_iter()
                .filter(|&side| now >= deadline || readable == Some(side))
            {
                let Some(port) = &mut self.ports[side as usize] else { continue };
                if now >= deadline {
                    port.refill();
                }
                port.read(|from, datagram| {
                    // A stall may also begin between two datagrams.
                    self.call.advance(Instant::now());
                    self.call.receive(side, from, datagram);
                });
            }
            self.call.run();
            self.perform_all();
        }
        drop(self.requests);
        self.chores.join_all().await;
    }

    fn translate(&mut self, side: Side, news: News) -> Option<Input> {
        let ringing = match news {
            News::Dialog(DialogEvent::Request(request)) => return Some(self.take_request(side, request)),
            News::Dialog(DialogEvent::Ack(ack)) => return Some(Input::Ack(side, ack)),
            News::Dialog(DialogEvent::Unacknowledged) => return Some(Input::Unacknowledged(side)),
            News::Dialog(DialogEvent::Expired) => return Some(Input::Expired(side)),
            News::Resolved(links) => links.map(|links| {
                self.links = links;
                Ringing::Resolved(self.links.len())
            }),
            News::Opened(link) => link.and_then(|link| {
                // A new port each time, so that a desk which answers too late is not heard.
                let port = Port::bind(link.local().ip());
                let port = port.map_err(|error| io::Error::other(format!("no port for media: {error}")))?;
                self.signalling[side as usize] = Signalling::Open(link);
                Ok(Ringing::Opened(self.ports[side as usize].insert(port).address))
            }),
            News::Progress(Progress::Provisional) => Ok(Ringing::Provisional),
            News::Progress(Progress::Failed(response)) => Ok(Ringing::Failed(response)),
            News::Progress(Progress::Answered(dialog, response)) => {
                let early_sdp = dialog.early_sdp.clone();
                self.signalling[side as usize] = Signalling::Dialog(*dialog);
                self.ports[side as usize].as_mut()?.watch();
                Ok(Ringing::Answered(response, early_sdp))
            }
        };
        Some(Input::Ringing(ringing.unwrap_or_else(|error| Ringing::Unreachable(error.to_string()))))
    }

    fn take_request(&mut self, side: Side, request: Request) -> Input {
        let (ticket, message, body) = (self.call.ticket(), Message::clone(&request), Body::read(&request));
        if let (Some(port), Some(leg)) = (&mut self.ports[side as usize], self.call.leg(side))
            && matches!(request.method(), "INVITE" | "UPDATE")
        {
            port.reach(leg, body.sdp.as_deref());
        }
        if self.transfer.as_ref().is_some_and(|transfer| transfer.may_have_returned()) {
            self.call.handle(Input::MayHaveReturned);
        }
        self.requests.insert(ticket, request);
        Input::Request(side, ticket, message, body)
    }

    fn perform_all(&mut self) {
        while let Some(action) = self.call.poll_action() {
            self.perform(action);
        }
        while self.chores.try_join_next().is_some() {}
    }

    /// `None` if what the action is about has gone.
    fn perform(&mut self, action: Action) -> Option<()> {
        let (service, [_, towards_desk]) = (self.service, &mut self.signalling);
        let desks = || service.settings.desks_for(self.case.urn.is_test());
        match action {
            Action::Transmit(side, datagram) => {
                let port = self.ports[side as usize].as_ref()?;
                self.call.leg(side)?.destinations().for_each(|to| port.send(&datagram, to));
            }
            Action::Record(heard, sent) => self.live.as_mut()?.recording.as_mut()?.push(&heard, *sent),
            Action::Respond(side, ticket, response) => self.respond(side, ticket, response)?,
            Action::TakeSms(ticket) => {
                let (service, request) = (service.clone(), self.requests.remove(&ticket)?);
                self.chores.spawn(async move { sms::receive(&service, request).await });
            }
            Action::Send(side, ticket, outgoing) => self.send(side, ticket, outgoing)?,
            Action::Keep(ticket, via, msds) => {
                let keeping = service.keep(&self.party, via, msds);
                self.outcomes.spawn(async move { Input::Kept(ticket, keeping.await) });
            }
            Action::Resolve(desk) => {
                let (endpoint, desk) = (service.endpoint.clone(), desks()[desk].clone());
                *towards_desk =
                    Signalling::Resolving(Box::pin(async move { endpoint.links_to(&desk).await }));
            }
            Action::Open(address) => {
                *towards_desk = Signalling::Opening(Box::pin(self.links[address].clone().open()))
            }
            Action::Invite { desk, form, sdp, msd } => {
                let Signalling::Open(link) = towards_desk else { return None };
                let mut dialog =
                    self.case.dialog(&service.endpoint, link, &desks()[desk], form, msd.as_deref());
                let invite = self.case.fill(dialog.request("INVITE"), form, &sdp, msd.as_deref());
                *towards_desk = Signalling::Inviting(dialog.invite(invite));
            }
            Action::HangUp(side) => {
                self.ports[side as usize] = None;
                let Signalling::Dialog(dialog) = std::mem::take(&mut self.signalling[side as usize]) else {
                    return None;
                };
                self.chores.spawn(dialog.hang_up());
            }
            Action::Report(report) => self.report(report),
        }
        Some(())
    }

    fn respond(&mut self, side: Side, ticket: Ticket, response: Message) -> Option<()> {
        let (request, signalling) = (self.requests.remove(&ticket)?, &mut self.signalling[side as usize]);
        let accepts = response.is_success() && matches!(request.method(), "INVITE" | "UPDATE");
        if accepts && request.tag("To").is_empty() {
            *signalling = Signalling::Dialog(Dialog::answering(&request));
        }
        match signalling {
            Signalling::Dialog(dialog) if accepts => dialog.accept(&request, response),
            _ => request.respond(&response),
        }
        Some(())
    }

    fn send(&mut self, side: Side, ticket: Ticket, outgoing: Outgoing) -> Option<()> {
        let Signalling::Dialog(dialog) = &mut self.signalling[side as usize] else { return None };
        let request = match outgoing {
            Outgoing::AskForMsd => body::ask_for_msd(dialog.request("INFO")),
            Outgoing::PassMsd(msd) => body::pass_msd(dialog.request("INFO"), &msd),
            Outgoing::Decline(requests) => body::decline(dialog.request("INFO"), &requests)?,
            Outgoing::Options => dialog.request("OPTIONS"),
            Outgoing::Refer => {
                let operator = self.service.settings.operator.as_ref()?;
                let (refer, transfer) = self.service.transfers.begin(dialog, &self.party.caller, operator);
                self.transfer = Some(transfer);
                refer
            }
        };
        let response = dialog.send(request);
        self.outcomes.spawn(async move { Input::Response(ticket, response.await) });
        Some(())
    }

    fn report(&mut self, mut report: Report) {
        let Service { inbox, metrics, recorder, .. } = &**self.service;
        match &mut report {
            Report::Answered(file) => {
                let recording = recorder.as_ref().map(|recorder| recorder.begin());
                *file = recording.as_ref().map(|recording| recording.path.display().to_string());
                self.live = Some(Live {
                    mailbox: inbox.mailbox(&self.case.invite),
                    recording,
                    _counted: metrics.live_calls(),
                });
            }
            Report::Located(location) if self.party.location.as_ref() == Some(location) => return,
            Report::Located(location) => self.party.location = Some(location.take()),
            Report::ReachedPerson(wait) => metrics.reached_person(*wait),
            Report::Ended(_) => (self.live, self.transfer) = (None, None),
            _ => {}
        }
        self.service.report(&self.party, &report);
    }
}
