//! The call centre's modem in one call.

use super::service::Service;
use crate::events::Party;
use crate::media::SILENCE;
use crate::tick::FRAME_MS;
use modem_core::{Frame, MESSAGE_FRAMES};
use modem_proto::call::{Centre, CentreAction, CentreConfig, Handover, Millis};
use modem_proto::{Progress, PsapEvent};
use std::pin::Pin;
use std::time::Duration;
use tokio::time::timeout;

/// The RTP stream may be held up so long for the disk.
const BRIEF_WAIT: Duration = Duration::from_millis(FRAME_MS as u64);

/// An MSD on its way to the disk. The modem stands still meanwhile, since it would send the ACK.
struct Storing<'s> {
    is_kept: Pin<Box<dyn Future<Output = bool> + Send + 's>>,
    is_valid: bool,
    silent_frames: usize,
}

pub struct InBand<'s> {
    service: &'s Service,
    party: Party,
    /// `None` once an MSD could not be stored.
    centre: Option<Box<Centre<'static>>>,
    /// Counted in frames sent, so that a busy machine does not shorten the modem's timers.
    now: Millis,
    storing: Option<Storing<'s>>,
    asks_again: bool,
    has_msd: bool,
    /// Set, with the reason, when the line becomes the operator's.
    pub handover: Option<&'static str>,
}

impl<'s> InBand<'s> {
    pub fn new(service: &'s Service, party: Party, is_ecall: bool) -> Self {
        let mut centre = Box::new(Centre::answer(service.tables, CentreConfig::DEFAULT, 0, is_ecall));
        // The vehicle may send no packet until it hears us.
        if is_ecall {
            centre.request();
        }
        let (centre, asks_again) = (Some(centre), service.settings.request_again);
        Self { service, party, centre, now: 0, storing: None, asks_again, has_msd: false, handover: None }
    }

    /// Whether falling silent now would leave the vehicle waiting.
    pub fn is_engaged(&self) -> bool {
        let progress = self.centre.as_ref().map(|centre| centre.progress());
        !matches!(progress, None | Some(Progress::Idle | Progress::Requesting))
    }

    /// Takes what has been heard, and gives the frame to send.
    pub async fn tick(&mut self, heard: &[Frame]) -> Frame {
        for frame in heard {
            if let (Some(centre), None) = (&mut self.centre, &self.storing) {
                centre.receive(self.now, frame);
                self.follow();
            }
        }
        self.await_storing().await;
        let mut frame = SILENCE;
        if let (Some(centre), None) = (&mut self.centre, &self.storing) {
            centre.transmit(self.now, &mut frame);
            self.follow();
            self.now = self.now.wrapping_add(FRAME_MS);
        }
        frame
    }

    /// An MSD is reported even if its call ends first.
    pub async fn finish(self) {
        if let Some(storing) = self.storing {
            storing.is_kept.await;
        }
    }

    async fn await_storing(&mut self) {
        let Some(storing) = &mut self.storing else { return };
        // A slow disk is bridged by silence of whole messages, so that the vehicle keeps its lock.
        if storing.silent_frames % MESSAGE_FRAMES == 0
            && let Ok(is_kept) = timeout(BRIEF_WAIT, &mut storing.is_kept).await
        {
            self.has_msd |= is_kept && storing.is_valid;
            self.storing = None;
            if !is_kept {
                self.centre = None;
                self.hand_over(Handover::MsdFailed);
            }
        } else {
            storing.silent_frames += 1;
        }
    }

    fn hand_over(&mut self, reason: Handover) {
        self.handover = Some(match reason {
            _ if self.has_msd => "msd",
            Handover::VoiceCall => "voice",
            _ => "no_msd",
        });
    }

    fn follow(&mut self) {
        while let Some(centre) = &mut self.centre
            && let Some(action) = centre.poll_action()
        {
            match (action, centre.msd().copied()) {
                (CentreAction::Modem(PsapEvent::Requesting), _) => {
                    let event = self.party.event("requested", "asks for the MSD in-band");
                    self.service.log.print(event.with("via", "in-band"));
                }
                (CentreAction::MsdAccepted | CentreAction::MsdRejected(_), Some(msd)) => {
                    let (service, party) = (self.service, self.party.clone());
                    self.storing = Some(Storing {
                        is_kept: Box::pin(async move { service.keep(&party, "in-band", &msd).await }),
                        is_valid: action == CentreAction::MsdAccepted,
                        silent_frames: 0,
                    });
                }
                (CentreAction::Unmute(Handover::MsdAccepted), _) if std::mem::take(&mut self.asks_again) => {
                    centre.request()
                }
                (CentreAction::Unmute(reason), _) => self.hand_over(reason),
                _ => {}
            }
        }
    }
}
