//! A dialog as its holder uses it, and the task that keeps its times.

use super::endpoint::{Endpoint, Request};
use super::header::{self, token};
use super::link::Link;
use super::message::Message;
use super::path::Path;
use super::session::{self, DialogEvent, Session, Stage};
use super::session_timer::{self, MIN_SECONDS};
use super::timers::{LIFETIME, T1};
use super::transaction::Client;
use crate::clock::Time;
use crate::shared::lock;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;

/// The call is over whether or not the peer says so.
const BYE_TIME: Duration = Duration::from_secs(4);

type Shared = Arc<Mutex<Session>>;

/// Dropping it hangs up in the background.
pub struct Dialog {
    pub(super) session: Shared,
    /// The answer in a provisional response, which the 2xx then need not repeat (RFC 3262 5).
    pub early_sdp: Option<Vec<u8>>,
    call_id: String,
    /// The session bounds what it holds.
    events: mpsc::UnboundedReceiver<DialogEvent>,
    timer_task: Option<JoinHandle<()>>,
}

impl Dialog {
    /// `names` are Call-ID, From and To.
    pub(super) fn new(endpoint: &Endpoint, names: [String; 3], path: Path) -> Self {
        let call_id = names[0].clone();
        let (sender, events) = mpsc::unbounded_channel();
        let session = Arc::new(Mutex::new(Session::new(endpoint, names, path, sender)));
        Self {
            timer_task: Some(tokio::spawn(run_timers(session.clone()))),
            session,
            early_sdp: None,
            call_id,
            events,
        }
    }

    /// From now on, the peer's requests find this dialog.
    pub(super) fn register(&self) {
        let shared = self.session.clone();
        lock(&self.session).register(Arc::new(move |request| lock(&shared).admit(request)));
    }

    /// For the INVITE that we are about to accept.
    pub fn answering(invite: &Request) -> Self {
        let (from, to) = (format!("{};tag={}", invite.get("To"), invite.server.tag), invite.get("From"));
        let path =
            Path::new(&invite.link, header::uri(to), invite.list("Record-Route").map(String::from).collect());
        let dialog = Self::new(&invite.endpoint, [invite.get("Call-ID").into(), from, to.into()], path);
        lock(&dialog.session).answer(invite);
        dialog.register();
        dialog
    }

    /// For requests from one URI to another, by way of a third if that is given.
    pub fn calling(endpoint: &Endpoint, link: &Link, from: &str, to: &str, route: Option<&str>) -> Self {
        Self::calling_as(endpoint, link, token() + &token(), format!("<{from}>"), to, route)
    }

    /// The same with this Call-ID, and a `from` that has its angle brackets and any display name.
    pub fn calling_as(
        endpoint: &Endpoint,
        link: &Link,
        call_id: String,
        from: String,
        to: &str,
        route: Option<&str>,
    ) -> Self {
        let path = Path::new(link, to, route.iter().map(|route| format!("<{route};lr>")).collect());
        Self::new(endpoint, [call_id, format!("{from};tag={}", token()), format!("<{to}>")], path)
    }

    /// Before the INVITE: another request URI than To.
    pub fn set_target(&mut self, uri: &str) {
        lock(&self.session).path.target = uri.into();
    }

    pub fn call_id(&self) -> &str {
        &self.call_id
    }

    pub fn contact(&self) -> String {
        lock(&self.session).path.neighbour.contact()
    }

    /// Sends the 2xx to an INVITE or UPDATE, with Contact and the session timer. That to an INVITE is
    /// repeated until its ACK.
    pub fn accept(&self, request: &Request, response: Message) {
        lock(&self.session).accept(request, response);
    }

    /// Cancel-safe.
    pub async fn next(&mut self) -> DialogEvent {
        self.events.recv().await.expect("our session holds the sender")
    }

    /// Our next request.
    pub fn request(&mut self, method: &str) -> Message {
        lock(&self.session).request(method)
    }

    /// Sends at once, and gives the final response. Silence counts as 408, and no way there as 503.
    pub fn send(&self, request: Message) -> impl Future<Output = Message> + Send + use<> {
        send(&self.session, &mut lock(&self.session), request)
    }

    /// Sends BYE once no 2xx of ours awaits its ACK, unless the peer has. Waits a little for the response.
    pub async fn hang_up(mut self) {
        let timer_task = self.timer_task.take();
        drop(self);
        if let Some(timer_task) = timer_task {
            let _ = timer_task.await;
        }
    }
}

impl Drop for Dialog {
    fn drop(&mut self) {
        let mut session = lock(&self.session);
        session.is_released = true;
        session.changed.notify_one();
        while let Ok(event) = self.events.try_recv() {
            if let DialogEvent::Request(request) = event
                && let Some(refusal) = session.dismiss(request)
            {
                refusal.hand_up();
            }
        }
    }
}

fn send(
    shared: &Shared,
    session: &mut Session,
    mut request: Message,
) -> impl Future<Output = Message> + use<> {
    if matches!(request.method(), "INVITE" | "UPDATE") {
        request = session.introduce(request);
    }
    session.offers += usize::from(session::negotiates(&request));
    let link = session.path.link().clone();
    let unanswered = request.timed_out();
    let client = Client::send(&session.endpoint, &link, &request);
    let (sender, outcome) = oneshot::channel();
    tokio::spawn(exchange(shared.clone(), request, link, client, sender));
    async move { outcome.await.unwrap_or(unanswered) }
}

async fn exchange(
    shared: Shared,
    mut request: Message,
    link: Link,
    mut client: Client,
    to: oneshot::Sender<Message>,
) {
    if link.opened().await.is_err() {
        // The path now leads to the neighbour.
        let session = lock(&shared);
        request.set("Via", session.path.link().via());
        client = Client::send(&session.endpoint, session.path.link(), &request);
    }
    let timers = lock(&shared).endpoint.timers.clone();
    let response = timers.before(Some(timers.now() + LIFETIME), client.outcome()).await;
    let response = response.unwrap_or_else(|| request.timed_out());
    {
        let mut session = lock(&shared);
        session.offers -= usize::from(session::negotiates(&request));
        if response.is_success() && matches!(request.method(), "INVITE" | "UPDATE") {
            session.succeed(&request, &response);
        }
    }
    let is_invite = request.method() == "INVITE";
    let acknowledge = |response: &Message| {
        if is_invite && response.is_success() {
            acknowledge(&lock(&shared), response);
        }
    };
    acknowledge(&response);
    let _ = to.send(response);
    let deadline = Some(timers.now() + LIFETIME);
    while is_invite && let Some(repeat) = timers.before(deadline, client.next()).await {
        acknowledge(&repeat);
    }
}

/// Sends the ACK of a 2xx.
pub(super) fn acknowledge(session: &Session, response: &Message) {
    session.path.link().send(&session.numbered("ACK", response.number()).to_bytes());
}

/// Runs the dialog's timers, and ends it once it is released.
async fn run_timers(shared: Shared) {
    let changed = lock(&shared).changed.clone();
    let timers = lock(&shared).endpoint.timers.clone();
    let bye = loop {
        let due = {
            let mut session = lock(&shared);
            let now = timers.now();
            refresh_if_due(&shared, &mut session, now);
            let due = session.expire(now);
            if session.is_released && !session.awaits_ack() {
                let bye = (session.stage == Stage::Confirmed).then(|| session.request("BYE"));
                session.end();
                break bye.map(|bye| send(&shared, &mut session, bye));
            }
            due
        };
        timers.before(due, changed.notified()).await;
    };
    if let Some(bye) = bye {
        timers.before(Some(timers.now() + BYE_TIME), bye).await;
    }
    lock(&shared).unregister();
}

/// RFC 4028 7.4 and 10.
fn refresh_if_due(shared: &Shared, session: &mut Session, now: Time) {
    let must_wait = session.is_released || !session.allows_update && session.is_negotiating();
    let Some(timer) = session.timer.as_mut().filter(|timer| timer.refresh.is_some_and(|due| due <= now))
    else {
        return;
    };
    timer.refresh = must_wait.then(|| now + T1);
    if must_wait {
        return;
    }
    let (seconds, least) = (timer.seconds, timer.least);
    let mut request = match (session.allows_update, session.sdp.clone()) {
        (false, Some(sdp)) => session.request("INVITE").with_body("application/sdp", sdp),
        _ => session.request("UPDATE"),
    };
    request = request.with("Session-Expires", format!("{seconds};refresher=uac"));
    request = request.with("Min-SE", least.unwrap_or(MIN_SECONDS).to_string());
    let (shared, outcome) = (shared.clone(), send(shared, session, request.clone()));
    tokio::spawn(async move {
        let response = outcome.await;
        if !response.is_success() {
            retry_refresh(&mut lock(&shared), &request, &response);
        }
    });
}

fn retry_refresh(session: &mut Session, request: &Message, response: &Message) {
    let Some(timer) = &mut session.timer else { return };
    let now = session.endpoint.timers.now();
    let wait = match (response.status(), session_timer::demanded(request, response)) {
        (Some(408 | 481), _) => {
            session.timer = None;
            return session.tell(DialogEvent::Expired);
        }
        (_, Some(seconds)) => {
            (timer.seconds, timer.least) = (seconds, Some(seconds));
            T1
        }
        (Some(405 | 501), _) if std::mem::take(&mut session.allows_update) => T1,
        // RFC 3261 14.1.
        (Some(491), _) => {
            Duration::from_millis(10)
                * crate::random::random_range(if session.is_caller { 210..400 } else { 0..200 })
        }
        _ => Duration::from_secs(1).max(timer.expiry.saturating_sub(now) / 2),
    };
    timer.refresh = Some(now + wait);
    session.changed.notify_one();
}
