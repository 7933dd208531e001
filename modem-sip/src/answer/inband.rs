//! The call centre's modem in one call, and when it needs each direction of the line.

use super::service::{Keeping, Service};
use super::straggler::Straggler;
use crate::events::Party;
use crate::media::SILENCE;
use crate::tick::FRAME_MS;
use modem_core::{Frame, MESSAGE_FRAMES, Msd};
use modem_proto::call::{Centre, CentreAction, CentreConfig, Handover, Millis};
use modem_proto::{Aligner, Progress, PsapEvent};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::timeout;

/// The RTP stream may be held up so long for the disk.
const BRIEF_WAIT: Duration = Duration::from_millis(FRAME_MS as u64);
/// After one SEND, the time in which the next ones would have made a push.
const PUSH_TIME: Millis = 1200;

/// What the modem does when the call begins.
#[derive(Clone, Copy, PartialEq)]
pub enum Opening {
    /// An eCall without its MSD.
    Ask,
    /// Any other call without one: a vehicle would push within 2 s.
    AwaitPush,
    /// The MSD is in. The modem only listens.
    Rest,
}

/// What the call has to act on.
pub enum News {
    /// A valid MSD, which may not be stored yet.
    Msd(Box<Msd>),
    /// The modem has finished with the line.
    Finished(Handover),
}

/// An MSD on its way to the disk. The modem stands still meanwhile, since it would send the ACK.
struct Storing {
    is_kept: Keeping,
    silent_frames: usize,
}

pub struct InBand<'s> {
    service: &'s Arc<Service>,
    party: Party,
    centre: Box<Centre<'static>>,
    /// We place packets by their timestamps, but a gateway on the way may have had a jitter buffer.
    aligner: Box<Aligner>,
    /// Counted in frames sent, so that a busy machine does not shorten the modem's timers.
    now: Millis,
    storing: Option<Storing>,
    asks_again: bool,
    /// Whether it expects the vehicle's modem on the uplink.
    is_muted: bool,
    /// When the request began, for as long as the modem sends on the downlink.
    asked: Option<Millis>,
    /// Whether the vehicle has begun to send since then. It may have to start over, and gets the time for that.
    has_begun: bool,
    send_heard: Option<Millis>,
    straggler: Straggler,
    pub news: Vec<News>,
}

fn centre(service: &Service, opening: Opening, now: Millis) -> Box<Centre<'static>> {
    let mut config = CentreConfig::DEFAULT;
    if opening == Opening::Rest {
        config.t4 = 0;
    }
    let mut centre = Box::new(Centre::answer(service.tables, config, now, opening == Opening::Ask));
    // The vehicle may send no packet until it hears us.
    if opening == Opening::Ask {
        centre.request();
    }
    centre
}

impl<'s> InBand<'s> {
    pub fn new(service: &'s Arc<Service>, party: Party, opening: Opening) -> Self {
        Self {
            service,
            party,
            centre: centre(service, opening, 0),
            aligner: Box::default(),
            now: 0,
            storing: None,
            asks_again: service.settings.request_again && opening != Opening::Rest,
            is_muted: opening != Opening::Rest,
            asked: None,
            has_begun: false,
            send_heard: None,
            straggler: Straggler::default(),
            news: Vec::new(),
        }
    }

    /// Whether the uplink may hold the vehicle's modem, and so is not for the operator's ears.
    pub fn needs_uplink(&self) -> bool {
        let may_be_push = self.send_heard.is_some_and(|at| self.now.wrapping_sub(at) < PUSH_TIME);
        self.is_muted || may_be_push || self.straggler.is_sending()
    }

    pub fn needs_downlink(&self) -> bool {
        self.asked.is_some()
    }

    /// Whether falling silent now would leave the vehicle waiting.
    fn is_engaged(&self) -> bool {
        self.storing.is_some() || matches!(self.centre.progress(), Progress::Transferring { .. })
    }

    /// How long it has asked without hearing the vehicle begin.
    pub fn unanswered_for(&self) -> Duration {
        let asked = self.asked.filter(|_| !self.has_begun);
        Duration::from_millis(asked.map_or(0, |at| self.now.wrapping_sub(at)).into())
    }

    pub fn request(&mut self) {
        self.centre.request();
    }

    /// Stops asking. A transfer that is under way goes on, since its ACK is the quickest end to it.
    pub fn give_up(&mut self) {
        self.asks_again = false;
        if !self.is_engaged() {
            self.centre.cancel();
        }
    }

    /// Takes what has been heard, and gives the frame to send.
    pub async fn tick(&mut self, heard: &[Frame]) -> Frame {
        self.straggler.tick(heard);
        for frame in heard {
            if self.storing.is_none() {
                self.centre.receive_with(self.now, frame, Some(&mut self.aligner));
                self.follow();
            }
        }
        self.await_storing().await;
        let mut frame = SILENCE;
        if self.storing.is_none() {
            self.centre.transmit(self.now, &mut frame);
            self.follow();
            self.now = self.now.wrapping_add(FRAME_MS);
        }
        frame
    }

    /// An MSD is reported before the end of its call.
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
            self.storing = None;
            if !is_kept {
                // A new modem owes no ACK. It hands the line over at once.
                self.centre = centre(self.service, Opening::Rest, self.now);
                self.straggler.expect();
                self.news.push(News::Finished(Handover::MsdFailed));
            }
        } else {
            storing.silent_frames += 1;
        }
    }

    fn follow(&mut self) {
        while let Some(action) = self.centre.poll_action() {
            match (action, self.centre.msd().copied()) {
                (CentreAction::Modem(PsapEvent::PushHeard), _) => self.send_heard = Some(self.now),
                (CentreAction::Modem(PsapEvent::MsdSync(_) | PsapEvent::MsdReceived), _) => {
                    self.has_begun = true
                }
                (CentreAction::Modem(PsapEvent::Requesting), _) => {
                    self.is_muted = true;
                    self.asked = Some(self.now);
                    self.has_begun = false;
                    let event = self.party.event("requested", "asks for the MSD in-band");
                    self.service.log.print(event.with("via", "in-band"));
                }
                (CentreAction::MsdAccepted | CentreAction::MsdRejected(_), Some(msd)) => {
                    let is_kept = self.service.keep(&self.party, "in-band", &msd);
                    self.storing = Some(Storing { is_kept, silent_frames: 0 });
                    if action == CentreAction::MsdAccepted {
                        self.news.push(News::Msd(Box::new(msd)));
                    }
                }
                (CentreAction::Unmute(Handover::MsdAccepted), _) if std::mem::take(&mut self.asks_again) => {
                    self.centre.request()
                }
                (CentreAction::Unmute(reason), _) => {
                    if reason == Handover::MsdFailed {
                        self.straggler.expect();
                    }
                    self.is_muted = false;
                    self.asked = None;
                    self.news.push(News::Finished(reason));
                }
                _ => {}
            }
        }
    }
}
