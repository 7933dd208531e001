//! Transactions: repeats what may have been lost, absorbs the peer's repeats, and finds each request's dialog.

use super::transport::{self, Arrivals};
use super::{Link, Message, token};
use ipnet::IpNet;
use std::collections::{HashMap, VecDeque};
use std::io;
use std::net::SocketAddr;
use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, timeout_at};

// The timers of RFC 3261.
const T1: Duration = Duration::from_millis(500);
const T2: Duration = Duration::from_secs(4);
const LIFETIME: Duration = Duration::from_secs(32);
/// Past this, the oldest request is forgotten early.
const MAX_SERVED: usize = 16 * 1024;
const QUEUE_REQUESTS: usize = 256;

/// Call-ID, From tag, sequence number and method. An ACK or a CANCEL differs from its INVITE only in the last.
type Key = (String, String, u32, String);

fn key(request: &Message, method: &str) -> Key {
    let number = request.cseq().map_or(0, |(number, _)| number);
    (request.get("Call-ID").into(), request.tag("From").into(), number, method.into())
}

#[derive(Default)]
struct Served {
    branch: String,
    /// The To tag of our response. An ACK counts only if it has that.
    tag: String,
    response: Option<Vec<u8>>,
    is_acknowledged: bool,
    is_cancelled: bool,
}

#[derive(Default)]
struct State {
    served: HashMap<Key, Served>,
    ages: VecDeque<(Instant, Key)>,
    /// By branch and method.
    pending: HashMap<(String, String), mpsc::Sender<Message>>,
    /// By Call-ID and our tag.
    dialogs: HashMap<(String, String), mpsc::Sender<Request>>,
}

#[derive(Clone, Default)]
pub struct Endpoint(Arc<Mutex<State>>);

/// A received request, which is owed a response unless it is an ACK.
pub struct Request {
    message: Message,
    pub link: Link,
    /// Our tag, should the request have none.
    pub new_tag: String,
    endpoint: Endpoint,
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

    pub fn respond(&self, response: &Message) {
        let bytes = response.to_bytes();
        self.link.send(&bytes);
        if let Some(served) = self.endpoint.state().served.get_mut(&key(self, self.method())) {
            (served.response, served.tag) = (Some(bytes), response.tag("To").into());
        }
    }

    pub fn accept(&self) {
        self.respond(&self.reply(200));
    }

    pub fn refuse(&self, status: u16, cause: impl ToString) {
        self.respond(&self.reply(status).because(cause));
    }

    /// Sends the final response to an INVITE. The future repeats it until the ACK comes.
    pub fn conclude(&self, response: &Message) -> impl Future<Output = ()> + use<> {
        self.respond(response);
        let (endpoint, link, key) = (self.endpoint.clone(), self.link.clone(), key(self, "INVITE"));
        // A 2xx may be lost on a later hop, so it is repeated over TCP too.
        let (bytes, repeats) = (response.to_bytes(), response.is_success() || !link.is_tcp());
        async move {
            let (deadline, mut wait) = (Instant::now() + LIFETIME, T1);
            while Instant::now() + wait < deadline {
                sleep(wait).await;
                match endpoint.state().served.get(&key) {
                    Some(served) if repeats && !served.is_acknowledged => link.send(&bytes),
                    _ => return,
                };
                wait = T2.min(2 * wait);
            }
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.endpoint.state().served.get(&key(self, "INVITE")).is_some_and(|served| served.is_cancelled)
    }
}

/// A request that we have sent.
pub struct Transaction {
    pub request: Message,
    pub responses: mpsc::Receiver<Message>,
    /// Whether a provisional response has come.
    pub is_proceeding: bool,
    has_left: bool,
    link: Link,
    endpoint: Endpoint,
}

impl Transaction {
    /// The final response. As RFC 3261 has it, silence counts as 408, and a broken connection as 503.
    pub async fn outcome(&mut self) -> Message {
        let (deadline, mut wait) = (Instant::now() + LIFETIME, T1);
        let is_invite = self.request.method() == "INVITE";
        while self.has_left {
            match timeout_at(deadline.min(Instant::now() + wait), self.responses.recv()).await {
                Ok(Some(response)) if response.status() >= Some(200) => return response,
                _ if Instant::now() >= deadline => {
                    return self.request.response(408, "").because("no final response came in 32 s");
                }
                Ok(_) => self.is_proceeding = true,
                Err(_) if self.link.is_tcp() || is_invite && self.is_proceeding => {}
                Err(_) => {
                    self.link.send(&self.request.to_bytes());
                    wait = if is_invite { 2 * wait } else { T2.min(2 * wait) };
                }
            }
        }
        self.request.response(503, "").because("the connection is closed")
    }

    pub async fn finish(mut self) -> Message {
        self.outcome().await
    }

    /// The CANCEL of an INVITE, or the ACK of its refusal.
    pub fn companion(&self, method: &str, to: &str) -> Message {
        let (invite, number) = (&self.request, self.request.cseq().map_or(0, |(number, _)| number));
        let mut message = Message::request(method, invite.uri());
        for name in ["Via", "Max-Forwards", "Route", "From", "Call-ID"] {
            message = invite.list(name).fold(message, |message, value| message.with(name, value));
        }
        message.with("To", to).with("CSeq", format!("{number} {method}"))
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        self.endpoint.state().pending.remove(&(self.request.branch().into(), self.request.method().into()));
    }
}

impl Endpoint {
    /// Gives the bound address, and the requests that belong to no dialog.
    pub async fn listen(
        address: SocketAddr,
        allowed: &[IpNet],
        connections: u32,
    ) -> io::Result<(SocketAddr, mpsc::Receiver<Request>)> {
        let (bound, arrivals) = transport::listen(address, allowed, connections).await?;
        let (newcomers, requests) = mpsc::channel(QUEUE_REQUESTS);
        tokio::spawn(Self::default().dispatch(arrivals, Some(newcomers)));
        Ok((bound, requests))
    }

    /// An endpoint that only makes calls.
    pub async fn connect(peer: SocketAddr, is_tcp: bool, allowed: &[IpNet]) -> io::Result<(Self, Link)> {
        let ((link, arrivals), endpoint) =
            (transport::connect(peer, is_tcp, allowed).await?, Self::default());
        tokio::spawn(endpoint.clone().dispatch(arrivals, None));
        Ok((endpoint, link))
    }

    pub(super) fn of(request: &Request) -> Self {
        request.endpoint.clone()
    }

    pub fn send(&self, link: &Link, request: Message) -> Transaction {
        let (sender, responses) = mpsc::channel(16);
        self.state().pending.insert((request.branch().into(), request.method().into()), sender);
        let has_left = link.send(&request.to_bytes());
        Transaction {
            request,
            responses,
            is_proceeding: false,
            has_left,
            link: link.clone(),
            endpoint: self.clone(),
        }
    }

    pub(super) fn open_dialog(&self, id: (String, String)) -> mpsc::Receiver<Request> {
        let (sender, requests) = mpsc::channel(16);
        self.state().dialogs.insert(id, sender);
        requests
    }

    pub(super) fn close_dialog(&self, id: &(String, String)) {
        self.state().dialogs.remove(id);
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn dispatch(self, mut arrivals: Arrivals, newcomers: Option<mpsc::Sender<Request>>) {
        while let Some((message, link)) = arrivals.recv().await {
            if message.status().is_some() {
                let id = (message.branch().into(), message.cseq().map_or("", |(_, method)| method).into());
                if let Some(transaction) = self.state().pending.get(&id) {
                    let _ = transaction.try_send(message);
                }
                continue;
            }
            let request = Request { message, link, new_tag: token(), endpoint: self.clone() };
            if !self.is_new(&request) {
                continue;
            }
            let dialog =
                self.state().dialogs.get(&(request.get("Call-ID").into(), request.tag("To").into())).cloned();
            match (request.method(), dialog, &newcomers) {
                ("CANCEL", ..) => self.cancel(&request),
                (_, Some(dialog), _) => {
                    if let Err(full) = dialog.try_send(request) {
                        // Forgotten, its repeat will be taken for new.
                        let request = full.into_inner();
                        self.state().served.remove(&key(&request, request.method()));
                    }
                }
                ("ACK", ..) => {}
                (_, _, Some(newcomers)) if request.tag("To").is_empty() => {
                    drop(newcomers.send(request).await)
                }
                _ => request.refuse(481, "there is no such call"),
            }
        }
    }

    /// Notes a request. A repeat gets the last response again.
    fn is_new(&self, request: &Request) -> bool {
        let (state, now) = (&mut *self.state(), Instant::now());
        while state.ages.len() >= MAX_SERVED
            || state.ages.front().is_some_and(|(since, _)| now > *since + LIFETIME)
        {
            state.ages.pop_front().map(|(_, key)| state.served.remove(&key));
        }
        if request.method() == "ACK" {
            state
                .served
                .entry(key(request, "INVITE"))
                .and_modify(|served| served.is_acknowledged |= served.tag == request.tag("To"));
            return true;
        }
        let key = key(request, request.method());
        let Some(served) = state.served.get(&key) else {
            state.ages.push_back((now, key.clone()));
            state.served.insert(key, Served { branch: request.branch().into(), ..Served::default() });
            return true;
        };
        if served.branch != request.branch() {
            request.link.send(&request.reply(482).because("the request has come by another path").to_bytes());
        } else if let Some(response) = &served.response {
            request.link.send(response);
        }
        false
    }

    fn cancel(&self, request: &Request) {
        let invite =
            self.state().served.get_mut(&key(request, "INVITE")).map(|served| served.is_cancelled = true);
        match invite {
            Some(()) => request.accept(),
            None => request.refuse(481, "there is no such INVITE"),
        }
    }
}
