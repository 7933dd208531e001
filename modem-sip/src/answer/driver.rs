//! Runs a call's machine: brings it what happens outside, and carries out its actions. It decides nothing.

use super::call::{Action, Call, Input, Outgoing, Report, Ringing, Side, Ticket};
use super::case::Case;
use super::inbox::Sms;
use super::recorder::Recording;
use super::room::Place;
use super::service::Service;
use super::transfer::Transfer;
use super::{sms, trunk};
use crate::body::{self, Body};
use crate::events::Failure;
use crate::media::Port;
use crate::metrics::LiveCall;
use crate::stack::{Destination, Dialog, DialogEvent, Invitation, Link, Message, Progress, Request};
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
    case: Case,
    place: Place,
    /// For the caller, and for the desk.
    signalling: [Signalling; 2],
    ports: [Option<Port>; 2],
    /// To the addresses of whoever is being rung.
    links: [Vec<Link>; 2],
    requests: BTreeMap<Ticket, Request>,
    outcomes: JoinSet<Input>,
    /// What the call's end waits for.
    pending_tasks: JoinSet<()>,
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
    pub fn new(service: &'s Arc<Service>, call: Call, case: Case, place: Place) -> Self {
        Self {
            service,
            call,
            case,
            place,
            signalling: Default::default(),
            ports: [None, None],
            links: Default::default(),
            requests: BTreeMap::new(),
            outcomes: JoinSet::new(),
            pending_tasks: JoinSet::new(),
            live: None,
            transfer: None,
        }
    }

    /// `incoming` is the INVITE to answer, with its ticket and the port for its media. A call-back has none.
    pub async fn run(mut self, incoming: Option<(Ticket, Request, Port)>) {
        let cancelled = or_never(incoming.as_ref().map(|(_, invite, _)| invite.cancelled()));
        if let Some((ticket, invite, mut port)) = incoming {
            if self.call.is_bridged() {
                port.watch();
            }
            self.requests.insert(ticket, invite);
            self.ports[Side::Caller as usize] = Some(port);
        }
        // A bridged call is somebody's conversation, so the first signal lets it finish.
        let stop = self.service.stop.wait_for(1 + u32::from(self.call.is_bridged()));
        let mut interruption = pin!(async {
            tokio::select! { biased; () = cancelled => Input::Cancelled, () = stop => Input::Stop }
        });
        let mut is_interrupted = false;
        let mut timer = pin!(sleep_until(Instant::now()));
        let mut takes_orders = true;
        self.perform_all();
        while let Some(deadline) = self.call.deadline() {
            if timer.deadline() != deadline {
                timer.as_mut().reset(deadline);
            }
            let [caller, desk] = &mut self.signalling;
            let [from_caller, from_desk] = [Side::Caller, Side::Desk].map(|side| {
                self.ports[side as usize].as_ref().filter(|_| self.call.relays(side)).map(Port::readable)
            });
            let mut input = None;
            let mut news = None;
            let mut readable = None;
            tokio::select! {
                biased;
                it = &mut interruption, if !is_interrupted => (input, is_interrupted) = (Some(it), true),
                Some(Ok(outcome)) = self.outcomes.join_next() => input = Some(outcome),
                order = self.place.orders.recv(), if takes_orders => {
                    takes_orders = order.is_some();
                    input = Some(order.unwrap_or(Input::Displaced));
                }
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
        self.pending_tasks.join_all().await;
    }

    fn translate(&mut self, side: Side, news: News) -> Option<Input> {
        let ringing = match news {
            News::Dialog(DialogEvent::Request(request)) => return Some(self.take_request(side, request)),
            News::Dialog(DialogEvent::Ack(ack)) => return Some(Input::Ack(side, ack)),
            News::Dialog(DialogEvent::Unacknowledged) => return Some(Input::Unacknowledged(side)),
            News::Dialog(DialogEvent::Expired) => return Some(Input::Expired(side)),
            News::Resolved(links) => links.map(|links| {
                self.links[side as usize] = links;
                Ringing::Resolved(self.links[side as usize].len())
            }),
            News::Opened(link) => link.and_then(|link| {
                // A new port each time, so that a desk which answers too late is not heard.
                let port = Port::bind_among(link.local().ip(), &self.service.settings.rtp_ports);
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
        Some(Input::Ringing(side, ringing.unwrap_or_else(|error| Ringing::Unreachable(error.to_string()))))
    }

    fn take_request(&mut self, side: Side, request: Request) -> Input {
        let ticket = self.call.ticket();
        let message = Message::clone(&request);
        let body = Body::read(&request);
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
        while self.pending_tasks.try_join_next().is_some() {}
    }

    /// `None` if what the action is about has gone.
    fn perform(&mut self, action: Action) -> Option<()> {
        let service = self.service;
        let [towards_caller, towards_desk] = &mut self.signalling;
        let resolve = |destination: &Destination| {
            let endpoint = service.endpoint.clone();
            let destination = destination.clone();
            Signalling::Resolving(Box::pin(async move { endpoint.links_to(&destination).await }))
        };
        let desks = || service.settings.desks_for(self.case.urn.is_test());
        match action {
            Action::Transmit(side, datagram) => {
                let port = self.ports[side as usize].as_ref()?;
                self.call.leg(side)?.destinations().for_each(|to| port.send(&datagram, to));
            }
            Action::Record(heard, sent) => self.live.as_mut()?.recording.as_mut()?.push(&heard, *sent),
            Action::Respond(side, ticket, response) => self.respond(side, ticket, response)?,
            Action::TakeSms(ticket) => {
                let service = service.clone();
                let request = self.requests.remove(&ticket)?;
                self.pending_tasks.spawn(async move { sms::receive(&service, request).await });
            }
            Action::Send(side, ticket, outgoing) => self.send(side, ticket, outgoing)?,
            Action::Keep(ticket, via, msds) => {
                let keeping = service.keep(&self.case.party, via, msds);
                self.outcomes.spawn(async move { Input::Kept(ticket, keeping.await) });
            }
            Action::Resolve(desk) => *towards_desk = resolve(&desks()[desk]),
            Action::ResolveTrunk => *towards_caller = resolve(service.settings.trunk.as_ref()?),
            Action::Open(side, address) => {
                let link = self.links[side as usize][address].clone();
                self.signalling[side as usize] = Signalling::Opening(Box::pin(link.open()));
            }
            Action::Invite { desk, form, sdp, msd } => {
                let Signalling::Open(link) = towards_desk else { return None };
                let mut dialog =
                    self.case.dialog(&service.endpoint, link, &desks()[desk], form, msd.as_deref());
                let invite = self.case.fill(dialog.request("INVITE"), form, &sdp, msd.as_deref());
                *towards_desk = Signalling::Inviting(dialog.invite(invite));
            }
            Action::CallBack(sdp) => {
                let (Signalling::Open(link), party) = (&*towards_caller, &self.case.party) else {
                    return None;
                };
                *towards_caller = Signalling::Inviting(trunk::invite(service, link, party, &sdp)?);
            }
            Action::HangUp(side) => {
                self.ports[side as usize] = None;
                let Signalling::Dialog(dialog) = std::mem::take(&mut self.signalling[side as usize]) else {
                    return None;
                };
                self.pending_tasks.spawn(dialog.hang_up());
            }
            Action::Begin => self.begin(),
            Action::Report(report) => self.report(report),
        }
        Some(())
    }

    fn respond(&mut self, side: Side, ticket: Ticket, response: Message) -> Option<()> {
        let request = self.requests.remove(&ticket)?;
        let signalling = &mut self.signalling[side as usize];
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
            Outgoing::PassPosition => body::pass_position(dialog.request("UPDATE"), &self.case.attachments),
            Outgoing::Tell(news) => self.case.tell(dialog.request("MESSAGE"), &news),
            Outgoing::Decline(requests) => body::decline(dialog.request("INFO"), &requests)?,
            Outgoing::Options => dialog.request("OPTIONS"),
            Outgoing::Refer => {
                let operator = self.service.settings.operator.as_ref()?;
                let (refer, transfer) =
                    self.service.transfers.begin(dialog, &self.case.party.caller, operator);
                self.transfer = Some(transfer);
                refer
            }
        };
        let response = dialog.send(request);
        self.outcomes.spawn(async move { Input::Response(ticket, response.await) });
        Some(())
    }

    fn report(&mut self, report: Report) {
        match &report {
            Report::Located(location, parts) => self.case.relocate(location.clone(), parts),
            Report::Speaking(_) if self.case.party.call_back => {}
            Report::Speaking(wait) => self.service.metrics.reached_person(*wait),
            Report::Ended(_) => {
                self.live = None;
                self.transfer = None;
                self.place.orders.close();
            }
            _ => {}
        }
        self.service.report(&self.case.party, &report);
    }

    /// The caller's leg has been answered.
    fn begin(&mut self) {
        let service = self.service.clone();
        let party = self.case.party.clone();
        let on_failure = move |cause| service.report(&party, &Report::Failed(Failure::Recording, cause));
        let recording = self.service.recorder.as_ref().map(|recorder| recorder.begin(on_failure));
        let file = recording.as_ref().map(|recording| recording.path.display().to_string());
        let text = file.as_ref().map_or("answered".into(), |file| format!("answered, recording to {file}"));
        self.service.publish(self.case.party.event("answered", text).with("recording", file));
        let mailbox = self.service.inbox.mailbox(&self.case.invite);
        self.live = Some(Live { mailbox, recording, _counted: self.service.metrics.live_calls() });
    }
}
