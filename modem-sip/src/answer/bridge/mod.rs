//! The desk's side of a bridged call: finds a desk, keeps it supplied with MSDs, and finds another if it is lost.

mod case;
mod hunt;
mod search;
pub mod tones;

pub use case::{Case, MARK, incident};

use super::probe::{self, Probe};
use super::service::{self, Service};
use crate::body::{self, Body};
use crate::events::Party;
use crate::media::{self, Media};
use crate::stack::{Destination, DialogEvent, Message, Request};
use modem_ip::ims;
use search::{Desk, Search};
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::sleep;

/// A desk that sends no media for so long is asked whether it is still there.
const DESK_PATIENCE: Duration = Duration::from_secs(10);
/// MSDs that may wait for the desk. The oldest gives way; the journal has them all.
const MAX_OWED: usize = 16;
/// For an INFO that fails for a reason that may pass.
const INFO_TRIES: u32 = 3;
const INFO_PAUSE: Duration = Duration::from_secs(1);

/// What has happened on the desk's side, for [`Bridge::take`].
pub enum Happening {
    Answered(Box<Desk>),
    Dialog(DialogEvent),
    Speech,
    /// The response to the INFO with the oldest MSD that is owed.
    Delivery(Message),
}

/// The desk's requests for an MSD, from one INFO.
pub type DeskRequest = Vec<ims::Request>;

/// What the caller's side has to do about it.
pub enum Demand {
    Relay,
    FreshMsd(DeskRequest),
    HangUp,
}

struct Connected {
    desk: Desk,
    probe: Probe,
    /// One at a time, so that the MSDs arrive in order.
    delivery: JoinSet<Message>,
    tries: u32,
}

pub struct Bridge {
    search: Search,
    /// Holds the search while there is no desk.
    searching: JoinSet<Desk>,
    connected: Option<Connected>,
    latest: watch::Sender<Option<Vec<u8>>>,
    /// The MSDs that the desk may not have yet, the oldest first.
    owed: VecDeque<Vec<u8>>,
}

impl Bridge {
    /// Begins to ring.
    pub fn open(
        service: &Arc<Service>,
        party: &Party,
        case: Case,
        desks: &[Destination],
        msd: Option<&[u8]>,
    ) -> Self {
        let (latest, watched) = watch::channel(msd.map(Vec::from));
        let search = Search {
            service: service.clone(),
            party: party.clone(),
            case: case.into(),
            desks: desks.into(),
            msd: watched,
        };
        let mut searching = JoinSet::new();
        searching.spawn(search.clone().run());
        Self { search, searching, connected: None, latest, owed: msd.map(Vec::from).into_iter().collect() }
    }

    pub fn media(&mut self) -> Option<&mut Media> {
        self.connected.as_mut().map(|connected| &mut connected.desk.media)
    }

    /// Takes a valid MSD for the desk.
    pub fn pass(&mut self, msd: &[u8]) {
        self.latest.send_replace(Some(msd.into()));
        if self.owed.len() == MAX_OWED {
            // The very first may be on its way.
            self.owed.remove(1);
        }
        self.owed.push_back(msd.into());
        self.deliver();
    }

    /// Tells the desk that its request has come to nothing.
    pub fn decline(&mut self, request: &[ims::Request]) {
        let Some(Connected { desk, .. }) = &mut self.connected else { return };
        if let Some(info) = body::decline(desk.dialog.request("INFO"), request) {
            tokio::spawn(desk.dialog.send(info));
        }
    }

    pub fn tick(&mut self) {
        let Some(Connected { desk, probe, .. }) = &mut self.connected else { return };
        if let Some(response) = probe.tick(&mut desk.dialog, &desk.media) {
            self.lose_desk(&format!("it sends no media, and OPTIONS got {response}"));
        }
    }

    /// Cancel-safe.
    pub async fn next(&mut self) -> Happening {
        match &mut self.connected {
            None => match self.searching.join_next().await {
                Some(Ok(desk)) => Happening::Answered(Box::new(desk)),
                _ => std::future::pending().await,
            },
            Some(Connected { desk, delivery, .. }) => tokio::select! {
                () = desk.media.readable() => Happening::Speech,
                event = desk.dialog.next() => Happening::Dialog(event),
                Some(Ok(response)) = delivery.join_next() => Happening::Delivery(response),
            },
        }
    }

    pub fn take(&mut self, happening: Happening) -> Option<Demand> {
        match happening {
            Happening::Speech => return Some(Demand::Relay),
            Happening::Answered(desk) => self.connect(*desk),
            Happening::Delivery(response) => self.settle(&response),
            Happening::Dialog(DialogEvent::Request(request)) => return self.serve(&request),
            Happening::Dialog(DialogEvent::Ack(ack)) => {
                if let Err(cause) = self.media()?.take_answer(Body::read(&ack).sdp.as_deref()) {
                    self.report("bad_body", format!("from the desk: {cause}"));
                }
            }
            Happening::Dialog(DialogEvent::Unacknowledged | DialogEvent::Expired) => {
                if self.media()?.silence() > probe::RECENT {
                    self.lose_desk("it sends no media, and its signalling has timed out");
                }
            }
        }
        None
    }

    /// Stops ringing, or gives the desk its last MSDs and hangs up.
    pub async fn close(mut self) {
        // A desk may have answered this very moment.
        self.searching.abort_all();
        if let Some(Ok(desk)) = self.searching.join_next().await {
            self.connect(desk);
        }
        let last_msds = async {
            while let Some(connected) = &mut self.connected
                && let Some(Ok(response)) = connected.delivery.join_next().await
            {
                self.settle(&response);
            }
        };
        let _ = tokio::time::timeout(INFO_PAUSE, last_msds).await;
        if let Some(connected) = self.connected {
            connected.desk.dialog.hang_up().await;
        }
    }

    fn report(&self, failure: &str, text: String) {
        self.search.service.fail(self.search.party.event(failure, text));
    }

    fn connect(&mut self, mut desk: Desk) {
        desk.media.watch();
        let event = self.search.party.event("connected", format!("{} has answered", desk.uri));
        self.search.service.log.print(event.with("desk", &desk.uri));
        // What is older than the MSD in its INVITE would now only mislead the desk.
        if let Some(at) = desk.msd.take().and_then(|msd| self.owed.iter().position(|owed| *owed == msd)) {
            self.owed.drain(..=at);
        }
        self.connected =
            Some(Connected { desk, probe: Probe::new(DESK_PATIENCE), delivery: JoinSet::new(), tries: 0 });
        self.deliver();
    }

    fn lose_desk(&mut self, cause: &str) {
        let Some(Connected { desk, .. }) = self.connected.take() else { return };
        let event = self.search.party.event("desk_lost", format!("{} is lost: {cause}", desk.uri));
        self.search.service.fail(event.with("desk", &desk.uri));
        tokio::spawn(desk.dialog.hang_up());
        self.owed = self.latest.borrow().iter().cloned().collect();
        self.searching.spawn(self.search.clone().run());
    }

    /// Sends the oldest MSD that is owed. A desk that has not asked for INFOs is tried too: it can only refuse.
    fn deliver(&mut self) {
        let (Some(connected), Some(msd)) = (&mut self.connected, self.owed.front()) else { return };
        if connected.delivery.is_empty() {
            let dialog = &mut connected.desk.dialog;
            let info = body::pass_msd(dialog.request("INFO"), msd);
            let response = dialog.send(info);
            connected.tries += 1;
            connected.delivery.spawn(async move {
                let response = response.await;
                if may_pass(&response) {
                    sleep(INFO_PAUSE).await;
                }
                response
            });
        }
    }

    fn settle(&mut self, response: &Message) {
        let Some(connected) = &mut self.connected else { return };
        if !may_pass(response) || connected.tries == INFO_TRIES {
            connected.tries = 0;
            self.owed.pop_front();
            match response.is_success() {
                true => self
                    .search
                    .service
                    .log
                    .print(self.search.party.event("passed", "the desk has taken an MSD by INFO")),
                false => self
                    .report("pass_failed", format!("the desk has not taken an MSD: {}", response.outcome())),
            }
        }
        self.deliver();
    }

    fn serve(&mut self, request: &Request) -> Option<Demand> {
        let Search { service, party, .. } = &self.search;
        let Desk { dialog, media, .. } = &mut self.connected.as_mut()?.desk;
        let refuse = |response: Message, cause: &str| service.refuse(party, request, response, cause);
        let body = Body::read(request);
        match request.method() {
            "BYE" => {
                request.accept();
                self.connected = None;
                return Some(Demand::HangUp);
            }
            "INVITE" | "UPDATE" => match media.renegotiate(request, body.sdp.as_deref()) {
                Ok(sdp) => {
                    let response = request.reply(200).with("Recv-Info", ims::INFO_PACKAGE);
                    dialog.accept(request, media::with_sdp(response, sdp.as_deref()));
                }
                Err(cause) => refuse(request.reply(488), cause),
            },
            "INFO" => match (service::foreign_package(request), body.control, body.faults.first()) {
                (Some(response), ..) => refuse(response, "the package is not known"),
                (None, None, Some(fault)) => refuse(request.reply(400), fault),
                (None, ..) => {
                    request.accept();
                    let (for_msd, others): (Vec<_>, Vec<_>) =
                        body.requests.iter().partition(|request| request.is_for_msd);
                    self.decline(&others);
                    return (!for_msd.is_empty()).then_some(Demand::FreshMsd(for_msd));
                }
            },
            "OPTIONS" => request.respond(&request.reply(200).with("Allow", case::METHODS)),
            _ => refuse(request.reply(405).with("Allow", case::METHODS), "a bridged call does not take it"),
        }
        None
    }
}

/// Whether a refusal is of the moment, and not of the INFO.
fn may_pass(response: &Message) -> bool {
    matches!(response.status(), Some(408 | 491 | 500 | 503 | 504))
}
