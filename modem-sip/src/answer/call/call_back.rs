//! A call that we make: first to the desk, so that a vehicle that answers finds somebody there.

use super::interface::{Action, Ringing, Side};
use super::report::{End, Outcome, Report, Task};
use super::state::{Call, Dialling, Opening, Request, Stage};
use crate::body::Body;
use crate::media::{Hosts, Leg};
use crate::sdp::Law;
use modem_ip::ims;
use std::time::Duration;

/// For the operator to pick up.
pub const DESK_TIME: Duration = Duration::from_secs(30);
/// For the first response from one of the trunk's addresses: over UDP, four transmissions.
const RESPONSE_TIME: Duration = Duration::from_secs(4);
/// A vehicle answers by itself, but the network may have to page it.
const RING_TIME: Duration = Duration::from_secs(60);

impl Call {
    /// Takes a call-back on from a step whose end has come.
    pub(super) fn watch_call_back(&mut self) {
        let (now, Some(desks)) = (self.cx.clock.now(), &self.desks) else { return };
        match self.stage {
            Stage::Summoning { .. } if desks.leg().is_some() => {
                self.cx.report(Report::Dialling);
                self.dial(Action::ResolveTrunk, Dialling::default());
            }
            Stage::Summoning { deadline } => match desks.refusal() {
                Some(cause) => self.miss_vehicle(format!("the desk has not taken it: {cause}")),
                None if now >= deadline => self.miss_vehicle("the desk has not answered in 30 s".into()),
                None => {}
            },
            Stage::Dialling(dialling) if now < dialling.deadline => {}
            Stage::Dialling(Dialling { is_ringing: true, .. }) => {
                self.miss_vehicle("the vehicle has not answered in 60 s".into());
            }
            Stage::Dialling(dialling) => self.miss_trunk(dialling, "no response in 4 s"),
            _ => {}
        }
    }

    pub(super) fn take_ringing(&mut self, news: Ringing) {
        let Stage::Dialling(dialling) = self.stage else { return };
        match news {
            Ringing::Resolved(addresses) => {
                self.dial(Action::Open(Side::Caller, 0), Dialling { addresses, ..dialling });
            }
            Ringing::Opened(address) => {
                let hosts = Hosts::NamedOrAmong(self.settings.allow[..].into());
                self.leg = Leg::new(address, hosts, self.cx.clock.wall());
                let offer = self.leg.offer(&Law::ALL);
                self.dial(Action::CallBack(offer), dialling);
            }
            Ringing::Unreachable(cause) => self.miss_trunk(dialling, &cause),
            Ringing::Provisional if dialling.is_ringing => {}
            Ringing::Provisional => {
                let deadline = self.cx.clock.now() + RING_TIME;
                self.stage = Stage::Dialling(Dialling { deadline, is_ringing: true, ..dialling });
            }
            Ringing::Failed(response) if response.status() == Some(503) => {
                self.miss_trunk(dialling, &response.outcome());
            }
            Ringing::Failed(response) => {
                self.miss_vehicle(format!("the network says {}", response.outcome()))
            }
            Ringing::Answered(response, early_sdp) => {
                match self.leg.take_answer(Body::read(&response).sdp.or(early_sdp).as_deref()) {
                    Ok(()) => self.take_answer(response.has("Recv-Info", ims::INFO_PACKAGE)),
                    Err(cause) => self.miss_vehicle(cause.into()),
                }
            }
        }
    }

    fn dial(&mut self, action: Action, dialling: Dialling) {
        self.cx.act(action);
        let deadline = self.cx.clock.now() + RESPONSE_TIME;
        self.stage = Stage::Dialling(Dialling { deadline, is_ringing: false, ..dialling });
    }

    fn take_answer(&mut self, takes_info: bool) {
        self.takes_info = takes_info;
        self.stage = Stage::Collecting;
        self.cx.act(Action::Begin);
        self.finish_task(Task::CallBack, Outcome::Done);
        if self.is_ecall && self.request == Request::None {
            self.request = Request::Unsent(Opening::Fresh);
        }
    }

    /// RFC 3263 4.3: the trunk's next address is tried.
    fn miss_trunk(&mut self, dialling: Dialling, cause: &str) {
        let address = dialling.address + 1;
        if address < dialling.addresses {
            self.cx.act(Action::HangUp(Side::Caller));
            self.dial(Action::Open(Side::Caller, address), Dialling { address, ..dialling });
        } else {
            self.miss_vehicle(format!("the trunk has not taken it: {cause}"));
        }
    }

    fn miss_vehicle(&mut self, cause: String) {
        self.finish_task(Task::CallBack, Outcome::Failed(cause));
        self.end(End::NotReached);
    }
}
