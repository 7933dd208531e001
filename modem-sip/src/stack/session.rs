//! A dialog's state and its rules (RFC 3261 12 to 15, RFC 3311), with no waiting.
//!
//! - Requests are handed up in the order of their CSeq, and one offer is open at a time.
//! - We send no BYE while a 2xx of ours awaits its ACK, and none after the peer's.
//! - A session that was set up is ended, whatever becomes of its holder.

use super::endpoint::{DialogId, Endpoint, Handler, Refusal, Request};
use super::header;
use super::message::Message;
use super::path::Path;
use super::session_timer::SessionTimer;
use super::timers::LIFETIME;
use super::transaction::Server;
use crate::clock::Time;
use crate::shared::lock;
use std::sync::Arc;
use tokio::sync::{Notify, mpsc};

/// Requests that await our response, and 2xx responses that await their ACK.
const MAX_OPEN: usize = 16;

pub enum DialogEvent {
    /// In order, and with no offer that crosses another.
    Request(Request),
    /// Of an INVITE that we have accepted, at most once. It stands for any earlier one that is missing.
    Ack(Message),
    /// A 2xx of ours has had no ACK in 32 s.
    Unacknowledged,
    /// The session timer has run out, or our refresh has got 408 or 481. The dialog can still be used.
    Expired,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// There has been no 2xx.
    Early,
    Confirmed,
    /// One end has sent its BYE.
    Over,
}

/// A 2xx of ours that awaits its ACK.
struct Accepted {
    number: u32,
    has_offer: bool,
    deadline: Time,
}

/// A request that has been handed up.
struct Open {
    server: Arc<Server>,
    negotiates: bool,
}

/// Whether a request begins an exchange of offer and answer.
pub fn negotiates(request: &Message) -> bool {
    request.method() == "INVITE" || request.method() == "UPDATE" && request.contents().sdp.is_some()
}

pub struct Session {
    pub endpoint: Endpoint,
    pub call_id: String,
    pub from: String,
    pub to: String,
    pub path: Path,
    pub stage: Stage,
    pub is_caller: bool,
    /// Whether the `Dialog` has been dropped.
    pub is_released: bool,
    pub sent: u32,
    received: Option<u32>,
    open: Vec<Open>,
    accepted: Vec<Accepted>,
    /// Our requests that negotiate, and have no final response.
    pub offers: usize,
    /// The last that we have sent, to refresh the session with.
    pub sdp: Option<Vec<u8>>,
    pub timer: Option<SessionTimer>,
    pub allows_update: bool,
    handler: Option<Handler>,
    events: mpsc::UnboundedSender<DialogEvent>,
    /// Told when a deadline or the stage changes.
    pub changed: Arc<Notify>,
}

impl Session {
    /// As the caller, until `answer` says otherwise.
    pub fn new(
        endpoint: &Endpoint,
        [call_id, from, to]: [String; 3],
        path: Path,
        events: mpsc::UnboundedSender<DialogEvent>,
    ) -> Self {
        Self {
            endpoint: endpoint.clone(),
            call_id,
            from,
            to,
            path,
            stage: Stage::Early,
            is_caller: true,
            is_released: false,
            sent: 0,
            received: None,
            open: Vec::new(),
            accepted: Vec::new(),
            offers: 0,
            sdp: None,
            timer: None,
            allows_update: false,
            handler: None,
            events,
            changed: Arc::default(),
        }
    }

    pub fn answer(&mut self, invite: &Request) {
        self.is_caller = false;
        self.received = Some(invite.number());
        self.open.push(Open { server: invite.server.clone(), negotiates: true });
    }

    pub fn register(&mut self, handler: Handler) {
        lock(&self.endpoint.dialogs).insert(self.id(), handler.clone());
        self.handler = Some(handler);
    }

    /// Leaves alone a later dialog that has the same id.
    pub fn unregister(&mut self) {
        let id = self.id();
        let handler = self.handler.take();
        let mut dialogs = lock(&self.endpoint.dialogs);
        if handler.zip(dialogs.get(&id)).is_some_and(|(ours, listed)| Arc::ptr_eq(&ours, listed)) {
            dialogs.remove(&id);
        }
    }

    fn id(&self) -> DialogId {
        let tag = |party| header::parameter(party, "tag").unwrap_or("");
        [self.call_id.as_str(), tag(&self.from), tag(&self.to)].map(String::from)
    }

    pub fn tell(&self, event: DialogEvent) {
        let _ = self.events.send(event);
    }

    pub fn request(&mut self, method: &str) -> Message {
        self.sent += 1;
        self.numbered(method, self.sent)
    }

    pub fn numbered(&self, method: &str, number: u32) -> Message {
        let request = self.path.request(method).with("From", &self.from).with("To", &self.to);
        request.with("Call-ID", &self.call_id).with("CSeq", format!("{number} {method}"))
    }

    /// Adds what an INVITE, an UPDATE or their 2xx has, and notes its SDP.
    pub fn introduce(&mut self, message: Message) -> Message {
        self.sdp = message.contents().sdp.map(Vec::from).or(self.sdp.take());
        message
            .with_default("Contact", self.path.neighbour.contact())
            .with_default("Supported", "timer, 100rel")
    }

    /// Takes what the peer says of itself, in an exchange that has succeeded.
    fn learn(&mut self, message: &Message) {
        self.path.retarget(message, &self.endpoint.sockets);
        if !message.get("Allow").is_empty() {
            self.allows_update = message.has("Allow", "UPDATE");
        }
        if self.stage == Stage::Early && message.cseq().is_some_and(|(_, method)| method == "INVITE") {
            self.stage = Stage::Confirmed;
        }
        self.changed.notify_one();
    }

    /// Takes the 2xx to an INVITE or UPDATE of ours.
    pub fn succeed(&mut self, request: &Message, response: &Message) {
        self.timer = SessionTimer::granted(request, response, self.endpoint.timers.now());
        self.learn(response);
    }

    pub fn accept(&mut self, request: &Request, response: Message) {
        let response = response.with_default("Contact", request.link.contact());
        let now = self.endpoint.timers.now();
        let (timer, response) = SessionTimer::grant(request, self.introduce(response), now);
        if !request.try_respond(&response) {
            return;
        }
        if request.method() == "INVITE" {
            let has_offer = request.contents().sdp.is_none();
            let deadline = now + LIFETIME;
            self.accepted.push(Accepted { number: request.number(), has_offer, deadline });
        }
        self.timer = timer;
        self.path.neighbour = request.link.clone();
        self.learn(request);
    }

    pub fn awaits_ack(&self) -> bool {
        !self.accepted.is_empty()
    }

    /// Whether an offer of ours would cross anything.
    pub fn is_negotiating(&self) -> bool {
        self.offers > 0 || self.awaits_ack() || self.owes_answer()
    }

    fn owes_answer(&self) -> bool {
        self.open.iter().any(|open| open.negotiates && !open.server.is_answered())
    }

    pub fn admit(&mut self, request: Request) -> Option<Refusal> {
        let method = request.method();
        let number = request.number();
        let negotiates = negotiates(&request);
        if method == "ACK" {
            if self.accepted.iter().any(|accepted| accepted.number == number) {
                self.accepted.retain(|accepted| accepted.number > number);
                self.tell(DialogEvent::Ack(request.message.clone()));
                self.changed.notify_one();
            }
            return None;
        }
        if Some(number) <= self.received {
            return Some(request.refusal(500, "CSeq is out of order"));
        }
        self.received = Some(number);
        self.open.retain(|open| !open.server.is_answered());
        let is_bye = method == "BYE";
        if self.is_released || self.stage == Stage::Over {
            return self.dismiss(request);
        } else if negotiates && (self.offers > 0 || self.accepted.iter().any(|accepted| accepted.has_offer)) {
            return Some(request.refusal(491, "our own offer is unanswered"));
        } else if negotiates && self.owes_answer()
            || !is_bye && self.open.len() + self.accepted.len() >= MAX_OPEN
        {
            let refusal = request.refusal(500, "earlier requests are still being served");
            return Some(refusal.with("Retry-After", crate::random::random_range(0..=10).to_string()));
        } else if method == "UPDATE" && self.is_caller && self.stage == Stage::Early {
            // Nobody reads the events of a call that still rings, and this one asks for nothing.
            self.accept(&request, request.reply(200));
            return None;
        }
        if is_bye {
            self.end();
        } else if self.path.neighbour.is_tcp() && request.link.is_tcp() && !self.path.link().is_open() {
            // The peer has had to connect again.
            self.path.neighbour = request.link.clone();
            self.path.aim(&self.endpoint.sockets);
        }
        self.open.push(Open { server: request.server.clone(), negotiates });
        self.tell(DialogEvent::Request(request));
        None
    }

    /// For a request that nobody will serve. The peer's BYE may cross ours.
    pub fn dismiss(&mut self, request: Request) -> Option<Refusal> {
        if request.method() != "BYE" {
            return Some(request.refusal(481, "the call has ended"));
        }
        self.end();
        request.accept();
        None
    }

    pub fn end(&mut self) {
        self.stage = Stage::Over;
        self.timer = None;
        self.accepted.clear();
        self.changed.notify_one();
    }

    /// Reports what has run out, and gives the next time when anything is due.
    pub fn expire(&mut self, now: Time) -> Option<Time> {
        if self.accepted.extract_if(.., |accepted| accepted.deadline <= now).count() > 0 {
            self.tell(DialogEvent::Unacknowledged);
        }
        if self.timer.take_if(|timer| timer.expiry <= now).is_some() {
            self.tell(DialogEvent::Expired);
        }
        let timer = self.timer.iter().map(|timer| timer.refresh.unwrap_or(timer.expiry).min(timer.expiry));
        self.accepted.iter().map(|accepted| accepted.deadline).chain(timer).min()
    }
}
