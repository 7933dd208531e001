//! The vehicle's wait after its call, and its answer to a call-back.

use super::attempt::Attempt;
use super::call::{Call, METHODS};
use super::car::Car;
use super::line::Line;
use super::settings::Mode;
use crate::media::{self, Media};
use crate::stack::{Dialog, Request};
use modem_ip::ims;
use std::time::Duration;
use tokio::time::{Instant, sleep_until};

/// Answers each call that comes within `time`. Says whether there was any.
pub(super) async fn wait<'f>(
    attempt: &mut Attempt<'f>,
    car: &mut Car<'f>,
    line: &mut Line,
    time: Duration,
) -> bool {
    let fleet = attempt.fleet;
    let deadline = Instant::now() + time;
    let mut answered = 0u32;
    while Instant::now() < deadline && !fleet.stop.is_due() {
        let since = Instant::now();
        attempt.print("waiting", format!("waits {:.0} s for a call-back", (deadline - since).as_secs_f64()));
        let invite = tokio::select! {
            invite = line.next() => invite,
            () = sleep_until(deadline) => break,
            () = fleet.stop.wait() => break,
        };
        car.wait(since.elapsed());
        match pick_up(attempt, car, &invite) {
            Ok((dialog, media)) => {
                answered += 1;
                attempt.party.call_id = dialog.call_id().into();
                let from = invite.identities().next().unwrap_or_default();
                let event = attempt.party.event("called_back", format!("answers a call-back from {from}"));
                fleet.log.print(event.with("from", from));
                let reason = Call::incoming(attempt, car, dialog, media).run(line).await;
                car.end_call();
                attempt.print("ended", format!("ended: {reason}"));
            }
            Err((status, cause)) => {
                invite.refuse(status, &cause);
                attempt.print("refused", format!("refuses a call-back: {cause}"));
            }
        }
    }
    let event = attempt.party.event("gave_up", format!("waits no longer; call-backs answered: {answered}"));
    fleet.log.print(event.with("call_backs", answered));
    answered > 0
}

/// Sends the 200, or gives the status and the cause for a refusal.
fn pick_up(attempt: &Attempt, car: &mut Car, invite: &Request) -> Result<(Dialog, Media), (u16, String)> {
    if invite.is_cancelled() {
        return Err((487, "it has been cancelled".into()));
    }
    let mut media = attempt.open_media(&invite.link).map_err(|cause| (503, cause))?;
    let sdp = media.negotiate(invite.contents().sdp).map_err(|cause| (488, cause.into()))?;
    if !car.pick_up() {
        return Err((480, "the vehicle's procedure expects no call-back".into()));
    }
    let mut response = invite.reply(200).with("Allow", METHODS);
    if attempt.fleet.settings.mode == Mode::Ims {
        response = response.with("Recv-Info", ims::INFO_PACKAGE);
    }
    let dialog = Dialog::answering(invite);
    dialog.accept(invite, media::with_sdp(response, Some(&sdp)));
    Ok((dialog, media))
}
