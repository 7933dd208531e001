//! An INVITE of ours, from ringing to the last fork's response (RFC 3261 9.1, 13.2, RFC 3262 4).
//!
//! Every 2xx is acknowledged. Its dialog is handed over, or else dropped, which ends it.

use super::dialog::{self, Dialog};
use super::endpoint::Request;
use super::header;
use super::message::Message;
use super::path::Path;
use super::session::{Session, Stage};
use super::session_timer;
use super::timers::LIFETIME;
use super::transaction::Client;
use crate::shared::lock;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use tokio::sync::{mpsc, oneshot};

/// Provisional responses past these forks are only passed on. A 2xx has as many places again.
const MAX_FORKS: usize = 16;
const QUEUE_PROGRESS: usize = 16;
/// Each proxy on the way may ask for a longer session interval.
const MAX_RETRIES: usize = 4;

pub enum Progress {
    /// 100 too.
    Provisional,
    /// It has been acknowledged.
    Answered(Box<Dialog>, Message),
    Failed(Message),
}

/// Dropping it before the final response cancels the INVITE in the background.
pub struct Invitation {
    progress: mpsc::Receiver<Progress>,
    is_wanted: Option<oneshot::Sender<()>>,
}

impl Invitation {
    /// Cancel-safe. Nothing follows `Answered` or `Failed`.
    pub async fn next(&mut self) -> Progress {
        match self.progress.recv().await {
            Some(progress) => progress,
            None => std::future::pending().await,
        }
    }

    /// Sends CANCEL as soon as that may be done. `next` still gives the outcome, which may be an answer.
    pub fn cancel(&mut self) {
        self.is_wanted = None;
    }
}

impl Dialog {
    /// Sends an INVITE that began as `request("INVITE")`, and has an offer.
    pub fn invite(self, invite: Message) -> Invitation {
        let ((sender, progress), (is_wanted, unwanted)) = (mpsc::channel(QUEUE_PROGRESS), oneshot::channel());
        let invite = lock(&self.session).introduce(invite);
        let (requests, early) = mpsc::channel(MAX_FORKS);
        lock(&self.session)
            .register(Arc::new(move |request| requests.try_send(request).err()?.into_inner().stray()));
        let client = self.begin(&invite);
        let caller =
            Caller { template: self, invite, client, forks: BTreeMap::new(), progress: Some(sender) };
        tokio::spawn(caller.run(unwanted, early));
        Invitation { progress, is_wanted: Some(is_wanted) }
    }

    fn begin(&self, invite: &Message) -> Client {
        let session = lock(&self.session);
        Client::send(&session.endpoint, session.path.link(), invite)
    }
}

/// One of the phones that the INVITE has reached.
struct Fork {
    /// `None` once it has answered.
    dialog: Option<Dialog>,
    session: Arc<Mutex<Session>>,
    rseq: Option<u32>,
}

struct Caller {
    /// What each fork's dialog begins as.
    template: Dialog,
    invite: Message,
    client: Client,
    /// By To tag.
    forks: BTreeMap<String, Fork>,
    /// `None` once the outcome has been told.
    progress: Option<mpsc::Sender<Progress>>,
}

impl Caller {
    async fn run(mut self, mut unwanted: oneshot::Receiver<()>, mut early: mpsc::Receiver<Request>) {
        let mut is_wanted = true;
        let mut is_ringing = false;
        let mut has_cancelled = false;
        let mut deadline = None;
        let mut refused = Vec::new();
        let timers = lock(&self.template.session).endpoint.timers.clone();
        loop {
            tokio::select! {
                biased;
                response = self.client.next() => {
                    if response.status() < Some(200) {
                        is_ringing = true;
                        self.ring(&response);
                    } else if is_wanted && refused.len() < MAX_RETRIES && let Some(client) = self.retry(&response) {
                        // It is kept, to acknowledge any repeat of its 422.
                        refused.push(client);
                        is_ringing = false;
                    } else {
                        // If we gave up for silence, the phone may yet ring, and must then be stopped.
                        let is_silence = response.status() == Some(408) && response.tag("To").is_empty();
                        is_wanted = false;
                        has_cancelled = has_cancelled || !is_silence;
                        if self.progress.is_some() {
                            deadline = Some(timers.now() + LIFETIME);
                        }
                        self.conclude(response);
                    }
                }
                Some(request) = early.recv() => self.admit(request),
                _ = &mut unwanted, if is_wanted => is_wanted = false,
                () = timers.until(deadline) => {
                    return self.conclude(self.invite.timed_out());
                }
            }
            if !is_wanted && is_ringing && !std::mem::replace(&mut has_cancelled, true) {
                drop(self.template.send(self.invite.companion("CANCEL", self.invite.get("To"))));
                deadline = Some(timers.now() + LIFETIME);
            }
        }
    }

    /// After a 422, sends the INVITE anew, and gives the transaction that was refused.
    fn retry(&mut self, response: &Message) -> Option<Client> {
        let seconds = session_timer::demanded(&self.invite, response).filter(|_| self.progress.is_some())?;
        let fresh = self.template.request("INVITE");
        for name in ["Via", "CSeq"] {
            self.invite.set(name, fresh.get(name).into());
        }
        for name in ["Session-Expires", "Min-SE"] {
            self.invite = self.invite.clone().with_default(name, "");
            self.invite.set(name, seconds.to_string());
        }
        self.forks.clear();
        Some(std::mem::replace(&mut self.client, self.template.begin(&self.invite)))
    }

    /// Takes a request that has overtaken the response that begins its dialog (RFC 5407 3.1).
    fn admit(&mut self, request: Request) {
        let most = if self.progress.is_some() { MAX_FORKS } else { 0 };
        let refusal = match self.fork(request.get("From"), most) {
            Some(fork) => lock(&fork.session).admit(request),
            None => request.stray(),
        };
        if let Some(refusal) = refusal {
            refusal.hand_up();
        }
    }

    /// `party` is the peer's name with its tag. The fork is made unless there are `most`.
    fn fork(&mut self, party: &str, most: usize) -> Option<&mut Fork> {
        let tag = header::parameter(party, "tag").unwrap_or("");
        if !self.forks.contains_key(tag) && self.forks.len() < most {
            let template = lock(&self.template.session);
            let names = [&template.call_id, &template.from, party].map(String::from);
            let path = Path::new(&template.path.neighbour, &template.path.target, Vec::new());
            let dialog = Dialog::new(&template.endpoint, names, path);
            let mut session = lock(&dialog.session);
            session.sent = template.sent;
            session.sdp = template.sdp.clone();
            session.offers = 1;
            drop(session);
            dialog.register();
            let fork = Fork { session: dialog.session.clone(), dialog: Some(dialog), rseq: None };
            self.forks.insert(tag.into(), fork);
        }
        self.forks.get_mut(tag)
    }

    /// The fork that has sent `response`, with the route and target from that.
    fn responder(&mut self, response: &Message, most: usize) -> Option<&mut Fork> {
        let fork = self.fork(response.get("To"), most)?;
        let mut session = lock(&fork.session);
        if session.stage == Stage::Early {
            session.path.routes = response.list("Record-Route").map(String::from).collect();
            session.path.routes.reverse();
            let sockets = session.endpoint.sockets.clone();
            session.path.retarget(response, &sockets);
        }
        drop(session);
        Some(fork)
    }

    fn ring(&mut self, response: &Message) {
        let Some(progress) = self.progress.clone() else { return };
        if response.status() > Some(100)
            && !response.tag("To").is_empty()
            && let Some(fork) = self.responder(response, MAX_FORKS)
            && let Some(dialog) = &mut fork.dialog
        {
            if let Ok(rseq) = response.get("RSeq").parse::<u32>()
                && response.has("Require", "100rel")
            {
                if fork.rseq.is_some_and(|last| last.checked_add(1) != Some(rseq)) {
                    return;
                }
                fork.rseq = Some(rseq);
                let prack =
                    dialog.request("PRACK").with("RAck", format!("{rseq} {} INVITE", response.number()));
                drop(dialog.send(prack));
            }
            dialog.early_sdp = dialog.early_sdp.take().or(response.contents().sdp.map(Vec::from));
        }
        // The last place is the outcome's.
        if progress.capacity() > 1 {
            let _ = progress.try_send(Progress::Provisional);
        }
    }

    fn conclude(&mut self, response: Message) {
        let outcome =
            if response.is_success() { self.answer(response) } else { Some(Progress::Failed(response)) };
        if let Some(outcome) = outcome
            && let Some(progress) = self.progress.take()
        {
            let _ = progress.try_send(outcome);
        }
    }

    /// `None` for a repeat.
    fn answer(&mut self, response: Message) -> Option<Progress> {
        let invite = self.invite.clone();
        let fork = self.responder(&response, 2 * MAX_FORKS)?;
        let dialog = fork.dialog.take();
        let mut session = lock(&fork.session);
        if dialog.is_some() {
            session.offers -= 1;
            session.succeed(&invite, &response);
        }
        dialog::acknowledge(&session, &response);
        Some(Progress::Answered(Box::new(dialog?), response))
    }
}
