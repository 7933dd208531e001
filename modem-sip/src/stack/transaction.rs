//! Transactions (RFC 3261 17), run by rsipstack: it repeats what may be lost, and absorbs the peer's repeats.

use super::link::Link;
use super::message::Message;
use super::outline::{self, NoResolver, Wire, at_once};
use super::timers::{LIFETIME, T1, T2, T4, lock};
use rsipstack::sip::{Method, SipMessage};
use rsipstack::transaction::endpoint::{EndpointInnerRef, EndpointOption};
use rsipstack::transaction::key::{TransactionKey, TransactionRole};
use rsipstack::transaction::transaction::Transaction;
use std::collections::HashMap;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::{mpsc, watch};

/// Whoever sends an INVITE decides how long it may ring, so the crate's Timer C is out of the way.
const TIMER_C: Duration = Duration::from_secs(24 * 3600);
const QUEUE_RESPONSES: usize = 16;

/// Where the responses to a request of ours go: to the crate, and past it once it has finished.
type Sent = (Arc<Wire>, mpsc::Sender<Message>);

pub struct Transactions {
    engine: EndpointInnerRef,
    /// Held for each step of a server transaction. The crate moves one that ends from one table to
    /// another, and would take a repeat that came in between for a new request.
    turn: Mutex<()>,
    sent: Mutex<HashMap<TransactionKey, Sent>>,
}

impl Transactions {
    pub fn start() -> Arc<Self> {
        let timers = EndpointOption { t1: T1, t2: T2, t4: T4, t1x64: LIFETIME, ..Default::default() };
        // The ACK of a 2xx is the dialog's, which knows where it may be sent.
        let option = EndpointOption { timerc: TIMER_C, auto_ack_2xx: false, ..timers };
        let mut builder = rsipstack::EndpointBuilder::new();
        let engine = builder.with_option(option).with_domain_resolver(Box::new(NoResolver)).build().inner;
        let clock = engine.clone();
        tokio::spawn(async move { clock.process_timer().await });
        Arc::new(Self { engine, turn: Mutex::default(), sent: Mutex::default() })
    }

    /// Those that run, and those that are remembered in case of a repeat.
    pub fn count(&self) -> usize {
        self.engine.transactions.len() + self.engine.finished_transactions.len()
    }

    fn feed(&self, outline: SipMessage, wire: &Wire) {
        if let Some(connection) = wire.connection.clone() {
            at_once(self.engine.on_received_message(outline, connection, &outline::nowhere()));
            wire.flush();
        }
    }

    /// Says whether the request is dealt with, being an ACK, a repeat, or the CANCEL of a known INVITE.
    pub fn absorb(&self, request: &Message, link: &Link, tag: &str) -> bool {
        let (outline, _turn) = (outline::request(request, Vec::new()), lock(&self.turn));
        let is_known = request.method() == "ACK"
            || TransactionKey::from_request(&outline, TransactionRole::Server).is_ok_and(|key| {
                self.engine.transactions.contains_key(&key)
                    || self.engine.finished_transactions.contains_key(&key)
            });
        if is_known {
            self.feed(outline.into(), &Wire::new(link, request, tag));
        }
        is_known
    }

    pub fn take_response(&self, response: Message) {
        let outline = outline::response(&response);
        let Ok(key) = TransactionKey::from_response(&outline, TransactionRole::Client) else { return };
        let Some((wire, late)) = lock(&self.sent).get(&key).cloned() else { return };
        let is_late = !self.engine.transactions.contains_key(&key);
        self.feed(outline.into(), &wire);
        if wire.request().method() == "INVITE" && (is_late || response.is_success()) {
            let _ = late.try_send(response);
        }
    }

    pub fn serve(self: &Arc<Self>, request: &Message, link: &Link, tag: &str) -> Option<Arc<Server>> {
        let (outline, wire) = (outline::request(request, Vec::new()), Wire::new(link, request, tag));
        let key = TransactionKey::from_request(&outline, TransactionRole::Server).ok()?;
        let mut transaction =
            Transaction::new_server(key, outline, self.engine.clone(), wire.connection.clone());
        transaction.destination = Some(outline::nowhere());
        let (transaction, is_cancelled) = (Mutex::new(transaction), watch::Sender::new(false));
        let server = Arc::new(Server { all: self.clone(), transaction, wire, is_cancelled });
        tokio::spawn(server.clone().run());
        Some(server)
    }

    pub fn send(self: &Arc<Self>, link: &Link, request: &Message) -> Client {
        let (outline, wire) = (outline::request(request, request.to_bytes()), Wire::new(link, request, ""));
        let key =
            TransactionKey::from_request(&outline, TransactionRole::Client).expect("an outline is plain");
        let (wire, (sender, late)) = (Arc::new(wire), mpsc::channel(QUEUE_RESPONSES));
        lock(&self.sent).insert(key.clone(), (wire.clone(), sender));
        let mut transaction =
            Transaction::new_client(key, outline, self.engine.clone(), wire.connection.clone());
        transaction.destination = Some(outline::nowhere());
        at_once(transaction.send());
        wire.flush();
        Client { all: self.clone(), transaction, wire, late, has_left: false }
    }
}

/// A request that we have received.
pub struct Server {
    all: Arc<Transactions>,
    transaction: Mutex<Transaction>,
    wire: Wire,
    pub is_cancelled: watch::Sender<bool>,
}

impl Server {
    fn step<T>(&self, step: impl FnOnce(&mut Transaction) -> T) -> T {
        let _turn = lock(&self.all.turn);
        let result = step(&mut lock(&self.transaction));
        self.wire.flush();
        result
    }

    pub fn respond(&self, response: &Message) {
        let outline = outline::response(response);
        self.step(|transaction| at_once(transaction.respond(outline)));
    }

    async fn run(self: Arc<Self>) {
        // `receive` waits only for its next event, so it can begin anew at each poll, and free the lock.
        while let Some(message) =
            poll_fn(|context| self.step(|transaction| pin!(transaction.receive()).poll(context))).await
        {
            if matches!(message, SipMessage::Request(request) if request.method == Method::Cancel) {
                self.is_cancelled.send_replace(true);
            }
        }
    }
}

/// A request that we have sent. It is repeated only while `next` is awaited.
pub struct Client {
    all: Arc<Transactions>,
    transaction: Transaction,
    wire: Arc<Wire>,
    late: mpsc::Receiver<Message>,
    has_left: bool,
}

impl Client {
    /// Without its body.
    pub fn request(&self) -> &Message {
        self.wire.request()
    }

    /// The next response. Silence counts as 408, and a connection that does not open as 503 (RFC 3261
    /// 8.1.3.1). For an INVITE, every 2xx comes, and whatever follows the final response. Cancel-safe.
    pub async fn next(&mut self) -> Message {
        let Self { transaction, wire, late, has_left, .. } = self;
        if !*has_left {
            let opened = wire.link().opened().await;
            *has_left = true;
            if let Err(error) = opened {
                return wire.request().response(503, "").because(format!("cannot connect: {error}"));
            }
        }
        loop {
            let received = tokio::select! {
                biased;
                received = transaction.receive() => received,
                Some(response) = late.recv() => return response,
            };
            wire.flush();
            let Some(SipMessage::Response(outline)) = received else { continue };
            match outline::unwrap(&outline) {
                Some(response) if response.is_success() && wire.request().method() == "INVITE" => {}
                Some(response) => return response,
                None => return wire.request().timed_out(),
            }
        }
    }

    pub async fn outcome(&mut self) -> Message {
        loop {
            let response = self.next().await;
            if response.status() >= Some(200) {
                return response;
            }
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        lock(&self.all.sent).remove(&self.transaction.key);
    }
}
