//! Decides where each message goes: to a transaction, to a dialog, or up to the service (RFC 3261 8.2).

use super::endpoint::{Arrival, Endpoint, Refusal, Request};
use super::framing::Frame;
use super::link::Link;
use super::message::Message;
use super::session_timer::{self, MIN_SECONDS};
use super::timers::Timers;
use super::transaction::Server;
use super::transport::{FORBIDDEN, Sockets};
use crate::shared::lock;
use ipnet::IpNet;
use std::io;
use std::net::SocketAddr;
use tokio::sync::mpsc;

const EXTENSIONS: [&str; 2] = ["timer", "100rel"];
const QUEUE_ARRIVALS: usize = 256;

fn is_whole(message: &Message) -> bool {
    ["Via", "From", "To", "Call-ID"].iter().all(|name| !message.get(name).is_empty())
        && message.cseq().is_some_and(|(_, method)| message.status().is_some() || method == message.method())
}

impl Endpoint {
    /// Gives the bound address too, and what arrives outside any dialog.
    pub async fn listen(
        address: SocketAddr,
        allowed: &[IpNet],
        connections: u32,
    ) -> io::Result<(Self, SocketAddr, mpsc::Receiver<Arrival>)> {
        let (sockets, frames) = Sockets::listen(address, allowed, connections).await?;
        let bound = sockets.bound;
        let (sender, arrivals) = mpsc::channel(QUEUE_ARRIVALS);
        let timers = Timers::start();
        let (clients, servers, dialogs) = Default::default();
        let endpoint = Self { sockets, timers, clients, servers, dialogs, arrivals: sender };
        tokio::spawn(endpoint.clone().dispatch(frames));
        Ok((endpoint, bound, arrivals))
    }

    async fn dispatch(self, mut frames: mpsc::Receiver<(Frame, Link)>) {
        while let Some((frame, link)) = frames.recv().await {
            let arrival = self.take(frame, link);
            let arrivals = &self.arrivals;
            match arrival {
                // Strangers cannot fill the queue, and so hold up calls.
                Some(Arrival::Refusal(Refusal { is_allowed: false, .. }))
                    if arrivals.capacity() < QUEUE_ARRIVALS / 2 => {}
                Some(arrival) => drop(arrivals.send(arrival).await),
                None => {}
            }
        }
    }

    fn take(&self, Frame { mut message, fault }: Frame, mut link: Link) -> Option<Arrival> {
        let is_known = self.sockets.knows(link.peer.ip());
        let is_usable = is_known && is_whole(&message);
        if message.status().is_some() {
            if is_usable && fault.is_none() {
                self.clients.take(message);
            }
            return None;
        }
        if message.get("Via").is_empty() {
            return None;
        }
        link.note_source(&mut message);
        if is_usable && self.servers.absorb(&message, &link) {
            return None;
        }
        let request = Request { server: Server::new(&message), message, link, endpoint: self.clone() };
        if request.method() == "ACK" {
            if is_usable {
                self.servers.take_ack(&request);
                self.enter_dialog(request);
            }
            return None;
        }
        let fault = match (is_known, is_usable) {
            (false, _) => Some(FORBIDDEN),
            (_, false) => fault.or(Some((400, "Via, From, To, Call-ID or CSeq is missing or wrong"))),
            _ => fault.or(self.servers.begin(&request).err()),
        };
        match fault {
            Some((status, cause)) => Some(Arrival::Refusal(request.refusal(status, cause))),
            None => self.route(request),
        }
    }

    fn route(&self, request: Request) -> Option<Arrival> {
        let is_supported = |tag: &&str| EXTENSIONS.iter().any(|ours| ours.eq_ignore_ascii_case(tag));
        let unsupported =
            request.list("Require").filter(|tag| !is_supported(tag)).collect::<Vec<_>>().join(", ");
        let is_opener = request.tag("To").is_empty();
        let refusal = if is_opener && !self.sockets.allows(request.link.peer.ip()) {
            request.refusal(FORBIDDEN.0, FORBIDDEN.1)
        } else if !unsupported.is_empty() {
            request.refusal(420, "it requires an extension").with("Unsupported", unsupported)
        } else if session_timer::is_too_short(&request) {
            request.refusal(422, "the session interval is too short").with("Min-SE", MIN_SECONDS.to_string())
        } else if request.method() == "PRACK" && self.servers.take_prack(&request) {
            request.accept();
            return None;
        } else if request.method() == "PRACK" {
            request.refusal(481, "no response awaits this PRACK")
        } else if !is_opener {
            self.enter_dialog(request)?
        } else if self.servers.is_merged(&request) {
            request.refusal(482, "the request has come by another path")
        } else {
            return Some(Arrival::Request(request));
        };
        Some(Arrival::Refusal(refusal))
    }

    fn enter_dialog(&self, request: Request) -> Option<Refusal> {
        let handler = |theirs| {
            let id = [request.get("Call-ID"), request.tag("To"), theirs].map(String::from);
            lock(&self.dialogs).get(&id).cloned()
        };
        match handler(request.tag("From")).or_else(|| handler("")) {
            Some(handler) => handler(request),
            None => request.stray(),
        }
    }
}
