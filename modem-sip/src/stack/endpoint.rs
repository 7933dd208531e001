//! What all calls share, and the requests and refusals that it hands up.

use super::destination::{Destination, Transport};
use super::link::Link;
use super::message::Message;
use super::timers::{LIFETIME, T1, lock};
use super::transaction::{Server, Transactions};
use super::transport::Sockets;
use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::ops::Deref;
use std::sync::{Arc, Mutex};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep};

/// Call-ID, our tag and the peer's. With the last empty, it stands for all forks of an INVITE of ours.
pub(super) type DialogId = [String; 3];
/// Takes a request into its dialog, or refuses it.
pub(super) type Door = Arc<dyn Fn(Request) -> Option<Refusal> + Send + Sync>;

#[derive(Clone)]
pub struct Endpoint {
    pub(super) sockets: Arc<Sockets>,
    pub(super) transactions: Arc<Transactions>,
    pub(super) dialogs: Arc<Mutex<HashMap<DialogId, Door>>>,
    pub(super) arrivals: mpsc::Sender<Arrival>,
}

impl Endpoint {
    /// The ways to a destination that the user has named: one for each of its addresses, and at least one. Their
    /// hosts may from now on take part in our calls. [`Link::open`] comes next.
    pub async fn links_to(&self, destination: &Destination) -> io::Result<Vec<Link>> {
        let (addresses, is_tcp) =
            (destination.resolve().await?, destination.transport == Some(Transport::Tcp));
        let links: Vec<_> =
            addresses.into_iter().filter_map(|address| self.sockets.link(address, is_tcp)).collect();
        links.iter().for_each(|link| self.sockets.name(link.peer.ip()));
        match links.is_empty() {
            true => Err(io::Error::other("it has no address of the IP version that we listen on")),
            false => Ok(links),
        }
    }

    /// The first of those ways that opens.
    pub async fn link_to(&self, destination: &Destination) -> io::Result<Link> {
        let mut opened = Err(io::ErrorKind::NotFound.into());
        for link in self.links_to(destination).await? {
            if opened.is_err() {
                opened = link.open().await;
            }
        }
        opened
    }
}

#[allow(clippy::large_enum_variant, reason = "each is moved once")]
pub enum Arrival {
    /// It belongs to no dialog.
    Request(Request),
    Refusal(Refusal),
}

/// How far the response to a request has come.
#[derive(Default)]
pub(super) struct Outcome {
    /// Of the final response.
    pub status: Option<u16>,
    /// Of our last reliable provisional response (RFC 3262).
    pub rseq: Option<u32>,
    pub awaits_prack: bool,
}

/// A received request. It gets exactly one final response: the first that is given, or else one when it
/// is dropped.
pub struct Request {
    pub(super) message: Message,
    pub link: Link,
    /// Our tag, should the request have none.
    pub(super) new_tag: String,
    pub(super) endpoint: Endpoint,
    /// `None` if it is answered without state (RFC 3261 8.2.7).
    pub(super) server: Option<Arc<Server>>,
    pub(super) outcome: Arc<Mutex<Outcome>>,
}

impl Deref for Request {
    type Target = Message;

    fn deref(&self) -> &Message {
        &self.message
    }
}

impl Request {
    pub fn reply(&self, status: u16) -> Message {
        self.response(status, &self.new_tag)
    }

    /// A final 3xx to 6xx to an INVITE is repeated until the ACK.
    pub fn respond(&self, response: &Message) {
        self.try_respond(response);
    }

    /// Says whether the response was sent.
    pub(super) fn try_respond(&self, response: &Message) -> bool {
        let (mut outcome, status) = (lock(&self.outcome), response.status().unwrap_or_default());
        let is_ringing = self.method() == "INVITE" && (101..200).contains(&status);
        // RFC 3262 3 allows one reliable response at a time.
        if outcome.status.is_some() || is_ringing && outcome.awaits_prack {
            return false;
        }
        outcome.status = (status >= 200).then_some(status);
        let ringing = is_ringing.then(|| self.ringing(response.clone(), &mut outcome));
        let response = ringing.as_ref().unwrap_or(response);
        match &self.server {
            Some(server) => server.respond(response),
            None => self.link.send(&response.to_bytes()),
        }
        true
    }

    /// Completes a provisional response. If the caller requires it, that is repeated until its PRACK.
    fn ringing(&self, response: Message, outcome: &mut Outcome) -> Message {
        let response = response.with_default("Contact", self.link.contact());
        if !self.has("Require", "100rel") {
            return response;
        }
        let rseq = outcome.rseq.map_or_else(|| crate::random::random_range(1..1 << 30), |last| last + 1);
        (outcome.rseq, outcome.awaits_prack) = (Some(rseq), true);
        let response = response.with("Require", "100rel").with("RSeq", rseq.to_string());
        let (outcome, link, bytes) = (self.outcome.clone(), self.link.clone(), response.to_bytes());
        tokio::spawn(async move {
            let (deadline, mut wait) = (Instant::now() + LIFETIME, T1);
            while Instant::now() + wait < deadline {
                sleep(wait).await;
                let outcome = lock(&outcome);
                if outcome.status.is_some() || !outcome.awaits_prack || outcome.rseq != Some(rseq) {
                    return;
                }
                link.send(&bytes);
                wait *= 2;
            }
        });
        response
    }

    pub fn accept(&self) {
        self.respond(&self.reply(200));
    }

    pub fn refuse(&self, status: u16, cause: impl ToString) {
        self.respond(&self.reply(status).because(cause));
    }

    pub fn is_cancelled(&self) -> bool {
        self.server.as_ref().is_some_and(|server| *server.is_cancelled.borrow())
    }

    /// Resolves when a CANCEL comes before our final response. The 487 is then the holder's to send.
    pub fn cancelled(&self) -> impl Future<Output = ()> + Send + use<> {
        let watched = self.server.as_ref().map(|server| server.is_cancelled.subscribe());
        async move {
            if let Some(mut watched) = watched
                && watched.wait_for(|&is_cancelled| is_cancelled).await.is_ok()
            {
                return;
            }
            std::future::pending().await
        }
    }

    pub(super) fn refusal(self, status: u16, cause: &str) -> Refusal {
        Refusal {
            message: self.message.clone(),
            source: self.link.peer,
            status,
            cause: cause.into(),
            is_allowed: self.endpoint.sockets.knows(self.link.peer.ip()),
            response: self.reply(status).because(cause),
            request: self,
        }
    }
}

impl Drop for Request {
    fn drop(&mut self) {
        let is_owed = self.method() != "ACK" && lock(&self.outcome).status.is_none();
        if is_owed {
            self.refuse(if self.is_cancelled() { 487 } else { 500 }, "the request was not served");
        }
    }
}

/// A request that the stack refuses. The response leaves when this is dropped, so that an MSD in the
/// request can be stored first.
pub struct Refusal {
    /// With as much of its body as was read.
    pub message: Message,
    pub source: SocketAddr,
    pub status: u16,
    pub cause: String,
    /// Whether the source is in the allowed networks, or a destination that the user has named.
    pub is_allowed: bool,
    /// What will be sent. The holder may add to it.
    pub response: Message,
    request: Request,
}

impl Refusal {
    /// For one that is decided outside the dispatcher. If the service is behind, it is just sent.
    pub(super) fn hand_up(self) {
        let _ = self.request.endpoint.arrivals.clone().try_send(Arrival::Refusal(self));
    }

    pub(super) fn with(mut self, name: &str, value: impl Into<String>) -> Self {
        self.response = self.response.clone().with(name, value);
        self
    }
}

impl Drop for Refusal {
    fn drop(&mut self) {
        self.request.respond(&self.response);
    }
}
