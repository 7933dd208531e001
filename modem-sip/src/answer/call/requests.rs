//! The caller's requests within a call.

use super::state::{CALLER_HUNG_UP, Call, End, Wait};
use crate::answer::service::{self, Keeping, METHODS};
use crate::answer::sms;
use crate::answer::transfer::Outcome;
use crate::body::Body;
use crate::stack::{Message, Request};
use modem_ip::ims;

/// Requests that may wait for the disk, with the call's timers.
const MAX_WAITS: usize = 16;

impl Call<'_> {
    pub(super) async fn serve(&mut self, request: Request) -> Result<(), End> {
        let mut body = Body::read(&request);
        if request.method() == "MESSAGE" && body.msds.is_empty() {
            let service = self.service.clone();
            self.defer(async move {
                sms::receive(&service, request).await;
                Wait::Nothing
            })
            .await;
            return Ok(());
        } else if request.method() == "INVITE" && self.service.settings.ignore_invite_msd {
            body.msds.clear();
        }
        self.note_location(&body);
        let keeping = self.take_msds(&request, &body);

        match request.method() {
            "BYE" => {
                keeping.await;
                request.accept();
                return Err(CALLER_HUNG_UP);
            }
            "INVITE" | "UPDATE" => {
                let sdp = match self.media.renegotiate(&request, body.sdp.as_deref()) {
                    Ok(sdp) => sdp,
                    Err(cause) => {
                        keeping.await;
                        self.refuse(&request, request.reply(488), cause);
                        return Ok(());
                    }
                };
                let mut response = request.reply(200).with("Allow", METHODS);
                if !self.service.settings.ignore_invite_msd {
                    response = response.with("Recv-Info", ims::INFO_PACKAGE);
                }
                self.defer(async move {
                    let response = service::acknowledging(response, sdp.as_deref(), &body, keeping.await);
                    Wait::Kept(request.into(), response)
                })
                .await;
            }
            "INFO" | "MESSAGE" if !body.msds.is_empty() => {
                self.defer(async move {
                    let response = request.reply(if keeping.await { 200 } else { 500 });
                    Wait::Kept(request.into(), response)
                })
                .await;
            }
            "INFO" => self.take_info(&request, &body),
            "NOTIFY" => return self.take_notify(&request),
            "OPTIONS" => request.respond(&request.reply(200).with("Allow", METHODS)),
            _ => self.refuse(&request, request.reply(405).with("Allow", METHODS), "the method is not known"),
        }
        Ok(())
    }

    /// A good MSD by SIP ends the tones.
    pub(super) fn take_msds(&mut self, request: &Message, body: &Body) -> Keeping {
        let keeping = self.service.keep_all(&self.party, service::via(request), body);
        for msd in body.msds.iter().filter(|msd| msd.is_valid()) {
            self.modem.give_up();
            self.take_msd(&msd.bytes);
        }
        keeping
    }

    /// Lets speech flow while the disk works, unless too much is waiting already.
    async fn defer(&mut self, work: impl Future<Output = Wait> + Send + 'static) {
        if self.waits.len() < MAX_WAITS {
            self.waits.spawn(work);
        } else {
            self.resume(work.await);
        }
    }

    pub(super) fn resume(&mut self, wait: Wait) {
        match wait {
            Wait::Kept(request, response) if !response.is_success() => {
                self.refuse(&request, response, "the MSD could not be stored");
            }
            Wait::Kept(request, response) if matches!(request.method(), "INVITE" | "UPDATE") => {
                self.dialog.accept(&request, response);
            }
            Wait::Kept(request, response) => request.respond(&response),
            Wait::NoMsd(msds, cause) if msds == self.msds && self.asker.is_some() => self.miss_info(&cause),
            Wait::TransferFailed(cause) => self.give_up_transfer(&cause),
            Wait::NoMsd(..) | Wait::Nothing => {}
        }
        self.follow_second_msd();
    }

    fn refuse(&self, request: &Request, response: Message, cause: &str) {
        self.service.refuse(&self.party, request, response, cause);
    }

    /// The network may find the caller later, or better (RFC 6442 4.3).
    fn note_location(&mut self, body: &Body) {
        let location = body.location.as_ref().map(|location| serde_json::json!(location));
        if location.is_some() && location != self.party.location && !body.attachments.is_empty() {
            self.party.location = location;
            self.service.log.print(self.party.event("located", "the network has sent a new position"));
        }
    }

    /// An INFO with no MSD.
    fn take_info(&mut self, info: &Request, body: &Body) {
        match (service::foreign_package(info), body.faults.first()) {
            (Some(response), _) => self.refuse(info, response, "the package is not known"),
            (None, Some(fault)) => self.refuse(info, info.reply(400), fault),
            (None, None) => info.accept(),
        }
        if let Some((action, reason)) = body.control.and_then(|(_, control)| control.ack?.failure) {
            let cause = format!("the vehicle cannot {action}: {reason}");
            if self.asker.is_some() {
                self.give_up_request(&cause)
            } else {
                self.report("request_failed", cause)
            }
        }
    }

    fn take_notify(&mut self, notify: &Request) -> Result<(), End> {
        let Some(transfer) = self.transfer.as_ref().filter(|_| notify.has("Event", "refer")) else {
            self.refuse(notify, notify.reply(481), "there is no such subscription");
            return Ok(());
        };
        notify.accept();
        match transfer.outcome(notify) {
            Outcome::Done => {
                self.reach_person();
                return Err(("transferred", "the operator has the call"));
            }
            Outcome::Failed(cause) => self.give_up_transfer(&cause),
            Outcome::Pending => {}
        }
        Ok(())
    }
}
