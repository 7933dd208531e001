//! What one call at the call centre holds, and the steps that change whose line it is.

use crate::answer::bridge::{Bridge, DeskRequest, tones::Player};
use crate::answer::inband::{InBand, Opening};
use crate::answer::inbox::Mailbox;
use crate::answer::probe::Probe;
use crate::answer::recorder::Recording;
use crate::answer::service::Service;
use crate::answer::transfer::Transfer;
use crate::body;
use crate::events::Party;
use crate::media::Media;
use crate::stack::{Dialog, Message, Request};
use modem_ip::ims;
use std::sync::Arc;
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep};

/// For the vehicle to answer a request by INFO.
const INFO_TIME: Duration = Duration::from_secs(5);
/// For the peer to say how a transfer went.
const TRANSFER_TIME: Duration = Duration::from_secs(60);

/// Why a call ends: a name for programs, and words.
pub type End = (&'static str, &'static str);
pub const CALLER_HUNG_UP: End = ("bye", "the caller has hung up");

/// What a call has been waiting for.
pub enum Wait {
    /// The MSDs of a request have been dealt with, and it can have its response.
    Kept(Box<Request>, Message),
    /// A request by INFO has failed for this reason, unless an MSD has come since there were so many.
    NoMsd(u32, String),
    TransferFailed(String),
    Nothing,
}

#[derive(PartialEq, Clone, Copy)]
pub enum Stage {
    /// Nothing is sent before the caller has shown that it is where it says.
    Answered,
    Collecting,
    Transferring,
    /// The first exchange is over.
    Open,
}

/// Who wants a fresh MSD.
pub enum Asker {
    /// The flag, before the operator gets the line.
    Flag,
    Desk(DeskRequest),
}

/// What answering an INVITE has made.
pub struct Setup {
    pub party: Party,
    pub dialog: Dialog,
    pub media: Media,
    pub bridge: Option<Bridge>,
    pub opening: Opening,
    pub began: Instant,
}

pub struct Call<'s> {
    pub(super) service: &'s Arc<Service>,
    pub(super) party: Party,
    pub(super) dialog: Dialog,
    pub(super) media: Media,
    pub(super) modem: InBand<'s>,
    pub(super) bridge: Option<Bridge>,
    pub(super) transfer: Option<Arc<Transfer>>,
    pub(super) recording: Option<Recording>,
    pub(super) mailbox: Mailbox<'s>,
    pub(super) probe: Probe,
    /// For the caller, and for the desk.
    pub(super) tones: [Player; 2],
    pub(super) stage: Stage,
    /// The valid ones.
    pub(super) msds: u32,
    pub(super) asker: Option<Asker>,
    /// Whether the vehicle has said that it takes requests by INFO, and has not since used its modem.
    pub(super) takes_info: bool,
    /// When the INVITE came, until the caller has reached a person.
    pub(super) waiting_since: Option<Instant>,
    pub(super) waits: JoinSet<Wait>,
}

impl<'s> Call<'s> {
    pub fn new(service: &'s Arc<Service>, invite: &Message, setup: Setup) -> Self {
        let Setup { party, dialog, mut media, bridge, opening, began } = setup;
        if bridge.is_some() {
            media.watch();
        }
        let recording = service.recorder.as_ref().map(|recorder| recorder.begin());
        let file = recording.as_ref().map(|recording| recording.path.display().to_string());
        let text = file.as_ref().map_or("answered".into(), |file| format!("answered, recording to {file}"));
        service.log.print(party.event("answered", text).with("recording", file));
        let (has_msd, takes_info) = (opening == Opening::Rest, invite.has("Recv-Info", ims::INFO_PACKAGE));
        let mailbox = service.inbox.mailbox(invite);
        let opening = if mailbox.had_msd { Opening::Rest } else { opening };
        Self {
            service,
            dialog,
            media,
            modem: InBand::new(service, party.clone(), opening),
            bridge,
            transfer: None,
            recording,
            mailbox,
            probe: Probe::new(Duration::from_secs(service.settings.media_timeout.into())),
            tones: Default::default(),
            stage: Stage::Answered,
            msds: has_msd.into(),
            asker: (has_msd && takes_info && service.settings.request_again).then_some(Asker::Flag),
            takes_info,
            waiting_since: Some(began),
            waits: JoinSet::new(),
            party,
        }
    }

    pub(super) fn report(&self, failure: &str, text: impl ToString) {
        self.service.fail(self.party.event(failure, text));
    }

    /// The caller has shown that it is there.
    pub(super) fn confirm(&mut self) {
        if self.stage == Stage::Answered {
            self.stage = Stage::Collecting;
            self.media.excuse_silence();
            if matches!(self.asker, Some(Asker::Flag)) {
                self.ask_by_info();
            }
        }
    }

    /// A valid MSD has come, by whatever way. It goes to the desk whether or not it can be stored.
    pub(super) fn take_msd(&mut self, msd: &[u8]) {
        self.msds += 1;
        if let Some(bridge) = &mut self.bridge {
            bridge.pass(msd);
        }
        self.asker.take_if(|asker| matches!(asker, Asker::Desk(_)));
    }

    /// Frees the line if the MSD that the flag asked for is in. Call it once that MSD has had its response.
    pub(super) fn follow_second_msd(&mut self) {
        if self.msds > 1 && self.asker.take_if(|asker| matches!(asker, Asker::Flag)).is_some() {
            self.hand_over("msd");
        }
    }

    pub(super) fn ask_for_desk(&mut self, request: DeskRequest) {
        // A request that is under way will serve this one too.
        if self.asker.replace(Asker::Desk(request)).is_some() {
            return self.hand_over("msd");
        }
        if self.takes_info && !self.modem.needs_downlink() {
            self.ask_by_info()
        } else {
            self.modem.request()
        }
    }

    fn ask_by_info(&mut self) {
        let info = body::ask_for_msd(self.dialog.request("INFO"));
        let (response, msds) = (self.dialog.send(info), self.msds);
        self.waits.spawn(async move {
            let refusal = async {
                match response.await {
                    response if response.is_success() => std::future::pending().await,
                    response => response.outcome(),
                }
            };
            let cause = tokio::time::timeout(INFO_TIME, refusal).await;
            Wait::NoMsd(msds, cause.unwrap_or("none came in 5 s".into()))
        });
        self.service.log.print(self.party.event("requested", "asks for an MSD by INFO").with("via", "info"));
    }

    /// A request by INFO has gone unanswered. For a desk, the modem tries next.
    pub(super) fn miss_info(&mut self, cause: &str) {
        if matches!(self.asker, Some(Asker::Desk(_))) {
            self.report("request_failed", format!("no fresh MSD by INFO: {cause}"));
            self.takes_info = false;
            self.modem.request();
        } else {
            self.give_up_request(cause);
        }
    }

    pub(super) fn give_up_request(&mut self, cause: &str) {
        let Some(asker) = self.asker.take() else { return };
        self.report("request_failed", format!("no fresh MSD: {cause}"));
        match (asker, &mut self.bridge) {
            (Asker::Desk(request), Some(bridge)) => bridge.decline(&request),
            _ => self.hand_over("msd"),
        }
    }

    /// Ends the first exchange, once.
    pub(super) fn hand_over(&mut self, reason: &str) {
        if self.stage != Stage::Collecting {
            return;
        }
        self.stage = Stage::Open;
        let why = match reason {
            "msd" => "the MSD is in",
            "voice" => "it is a voice call",
            _ => {
                self.service.metrics.failure("no_msd");
                "the MSD has failed"
            }
        };
        self.service.log.print(
            self.party.event("ready", format!("ready for the operator: {why}")).with("reason", reason),
        );
        if let (Some(operator), None) = (&self.service.settings.operator, &self.bridge) {
            let (refer, transfer) =
                self.service.transfers.begin(&mut self.dialog, &self.party.caller, operator);
            self.stage = Stage::Transferring;
            self.transfer = Some(transfer);
            let response = self.dialog.send(refer);
            self.waits.spawn(async move {
                let response = response.await;
                if response.is_success() { Wait::Nothing } else { Wait::TransferFailed(response.outcome()) }
            });
            self.waits.spawn(async {
                sleep(TRANSFER_TIME).await;
                Wait::TransferFailed("no outcome was reported in 60 s".into())
            });
        }
    }

    pub(super) fn give_up_transfer(&mut self, cause: &str) {
        if self.stage == Stage::Transferring {
            self.stage = Stage::Open;
            self.report("transfer_failed", format!("the transfer has failed, and the call goes on: {cause}"));
        }
    }

    pub(super) fn reach_person(&mut self) {
        if let Some(since) = self.waiting_since.take() {
            self.service.metrics.reached_person(since.elapsed());
        }
    }
}
