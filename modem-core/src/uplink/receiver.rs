//! The PSAP's receiver, without the protocol.

use super::aligner::Aligner;
use super::harq::Harq;
use super::history::History;
use super::line::Line;
use super::preamble::{Preamble, Preambles};
use super::reception::Reception;
use super::recovery::{LoneFragment, LoneTone};
use super::sender::Sender;
use super::tracker::{Position, SyncCheck, Tracker};
use super::transmission::{Evidence, Transmission};
use crate::{Frame, Heard, Kernels, Listener, Tables, Time, Timing};
use core::fmt;

/// Receives control messages and MSDs.
pub struct Receiver<'t> {
    tables: Tables<'t>,
    kernels: Kernels,
    /// Whether an MSD is expected.
    wanted: bool,
    preambles: Preambles,
    lone_tone: LoneTone,
    lone_fragment: LoneFragment,
    transmission: Option<Transmission>,
    /// Whether one aligner has followed the request's latest transmission throughout.
    is_aligning: bool,
    /// The transmission that has been decoded, while it may still be on the line.
    sender: Option<Sender>,
    listener: Listener,
    history: History,
    harq: Harq,
    crc_trials: u16,
}

impl<'t> Receiver<'t> {
    /// A receiver that reports control messages only, until [`Self::expect_msd`].
    #[inline(always)]
    pub const fn new(tables: Tables<'t>, kernels: Kernels) -> Self {
        Self {
            tables,
            kernels,
            wanted: false,
            preambles: Preambles::NONE,
            lone_tone: LoneTone::NONE,
            lone_fragment: LoneFragment::NONE,
            transmission: None,
            is_aligning: false,
            sender: None,
            listener: Listener::new(kernels),
            history: History::SILENT,
            harq: Harq::EMPTY,
            crc_trials: 0,
        }
    }

    /// The time of the next sample.
    pub fn now(&self) -> Time {
        self.listener.now()
    }

    /// Receives transmissions until one decodes, forgetting any earlier one.
    pub fn expect_msd(&mut self) {
        self.cancel();
        self.wanted = true;
        self.preambles.new_request();
        self.harq.new_request();
        self.crc_trials = 0;
    }

    /// Goes back to control messages only.
    pub fn cancel(&mut self) {
        self.wanted = false;
        self.lone_tone = LoneTone::NONE;
        self.lone_fragment = LoneFragment::NONE;
        self.transmission = None;
        self.is_aligning = false;
        self.sender = None;
    }

    /// As [`Self::cancel`], but goes on telling whether the transmission that it followed is still on the line.
    pub fn abandon(&mut self) {
        let sender = self.transmission.as_ref().map(|transmission| Sender::after(&transmission.tracker));
        self.cancel();
        self.sender = sender;
    }

    /// As [`Self::cancel`], and forgets all that has been heard. Time goes on.
    pub fn reset(&mut self) {
        self.cancel();
        self.listener.reset();
        self.preambles.forget_previous();
    }

    /// How far the current transmission has come, if there is one.
    pub fn position(&self) -> Option<Position> {
        self.transmission.as_ref().map(|transmission| transmission.tracker.position())
    }

    /// CRC trials since [`Self::expect_msd`]. At [`CRC_TRIALS`](crate::CRC_TRIALS) decoding stops.
    pub fn crc_trials(&self) -> u16 {
        self.crc_trials
    }

    /// Takes one frame.
    pub fn push(&mut self, frame: &Frame, timing: Timing) -> Reception {
        self.push_with(frame, timing, None)
    }

    /// As [`Self::push`]. With an `aligner`, eager timing follows a transmission through a jitter buffer's jumps.
    /// From a frame that comes with none, or with another, that transmission goes on without.
    pub fn push_with(&mut self, frame: &Frame, timing: Timing, aligner: Option<&mut Aligner>) -> Reception {
        let aligner = aligner.filter(|_| timing == Timing::Eager);
        let mut reception = Reception { heard: self.listen(frame, timing), ..Reception::default() };
        if self.wanted {
            let by_tone = if aligner.is_some() { self.find_by_tone(frame, reception.heard) } else { None };
            self.choose_transmission(timing, by_tone, &mut reception);
        }
        if self.transmission.is_some() {
            self.follow(timing, aligner, &mut reception);
        } else {
            self.watch_sender(&mut reception);
        }
        reception
    }

    /// Stores the frame, and gives any preamble whose word has now arrived.
    fn listen(&mut self, frame: &Frame, timing: Timing) -> Option<Heard> {
        self.history.write(self.now(), frame);
        let has_tone = |start| self.history.has_tone(start);
        let heard = self.listener.push_with(frame, self.wanted.then_some(&has_tone), self.preambles.echo());
        let heard = heard.map(|heard| self.preambles.weigh(heard, &self.history));
        match timing {
            Timing::Standard => heard,
            Timing::Eager => self.listener.salvage(frame, heard, Heard::is_send),
        }
    }

    fn find_by_tone(&mut self, frame: &Frame, heard: Option<Heard>) -> Option<Tracker> {
        heard.iter().for_each(|heard| self.lone_tone.note(heard));
        // Our own tone would come back too.
        self.lone_tone
            .find(frame, &self.history, self.listener.now())
            .filter(|_| self.preambles.echo().is_none())
    }

    /// Begins a transmission, or drops one that never was.
    fn choose_transmission(&mut self, timing: Timing, by_tone: Option<Tracker>, reception: &mut Reception) {
        let preamble =
            reception.heard.map(|heard| self.preambles.classify(&heard, &self.history, self.now()));
        let held = self.transmission.as_ref();
        match (preamble, by_tone) {
            (Some(Preamble::SyncFrame(sync)), _) if held.is_none_or(|held| held.gives_way_to(sync)) => {
                let evidence = if sync.has_data() { Evidence::Firm } else { Evidence::Preamble };
                self.begin(Tracker::from_sync_frame(&sync.heard, &self.history), evidence);
                reception.synced = true;
            }
            (Some(Preamble::Send), _) if held.is_some_and(|held| held.may_be_send(timing)) => {
                self.transmission = None;
                reception.failed = true;
            }
            (_, Some(tracker)) if held.is_none_or(|held| !held.began_with(&tracker)) => {
                self.begin(tracker, Evidence::Preamble);
                reception.synced = true;
            }
            _ if held.is_none_or(Transmission::is_astray) => {
                let tracker = held.map(|held| &held.tracker);
                if let Some(tracker) = self.lone_fragment.find(&self.listener, &self.history, tracker) {
                    self.preambles.note_missed_sync_frame(tracker.position().origin);
                    self.begin(tracker, Evidence::Fragment);
                    reception.recovered = true;
                }
            }
            _ => {}
        }
    }

    fn begin(&mut self, tracker: Tracker, evidence: Evidence) {
        self.transmission = Some(Transmission::new(tracker, evidence));
        self.lone_fragment = LoneFragment::NONE;
        self.harq.new_transmission();
    }

    fn follow(&mut self, timing: Timing, mut aligner: Option<&mut Aligner>, reception: &mut Reception) {
        let Some(transmission) = &mut self.transmission else { return };
        let line = Line {
            tables: self.tables,
            kernels: self.kernels,
            timing,
            history: &self.history,
            trace: self.listener.trace(),
            echo: self.preambles.echo(),
        };
        self.is_aligning = match &mut aligner {
            Some(aligner) if reception.synced || reception.recovered => {
                aligner.begin(line, &transmission.tracker, &self.harq, self.is_aligning);
                true
            }
            Some(aligner) => self.is_aligning && aligner.hear(line),
            None => false,
        };
        let aligner = aligner.filter(|_| self.is_aligning);
        transmission.follow(line, &mut self.harq, aligner, &mut self.crc_trials, reception);

        reception.position = Some(transmission.tracker.position());
        if reception.check.is_some_and(|check| check != SyncCheck::Failed) {
            self.lone_fragment = LoneFragment::NONE;
        }
        if reception.msd.is_some() {
            self.abandon();
        } else if reception.failed {
            self.transmission = None;
        }
    }

    fn watch_sender(&mut self, reception: &mut Reception) {
        let Some(sender) = &self.sender else { return };
        let echo = self.preambles.echo();
        reception.begun_anew =
            reception.heard.is_some_and(|heard| sender.begins_anew(&heard, echo, &self.history));
        self.sender.take_if(|sender| reception.begun_anew || sender.is_gone());
        if let Some(sender) = &mut self.sender {
            reception.still_sending = sender.check(self.listener.trace(), echo);
            reception.prompt = reception.still_sending && sender.is_prompt();
        }
    }
}

impl fmt::Debug for Receiver<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Receiver").field("position", &self.position()).finish_non_exhaustive()
    }
}
