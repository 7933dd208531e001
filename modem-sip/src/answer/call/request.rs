//! A request for an MSD. There is one at a time, whoever asks, and it ends once: with an MSD or a refusal.

use super::interface::{News, Outgoing, Side};
use super::report::{End, Outcome, Report, Task};
use super::state::{Call, Opening, Request, Stage};
use crate::events::Failure;
use modem_ip::ims;
use modem_proto::PsapEvent;
use modem_proto::call::CentreAction;
use std::time::Duration;

/// For the vehicle to answer a request by INFO.
const INFO_TIME: Duration = Duration::from_secs(5);
/// While an operator waits, the modem asks no longer than this for a vehicle that does not begin. By then
/// a vehicle has given up waiting to be asked (T5 of EN 16062 is 5 s).
const ASK_TIME: Duration = Duration::from_secs(6);
/// A desk's requests that may wait for one MSD. Any more are refused at once.
const MAX_ASKED: usize = 16;

impl Call {
    pub(super) fn ask_for_desk(&mut self, mut asked: Vec<ims::Request>) {
        let Some(waiting) = self.desks.as_mut().and_then(|desks| desks.asked()) else { return };
        let excess = asked.split_off(asked.len().min(MAX_ASKED - waiting.len()));
        waiting.extend(asked);
        if !excess.is_empty() {
            self.cx.send(Side::Desk, Outgoing::Decline(excess));
        }
        self.ask_afresh();
    }

    /// A request that is under way serves this one too.
    pub(super) fn ask_afresh(&mut self) {
        if self.request == Request::None {
            self.request = Request::Unsent(Opening::Fresh);
        }
    }

    /// Sends the request that waits, if the caller can be asked.
    pub(super) fn send_request(&mut self) {
        let (Request::Unsent(opening), true) = (self.request, self.stage.is_confirmed()) else { return };
        if self.parting.is_some_and(|parting| parting.has_cleared_down) {
            return self.refuse_request("the call has been cleared down");
        }
        let by_info = self.takes_info && opening != Opening::Modem && !self.modem.centre.has_request();
        if by_info {
            let ticket = self.cx.send(Side::Caller, Outgoing::AskForMsd);
            self.request = Request::ByInfo { ticket, deadline: self.cx.clock.now() + INFO_TIME };
            self.cx.report(Report::RequestedByInfo);
        }
        if !by_info || opening == Opening::Both {
            self.ask_in_band();
        }
    }

    fn ask_in_band(&mut self) {
        self.request = Request::InBand { deadline: None };
        self.modem.centre.request();
    }

    /// A valid MSD has come, by whatever way. It goes to the desk whether or not it can be stored.
    pub(super) fn take_msd(&mut self, msd: &[u8]) {
        self.has_msd = true;
        self.request = Request::None;
        if let Some(desks) = &mut self.desks {
            desks.pass(&mut self.cx, News::Msd(msd.into()));
        }
        self.finish_task(Task::RequestMsd, Outcome::Done);
    }

    /// A valid MSD by SIP ends the tones.
    pub(super) fn take_msd_by_sip(&mut self, msd: &[u8]) {
        self.asks_again = false;
        self.modem.give_up();
        self.take_msd(msd);
    }

    pub(super) fn follow_modem(&mut self) {
        while let Some(action) = self.modem.poll(&mut self.cx) {
            match (action, self.modem.centre.msd().copied()) {
                // It may be the vehicle's push, which then serves whoever has asked.
                (CentreAction::Modem(PsapEvent::Requesting), _) => {
                    self.request = Request::InBand { deadline: Some(self.cx.clock.now() + ASK_TIME) };
                    self.cx.report(Report::RequestedInBand);
                }
                (CentreAction::Modem(PsapEvent::MsdSync(_)), _)
                    if matches!(self.request, Request::InBand { .. }) =>
                {
                    self.request = Request::InBand { deadline: None };
                }
                (CentreAction::MsdAccepted, Some(msd)) => {
                    self.takes_info = false;
                    self.take_msd(&msd);
                    if std::mem::take(&mut self.asks_again) {
                        self.ask_in_band();
                    }
                }
                (CentreAction::HangUp, _) => self.end(End::ClearedDown),
                (CentreAction::Unmute(handover), _) => self.handover = Some(handover),
                _ => {}
            }
        }
    }

    /// Ends the request if its time has run out, or the modem has given up.
    pub(super) fn watch_request(&mut self) {
        let now = self.cx.clock.now();
        let has_operator = self.desks.as_ref().is_some_and(|desks| desks.leg().is_some())
            || self.parting.is_some()
            || !self.tasks.is_empty();
        match self.request {
            Request::ByInfo { deadline, .. } if now >= deadline => self.miss_info("none came in 5 s"),
            Request::InBand { .. } if !self.modem.centre.has_request() => {
                self.refuse_request("the modem has got none");
            }
            Request::InBand { deadline: Some(deadline) } if has_operator && now >= deadline => {
                self.modem.give_up();
                self.refuse_request("the vehicle has not begun to send");
            }
            Request::None | Request::Unsent(_) | Request::ByInfo { .. } | Request::InBand { .. } => {}
        }
    }

    /// A request by INFO has brought nothing. For an operator, the modem tries next.
    pub(super) fn miss_info(&mut self, cause: &str) {
        let has_desk_asked =
            self.desks.as_mut().and_then(|desks| desks.asked()).is_some_and(|asked| !asked.is_empty());
        if has_desk_asked || self.tasks.contains(&Task::RequestMsd) || !self.has_msd {
            self.cx.fail(Failure::Request, format!("no fresh MSD by INFO: {cause}"));
            self.takes_info = false;
            self.ask_in_band();
        } else {
            self.refuse_request(cause);
        }
    }

    /// That the modem has failed where no operator has asked is for `ready` to say.
    pub(super) fn refuse_request(&mut self, cause: &str) {
        let was_by_info =
            matches!(std::mem::replace(&mut self.request, Request::None), Request::ByInfo { .. });
        let asked =
            self.desks.as_mut().and_then(|desks| desks.asked()).map(std::mem::take).unwrap_or_default();
        if was_by_info || !asked.is_empty() || self.tasks.contains(&Task::RequestMsd) {
            self.cx.fail(Failure::Request, format!("no fresh MSD: {cause}"));
        }
        self.finish_task(Task::RequestMsd, Outcome::Failed(cause.into()));
        if !asked.is_empty() && !matches!(self.stage, Stage::Ending(_)) {
            self.cx.send(Side::Desk, Outgoing::Decline(asked));
        }
    }
}
