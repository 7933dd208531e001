//! Both ends' signalling in an IMS call. Each end knows only what it reads from the other's bodies.
//! The network between them is a timing model that loses nothing, and there is no SDP to negotiate.

use super::body::Body;
use super::log::{Carrier, Log, SipEvent};
use super::script::{FailedDomain, Ims, ImsCentre};
use modem_ip::ims::{MsdPart, centre, vehicle};
use modem_proto::call::{Millis, Vehicle};
use std::collections::VecDeque;

/// From dialling to the answer or the failure, in either domain.
pub(super) const SET_UP: Millis = 1000;
/// The way of every message but the INVITE, which takes the rest of the set-up.
const TRANSIT: Millis = 100;

const OK: u16 = 200;
const BUSY_HERE: u16 = 486;
const SERVICE_UNAVAILABLE: u16 = 503;

enum Message {
    Invite(Body),
    Response(u16, Body),
    InfoToVehicle(Body),
    InfoToCentre(Body),
    InfoAccepted,
    Bye,
}

/// What the rest of the session has to act on.
pub(super) enum News {
    /// The call is up. The call centre may have said whether it has received the MSD.
    Answered(Option<bool>),
    /// The call centre has the MSD that it asked for.
    FreshMsd,
    /// The vehicle has the BYE.
    Cleared,
}

#[derive(Default)]
pub(super) struct Signalling {
    script: Ims,
    /// With the time of arrival.
    under_way: VecDeque<(Millis, Message)>,
    ids: u32,
    /// The Content-ID of the vehicle's latest INVITE.
    invite_id: String,
    /// What the call centre has said of that INVITE's MSD.
    verdict: Option<bool>,
}

impl Signalling {
    pub fn new(script: Ims) -> Self {
        Self { script, ..Self::default() }
    }

    pub fn invite(&mut self, msd: Option<&[u8]>, log: &Log) {
        self.invite_id = self.new_id();
        let body = msd.map(|msd| Body::write(&vehicle::invite(&self.invite_id, None, msd)));
        self.under_way.push_back((log.now + SET_UP - TRANSIT, Message::Invite(body.unwrap_or_default())));
    }

    pub fn request_msd(&mut self, log: &mut Log) {
        log.sip(SipEvent::Requested);
        let body = Body::write(&centre::request_msd(&self.new_id()));
        self.send(Message::InfoToVehicle(body), log);
    }

    pub fn bye(&mut self, log: &mut Log) {
        log.sip(SipEvent::Bye);
        self.send(Message::Bye, log);
    }

    /// What is under way is lost with the call.
    pub fn end_call(&mut self) {
        self.under_way.clear();
    }

    /// Hands over the next message, if it is due.
    pub fn step(&mut self, car: &mut Vehicle, log: &mut Log) -> Option<News> {
        self.under_way.front().filter(|(due, _)| *due <= log.now)?;
        match self.under_way.pop_front()?.1 {
            Message::Invite(invite) => {
                let response = self.respond(&invite, log);
                self.send(response, log);
                None
            }
            Message::Response(status, body) => {
                let outcome = vehicle::outcome(&self.invite_id, status, &body.read())?;
                log.sip(SipEvent::Outcome(outcome));
                car.invite_outcome(log.now, outcome);
                (status == OK).then_some(News::Answered(self.verdict))
            }
            Message::InfoToVehicle(body) => {
                self.serve_request(&body, car, log);
                None
            }
            Message::InfoToCentre(body) => {
                keep(Carrier::Info, &body.read().msd?, log);
                self.send(Message::InfoAccepted, log);
                Some(News::FreshMsd)
            }
            Message::InfoAccepted => {
                log.sip(SipEvent::InfoAcknowledged);
                car.info_outcome(log.now, true);
                None
            }
            Message::Bye => Some(News::Cleared),
        }
    }

    fn respond(&mut self, invite: &Body, log: &mut Log) -> Message {
        if self.script.failed_domain == Some(FailedDomain::Ims) {
            log.sip(SipEvent::Unrouted(SERVICE_UNAVAILABLE));
            return Message::Response(SERVICE_UNAVAILABLE, Body::default());
        }
        let mut contents = invite.read();
        if self.script.centre == ImsCentre::Legacy {
            contents.msd = None;
        }
        self.verdict = contents.msd.map(|msd| keep(Carrier::Invite, &msd, log));
        let status = if self.script.centre == ImsCentre::Busy { BUSY_HERE } else { OK };
        log.sip(SipEvent::Responded(status, self.verdict));
        let body = centre::answer(&self.new_id(), None, &contents).as_ref().map(Body::write);
        Message::Response(status, body.unwrap_or_default())
    }

    fn serve_request(&mut self, info: &Body, car: &mut Vehicle, log: &mut Log) {
        let request = info.read();
        let msd = if vehicle::wants_msd(&request) { car.send_msd(log.now) } else { None };
        if let Some(reply) = vehicle::on_info(&self.new_id(), &request, msd.as_deref()) {
            log.sip(SipEvent::InfoSent);
            self.send(Message::InfoToCentre(Body::write(&reply)), log);
        }
    }

    fn send(&mut self, message: Message, log: &Log) {
        self.under_way.push_back((log.now + TRANSIT, message));
    }

    fn new_id(&mut self) -> String {
        self.ids += 1;
        format!("{}@ecall.invalid", self.ids)
    }
}

/// The call centre stores an MSD. Says whether it can use it.
fn keep(carrier: Carrier, msd: &MsdPart, log: &mut Log) -> bool {
    let is_usable = centre::is_usable(msd);
    log.sip(SipEvent::MsdRead(carrier, modem_msd::decode(msd.bytes).map(|decoded| decoded.msd.message_id)));
    log.arrive(carrier, msd.bytes, is_usable);
    is_usable
}
