//! The vehicle's end of an answered call.

use super::attempt::Attempt;
use super::car::Car;
use super::fleet::Fleet;
use super::line::Line;
use super::tally::Count;
use crate::media::{self, Media};
use crate::stack::{Dialog, DialogEvent, Message, Request, header, token};
use crate::tick::{self, FRAME_MS};
use modem_ip::ims::{self, vehicle};
use modem_proto::IvsEvent;
use modem_proto::call::{Millis, Outcome, VehicleAction, VehicleConfig};
use modem_text::msd::Payload;
use std::time::Duration;
use tokio::task::JoinSet;
use tokio::time::Instant;

pub const METHODS: &str = "INVITE, ACK, CANCEL, BYE, OPTIONS, INFO, UPDATE";
/// A call centre that never stops asking keeps us no longer than this, and the hold.
const LONGEST_EXCHANGE: Millis = 120_000;
/// After a refusal the vehicle is silent. The call centre has as long to ask as it has after a push.
const REQUEST_TIME: Millis = VehicleConfig::DEFAULT.t5;
/// A call centre that never ends its call-back keeps us no longer than it would a vehicle.
const LONGEST_CALL_BACK: Millis = VehicleConfig::DEFAULT.t2;
const MAX_INFOS: usize = 4;
const CENTRE_HUNG_UP: &str = "the call centre has hung up";

/// When we end the call, if the call centre has not.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    /// Once all calls have finished with their MSD, and the hold has passed.
    AfterHold,
    /// So long after the answer, whatever is under way.
    Drop(Duration),
    /// Only when the call has failed, or at `LONGEST_CALL_BACK`.
    LeftToCentre,
}

pub(super) struct Call<'a, 'f> {
    attempt: &'a mut Attempt<'f>,
    dialog: Dialog,
    media: Media,
    car: &'a mut Car<'f>,
    ending: Ending,
    /// Whether an MSD by SIP was refused, and no other has been asked for.
    awaits_request: bool,
    /// The number of the latest MSD that the modem has begun, until it is acknowledged.
    in_band_number: Option<u8>,
    /// Since the answer, counted in frames.
    now: Millis,
    last_busy: Millis,
    /// What is to be said if no acknowledgement comes.
    failure: &'static str,
    /// The responses to our INFOs, with the number of any MSD in them.
    infos: JoinSet<(Option<u8>, Message)>,
    unsettled: Option<Count<'f>>,
    muted: Option<Count<'f>>,
}

impl<'a, 'f> Call<'a, 'f> {
    /// The `car` has been told the INVITE's `outcome`.
    pub fn outgoing(
        attempt: &'a mut Attempt<'f>,
        car: &'a mut Car<'f>,
        outcome: Outcome,
        dialog: Dialog,
        media: Media,
        unsettled: Count<'f>,
    ) -> Self {
        let ending = attempt.fleet.settings.drop_after.map_or(Ending::AfterHold, Ending::Drop);
        let mut call = Self::new(attempt, car, dialog, media, ending);
        call.unsettled = Some(unsettled);
        if outcome == Outcome::Refused {
            call.awaits_request = true;
            call.failure = "the call centre refused the MSD, and did not ask for another";
        }
        call
    }

    /// The `car` has picked up.
    pub fn incoming(
        attempt: &'a mut Attempt<'f>,
        car: &'a mut Car<'f>,
        dialog: Dialog,
        media: Media,
    ) -> Self {
        Self::new(attempt, car, dialog, media, Ending::LeftToCentre)
    }

    fn new(
        attempt: &'a mut Attempt<'f>,
        car: &'a mut Car<'f>,
        dialog: Dialog,
        media: Media,
        ending: Ending,
    ) -> Self {
        Self {
            attempt,
            dialog,
            media,
            car,
            ending,
            awaits_request: false,
            in_band_number: None,
            now: 0,
            last_busy: 0,
            failure: "the call centre did not ask for the MSD in-band",
            infos: JoinSet::new(),
            unsettled: None,
            muted: None,
        }
    }

    /// Gives the reason why the call ended.
    pub async fn run(mut self, line: &mut Line) -> &'static str {
        let connected = self.attempt.fleet.tally.connected.enter();
        let reason = line.engage(self.converse()).await;
        drop((connected, self.unsettled, self.muted));
        if reason != CENTRE_HUNG_UP {
            self.dialog.hang_up().await;
        }
        reason
    }

    async fn converse(&mut self) -> &'static str {
        let fleet = self.attempt.fleet;
        let mut clock = tick::clock();
        let mut stop = std::pin::pin!(fleet.stop.wait());
        loop {
            let end = tokio::select! {
                due = clock.tick() => self.tick(due),
                event = self.dialog.next() => match event {
                    DialogEvent::Request(request) => self.serve(&request),
                    DialogEvent::Ack(ack) => {
                        // If the answer to our offer is bad, the media stay as they were.
                        let _ = self.media.take_answer(ack.contents().sdp);
                        None
                    }
                    // Any other call has its own limit of time.
                    DialogEvent::Unacknowledged | DialogEvent::Expired => {
                        (self.ending == Ending::LeftToCentre).then_some("the call centre no longer responds")
                    }
                },
                Some(Ok((number, response))) = self.infos.join_next() => {
                    self.take_response(number, &response);
                    None
                }
                () = &mut stop => Some("interrupted"),
            };
            if let Some(reason) = end {
                return reason;
            }
        }
    }

    fn tick(&mut self, due: Instant) -> Option<&'static str> {
        match self.ending {
            Ending::Drop(after) if after.as_millis() <= self.now.into() => {
                return Some("the call has dropped");
            }
            Ending::LeftToCentre if self.now >= LONGEST_CALL_BACK => {
                return Some("the call-back has lasted an hour");
            }
            _ => {}
        }
        self.media.tick(|_| {});
        // What has held us up may have held up a call centre on the same machine. Racing ahead of its
        // packets would blame it for our own delay.
        if due.elapsed().as_millis() > FRAME_MS.into() && self.media.has_run_dry() {
            return None;
        }
        let frame = self.car.process(&self.media.play_out());
        self.media.send(&frame);
        self.now += FRAME_MS;
        while let Some(action) = self.car.poll_action() {
            if action == VehicleAction::HangUp {
                return Some("the call has been cleared down");
            }
            self.follow(action);
        }

        self.awaits_request &= self.now < REQUEST_TIME;
        if (self.awaits_request || self.muted.is_some() || !self.infos.is_empty())
            && self.now < LONGEST_EXCHANGE
        {
            self.last_busy = self.now;
            return None;
        }
        self.unsettled = None;
        let Fleet { settings, tally, .. } = self.attempt.fleet;
        let is_done = self.now - self.last_busy >= 1000 * settings.hold && tally.has_settled(settings.calls);
        let hangs_up = self.ending == Ending::AfterHold && is_done && !self.car.occupant_stays();
        hangs_up.then_some(if self.attempt.acknowledged_after.is_some() {
            "we have hung up"
        } else {
            self.failure
        })
    }

    fn follow(&mut self, action: VehicleAction) {
        match action {
            VehicleAction::Mute => self.muted = Some(self.attempt.fleet.tally.in_band.enter()),
            VehicleAction::Unmute => self.muted = None,
            VehicleAction::RefreshMsd(number) => {
                self.in_band_number = Some(number);
                self.awaits_request = false;
                self.failure = "no ACK came in-band";
                self.attempt.print("sending", format!("sends MSD {number} in-band"));
            }
            VehicleAction::Modem(IvsEvent::AckReceived) => {
                self.failure = "the link-layer ACK came, but no higher-layer ACK";
                self.attempt.print("link_ack", "hears the link-layer ACK");
            }
            VehicleAction::Acknowledged(_) => {
                // A clear-down may come in a call in which the modem has sent nothing since the last ACK.
                if let Some(number) = self.in_band_number.take() {
                    self.attempt.acknowledge("in-band", number);
                }
            }
            _ => {}
        }
    }

    fn serve(&mut self, request: &Request) -> Option<&'static str> {
        match request.method() {
            "BYE" => {
                request.accept();
                return Some(CENTRE_HUNG_UP);
            }
            "INVITE" | "UPDATE" => match self.media.renegotiate(request, request.contents().sdp) {
                Ok(sdp) => self.dialog.accept(request, media::with_sdp(request.reply(200), sdp.as_deref())),
                Err(cause) => request.refuse(488, cause),
            },
            "INFO" => self.take_info(request),
            "REFER" => {
                request.refuse(603, "this vehicle calls only where its user says");
                let target = header::uri(request.get("Refer-To"));
                self.attempt.print("transfer_declined", format!("declines a transfer to {target}"));
            }
            "OPTIONS" => request.respond(&request.reply(200).with("Allow", METHODS)),
            _ => request.respond(&request.reply(405).with("Allow", METHODS)),
        }
        None
    }

    /// The response to an INFO of ours, which had the MSD with this `number`, if any.
    fn take_response(&mut self, number: Option<u8>, response: &Message) {
        if !response.is_success() {
            self.attempt.print("refused", format!("INFO refused: {}", response.outcome()));
        }
        let Some(number) = number else { return };
        self.car.info_outcome(response.is_success());
        if response.is_success() {
            self.attempt.acknowledge("info", number);
        } else {
            self.awaits_request = true;
        }
    }

    fn take_info(&mut self, info: &Request) {
        let contents = info.contents();
        if !info.has("Info-Package", ims::INFO_PACKAGE) {
            return info.respond(&info.reply(469).with("Recv-Info", ims::INFO_PACKAGE));
        } else if let Some(error) = contents.error {
            return info.refuse(400, error);
        } else if self.infos.len() >= MAX_INFOS {
            return info.refuse(503, "earlier INFOs are unanswered");
        }
        info.accept();
        let msd = if vehicle::wants_msd(&contents) { self.car.send_msd() } else { None };
        let number = msd.as_ref().map(Payload::number);
        if let Some(number) = number {
            self.awaits_request = false;
            self.failure = "the MSD by INFO was not taken";
            self.attempt.print("sending", format!("sends MSD {number} by INFO"));
        }
        let bytes = msd.as_ref().map(|msd| &msd.bytes[..]);
        if let Some(parts) = vehicle::on_info(&format!("{}@ivs", token()), &contents, bytes) {
            let reply = self.dialog.request("INFO").with_parts(&parts);
            let transaction = self.dialog.send(reply);
            self.infos.spawn(async move { (number, transaction.await) });
        }
    }
}
