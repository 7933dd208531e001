//! Takes what belongs to no call. Whatever is refused, its MSD is kept first, and it leaves an event.

use super::reply::{self, METHODS, TYPES};
use super::service::Service;
use super::urn::Urn;
use super::{invite, sms};
use crate::body::Body;
use crate::events::{Event, Failure, Party};
use crate::shared::lock;
use crate::stack::{Arrival, Message, Refusal, Request, token};
use modem_ip::esms;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::Semaphore;
use tokio::time::Instant;

/// Requests other than calls that may wait for the journal.
const MAX_WAITING: u32 = 4096;
/// Strangers must not crowd the calls out of the log. Those past this are only counted.
const STRANGERS_A_SECOND: u32 = 10;

pub struct Admission {
    service: Arc<Service>,
    /// The room for work other than calls.
    waiting: Arc<Semaphore>,
    /// When the present second began, and how many strangers have been refused since.
    strangers: Mutex<(Instant, u32)>,
}

impl Admission {
    pub fn new(service: Arc<Service>) -> Self {
        let waiting = Arc::new(Semaphore::new(MAX_WAITING as usize));
        Self { service, waiting, strangers: Mutex::new((Instant::now(), 0)) }
    }

    /// Waits until all work has ended.
    pub async fn drain(&self) {
        self.service.room.emptied().await;
        let _ = self.waiting.acquire_many(MAX_WAITING).await;
    }

    pub async fn take(&self, arrival: Arrival) {
        let service = self.service.clone();
        match arrival {
            Arrival::Refusal(refusal) if !refusal.is_allowed => self.report_stranger(&refusal),
            Arrival::Refusal(refusal) => self.spawn(keep_and_refuse(service, refusal)).await,
            Arrival::Request(request) => match request.method() {
                "INVITE" => self.take_invite(request).await,
                "MESSAGE" => self.spawn(async move { sms::receive(&service, request).await }).await,
                "OPTIONS" => self.answer_options(&request),
                _ => self.spawn(refuse_stray(service, request)).await,
            },
        }
    }

    /// With no room, what arrives next waits its turn: no request holds a place for more than 2 s.
    async fn spawn(&self, work: impl Future<Output = ()> + Send + 'static) {
        let place = self.waiting.clone().acquire_owned().await;
        tokio::spawn(async move {
            work.await;
            drop(place);
        });
    }

    fn stopping(&self) -> Option<&'static str> {
        self.service.stop.is_due().then_some("the call centre is stopping")
    }

    async fn take_invite(&self, request: Request) {
        let service = self.service.clone();
        let urn = Urn::of(&request, &service.settings.test_uris);
        let case = token();
        let place = match self.stopping() {
            Some(cause) => Err((503, cause)),
            None => service.room.enter(&case, urn.is_test()),
        };
        let has_place = place.is_ok();
        let work = async move { invite::take(&service, request, urn, case, place).await };
        if has_place {
            tokio::spawn(work);
        } else {
            self.spawn(work).await;
        }
    }

    /// A proxy's probe. Its 503 is a report and not a refusal, and comes too often to be an event.
    fn answer_options(&self, options: &Request) {
        match self.stopping().or(self.service.room.obstacle()).or(self.service.storage_fault()) {
            Some(cause) => options.refuse(503, cause),
            None => {
                let types = format!("{TYPES}, {}", esms::SIP_CONTENT_TYPE);
                options.respond(&options.reply(200).with("Allow", METHODS).with("Accept", types));
            }
        }
    }

    /// Nothing that a stranger has written is shown.
    fn report_stranger(&self, refusal: &Refusal) {
        let (since, count) = &mut *lock(&self.strangers);
        if since.elapsed() > Duration::from_secs(1) {
            *since = Instant::now();
            *count = 0;
        }
        *count = count.saturating_add(1);
        let source = refusal.request.link.peer;
        let text = format!("a request from {source} refused with {}: {}", refusal.status, refusal.cause);
        let event = Event::new("refused", text).with("status", refusal.status).with("source", source);
        self.service.metrics.failure(Failure::Refused);
        if *count <= STRANGERS_A_SECOND {
            self.service.log.print(event);
        }
    }
}

/// Gives the sender, and the refusal with the acknowledgement that an INVITE's MSD is owed (RFC 8147 9.1.1).
async fn keep_msds(service: &Arc<Service>, request: &Message, refusal: Message) -> (Party, Message) {
    let body = Body::read(request);
    let party = service.party(request, &body);
    let is_kept = service.keep_all(&party, reply::via(request), &body).await;
    let is_owed = request.method() == "INVITE" && !service.settings.ignore_invite_msd;
    (party, reply::acknowledging(refusal, None, reply::chief_msd(&body).filter(|_| is_owed), is_kept))
}

/// Dropping the refusal sends it.
async fn keep_and_refuse(service: Arc<Service>, mut refusal: Refusal) {
    let party;
    (party, refusal.response) = keep_msds(&service, &refusal.request, refusal.response.clone()).await;
    service.report_refusal(&party, &refusal.request, refusal.status, &refusal.cause);
}

async fn refuse_stray(service: Arc<Service>, request: Request) {
    let (response, cause) = match request.method() {
        "BYE" | "INFO" | "UPDATE" | "NOTIFY" | "PRACK" => (request.reply(481), "there is no such call"),
        _ => (request.reply(405).with("Allow", METHODS), "the method is not known"),
    };
    let (party, response) = keep_msds(&service, &request, response).await;
    service.refuse(&party, &request, response, cause);
}
