//! Decides where each message goes: to a transaction, to a dialog, or up to the service (RFC 3261 8.2).

use super::endpoint::{Arrival, Endpoint, Outcome, Refusal, Request};
use super::framing::{Fault, Frame};
use super::header::token;
use super::link::Link;
use super::message::Message;
use super::session_timer::{self, MIN_SECONDS};
use super::timers::{LIFETIME, lock};
use super::transaction::Transactions;
use super::transport::{FORBIDDEN, Sockets};
use ipnet::IpNet;
use std::collections::{HashMap, VecDeque};
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use tokio::sync::mpsc;
use tokio::time::Instant;

const EXTENSIONS: [&str; 2] = ["timer", "100rel"];
/// Past this, only an INVITE gets a transaction. Past twice as many, it is refused.
const MAX_TRANSACTIONS: usize = 16 * 1024;
const QUEUE_ARRIVALS: usize = 256;

impl Endpoint {
    /// Gives the bound address too, and what arrives outside any dialog.
    pub async fn listen(
        address: SocketAddr,
        allowed: &[IpNet],
        connections: u32,
    ) -> io::Result<(Self, SocketAddr, mpsc::Receiver<Arrival>)> {
        let (sockets, frames) = Sockets::listen(address, allowed, connections).await?;
        let (bound, (sender, arrivals)) = (sockets.bound, mpsc::channel(QUEUE_ARRIVALS));
        let endpoint =
            Self { sockets, transactions: Transactions::start(), dialogs: Arc::default(), arrivals: sender };
        let (openers, ages) = Default::default();
        tokio::spawn(Dispatcher { endpoint: endpoint.clone(), openers, ages }.run(frames));
        Ok((endpoint, bound, arrivals))
    }
}

/// Call-ID, From tag, sequence number and method: what copies of a request share, whatever their path.
type Key = (String, String, u32, String);

fn key(request: &Message, number: u32, method: &str) -> Key {
    (request.get("Call-ID").into(), request.tag("From").into(), number, method.into())
}

/// A recent request that belonged to no dialog.
struct Opener {
    tag: String,
    branch: String,
    outcome: Arc<Mutex<Outcome>>,
}

struct Dispatcher {
    endpoint: Endpoint,
    openers: HashMap<Key, Opener>,
    ages: VecDeque<(Instant, Key)>,
}

fn is_whole(message: &Message) -> bool {
    ["Via", "From", "To", "Call-ID"].iter().all(|name| !message.get(name).is_empty())
        && message.cseq().is_some_and(|(_, method)| message.status().is_some() || method == message.method())
}

impl Dispatcher {
    async fn run(mut self, mut frames: mpsc::Receiver<(Frame, Link)>) {
        while let Some((frame, link)) = frames.recv().await {
            let (arrival, arrivals) = (self.take(frame, link), &self.endpoint.arrivals);
            match arrival {
                // Strangers cannot fill the queue, and so hold up calls.
                Some(Arrival::Refusal(Refusal { is_allowed: false, .. }))
                    if arrivals.capacity() < QUEUE_ARRIVALS / 2 => {}
                Some(arrival) => drop(arrivals.send(arrival).await),
                None => {}
            }
        }
    }

    fn take(&mut self, Frame { mut message, fault }: Frame, mut link: Link) -> Option<Arrival> {
        let endpoint = self.endpoint.clone();
        let is_known = endpoint.sockets.knows(link.peer.ip());
        let is_usable = is_known && is_whole(&message);
        if message.status().is_some() {
            if is_usable && fault.is_none() {
                endpoint.transactions.take_response(message);
            }
            return None;
        }
        if message.get("Via").is_empty() {
            return None;
        }
        link.note_source(&mut message);
        let (new_tag, outcome) = (token(), Arc::default());
        let mut request = Request { message, link, new_tag, endpoint, server: None, outcome };
        if request.method() == "ACK" {
            if is_usable {
                self.take_ack(request);
            }
            return None;
        }
        let fault = match (is_known, is_usable) {
            (false, _) => Some(FORBIDDEN),
            (_, false) => fault.or(Some((400, "Via, From, To, Call-ID or CSeq is missing or wrong"))),
            _ if self.endpoint.transactions.absorb(&request, &request.link, &request.new_tag) => {
                // It has its response by the transaction that it belongs to.
                lock(&request.outcome).status = Some(200);
                return None;
            }
            _ => fault.or(self.begin_transaction(&mut request).err()),
        };
        match fault {
            Some((status, cause)) => Some(Arrival::Refusal(request.refusal(status, cause))),
            None => self.route(request),
        }
    }

    fn begin_transaction(&self, request: &mut Request) -> Result<(), Fault> {
        let transactions = &self.endpoint.transactions;
        match (request.method(), transactions.count() / MAX_TRANSACTIONS) {
            ("CANCEL", _) => return Err((481, "there is no such INVITE")),
            ("INVITE", 2..) => return Err((503, "too many transactions")),
            ("INVITE", _) | (_, 0) => {
                request.server = transactions.serve(request, &request.link, &request.new_tag)
            }
            _ => {}
        }
        if request.method() == "INVITE" {
            request.respond(&request.reply(100));
        }
        Ok(())
    }

    /// An ACK counts only with the tag of our response, which shows that its sender has had that.
    fn take_ack(&self, ack: Request) {
        let opener = self.openers.get(&key(&ack, ack.number(), "INVITE"));
        if !opener.is_some_and(|opener| opener.branch == ack.branch() && opener.tag != ack.tag("To")) {
            self.endpoint.transactions.absorb(&ack, &ack.link, "");
            self.enter_dialog(ack);
        }
    }

    fn route(&mut self, request: Request) -> Option<Arrival> {
        let is_supported = |tag: &&str| EXTENSIONS.iter().any(|ours| ours.eq_ignore_ascii_case(tag));
        let unsupported =
            request.list("Require").filter(|tag| !is_supported(tag)).collect::<Vec<_>>().join(", ");
        let is_opener = request.tag("To").is_empty();
        let refusal = if is_opener && !self.endpoint.sockets.allows(request.link.peer.ip()) {
            request.refusal(FORBIDDEN.0, FORBIDDEN.1)
        } else if !unsupported.is_empty() {
            request.refusal(420, "it requires an extension").with("Unsupported", unsupported)
        } else if session_timer::is_too_short(&request) {
            request.refusal(422, "the session interval is too short").with("Min-SE", MIN_SECONDS.to_string())
        } else if request.method() == "PRACK" {
            self.take_prack(request)?
        } else if !is_opener {
            self.enter_dialog(request)?
        } else if self.is_merged(&request) {
            request.refusal(482, "the request has come by another path")
        } else {
            return Some(Arrival::Request(request));
        };
        Some(Arrival::Refusal(refusal))
    }

    fn enter_dialog(&self, request: Request) -> Option<Refusal> {
        let door = |theirs| {
            let id = [request.get("Call-ID"), request.tag("To"), theirs].map(String::from);
            lock(&self.endpoint.dialogs).get(&id).cloned()
        };
        match door(request.tag("From")).or_else(|| door("")) {
            Some(door) => door(request),
            None if request.method() == "ACK" => None,
            None => Some(request.refusal(481, "there is no such call")),
        }
    }

    /// RFC 3262 3.
    fn take_prack(&self, prack: Request) -> Option<Refusal> {
        let mut numbers = prack.get("RAck").split_whitespace().map(|word| word.parse().ok());
        let (rseq, number) = (numbers.next().flatten(), numbers.next().flatten());
        let opener = number.and_then(|number| self.openers.get(&key(&prack, number, "INVITE")));
        let is_awaited = opener.filter(|opener| opener.tag == prack.tag("To")).is_some_and(|opener| {
            let mut outcome = lock(&opener.outcome);
            outcome.rseq == rseq && std::mem::take(&mut outcome.awaits_prack)
        });
        if !is_awaited {
            return Some(prack.refusal(481, "no response awaits this PRACK"));
        }
        prack.accept();
        None
    }

    /// Whether another copy of this request is being served, or has been accepted (RFC 3261 8.2.2.2).
    /// One that we have refused may be tried again. Notes the request if not.
    fn is_merged(&mut self, request: &Request) -> bool {
        let now = Instant::now();
        while self.ages.front().is_some_and(|(since, _)| now > *since + LIFETIME)
            && let Some((_, key)) = self.ages.pop_front()
        {
            match self.openers.get(&key).is_some_and(|opener| lock(&opener.outcome).status.is_none()) {
                true => self.ages.push_back((now, key)),
                false => drop(self.openers.remove(&key)),
            }
        }
        let key = key(request, request.number(), request.method());
        if self.openers.get(&key).is_some_and(|opener| lock(&opener.outcome).status < Some(300)) {
            return true;
        }
        if request.server.is_some() {
            let (tag, branch) = (request.new_tag.clone(), request.branch().into());
            if self
                .openers
                .insert(key.clone(), Opener { tag, branch, outcome: request.outcome.clone() })
                .is_none()
            {
                self.ages.push_back((now, key));
            }
        }
        false
    }
}
