//! The PSAP's receiver, without the protocol.

use super::harq::Harq;
use super::history::History;
use super::reception::Reception;
use super::sender::Sender;
use super::tracker::{DRIFT, Position, SyncCheck, Tracker};
use super::transmission::{Evidence, Line, Transmission};
use crate::layout::{self, FRAGMENT_SAMPLES, SYNC_SAMPLES};
use crate::sync::{LOBE_SAMPLES, Peak};
use crate::waveform::{FRAGMENT_PULSES, PREAMBLE_PULSES, PULSE_SPACING};
use crate::{Frame, Heard, Kernels, Listener, Message, Quality, Tables, Time, Timing, Word};
use core::fmt;

/// A fragment's least sum where none is expected: 6.7 deviations of noise.
const LONE_FRAGMENT_SUM: i32 = 70;
/// The shortest silence after a fragment. Within it, a better match may still come.
const SILENCE_AFTER_FRAGMENT: i32 = layout::frames(2);
/// From a sync frame's start to the end of the preamble's first pulses, which also match a fragment.
const HEAD_END: i32 = SYNC_SAMPLES - (PREAMBLE_PULSES - FRAGMENT_PULSES) as i32 * PULSE_SPACING;

/// Receives control messages and MSDs.
pub struct Receiver<'t> {
    tables: Tables<'t>,
    kernels: Kernels,
    /// Whether an MSD is expected.
    wanted: bool,
    /// A sync fragment, if silence follows it.
    lone_fragment: Option<Peak>,
    transmission: Option<Transmission>,
    /// The transmission that has been decoded, while it may still be on the line.
    sender: Option<Sender>,
    /// The latest of our own messages that came back during this request.
    echo: Option<Heard>,
    /// The latest preamble.
    previous: Option<Heard>,
    /// The message for which a sync frame of this request was taken.
    msd_looks_like: Option<Message>,
    listener: Listener,
    history: History,
    harq: Harq,
}

impl<'t> Receiver<'t> {
    /// A receiver that reports control messages only, until [`Self::expect_msd`].
    #[inline(always)]
    pub const fn new(tables: Tables<'t>, kernels: Kernels) -> Self {
        Self {
            tables,
            kernels,
            wanted: false,
            lone_fragment: None,
            transmission: None,
            sender: None,
            echo: None,
            previous: None,
            msd_looks_like: None,
            listener: Listener::new(kernels),
            history: History::SILENT,
            harq: Harq::EMPTY,
        }
    }

    /// The time of the next sample.
    pub fn now(&self) -> Time {
        self.listener.now()
    }

    /// Receives transmissions until one decodes, forgetting any earlier one.
    pub fn expect_msd(&mut self) {
        self.cancel();
        self.harq.new_request();
        self.wanted = true;
        self.echo = None;
        self.msd_looks_like = None;
    }

    /// Goes back to control messages only.
    pub fn cancel(&mut self) {
        self.wanted = false;
        self.transmission = None;
        self.lone_fragment = None;
        self.sender = None;
    }

    /// As [`Self::cancel`], and forgets all that has been heard. Time goes on.
    pub fn reset(&mut self) {
        self.cancel();
        self.listener.reset();
        self.previous = None;
    }

    /// How far the current transmission has come, if there is one.
    pub fn position(&self) -> Option<Position> {
        self.transmission.as_ref().map(|transmission| transmission.tracker.position())
    }

    /// CRC trials since [`Self::expect_msd`]. At [`CRC_TRIALS`](crate::CRC_TRIALS) decoding stops.
    pub fn crc_trials(&self) -> u16 {
        self.harq.crc_trials()
    }

    /// Takes one frame.
    pub fn push(&mut self, frame: &Frame, timing: Timing) -> Reception {
        let mut reception = Reception { heard: self.listen(frame), ..Reception::default() };
        if self.wanted {
            self.choose_transmission(&mut reception);
        }
        if self.transmission.is_some() {
            self.follow(timing, &mut reception);
        } else {
            self.watch_sender(&mut reception);
        }
        reception
    }

    /// Stores the frame, and gives any preamble whose word has now arrived.
    fn listen(&mut self, frame: &Frame) -> Option<Heard> {
        self.history.write(self.now(), frame);
        let has_tone = |start| self.history.has_tone(start);
        let heard = self.listener.push_with(frame, self.wanted.then_some(&has_tone), self.echo.as_ref());
        let heard =
            heard.map(|heard| self.with_tone_weighed(heard)).map(|heard| self.with_repeats_weighed(heard));
        self.previous = heard.or(self.previous);
        // Only a vehicle sends SEND, and only we send the other words.
        self.echo = heard.filter(|heard| heard.is_control_message() && !heard.is_send()).or(self.echo);
        heard
    }

    /// The tone makes up for what lost frames have taken from a SEND's preamble.
    fn with_tone_weighed(&self, heard: Heard) -> Heard {
        let is_sure = heard.is_send() && self.history.has_tone(heard.start);
        if is_sure { Heard { quality: Quality::Sure, ..heard } } else { heard }
    }

    /// Noise fills the silence in a weak echo of our START or NACK, which then looks like an MSD that begins like
    /// that word. But no vehicle sends a sync frame in step with such a word, message after message.
    fn with_repeats_weighed(&self, heard: Heard) -> Heard {
        let is_ours = |heard: &Heard| matches!(heard.message, Some(Message::Link(Word::Start | Word::Nack)));
        let follows = |earlier: Heard| {
            let is_alike = heard.height / 2 <= earlier.height;
            is_ours(&earlier) && is_alike && earlier.is_followed_by(heard.start)
        };
        let is_echo = is_ours(&heard) && self.previous.is_some_and(follows);
        Heard { opens_msd: heard.opens_msd && !is_echo, ..heard }
    }

    /// Begins a transmission at a sync frame or a lone fragment, or drops one that never was.
    fn choose_transmission(&mut self, reception: &mut Reception) {
        let evidence = self.transmission.as_ref().map(|transmission| transmission.evidence);
        match (reception.heard, evidence) {
            (Some(heard), _) if self.begins_transmission(&heard) => {
                let has_data = heard.opens_msd && heard.quality == Quality::Doubtful;
                let evidence = if has_data { Evidence::Firm } else { Evidence::Preamble };
                self.begin(Tracker::from_sync_frame(&heard, &self.history), evidence);
                reception.synced = true;
            }
            // It was one of a run of SENDs, whose word was lost.
            (Some(heard), Some(Evidence::Preamble)) if heard.is_control_message() && heard.is_send() => {
                self.transmission = None;
                reception.failed = true;
            }
            (_, Some(_)) if !self.transmission.as_ref().is_some_and(|held| held.tracker.is_astray()) => {}
            (_, Some(_) | None) => {
                if let Some(tracker) = self.find_lone_fragment() {
                    self.note_mistaken_sync_frame(tracker.position().origin);
                    self.begin(tracker, Evidence::Fragment);
                    reception.recovered = true;
                }
            }
        }
    }

    /// A codec treats each restart alike, so a sync frame that passed for a message once would do so every time.
    fn note_mistaken_sync_frame(&mut self, origin: Time) {
        let is_there = |heard: &Heard| {
            origin.since(heard.start).abs_diff(SYNC_SAMPLES)
                <= LOBE_SAMPLES.unsigned_abs() + DRIFT.unsigned_abs()
        };
        let mistaken = self.previous.filter(|heard| heard.quality == Quality::Doubtful).filter(is_there);
        self.msd_looks_like = mistaken.and_then(|heard| heard.message).or(self.msd_looks_like);
    }

    fn begins_transmission(&self, heard: &Heard) -> bool {
        if self.echo.is_some_and(|echo| echo.is_in_step_with(heard.start) && heard.height < echo.height) {
            return false;
        }
        // A lost frame can spoil the next few, so a preamble with nothing after it is worth a try.
        // So is one whose data begins a little like a higher-layer ACK, which no vehicle sends.
        let is_like_hlack =
            matches!(heard.message, Some(Message::Hlack(_))) && heard.quality == Quality::Doubtful;
        let is_likely = heard.opens_msd
            || heard.message.is_none()
            || is_like_hlack
            || heard.message == self.msd_looks_like;
        let Some(Transmission { evidence: Evidence::Firm, tracker }) = &self.transmission else {
            return is_likely;
        };
        // To displace a firm transmission, a preamble must be beyond doubt, and too loud for an echo.
        let is_loud = tracker.failed_checks > 1 || !tracker.is_echo(heard.height);
        is_likely && is_loud && self.is_beyond_doubt(heard)
    }

    fn is_beyond_doubt(&self, heard: &Heard) -> bool {
        heard.sure_preamble || self.history.has_tone(heard.start)
    }

    fn begin(&mut self, tracker: Tracker, evidence: Evidence) {
        self.transmission = Some(Transmission { tracker, evidence });
        self.lone_fragment = None;
        self.harq.new_transmission();
    }

    /// Looks for a fragment that is no part of a preamble, and takes it for a transmission's first.
    fn find_lone_fragment(&mut self) -> Option<Tracker> {
        let trace = self.listener.trace();
        let least = self.lone_fragment.map_or(LONE_FRAGMENT_SUM, |held| held.sum.abs() + 1);
        self.lone_fragment = trace.search_newest(FRAGMENT_PULSES, least).or(self.lone_fragment);
        let fragment =
            self.lone_fragment.take_if(|held| trace.end().since(held.end) >= SILENCE_AFTER_FRAGMENT)?;

        let level = trace.level(fragment.end.plus(-FRAGMENT_SAMPLES / 2));
        // A codec rings on, so a drop to three quarters has to do.
        let silence_follows = 4 * trace.level(fragment.end.plus(layout::frames(1))) < 3 * level;
        let is_preamble =
            self.listener.has_candidate() || self.history.has_tone(fragment.end.plus(-HEAD_END));
        let is_expected = self.transmission.as_ref().is_some_and(|held| held.tracker.expects(fragment.end));
        (silence_follows && !is_preamble && !is_expected)
            .then(|| Tracker::from_fragment(fragment, level as u16, &self.history, self.now()))
    }

    fn follow(&mut self, timing: Timing, reception: &mut Reception) {
        let Some(transmission) = &mut self.transmission else { return };
        let line = Line {
            tables: self.tables,
            kernels: self.kernels,
            timing,
            history: &self.history,
            trace: self.listener.trace(),
            echo: self.echo.as_ref(),
        };
        transmission.follow(line, &mut self.harq, reception);
        reception.position = Some(transmission.tracker.position());
        if reception.check.is_some_and(|check| check != SyncCheck::Failed) {
            self.lone_fragment = None;
        }
        if reception.msd.is_some() {
            let sender = Sender::after(&transmission.tracker);
            self.cancel();
            self.sender = Some(sender);
        } else if reception.failed {
            self.transmission = None;
        }
    }

    fn watch_sender(&mut self, reception: &mut Reception) {
        let Some(sender) = &self.sender else { return };
        reception.begun_anew = reception.heard.is_some_and(|heard| self.is_new_beginning(sender, &heard));
        self.sender.take_if(|sender| reception.begun_anew || sender.is_gone());
        if let Some(sender) = &mut self.sender {
            reception.still_sending = sender.check(self.listener.trace(), self.echo.as_ref());
            reception.prompt = reception.still_sending && sender.is_prompt();
        }
    }

    /// Whether this is a SEND or a sync frame of the vehicle's.
    fn is_new_beginning(&self, sender: &Sender, heard: &Heard) -> bool {
        let echo = self.echo.as_ref();
        let is_vehicles = sender.is_loud_enough(heard.height, echo)
            && !echo.is_some_and(|echo| echo.is_in_step_with(heard.start));
        heard.is_send() || (is_vehicles && self.is_beyond_doubt(heard))
    }
}

impl fmt::Debug for Receiver<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Receiver").field("position", &self.position()).finish_non_exhaustive()
    }
}
