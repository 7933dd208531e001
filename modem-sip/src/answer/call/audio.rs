//! Who hears what: the modem, the other leg's speech, or a tone.

use super::state::{Asker, Call, Stage};
use crate::answer::bridge::Bridge;
use crate::answer::bridge::tones::{RINGBACK, WAITING};
use crate::answer::inband::News;
use crate::media::{Audio, Media};
use modem_proto::call::Handover;
use std::time::Duration;

/// Enough to catch up after a gap, and a bound on a call's share of the processor.
const FRAMES_A_TICK: usize = 8;
/// While an operator waits, the modem asks no longer than this for a vehicle that does not begin. By then
/// a vehicle has given up waiting to be asked (T5 of EN 16062 is 5 s).
const ASK_TIME: Duration = Duration::from_secs(6);

/// Passes packets on to a leg, if there is one to pass them to.
fn relay_to(mut leg: Option<&mut Media>) -> impl FnMut(&Audio) {
    move |audio| leg.iter_mut().for_each(|leg| leg.relay(audio))
}

impl Call<'_> {
    fn uplink_is_free(&self) -> bool {
        self.stage != Stage::Answered && !self.modem.needs_uplink()
    }

    fn downlink_is_free(&self) -> bool {
        self.stage != Stage::Answered && !self.modem.needs_downlink()
    }

    /// Whether the caller's packets are wanted as they come, and not only on the tick.
    pub(super) fn relays_uplink(&mut self) -> bool {
        self.uplink_is_free() && self.bridge.as_mut().and_then(Bridge::media).is_some()
    }

    pub(super) fn relay_uplink(&mut self) {
        self.media.receive(relay_to(self.bridge.as_mut().and_then(Bridge::media)));
    }

    pub(super) fn relay_downlink(&mut self) {
        let is_free = self.downlink_is_free();
        if let Some(desk) = self.bridge.as_mut().and_then(Bridge::media) {
            desk.receive(relay_to(is_free.then_some(&mut self.media)));
        }
    }

    /// Takes in what both legs have sent since the last tick.
    pub(super) fn listen(&mut self) {
        let (uplink_is_free, downlink_is_free) = (self.uplink_is_free(), self.downlink_is_free());
        let mut desk = self.bridge.as_mut().and_then(Bridge::media);
        self.media.tick(relay_to(desk.as_deref_mut().filter(|_| uplink_is_free)));
        if let Some(desk) = desk {
            desk.tick(relay_to(downlink_is_free.then_some(&mut self.media)));
        }
    }

    /// Runs the modem, and sends a frame to each leg that gets no relayed packets.
    pub(super) async fn play(&mut self) {
        let heard: Vec<_> = std::iter::from_fn(|| self.media.arrived()).take(FRAMES_A_TICK).collect();
        let was_asking = self.modem.needs_downlink();
        let mut frame = self.modem.tick(&heard).await;
        self.follow_modem();
        let is_modems = was_asking || self.modem.needs_downlink();
        let uplink_is_free = self.uplink_is_free();

        if self.bridge.as_mut().and_then(Bridge::media).is_some() && self.modem.unanswered_for() > ASK_TIME {
            self.modem.give_up();
            self.give_up_request("the vehicle has not begun to send");
        }

        let mut spoken = None;
        if let Some(bridge) = &mut self.bridge {
            let [for_caller, for_desk] = &mut self.tones;
            let cadence = match bridge.media() {
                Some(desk) => {
                    let tone = for_desk.next((!uplink_is_free).then_some(WAITING));
                    if !uplink_is_free || !desk.is_relaying() {
                        desk.send(&tone);
                    }
                    spoken = desk.arrived();
                    desk.is_on_hold().then_some(WAITING)
                }
                None => Some(RINGBACK),
            };
            let tone = for_caller.next(cadence.filter(|_| !is_modems));
            frame = if is_modems { frame } else { tone };
        }
        if is_modems || !self.media.is_relaying() {
            self.media.send(&frame);
        } else {
            frame = spoken.unwrap_or(frame);
        }
        if let Some(recording) = &mut self.recording {
            recording.push(&heard, frame);
        }
    }

    fn follow_modem(&mut self) {
        for news in std::mem::take(&mut self.modem.news) {
            match news {
                News::Msd(msd) => {
                    self.takes_info = false;
                    self.take_msd(&msd[..]);
                    self.follow_second_msd();
                }
                News::Finished(_) if matches!(self.asker, Some(Asker::Flag)) => {}
                News::Finished(reason) => {
                    // A cancelled request has had its answer, and the desk may have made another since.
                    if matches!(reason, Handover::MsdFailed | Handover::MsdRejected) {
                        self.give_up_request("the modem has got none");
                    }
                    self.hand_over(match reason {
                        _ if self.msds > 0 => "msd",
                        Handover::VoiceCall => "voice",
                        _ => "no_msd",
                    });
                }
            }
        }
    }
}
