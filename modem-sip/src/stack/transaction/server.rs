//! The requests that we receive (RFC 3261 17.2), and the repeats of our responses.

use super::{Key, key, origin};
use crate::shared::{Watched, lock};
use crate::stack::endpoint::Request;
use crate::stack::framing::Fault;
use crate::stack::header::token;
use crate::stack::link::Link;
use crate::stack::message::Message;
use crate::stack::timers::{LIFETIME, T1, T2, Timers};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// Past this, only an INVITE gets a transaction. Past twice as many, it is refused.
const MAX_TRANSACTIONS: usize = 16 * 1024;
/// Of one request, by different paths. It bounds the search among them.
const MAX_COPIES: usize = 64;

#[derive(Default)]
struct State {
    /// Of the final response. There is none in Proceeding, a 2xx in Accepted, and a refusal in Completed.
    status: Option<u16>,
    /// The last that we have sent.
    response: Vec<u8>,
    /// The final response has had its ACK.
    is_confirmed: bool,
    is_cancelled: bool,
    /// It belongs to no dialog, and the service has been given it.
    is_served: bool,
    /// Of our last reliable provisional response (RFC 3262).
    rseq: Option<u32>,
    awaits_prack: bool,
}

/// Until [`Servers::begin`] takes it, it responds without state (RFC 3261 8.2.7).
pub struct Server {
    /// Ours, in To.
    pub tag: String,
    state: Watched<State>,
}

impl Server {
    pub fn new(request: &Message) -> Arc<Self> {
        let tag = Some(request.tag("To")).filter(|tag| !tag.is_empty()).map_or_else(token, String::from);
        Arc::new(Self { tag, state: Watched::default() })
    }

    pub fn is_answered(&self) -> bool {
        self.state.read(|state| state.status.is_some())
    }

    pub fn is_cancelled(&self) -> bool {
        self.state.read(|state| state.is_cancelled)
    }

    pub async fn cancelled(self: Arc<Self>) {
        self.state.wait_for(|state| state.is_cancelled).await;
    }

    /// Says whether it was sent. Nothing follows a final response, and RFC 3262 3 allows one reliable
    /// provisional response at a time.
    pub fn respond(&self, link: &Link, mut response: Message, is_reliable: bool) -> bool {
        self.state.change(|state| {
            if state.status.is_some() || is_reliable && state.awaits_prack {
                return false;
            }
            if is_reliable {
                let rseq =
                    state.rseq.map_or_else(|| crate::random::random_range(1..1 << 30), |last| last + 1);
                state.rseq = Some(rseq);
                state.awaits_prack = true;
                response = response.with("Require", "100rel").with("RSeq", rseq.to_string());
            }
            state.status = response.status().filter(|&it| it >= 200);
            state.response = response.to_bytes();
            link.send(&state.response);
            true
        })
    }

    /// Ends when the transaction may be forgotten: Timer H, J or L.
    async fn run(&self, link: Link, timers: &Timers, is_invite: bool) {
        let mut rseq = None;
        while !self.is_answered() {
            self.state.wait_for(|state| state.status.is_some() || state.rseq != rseq).await;
            rseq = self.state.read(|state| state.rseq);
            let is_over = |state: &State| state.status.is_some() || !state.awaits_prack || state.rseq != rseq;
            self.repeat(&link, timers, LIFETIME, is_over).await;
        }
        let end = timers.now() + LIFETIME;
        // Timer G. A 2xx is repeated over TCP too, since a later hop may lose it (RFC 3261 13.3.1.4).
        if is_invite && (!link.is_tcp() || self.state.read(|state| state.status < Some(300))) {
            self.repeat(&link, timers, T2, |state| state.is_confirmed).await;
        }
        timers.until(Some(end)).await;
    }

    /// Sends the last response again, at intervals that double from T1 up to `longest`.
    async fn repeat(
        &self,
        link: &Link,
        timers: &Timers,
        longest: Duration,
        is_over: impl Fn(&State) -> bool,
    ) {
        let end = timers.now() + LIFETIME;
        let mut interval = T1;
        while let due = timers.now() + interval
            && due < end
            && timers.before(Some(due), self.state.wait_for(&is_over)).await.is_none()
        {
            self.state.read(|state| link.send(&state.response));
            interval = longest.min(2 * interval);
        }
    }
}

/// Those that run, and those that are remembered in case of a repeat.
#[derive(Default)]
pub struct Servers(Mutex<BTreeMap<Key, Arc<Server>>>);

impl Servers {
    pub fn begin(&self, request: &Request) -> Result<(), Fault> {
        let count = self.count() + request.endpoint.clients.count();
        match (request.method(), count / MAX_TRANSACTIONS) {
            ("CANCEL", _) => return Err((481, "there is no such INVITE")),
            ("INVITE", 2..) => return Err((503, "too many transactions")),
            (method, _) if self.copies(request, request.number(), method).len() >= MAX_COPIES => {
                return Err((482, "the request has come by too many paths"));
            }
            ("INVITE", _) => request.respond(&request.reply(100)),
            (_, 0) => {}
            _ => return Ok(()),
        }
        let key = key(request);
        let server = request.server.clone();
        let is_invite = request.method() == "INVITE";
        let (endpoint, link) = (request.endpoint.clone(), request.link.clone());
        lock(&self.0).insert(key.clone(), server.clone());
        tokio::spawn(async move {
            server.run(link, &endpoint.timers, is_invite).await;
            lock(&endpoint.servers.0).remove(&key);
        });
        Ok(())
    }

    pub fn count(&self) -> usize {
        lock(&self.0).len()
    }

    /// The transactions of one request by the sender of `message`, on all its paths.
    fn copies(&self, message: &Message, number: u32, method: &str) -> Vec<Arc<Server>> {
        let origin = origin(message, number, method);
        let all = lock(&self.0);
        let copies = all.range((origin.clone(), String::new())..).take_while(|(key, _)| key.0 == origin);
        copies.map(|(_, server)| server.clone()).collect()
    }

    /// The INVITE that an ACK or a PRACK is for. Our tag shows that its sender has had our response.
    fn invite_of(&self, request: &Message, number: u32) -> impl Iterator<Item = Arc<Server>> {
        self.copies(request, number, "INVITE").into_iter().filter(|server| server.tag == request.tag("To"))
    }

    /// Says whether the request is dealt with, being a repeat, or the CANCEL of a known INVITE (RFC 3261 9.2).
    pub fn absorb(&self, request: &Message, link: &Link) -> bool {
        let is_cancel = request.method() == "CANCEL";
        let origin = origin(request, request.number(), if is_cancel { "INVITE" } else { request.method() });
        let Some(server) = lock(&self.0).get(&(origin, request.branch().into())).cloned() else {
            return false;
        };
        server.state.change(|state| {
            if is_cancel {
                link.send(&request.response(200, &server.tag).to_bytes());
                state.is_cancelled |= state.status.is_none();
            } else if !state.is_confirmed && !state.response.is_empty() {
                link.send(&state.response);
            }
        });
        true
    }

    pub fn take_ack(&self, ack: &Message) {
        for server in self.invite_of(ack, ack.number()) {
            server.state.change(|state| state.is_confirmed = state.status.is_some());
        }
    }

    /// Says whether a response has awaited it (RFC 3262 3).
    pub fn take_prack(&self, prack: &Message) -> bool {
        let mut numbers = prack.get("RAck").split_whitespace().map(|word| word.parse().ok());
        let (rseq, Some(number)) = (numbers.next().flatten(), numbers.next().flatten()) else { return false };
        let is_awaited = |state: &mut State| state.rseq == rseq && std::mem::take(&mut state.awaits_prack);
        self.invite_of(prack, number).any(|server| server.state.change(is_awaited))
    }

    /// Whether another copy of this request is being served, or has been accepted (RFC 3261 8.2.2.2).
    /// One that we have refused may be tried again. If not, this copy counts as served.
    pub fn is_merged(&self, request: &Request) -> bool {
        let copies = self.copies(request, request.number(), request.method());
        let is_merged = copies.iter().any(|copy| copy.state.read(|it| it.is_served && it.status < Some(300)));
        request.server.state.change(|state| state.is_served = !is_merged);
        is_merged
    }
}
