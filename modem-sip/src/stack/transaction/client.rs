//! The requests that we send (RFC 3261 17.1).

use super::{Key, key};
use crate::clock::Time;
use crate::shared::lock;
use crate::stack::endpoint::Endpoint;
use crate::stack::link::Link;
use crate::stack::message::Message;
use crate::stack::timers::{LIFETIME, T1, T2};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::mpsc;

/// Half of the places are kept for final responses, of which each fork may send one.
const QUEUE_RESPONSES: usize = 64;

struct Sent {
    request: Message,
    link: Link,
    responses: mpsc::Sender<Message>,
}

#[derive(Default)]
pub struct Clients(Mutex<BTreeMap<Key, Arc<Sent>>>);

impl Clients {
    pub fn count(&self) -> usize {
        lock(&self.0).len()
    }

    pub fn take(&self, response: Message) {
        let Some(sent) = lock(&self.0).get(&key(&response)).cloned() else { return };
        // The ACK of a 2xx is the dialog's, which knows where it may be sent.
        if sent.request.method() == "INVITE" && response.status() >= Some(300) {
            sent.link.send(&sent.request.companion("ACK", response.get("To")).to_bytes());
        }
        if response.status() >= Some(200) || sent.responses.capacity() > QUEUE_RESPONSES / 2 {
            let _ = sent.responses.try_send(response);
        }
    }
}

/// It is repeated only while `next` is awaited, and its refusals are acknowledged until it is dropped.
pub struct Client {
    endpoint: Endpoint,
    sent: Arc<Sent>,
    responses: mpsc::Receiver<Message>,
    has_left: bool,
    /// Timer A or E.
    repeat: Option<Time>,
    interval: Duration,
    /// Timer B or F.
    deadline: Option<Time>,
}

impl Client {
    pub fn send(endpoint: &Endpoint, link: &Link, request: &Message) -> Self {
        let ((sender, responses), now) = (mpsc::channel(QUEUE_RESPONSES), endpoint.timers.now());
        let sent = Arc::new(Sent { request: request.clone(), link: link.clone(), responses: sender });
        lock(&endpoint.clients.0).insert(key(request), sent.clone());
        link.send(&request.to_bytes());
        let repeat = (!link.is_tcp()).then_some(now + T1);
        let deadline = Some(now + LIFETIME);
        Self { endpoint: endpoint.clone(), sent, responses, has_left: false, repeat, interval: T1, deadline }
    }

    /// The next response, also after the final one. Silence counts as 408, and a connection that does not
    /// open as 503 (RFC 3261 8.1.3.1). Cancel-safe.
    pub async fn next(&mut self) -> Message {
        let response = self.receive().await;
        if response.status() >= Some(200) || self.sent.request.method() == "INVITE" {
            self.repeat = None;
            self.deadline = None;
        }
        // Only a request other than INVITE is still repeated, in the state Proceeding.
        self.interval = T2;
        response
    }

    async fn receive(&mut self) -> Message {
        let Sent { request, link, .. } = &*self.sent;
        let timers = &self.endpoint.timers;
        if !self.has_left {
            let opened = link.opened().await;
            self.has_left = true;
            if let Err(error) = opened {
                return request.response(503, "").because(format!("cannot connect: {error}"));
            }
        }
        loop {
            tokio::select! {
                biased;
                Some(response) = self.responses.recv() => return response,
                () = timers.until(self.deadline) => return request.timed_out(),
                () = timers.until(self.repeat) => link.send(&request.to_bytes()),
            }
            self.interval = (2 * self.interval).min(if request.method() == "INVITE" { LIFETIME } else { T2 });
            self.repeat = Some(timers.now() + self.interval);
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
        lock(&self.endpoint.clients.0).remove(&key(&self.sent.request));
    }
}
