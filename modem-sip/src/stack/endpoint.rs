//! What all calls share, and the requests and refusals that it hands up.

use super::destination::{Destination, Transport};
use super::link::Link;
use super::message::Message;
use super::timers::Timers;
use super::transaction::{Clients, Server, Servers};
use super::transport::Sockets;
use std::collections::HashMap;
use std::io;
use std::ops::Deref;
use std::sync::{Arc, Mutex};
use tokio::sync::mpsc;

/// Call-ID, our tag and the peer's. With the last empty, it stands for all forks of an INVITE of ours.
pub(super) type DialogId = [String; 3];
/// Takes a request into its dialog, or refuses it.
pub(super) type Handler = Arc<dyn Fn(Request) -> Option<Refusal> + Send + Sync>;

#[derive(Clone)]
pub struct Endpoint {
    pub(super) sockets: Arc<Sockets>,
    pub(super) timers: Arc<Timers>,
    pub(super) clients: Arc<Clients>,
    pub(super) servers: Arc<Servers>,
    pub(super) dialogs: Arc<Mutex<HashMap<DialogId, Handler>>>,
    pub(super) arrivals: mpsc::Sender<Arrival>,
}

impl Endpoint {
    /// The ways to a destination that the user has named: one for each of its addresses, and at least one. Their
    /// hosts may from now on take part in our calls. [`Link::open`] comes next.
    pub async fn links_to(&self, destination: &Destination) -> io::Result<Vec<Link>> {
        let addresses = destination.resolve().await?;
        let is_tcp = destination.transport == Some(Transport::Tcp);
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

/// A received request. It gets exactly one final response: the first that is given, or else one when it
/// is dropped.
pub struct Request {
    pub(super) message: Message,
    pub link: Link,
    pub(super) endpoint: Endpoint,
    pub(super) server: Arc<Server>,
}

impl Deref for Request {
    type Target = Message;

    fn deref(&self) -> &Message {
        &self.message
    }
}

impl Request {
    pub fn reply(&self, status: u16) -> Message {
        self.response(status, &self.server.tag)
    }

    /// A final 3xx to 6xx to an INVITE is repeated until the ACK.
    pub fn respond(&self, response: &Message) {
        self.try_respond(response);
    }

    /// Says whether the response was sent.
    pub(super) fn try_respond(&self, response: &Message) -> bool {
        let is_ringing = self.method() == "INVITE" && matches!(response.status(), Some(101..200));
        let response = match is_ringing {
            true => response.clone().with_default("Contact", self.link.contact()),
            false => response.clone(),
        };
        self.server.respond(&self.link, response, is_ringing && self.has("Require", "100rel"))
    }

    pub fn accept(&self) {
        self.respond(&self.reply(200));
    }

    pub fn refuse(&self, status: u16, cause: impl ToString) {
        self.respond(&self.reply(status).because(cause));
    }

    pub fn is_cancelled(&self) -> bool {
        self.server.is_cancelled()
    }

    /// Resolves when a CANCEL comes before our final response. The 487 is then the holder's to send.
    pub fn cancelled(&self) -> impl Future<Output = ()> + Send + use<> {
        self.server.clone().cancelled()
    }

    /// For one that finds no dialog. An ACK gets no response.
    pub(super) fn stray(self) -> Option<Refusal> {
        (self.method() != "ACK").then(|| self.refusal(481, "there is no such call"))
    }

    pub(super) fn refusal(self, status: u16, cause: &str) -> Refusal {
        Refusal {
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
        if self.method() != "ACK" && !self.server.is_answered() {
            self.refuse(if self.is_cancelled() { 487 } else { 500 }, "the request was not served");
        }
    }
}

/// A request that the stack refuses. The response leaves when this is dropped, so that an MSD in the
/// request can be stored first.
pub struct Refusal {
    /// With as much of its body as was read.
    pub request: Request,
    pub status: u16,
    pub cause: String,
    /// Whether the source is in the allowed networks, or a destination that the user has named.
    pub is_allowed: bool,
    /// What will be sent. The holder may add to it.
    pub response: Message,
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
