//! One call at the call centre, from INVITE to BYE.

use super::inband::InBand;
use super::inbox::Mailbox;
use super::recorder::Recording;
use super::service::{self, METHODS, Service};
use crate::events::Party;
use crate::media::{Media, SILENCE};
use crate::sdp;
use crate::stack::{Dialog, DialogEvent, Message, Request, header, token};
use crate::tick;
use modem_ip::ims::{self, Contents, centre};
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep};

/// For the vehicle to answer a request by INFO, before the operator gets the call without.
const INFO_TIME: Duration = Duration::from_secs(5);
/// For the peer to say how a transfer went.
const TRANSFER_TIME: Duration = Duration::from_secs(60);
/// For a call on hold, which need send no media.
const HOLD_TIME: Duration = Duration::from_secs(3600);
/// Enough to catch up after a gap, and a bound on a call's share of the processor.
const FRAMES_A_TICK: usize = 8;

/// Why a call ends: a name for programs, and words.
type End = (&'static str, &'static str);
const CALLER_HUNG_UP: End = ("bye", "the caller has hung up");

/// What a call has been waiting for.
enum Wait {
    Info(Message),
    FreshMsd,
    Refer(Message),
    Transfer,
}

#[derive(PartialEq, Clone, Copy)]
enum Stage {
    /// Nothing is sent before the ACK shows that the caller is where it says.
    Answered,
    Collecting,
    Transferring,
    /// The line is free for speech.
    Open,
}

struct Call<'s> {
    service: &'s Service,
    party: Party,
    dialog: Dialog,
    media: Media,
    /// `None` if the MSD has come another way.
    modem: Option<InBand<'s>>,
    recording: Option<Recording>,
    mailbox: Mailbox<'s>,
    stage: Stage,
    asks_by_info: bool,
    has_referred: bool,
    last_heard: Instant,
    waits: JoinSet<Wait>,
}

fn is_ecall_urn(uri: &str) -> bool {
    [ims::AUTOMATIC_URN, ims::MANUAL_URN, ims::TEST_URN].iter().any(|urn| urn.eq_ignore_ascii_case(uri))
}

fn acknowledging(response: Message, sdp: Option<&str>, invite: &Contents) -> Message {
    match (centre::answer(&format!("{}@psap", token()), sdp.map(str::as_bytes), invite), sdp) {
        (Some(parts), _) => response.with_parts(&parts),
        (None, Some(sdp)) => response.with_body(sdp::CONTENT_TYPE, sdp),
        (None, None) => response,
    }
}

pub async fn answer(service: &Service, invite: Request) {
    let party = service::party(&invite);
    let text = format!("calls {} from {}", invite.uri(), invite.link.peer);
    service.log.print(party.event("call", text).with("uri", invite.uri()).with("source", invite.link.peer));

    let mut contents = invite.contents();
    if let Some(error) = contents.error {
        service.log.print(party.event("bad_body", error));
    }
    // A proxy may have put its own choice in the request URI.
    let is_ecall =
        contents.msd.is_some() || [invite.uri(), header::uri(invite.get("To"))].into_iter().any(is_ecall_urn);
    // The MSD is kept even if the call cannot be taken.
    match contents.msd.filter(|_| !service.settings.ignore_invite_msd) {
        Some(msd) if service.keep(&party, "invite", msd.bytes).await => {}
        _ => contents.msd = None,
    }
    let (media, sdp) = match negotiate(service, &invite, &contents) {
        Ok(session) => session,
        Err((status, cause)) => {
            service.log.print(service::refusal(&invite, status, &cause));
            invite.reject(&acknowledging(invite.reply(status).because(cause), None, &contents));
            return;
        }
    };

    let has_msd = contents.msd.as_ref().is_some_and(centre::is_usable);
    let call = Call {
        service,
        dialog: Dialog::answering(&invite),
        media,
        modem: (!has_msd).then(|| InBand::new(service, party.clone(), is_ecall)),
        recording: service.recorder.as_ref().map(|recorder| recorder.begin()),
        mailbox: service.inbox.mailbox(&invite),
        stage: Stage::Answered,
        asks_by_info: has_msd && service.settings.request_again && invite.has("Recv-Info", ims::INFO_PACKAGE),
        has_referred: false,
        last_heard: Instant::now(),
        waits: JoinSet::new(),
        party,
    };
    let mut response = invite.reply(200).with("Contact", call.dialog.contact()).with("Allow", METHODS);
    if !service.settings.ignore_invite_msd {
        response = response.with("Recv-Info", ims::INFO_PACKAGE);
    }
    call.dialog.accept(&invite, acknowledging(response, Some(&sdp), &contents));
    let file = call.recording.as_ref().map(|recording| recording.path.display().to_string());
    let text = file.as_ref().map_or("answered".into(), |file| format!("answered, recording to {file}"));
    service.log.print(call.party.event("answered", text).with("recording", file));
    drop(invite);
    call.run().await;
}

/// The call's media and our SDP, or else a status and its cause.
fn negotiate(
    service: &Service,
    invite: &Request,
    contents: &Contents,
) -> Result<(Media, String), (u16, String)> {
    if invite.is_cancelled() {
        return Err((487, "the caller has cancelled".into()));
    }
    let mut media = Media::bind(invite.link.local().ip())
        .map_err(|error| (503, format!("no port for media: {error}")))?;
    let sdp = media.negotiate(contents.sdp, service.media_hosts(invite));
    Ok((media, sdp.map_err(|cause| (488, cause.into()))?))
}

impl Call<'_> {
    async fn run(mut self) {
        let (service, mut clock) = (self.service, tick::clock());
        let mut stop = std::pin::pin!(service.stop.wait());
        let end = loop {
            let step = tokio::select! {
                _ = clock.tick() => self.tick().await,
                event = self.dialog.next() => match event {
                    DialogEvent::Request(request) => self.serve(request).await,
                    DialogEvent::Ack(ack) => self.confirm(&ack),
                    DialogEvent::Unacknowledged if self.stage == Stage::Answered => {
                        Err(("no_ack", "the caller has not acknowledged our answer"))
                    }
                    DialogEvent::Unacknowledged | DialogEvent::Expired => Ok(()),
                },
                Some(Ok(wait)) = self.waits.join_next() => {
                    self.resume(wait);
                    Ok(())
                }
                () = &mut stop => Err(("stopped", "the call centre is stopping")),
            };
            if let Err(end) = step {
                break end;
            }
        };
        if let Some(modem) = self.modem {
            modem.finish().await;
        }
        service.log.print(self.party.event("ended", format!("ended: {}", end.1)).with("reason", end.0));
        drop((self.mailbox, self.recording, self.waits));
        if end != CALLER_HUNG_UP {
            self.dialog.hang_up().await;
        }
    }

    fn print(&self, name: &str, text: impl ToString) {
        self.service.log.print(self.party.event(name, text));
    }

    fn wait<T: 'static>(&mut self, future: impl Future<Output = T> + Send + 'static, then: fn(T) -> Wait) {
        self.waits.spawn(async move { then(future.await) });
    }

    async fn tick(&mut self) -> Result<(), End> {
        if self.stage == Stage::Answered {
            return Ok(());
        }
        if self.media.listen() || self.stage == Stage::Transferring {
            self.last_heard = Instant::now();
        }
        self.take_sms();
        let heard: Vec<_> = std::iter::from_fn(|| self.media.arrived()).take(FRAMES_A_TICK).collect();
        let mut frame = SILENCE;
        if let Some(modem) = &mut self.modem {
            frame = modem.tick(&heard).await;
            if let Some(reason) = modem.handover.take() {
                self.hand_over(reason);
            }
        }
        self.media.send(&frame);
        if let Some(recording) = &mut self.recording {
            recording.push(&heard, frame);
        }
        let usual = Duration::from_secs(self.service.settings.media_timeout.into());
        let limit = if self.media.is_on_hold() { HOLD_TIME } else { usual };
        if self.last_heard.elapsed() > limit {
            Err(("no_media", "the caller sends no media"))
        } else {
            Ok(())
        }
    }

    fn take_sms(&mut self) {
        while let Some(sms) = self.mailbox.take() {
            let event = self
                .party
                .msd("esms", &sms.msd)
                .with("event", "linked")
                .with("message_call_id", &sms.call_id);
            self.service
                .log
                .print(event.with("text", format!("the MSD of MESSAGE {} is this call's", sms.call_id)));
            if sms.is_usable && self.modem.take_if(|modem| !modem.is_engaged()).is_some() {
                self.hand_over("msd");
            }
        }
    }

    async fn serve(&mut self, request: Request) -> Result<(), End> {
        match request.method() {
            "BYE" => {
                request.accept();
                return Err(CALLER_HUNG_UP);
            }
            "INVITE" | "UPDATE" => {
                let hosts = self.service.media_hosts(&request);
                let response = self.media.renegotiate(&request, self.dialog.contact(), hosts);
                self.last_heard = Instant::now();
                match response.is_success() {
                    true => self.dialog.accept(&request, response),
                    false => request.respond(&response),
                }
            }
            "INFO" => self.take_info(&request).await,
            "NOTIFY" => return self.take_notify(&request),
            "MESSAGE" => super::sms::receive(self.service, request).await,
            "OPTIONS" => request.respond(&request.reply(200).with("Allow", METHODS)),
            _ => request.respond(&request.reply(405).with("Allow", METHODS)),
        }
        Ok(())
    }

    fn confirm(&mut self, ack: &Message) -> Result<(), End> {
        let hosts = |host| crate::network::contains(&self.service.settings.allow, host);
        match self.media.take_answer(ack.contents().sdp, hosts) {
            Err(cause) if self.stage == Stage::Answered => return Err(("bad_sdp", cause)),
            Err(cause) => self.print("bad_body", cause),
            Ok(()) => {}
        }
        if self.stage != Stage::Answered {
            return Ok(());
        }
        (self.stage, self.last_heard) = (Stage::Collecting, Instant::now());
        if self.asks_by_info {
            let info =
                self.dialog.request("INFO").with_parts(&centre::request_msd(&format!("{}@psap", token())));
            self.wait(self.dialog.send(info), Wait::Info);
            self.wait(sleep(INFO_TIME), |()| Wait::FreshMsd);
            self.service
                .log
                .print(self.party.event("requested", "asks for an MSD by INFO").with("via", "info"));
        } else if self.modem.is_none() {
            self.hand_over("msd");
        }
        Ok(())
    }

    async fn take_info(&mut self, info: &Request) {
        if !info.get("Info-Package").is_empty() && !info.has("Info-Package", ims::INFO_PACKAGE) {
            return info.respond(&info.reply(469).with("Recv-Info", ims::INFO_PACKAGE));
        }
        let contents = info.contents();
        let failure = contents.control.and_then(|(_, control)| control.ack?.failure);
        match (contents.msd, contents.error) {
            (Some(msd), _) if self.service.keep(&self.party, "info", msd.bytes).await => info.accept(),
            (Some(_), _) => info.refuse(500, "the MSD could not be stored"),
            (None, Some(error)) => {
                self.print("bad_body", error);
                info.refuse(400, error);
            }
            (None, None) => info.accept(),
        }
        if let Some((action, reason)) = failure {
            self.print("request_failed", format!("the vehicle cannot {action}: {reason}"));
        }
        if self.asks_by_info && (contents.msd.is_some() || failure.is_some()) {
            self.hand_over("msd");
        }
    }

    fn resume(&mut self, wait: Wait) {
        match wait {
            Wait::Info(response) if !response.is_success() => self.give_up_info(&response.outcome()),
            Wait::FreshMsd => self.give_up_info("none came in 5 s"),
            Wait::Refer(response) if !response.is_success() => self.give_up_transfer(&response.outcome()),
            Wait::Transfer => self.give_up_transfer("no outcome was reported in 60 s"),
            _ => {}
        }
    }

    fn give_up_info(&mut self, cause: &str) {
        if self.stage == Stage::Collecting {
            self.print("request_failed", format!("no second MSD: {cause}"));
            self.hand_over("msd");
        }
    }

    /// Frees the line for speech, once.
    fn hand_over(&mut self, reason: &str) {
        if self.stage != Stage::Collecting {
            return;
        }
        self.stage = Stage::Open;
        let why = match reason {
            "msd" => "the MSD is in",
            "voice" => "it is a voice call",
            _ => "the MSD has failed",
        };
        self.service.log.print(
            self.party.event("ready", format!("ready for the operator: {why}")).with("reason", reason),
        );
        if let Some(operator) = &self.service.settings.operator {
            let contact = self.dialog.contact();
            let refer = self.dialog.request("REFER").with("Refer-To", format!("<{operator}>"));
            let refer = refer.with("Referred-By", &contact).with("Contact", contact);
            (self.stage, self.has_referred) = (Stage::Transferring, true);
            self.wait(self.dialog.send(refer), Wait::Refer);
            self.wait(sleep(TRANSFER_TIME), |()| Wait::Transfer);
        }
    }

    /// Only the word that the operator has answered ends our part in the call (RFC 3515).
    fn take_notify(&mut self, notify: &Request) -> Result<(), End> {
        if !self.has_referred || !notify.has("Event", "refer") {
            notify.refuse(481, "there is no such subscription");
            return Ok(());
        }
        notify.accept();
        let body = String::from_utf8_lossy(&notify.body);
        let line =
            body.trim_start().lines().next().and_then(|line| line.strip_prefix("SIP/2.0 ")).unwrap_or("");
        match line.split(' ').next().and_then(|status| status.parse::<u16>().ok()) {
            Some(200..300) => return Err(("transferred", "the operator has the call")),
            Some(300..) => self.give_up_transfer(line),
            _ if notify.has("Subscription-State", "terminated") => {
                self.give_up_transfer("no outcome was reported")
            }
            _ => {}
        }
        Ok(())
    }

    fn give_up_transfer(&mut self, cause: &str) {
        if self.stage == Stage::Transferring {
            self.stage = Stage::Open;
            self.print("transfer_failed", format!("the transfer has failed, and the call goes on: {cause}"));
        }
    }
}
