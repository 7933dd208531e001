//! The call centre's modem in one call. It stands still while its MSD is on the way to the disk.

use super::interface::{Action, Context, Ticket};
use crate::media::SILENCE;
use crate::tick::FRAME_MS;
use modem_core::{Frame, MESSAGE_FRAMES, Tables};
use modem_proto::call::{Centre, CentreAction, CentreConfig, Millis};
use modem_proto::{Aligner, Progress, PsapEvent};

/// After one SEND, the time in which the next ones would have made a push.
const PUSH_TIME: Millis = 1200;
/// All eight versions of the fast modulator. A vehicle that goes on sending holds up speech for no longer.
const OVERRUN_TIME: Millis = 10_600;

/// An MSD on its way to the disk.
struct Storing {
    ticket: Ticket,
    is_kept: Option<bool>,
    /// A slow disk is bridged by silence of whole messages, so that the vehicle keeps its lock.
    silent_frames: usize,
}

pub struct InBand {
    pub centre: Box<Centre<'static>>,
    /// We place packets by their timestamps, but a gateway on the way may have had a jitter buffer.
    aligner: Box<Aligner>,
    /// Counted in frames sent, so that a busy machine does not shorten the modem's timers.
    now: Millis,
    storing: Option<Storing>,
    /// Whether the latest MSD is on the disk.
    pub is_kept: bool,
    send_heard: Option<Millis>,
    unmuted: Millis,
}

impl InBand {
    /// A vehicle that `may_push` has 2 s in which to begin.
    pub fn new(tables: Tables<'static>, may_push: bool) -> Self {
        let mut config = CentreConfig::DEFAULT;
        config.t4 = if may_push { config.t4 } else { 0 };
        let mut centre = Box::new(Centre::answer(tables, config, 0, false));
        if !may_push {
            // Its wait ends with the first frame, and speech need not wait for a tick.
            centre.transmit(0, &mut SILENCE.clone());
        }
        Self {
            centre,
            aligner: Box::default(),
            now: 0,
            storing: None,
            is_kept: false,
            send_heard: None,
            unmuted: 0,
        }
    }

    /// Whether the uplink may hold the vehicle's modem, and so is not for the operator's ears.
    pub fn needs_uplink(&self) -> bool {
        let is_within = |since: Millis, time| self.now.wrapping_sub(since) < time;
        self.centre.mutes()
            || self.send_heard.is_some_and(|at| is_within(at, PUSH_TIME))
            || self.centre.hears_vehicle() && is_within(self.unmuted, OVERRUN_TIME)
    }

    /// Stops asking. A transfer that is under way goes on, since its ACK is the quickest end to it.
    pub fn give_up(&mut self) {
        if !matches!(self.centre.progress(), Progress::Transferring { .. }) {
            self.centre.cancel();
        }
    }

    pub fn hear(&mut self, frame: &Frame) {
        self.centre.receive_with(self.now, frame, Some(&mut self.aligner));
    }

    /// The next thing that the modem has to tell.
    pub fn poll(&mut self, cx: &mut Context) -> Option<CentreAction> {
        let action = self.centre.poll_action()?;
        match (action, self.centre.msd()) {
            (CentreAction::Modem(PsapEvent::PushHeard), _) => self.send_heard = Some(self.now),
            (CentreAction::Unmute(_), _) => self.unmuted = self.now,
            (CentreAction::MsdAccepted | CentreAction::MsdRejected(_), Some(msd)) => {
                let ticket = cx.ticket();
                cx.act(Action::Keep(ticket, "in-band", vec![msd.to_vec()]));
                self.storing = Some(Storing { ticket, is_kept: None, silent_frames: 0 });
            }
            _ => {}
        }
        Some(action)
    }

    pub fn take_kept(&mut self, ticket: Ticket, is_kept: bool) {
        if let Some(storing) = self.storing.as_mut().filter(|storing| storing.ticket == ticket) {
            storing.is_kept = Some(is_kept);
        }
    }

    pub fn awaits_disk(&self) -> bool {
        self.storing.as_ref().is_some_and(|storing| storing.is_kept.is_none())
    }

    /// Whether its next frame would begin a silence, which a moment's wait for the disk may spare.
    pub fn would_wait(&self) -> bool {
        self.awaits_disk() && self.storing.as_ref().is_some_and(|storing| storing.silent_frames == 0)
    }

    pub fn next_frame(&mut self) -> Frame {
        let mut frame = SILENCE;
        if let Some(storing) = &mut self.storing {
            let Some(is_kept) = storing.is_kept.filter(|_| storing.silent_frames % MESSAGE_FRAMES == 0)
            else {
                storing.silent_frames += 1;
                return frame;
            };
            self.storing = None;
            self.is_kept = is_kept;
            if !is_kept {
                self.centre.withhold_ack();
            }
        }
        self.centre.transmit(self.now, &mut frame);
        self.now = self.now.wrapping_add(FRAME_MS);
        frame
    }
}
