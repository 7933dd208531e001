//! The vehicle's end of a call up to the answer: any eSMS, and the INVITE.

use super::attempt::Attempt;
use super::call::{Call, METHODS};
use super::call_back;
use super::caller::Caller;
use super::car::Car;
use super::fleet::Fleet;
use super::line::Line;
use super::settings::Mode;
use crate::events::Party;
use crate::sdp;
use crate::stack::{Dialog, Invitation, Message, Progress, token};
use modem_ip::esms::{self, Kind, Pdu, Route};
use modem_ip::ims::{self, vehicle};
use modem_proto::call::{Outcome, Trigger};
use modem_text::msd::Payload;
use std::time::Duration;
use tokio::time::timeout;

/// For the call centre to answer.
const RING_TIME: Duration = Duration::from_secs(32);
/// For an INVITE to end once it has been cancelled.
const CANCEL_TIME: Duration = Duration::from_secs(2);

/// The final response, with its dialog if it is a 2xx.
type Final = (Option<Box<Dialog>>, Message);

/// What one vehicle has achieved.
pub(super) struct Report {
    /// The time to the first acknowledgement, or the reason why there was none.
    pub acknowledged: Result<Duration, String>,
    pub awaited_call_back_in_vain: bool,
}

/// Makes one vehicle's call, and waits for any call-back.
pub(super) async fn dial(fleet: &Fleet, caller: &Caller, index: u32) -> Report {
    let uri = format!("sip:{}@vehicle.invalid", caller.number);
    let mut car = Car::trigger(fleet, caller);
    let mut line = fleet.directory.list(&uri);
    let dialog = fleet.dialog(&uri, car.trigger);
    let party = Party { call_id: dialog.call_id().into(), caller: uri, ..Party::default() };
    let mut attempt = Attempt::begin(fleet, party, index);
    let reason = connect(&mut attempt, &mut car, &mut line, dialog).await.unwrap_or_else(|reason| reason);
    car.end_call();
    attempt.print("ended", format!("ended: {reason}"));
    let awaited_call_back_in_vain = match fleet.settings.call_back {
        Some(time) => !call_back::wait(&mut attempt, &mut car, &mut line, time).await,
        None => false,
    };
    Report { acknowledged: attempt.acknowledged_after.ok_or(reason), awaited_call_back_in_vain }
}

/// Gives the reason why the call ended, or why it never began.
async fn connect<'f>(
    attempt: &mut Attempt<'f>,
    car: &mut Car<'f>,
    line: &mut Line,
    mut dialog: Dialog,
) -> Result<String, String> {
    let (fleet, settings) = (attempt.fleet, &attempt.fleet.settings);
    let unsettled = fleet.tally.begin();
    let mut media = attempt.open_media(&fleet.link)?;
    let text = format!("calls {} at {}", fleet.uri(car.trigger), fleet.link.peer);
    fleet.log.print(attempt.party.event("dialling", text).with("address", fleet.link.local()));
    if settings.mode == Mode::Esms
        && let Some(msd) = car.send_msd()
    {
        tokio::select! {
            () = send_sms(attempt, car.trigger, &msd) => {}
            () = fleet.stop.wait() => return Err("interrupted".into()),
        }
    }

    let msd = if car.invites_with_msd { car.send_msd() } else { None };
    let id = format!("{}@ivs", token());
    let sdp = media.offer(&[settings.codec]);
    let invite = fleet.with_name(dialog.request("INVITE")).with("Allow", METHODS);
    let invitation = dialog.invite(match &msd {
        Some(msd) => invite
            .with("Recv-Info", ims::INFO_PACKAGE)
            .with("Accept", "application/sdp, multipart/mixed, application/EmergencyCallData.Control+xml")
            .with_parts(&vehicle::invite(&id, Some(sdp.as_bytes()), &msd.bytes)),
        None => invite.with_body(sdp::CONTENT_TYPE, sdp),
    });
    let (dialog, response) = line.engage(final_response(fleet, invitation)).await?;
    let contents = response.contents();
    let status = response.status().unwrap_or_default();
    let outcome = match vehicle::outcome(&id, status, &contents).unwrap_or(Outcome::Failed) {
        // The procedure knows no eSMS, whose acknowledgement stands in for that of the INVITE.
        Outcome::NotAcknowledged if attempt.acknowledged_after.is_some() => Outcome::Acknowledged,
        outcome => outcome,
    };
    car.invite_outcome(outcome);
    if let (Some(msd), Outcome::Acknowledged | Outcome::DeliveredButBusy) = (msd, outcome) {
        attempt.acknowledge("invite", msd.number());
    }
    let dialog = *dialog.ok_or_else(|| response.outcome())?;
    if let Err(cause) = media.take_answer(contents.sdp.or(dialog.early_sdp.as_deref())) {
        dialog.hang_up().await;
        return Err(cause.into());
    }
    attempt.print("answered", "answered");
    if outcome == Outcome::Refused {
        attempt.print("fallback", "the MSD is refused, so it goes again if the call centre asks");
    } else if outcome == Outcome::NotAcknowledged && settings.mode != Mode::InBand {
        attempt.print("fallback", "the MSD is not acknowledged, so it goes in-band");
    }
    Ok(Call::outgoing(attempt, car, outcome, dialog, media, unsettled).run(line).await.into())
}

/// Cancels the INVITE if we are stopped, or if it rings for too long.
async fn final_response(fleet: &Fleet, mut invitation: Invitation) -> Result<Final, &'static str> {
    let cause = tokio::select! {
        response = timeout(RING_TIME, await_final(&mut invitation)) => match response {
            Ok(response) => return Ok(response),
            Err(_) => "408 Request Timeout (no final response came in 32 s)",
        },
        () = fleet.stop.wait() => "interrupted",
    };
    invitation.cancel();
    timeout(CANCEL_TIME, await_final(&mut invitation)).await.map_err(|_| cause)
}

async fn await_final(invitation: &mut Invitation) -> Final {
    loop {
        match invitation.next().await {
            Progress::Provisional => {}
            Progress::Answered(dialog, response) => return (Some(dialog), response),
            Progress::Failed(response) => return (None, response),
        }
    }
}

async fn send_sms(attempt: &mut Attempt<'_>, trigger: Trigger, msd: &Payload) {
    let fleet = attempt.fleet;
    let message =
        esms::Message::new(Kind::Push, crate::random::random(), &msd.bytes).expect("an MSD is short enough");
    let mut dialog = fleet.dialog(&attempt.party.caller, trigger);
    let mut status = None;
    for (reference, segment) in (1..).zip(message.segments()) {
        let pdu = Pdu::new(Route::FromVehicle, "112", &segment).expect("112 is a number");
        let body: Vec<_> = pdu.to_rp_data(reference).collect();
        let request = fleet.with_name(dialog.request("MESSAGE")).with_body(esms::SIP_CONTENT_TYPE, body);
        let response = dialog.send(request).await;
        if !response.is_success() {
            return attempt.print("refused", format!("MESSAGE refused: {}", response.outcome()));
        }
        status = response.status();
    }
    // 202 only says that something on the way has taken it.
    if status == Some(200) {
        attempt.acknowledge("esms", msd.number());
    }
}
