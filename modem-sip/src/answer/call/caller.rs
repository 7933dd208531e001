//! The caller's requests. One that brings an MSD has its response once that is stored.

use super::interface::{Action, Incoming, News, Side};
use super::report::{End, Report};
use super::state::{Call, Keeping, Request, Stage};
use crate::answer::reply::{self, METHODS, TYPES};
use crate::answer::transfer::Outcome;
use crate::body::{Body, Part};
use crate::events::Failure;
use crate::stack::Message;
use modem_ip::ims;

impl Call {
    pub(super) fn serve_caller(&mut self, request: Incoming, mut body: Body) {
        let Incoming { message, ticket, .. } = &request;
        if message.method() == "MESSAGE" && body.msds.is_empty() {
            return self.cx.act(Action::TakeSms(*ticket));
        } else if message.method() == "INVITE" && self.settings.ignore_invite_msd {
            body.msds.clear();
        }
        // The network may find the caller later, or better (RFC 6442 4.3).
        let has_position = body.attachments.iter().any(Part::is_position);
        if has_position && body.location.is_some() && body.location != self.location {
            self.location = body.location.clone();
            self.cx.report(Report::Located(serde_json::json!(self.location), body.attachments.clone()));
            self.desks.iter_mut().for_each(|desks| desks.pass(&mut self.cx, News::Position));
        }
        let mut sdp = Ok(None);
        if matches!(message.method(), "INVITE" | "UPDATE") {
            sdp = self.leg.renegotiate(message, body.sdp.as_deref());
            // RFC 6086 5.2.2.
            if sdp.is_ok() && message.contains("Recv-Info") {
                self.takes_info = message.has("Recv-Info", ims::INFO_PACKAGE);
            }
        }
        self.keep(Keeping { msd: reply::chief_msd(&body).cloned(), request, sdp }, &body);
    }

    /// Stores the MSDs of a request, and responds at once if there are none.
    pub(super) fn keep(&mut self, keeping: Keeping, body: &Body) {
        body.faults.iter().for_each(|fault| self.cx.fail(Failure::BadBody, fault));
        if body.msds.is_empty() {
            return self.respond(keeping, Some(body), true);
        }
        let Incoming { ticket, message, .. } = &keeping.request;
        let msds = body.msds.iter().map(|msd| msd.bytes.clone()).collect();
        self.cx.act(Action::Keep(*ticket, reply::via(message), msds));
        self.keeping.push(keeping);
        body.msds.iter().filter(|msd| msd.is_valid()).for_each(|msd| self.take_msd_by_sip(&msd.bytes));
    }

    /// `body` is that of a request with no MSD.
    pub(super) fn respond(
        &mut self,
        Keeping { request, msd, sdp }: Keeping,
        body: Option<&Body>,
        is_kept: bool,
    ) {
        let acknowledging = |response, sdp| reply::acknowledging(response, sdp, msd.as_ref(), is_kept);
        match (request.message.method(), &sdp, body) {
            ("ACK", ..) => {}
            ("BYE", ..) => {
                request.respond(&mut self.cx, request.reply(200));
                self.end(End::Bye);
            }
            ("INVITE", ..) if self.stage == Stage::Ending(End::Cancelled) => {
                request.refuse(
                    &mut self.cx,
                    acknowledging(request.reply(487), None),
                    "the caller has cancelled",
                );
            }
            ("INVITE" | "UPDATE", Err(cause), _) => {
                request.refuse(&mut self.cx, acknowledging(request.reply(488), None), cause);
            }
            ("INVITE" | "UPDATE", Ok(sdp), _) => {
                let mut response = request.reply(200).with("Allow", METHODS);
                if !self.settings.ignore_invite_msd {
                    response = request.with_package(response.with("Accept", TYPES));
                }
                request.respond(&mut self.cx, acknowledging(response, sdp.as_deref()));
                if self.stage == Stage::Storing {
                    self.stage = Stage::Answered;
                    self.cx.act(Action::Begin);
                }
            }
            ("INFO", _, Some(body)) => self.take_info(&request, body),
            ("INFO" | "MESSAGE", ..) if !is_kept => {
                request.refuse(&mut self.cx, request.reply(500), "the MSD could not be stored");
            }
            // A vehicle would take 200 for word that its MSD has been received.
            ("INFO" | "MESSAGE", ..) if msd.as_ref().is_some_and(|msd| !msd.is_valid()) => {
                request.refuse(&mut self.cx, request.reply(400), "the MSD is not valid");
            }
            ("INFO" | "MESSAGE", ..) => request.respond(&mut self.cx, request.reply(200)),
            ("NOTIFY", ..) => self.take_notify(&request),
            ("OPTIONS", ..) => request.respond(&mut self.cx, request.reply(200).with("Allow", METHODS)),
            _ => request.refuse(
                &mut self.cx,
                request.reply(405).with("Allow", METHODS),
                "the method is not known",
            ),
        }
    }

    pub(super) fn take_ack(&mut self, message: Message) {
        let body = Body::read(&message);
        let ticket = self.cx.ticket();
        let request = Incoming { side: Side::Caller, ticket, message };
        self.keep(Keeping { request, msd: None, sdp: Ok(None) }, &body);
        match self.leg.take_answer(body.sdp.as_deref()) {
            // A desk can still read the MSD, and call back.
            Err(cause) if self.stage == Stage::Answered && self.desks.is_none() => {
                self.end(End::BadSdp(cause))
            }
            Err(cause) => self.cx.fail(Failure::BadBody, cause),
            Ok(()) => {}
        }
        self.confirm();
    }

    /// An INFO with no MSD.
    fn take_info(&mut self, info: &Incoming, body: &Body) {
        info.take_info(&mut self.cx, body);
        if let Some((action, reason)) = body.control.and_then(|(_, control)| control.ack?.failure) {
            let cause = format!("the vehicle cannot {action}: {reason}");
            match self.request {
                Request::ByInfo { .. } => self.refuse_request(&cause),
                _ => self.cx.fail(Failure::Request, cause),
            }
        }
    }

    fn take_notify(&mut self, notify: &Incoming) {
        let Some(transfer) = self.transfer.as_ref().filter(|_| notify.message.has("Event", "refer")) else {
            return notify.refuse(&mut self.cx, notify.reply(481), "there is no such subscription");
        };
        notify.respond(&mut self.cx, notify.reply(200));
        match Outcome::of(&notify.message, transfer.may_have_returned) {
            Outcome::Done => {
                self.reach_person();
                self.end(End::Transferred);
            }
            Outcome::Failed(cause) => self.give_up_transfer(&cause),
            Outcome::Pending => {}
        }
    }
}
