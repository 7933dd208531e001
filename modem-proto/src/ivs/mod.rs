//! The vehicle's end of the link.

mod downlink;
mod round_trip;
mod transmitter;

use crate::link::MOST_STARTS;
use crate::quality::Signal;
use crate::queue::Queue;
use crate::{Audio, Error, IvsConfig, IvsEvent, LineQuality, Progress, Status, Timing};
use core::fmt;
use downlink::{Downlink, Run};
use modem_core::{
    Frame, Heard, Listener, MESSAGE_FRAMES, Message, Modulator, Quality, Tables, Word, pad_msd,
};
use round_trip::RoundTrip;
use transmitter::Transmitter;

/// Preambles in a row that give lock (TS 26.267).
const LOCK_PREAMBLES: u8 = 3;
/// Sure messages in a row that give lock with eager timing.
const EAGER_LOCK_MESSAGES: u8 = 2;
/// STARTs of doubtful quality that are passed over (TS 26.268).
const DOUBTFUL_STARTS: u8 = 6;
/// NACKs after which it starts over with the robust modulator (TS 26.268).
const ROBUST_NACKS: u8 = 10;
/// Lock is lost after eight messages' time without a preamble.
const LOST_FRAMES: u16 = 8 * MESSAGE_FRAMES as u16;
/// As long as a PSAP may ask.
const TRANSFER_FRAMES: u16 = MOST_STARTS * MESSAGE_FRAMES as u16;
/// The loudspeaker stays muted until the next message is two frames overdue.
const MUTE_FRAMES: u8 = MESSAGE_FRAMES as u8 + 2;

/// The in-vehicle modem. It listens for the whole call, and sends its MSD whenever it is asked.
pub struct Ivs<'t> {
    timing: Timing,
    listener: Listener,
    downlink: Downlink,
    signal: Signal,
    round_trip: RoundTrip,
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
            signal: Signal::UNHEARD,
            round_trip: RoundTrip::UNKNOWN,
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
            self.round_trip.begin_push();
            self.outcome = Progress::Requesting;
            self.push_answered = false;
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
        self.signal = Signal::UNHEARD;
        self.round_trip = RoundTrip::UNKNOWN;
        self.locked = false;
        self.doubtful_starts = 0;
        self.reported_hlack = None;
        self.mute_frames = 0;
    }

    /// Falls silent at once, even in mid-message, and forgets the transfer. The MSD is kept.
    pub fn reset_transmitter(&mut self) {
        self.transmitter.silence();
        self.outcome = Progress::Idle;
        self.nacks = 0;
        self.downlink.forget_run();
    }

    /// [`Self::receive`], then [`Self::transmit`] into the same frame.
    pub fn process(&mut self, frame: &mut Frame) -> Status {
        self.receive(frame);
        self.transmit(frame)
    }

    /// Takes one frame of the downlink.
    pub fn receive(&mut self, frame: &Frame) {
        self.downlink.tick();
        self.round_trip.tick();
        self.mute_frames = self.mute_frames.saturating_sub(1);
        if self.downlink.is_broken_off() {
            self.reported_hlack = None;
        }
        let heard = match self.timing {
            Timing::Eager => self.listener.push_and_salvage(frame),
            _ => self.listener.push(frame),
        };
        if let Some(heard) =
            heard.filter(|heard| !is_own_echo(heard) && self.downlink.count(heard, self.timing))
        {
            self.follow(&heard);
        } else if self.downlink.quiet_frames > LOST_FRAMES {
            self.lose_lock();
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

    /// The level and the polarity of the downlink.
    pub fn quality(&self) -> LineQuality {
        self.signal.quality()
    }

    /// Whether to answer requests. Who says yes with no MSD set must set one during the sync frame.
    pub(crate) fn set_ready(&mut self, is_ready: bool) {
        self.is_ready = is_ready;
    }

    /// Overwrites the MSD, and the audio that was heard.
    pub(crate) fn erase(&mut self) {
        self.transmitter.erase_msd();
        self.listener.reset();
        self.is_ready = false;
    }

    /// Whether the PSAP has sent nothing for longer than lost frames explain.
    pub(crate) fn is_downlink_silent(&self) -> bool {
        self.downlink.is_broken_off()
    }

    /// Whether the PSAP's latest messages are ACKs of either kind, which end its request.
    pub(crate) fn hears_acks(&self) -> bool {
        self.downlink.run.is_some_and(Run::ends_request)
    }

    fn is_transmitting(&self) -> bool {
        self.transmitter.is_pushing() || self.transmitter.is_sending()
    }

    fn follow(&mut self, heard: &Heard) {
        let run = heard.message.and(self.downlink.run);
        if heard.quality >= Quality::Reliable && !heard.opens_msd {
            self.signal = Signal::of(heard);
        }
        if !self.locked {
            self.seek_lock(run);
        }
        if self.locked || heard.quality >= Quality::Reliable {
            self.mute_frames = MUTE_FRAMES;
        }
        let Some(run) = run else { return };
        match run.message {
            Message::Link(Word::Start) => self.on_start(run, heard.quality),
            Message::Link(Word::Nack) => self.on_nack(heard.quality),
            Message::Link(Word::Ack) if run.confirms_ack() => self.on_ack(),
            Message::Hlack(bits) if run.confirms_hlack() => self.on_hlack(bits),
            _ => {}
        }
    }

    fn seek_lock(&mut self, run: Option<Run>) {
        self.events.push(IvsEvent::ControlSync);
        let is_sure = self.timing == Timing::Eager && run.is_some_and(|run| run.sure >= EAGER_LOCK_MESSAGES);
        self.locked = is_sure || self.downlink.in_step >= LOCK_PREAMBLES;
        if self.locked {
            self.events.push(IvsEvent::ControlLock);
        }
    }

    /// The PSAP has fallen silent, so whatever waits for it has failed.
    fn lose_lock(&mut self) {
        self.locked = false;
        self.doubtful_starts = 0;
        if self.transmitter.is_sending() {
            self.time_out();
        } else if self.outcome == Progress::Requesting && !self.transmitter.is_pushing() {
            self.outcome = Progress::Failed;
        }
    }

    fn on_start(&mut self, run: Run, quality: Quality) {
        if quality >= Quality::Reliable {
            self.transmitter.end_push();
            self.push_answered = true;
            self.round_trip.hear_start();
        }
        if !self.locked || !self.is_ready {
            return;
        }
        let restart = self.transmitter.is_sending();
        let may_be_stale = self.timing == Timing::Eager && self.round_trip.is_under_way();
        if restart && (may_be_stale || !run.confirms_restart()) {
            return;
        }
        if !restart && quality == Quality::Doubtful && self.doubtful_starts < DOUBTFUL_STARTS {
            self.doubtful_starts += 1;
            return;
        }
        self.begin_transmission(restart);
    }

    fn begin_transmission(&mut self, restart: bool) {
        let modulator = if self.nacks >= ROBUST_NACKS { Modulator::Robust } else { Modulator::Fast };
        self.transmitter.start(modulator, restart);
        self.round_trip.begin_transmission();
        self.downlink.forget_run();
        self.reported_hlack = None;
        self.doubtful_starts = 0;
        if restart {
            self.events.push(IvsEvent::Restarting(modulator));
        } else {
            self.transfer_frames = 0;
            self.events.push(IvsEvent::SendingMsd(modulator));
        }
    }

    fn on_nack(&mut self, quality: Quality) {
        self.nacks = self.nacks.saturating_add(1);
        if quality >= Quality::Reliable {
            self.round_trip.hear_nack();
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
        self.outcome = outcome;
        self.push_answered = true;
        if outcome == Progress::Delivered {
            self.nacks = 0;
        }
    }
}

impl fmt::Debug for Ivs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Ivs")
            .field("status", &self.status())
            .field("locked", &self.locked)
            .finish_non_exhaustive()
    }
}

/// Only an IVS sends SEND.
fn is_own_echo(heard: &Heard) -> bool {
    heard.message == Some(Message::Link(Word::Send))
}
