//! The vehicle's end of the link.

mod downlink;
mod transmitter;

use crate::queue::Queue;
use crate::{Audio, Error, IvsConfig, IvsEvent, Progress, Status, Timing};
use downlink::{Downlink, Run};
use modem_core::{
    Frame, Heard, Listener, MESSAGE_FRAMES, Message, Modulator, Quality, Tables, Word, pad_msd,
};
use transmitter::Transmitter;

/// Preambles in a row that give lock.
const LOCK_PREAMBLES: u8 = 3;
/// Sure messages in a row that give lock with eager timing.
const EAGER_LOCK_MESSAGES: u8 = 2;
/// STARTs of doubtful quality that are passed over.
const DOUBTFUL_STARTS: u8 = 6;
/// STARTs in a row that make a sending IVS start over.
const RESTART_STARTS: u8 = 3;
/// NACKs after which it starts over with the robust modulator.
const ROBUST_NACKS: u8 = 10;
/// Lock is lost after eight messages' time without a preamble.
const LOST_FRAMES: u16 = 8 * MESSAGE_FRAMES as u16;
/// As long as a PSAP may ask: 500 STARTs.
const TRANSFER_FRAMES: u16 = 500 * MESSAGE_FRAMES as u16;
/// The loudspeaker stays muted until the next message is overdue.
const MUTE_FRAMES: u8 = MESSAGE_FRAMES as u8 + 2;

/// The in-vehicle modem. It listens for the whole call, and sends its MSD whenever it is asked.
pub struct Ivs<'t> {
    timing: Timing,
    listener: Listener,
    downlink: Downlink,
    transmitter: Transmitter<'t>,
    events: Queue<IvsEvent>,
    /// What to report while no MSD is on the line.
    outcome: Progress,
    /// Whether there is an MSD to answer with.
    is_ready: bool,
    locked: bool,
    push_answered: bool,
    reported_hlack: Option<u8>,
    doubtful_starts: u8,
    nacks: u8,
    transfer_frames: u16,
    mute_frames: u8,
}

impl<'t> Ivs<'t> {
    /// An idle IVS. It answers no request until it has an MSD.
    #[inline(always)]
    pub const fn new(tables: Tables<'t>, config: IvsConfig) -> Self {
        Self {
            timing: config.timing,
            listener: Listener::new(config.kernels),
            downlink: Downlink::SILENT,
            transmitter: Transmitter::new(tables),
            events: Queue::EMPTY,
            outcome: Progress::Idle,
            is_ready: false,
            locked: false,
            push_answered: false,
            reported_hlack: None,
            doubtful_starts: 0,
            nacks: 0,
            transfer_frames: 0,
            mute_frames: 0,
        }
    }

    /// Sets the MSD, padded with zeros to 140 bytes. A transmission that is past its sync frame
    /// keeps the earlier one.
    pub fn set_msd(&mut self, msd: &[u8]) -> Result<(), Error> {
        self.transmitter.set_msd(&pad_msd(msd).ok_or(Error::MsdTooLong(msd.len()))?);
        self.is_ready = true;
        Ok(())
    }

    /// Asks the PSAP to pull the MSD. It does nothing while a push or transmission is under way.
    pub fn push(&mut self) -> Result<(), Error> {
        if !self.is_ready {
            return Err(Error::NoMsd);
        }
        if !self.is_transmitting() {
            self.transmitter.push();
            (self.outcome, self.push_answered) = (Progress::Requesting, false);
            self.events.push(IvsEvent::Pushing);
        }
        Ok(())
    }

    /// Gives up a push or transmission. A later START is still answered.
    pub fn cancel(&mut self) {
        if self.transmitter.is_sending() || self.outcome == Progress::Requesting {
            self.finish(Progress::Failed);
        }
    }

    /// Changes the timing from now on.
    pub fn set_timing(&mut self, timing: Timing) {
        self.timing = timing;
    }

    /// Forgets all that has been heard, and the lock.
    pub fn reset_receiver(&mut self) {
        self.listener.reset();
        self.downlink = Downlink::SILENT;
        // A transmission goes on, and the PSAP has the usual time to be heard again.
        self.downlink.quiet_frames = 0;
        (self.locked, self.doubtful_starts, self.reported_hlack, self.mute_frames) = (false, 0, None, 0);
    }

    /// Falls silent at once, even in mid-message, and forgets the transfer. The MSD is kept.
    pub fn reset_transmitter(&mut self) {
        self.transmitter.silence();
        (self.outcome, self.nacks, self.downlink.run) = (Progress::Idle, 0, None);
    }

    /// [`Self::receive`], then [`Self::transmit`] into the same frame.
    pub fn process(&mut self, frame: &mut Frame) -> Status {
        self.receive(frame);
        self.transmit(frame)
    }

    /// Takes one frame of the downlink.
    pub fn receive(&mut self, frame: &Frame) {
        self.downlink.tick();
        self.mute_frames = self.mute_frames.saturating_sub(1);
        if self.downlink.is_broken_off() {
            self.reported_hlack = None;
        }
        // Only an IVS sends SEND, so that one is our own echo.
        let heard =
            self.listener.push(frame).filter(|heard| heard.message != Some(Message::Link(Word::Send)));
        if let Some(heard) = heard.filter(|heard| self.downlink.count(heard)) {
            self.follow(&heard);
        } else if self.downlink.quiet_frames > LOST_FRAMES {
            (self.locked, self.doubtful_starts) = (false, 0);
            if self.transmitter.is_sending() {
                self.time_out();
            } else if self.outcome == Progress::Requesting && !self.transmitter.is_pushing() {
                self.outcome = Progress::Failed;
            }
        }
    }

    /// Gives one frame of the uplink.
    pub fn transmit(&mut self, frame: &mut Frame) -> Status {
        let audio = self.status().audio;
        let was_pushing = self.transmitter.is_pushing();
        self.transmitter.write(frame);
        if self.transmitter.is_sending() {
            self.transfer_frames += 1;
            if self.transfer_frames >= TRANSFER_FRAMES {
                self.time_out();
            }
        } else if was_pushing && !self.is_transmitting() && !self.push_answered {
            self.outcome = Progress::Failed;
            self.events.push(IvsEvent::PushUnanswered);
        }
        Status { audio, ..self.status() }
    }

    /// The state now.
    pub fn status(&self) -> Status {
        let audio = if self.is_transmitting() || self.mute_frames > 0 { Audio::Modem } else { Audio::Speech };
        Status { audio, progress: self.transmitter.progress().unwrap_or(self.outcome) }
    }

    /// The oldest event not yet taken. Of more than 16, ACKs are the last to give way.
    pub fn poll_event(&mut self) -> Option<IvsEvent> {
        self.events.pop()
    }

    /// Whether to answer requests. Who says yes with no MSD set must set one during the sync frame.
    pub(crate) fn set_ready(&mut self, is_ready: bool) {
        self.is_ready = is_ready;
    }

    /// Whether the PSAP has sent nothing for longer than lost frames explain.
    pub(crate) fn is_downlink_silent(&self) -> bool {
        self.downlink.is_broken_off()
    }

    /// Whether the PSAP's latest messages are ACKs of either kind, which end its request.
    pub(crate) fn hears_acks(&self) -> bool {
        let is_ack = |message| matches!(message, Message::Link(Word::Ack) | Message::Hlack(_));
        self.downlink.run.is_some_and(|run| is_ack(run.message) && run.reliable >= 2)
    }

    fn is_transmitting(&self) -> bool {
        self.transmitter.is_pushing() || self.transmitter.is_sending()
    }

    fn follow(&mut self, heard: &Heard) {
        let run = heard.message.and(self.downlink.run);
        if !self.locked {
            self.events.push(IvsEvent::ControlSync);
            let sure = self.timing == Timing::Eager && run.is_some_and(|run| run.sure >= EAGER_LOCK_MESSAGES);
            self.locked = sure || self.downlink.in_step >= LOCK_PREAMBLES;
            if self.locked {
                self.events.push(IvsEvent::ControlLock);
            }
        }
        if self.locked || heard.quality >= Quality::Reliable {
            self.mute_frames = MUTE_FRAMES;
        }
        let Some(run) = run else { return };
        match run.message {
            Message::Link(Word::Start) => self.on_start(run, heard.quality),
            Message::Link(Word::Nack) => self.nacks = self.nacks.saturating_add(1),
            // Stopping on two guesses would lose the MSD, so one of them has to be clear.
            Message::Link(Word::Ack) if run.equal >= 2 && (run.reliable >= 1 || run.equal >= 3) => {
                self.on_ack()
            }
            Message::Hlack(bits) if run.reliable >= 2 || run.equal >= 3 => self.on_hlack(bits),
            _ => {}
        }
    }

    fn on_start(&mut self, run: Run, quality: Quality) {
        if quality >= Quality::Reliable {
            self.transmitter.end_push();
            self.push_answered = true;
        }
        if !self.locked || !self.is_ready {
            return;
        }
        let restart = self.transmitter.is_sending();
        if restart && (run.equal < RESTART_STARTS || run.reliable == 0) {
            return;
        }
        if !restart && quality == Quality::Doubtful && self.doubtful_starts < DOUBTFUL_STARTS {
            self.doubtful_starts += 1;
            return;
        }
        let modulator = if self.nacks >= ROBUST_NACKS { Modulator::Robust } else { Modulator::Fast };
        self.transmitter.start(modulator, restart);
        (self.downlink.run, self.reported_hlack, self.doubtful_starts) = (None, None, 0);
        if restart {
            self.events.push(IvsEvent::Restarting(modulator));
        } else {
            self.transfer_frames = 0;
            self.events.push(IvsEvent::SendingMsd(modulator));
        }
    }

    fn on_ack(&mut self) {
        if self.transmitter.is_sending() {
            self.finish(Progress::Delivered);
            self.events.push(IvsEvent::AckReceived);
        }
    }

    fn on_hlack(&mut self, bits: u8) {
        if self.reported_hlack.replace(bits) != Some(bits) {
            if self.transmitter.is_sending() {
                self.finish(Progress::Delivered);
            }
            self.events.push(IvsEvent::HlackReceived(bits));
        }
    }

    fn time_out(&mut self) {
        self.finish(Progress::Failed);
        self.events.push(IvsEvent::Timeout);
    }

    fn finish(&mut self, outcome: Progress) {
        self.transmitter.stop();
        self.transmitter.end_push();
        (self.outcome, self.push_answered) = (outcome, true);
        if outcome == Progress::Delivered {
            self.nacks = 0;
        }
    }
}
