//! Keeps count of the PSAP's messages: which came in a row, and how good they were.

use crate::link::LEAST_ACKS;
use modem_core::{
    FRAME_SAMPLES, Heard, LONGEST_JUMP, MESSAGE_FRAMES, Message, Quality, TRACKING_RANGE, Time, Timing, Word,
};

const MESSAGE_SAMPLES: i32 = (MESSAGE_FRAMES * FRAME_SAMPLES) as i32;
/// Equal messages with more than two missing between them are not one run.
const RUN_GAP_FRAMES: u16 = 7 * MESSAGE_FRAMES as u16 / 2;
/// STARTs in a row that make a sending IVS start over (TS 26.268).
const RESTART_STARTS: u8 = 3;
/// ACKs in a row, of either kind, that count even if all are doubtful.
const DOUBTFUL_ACKS: u8 = 3;

/// Equal messages in a row.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub message: Message,
    equal: u8,
    /// Those of them that were reliable or better.
    reliable: u8,
    pub sure: u8,
}

impl Run {
    const fn empty(message: Message) -> Self {
        Self { message, equal: 0, reliable: 0, sure: 0 }
    }

    fn with_one_more(self, quality: Quality) -> Self {
        Self {
            message: self.message,
            equal: self.equal.saturating_add(1),
            reliable: self.reliable.saturating_add((quality >= Quality::Reliable).into()),
            sure: self.sure.saturating_add((quality >= Quality::Sure).into()),
        }
    }

    /// Whether these STARTs are enough to give up a transmission for.
    pub(super) fn confirms_restart(self) -> bool {
        self.equal >= RESTART_STARTS && self.reliable > 0
    }

    /// Stopping on two guesses would lose the MSD, so one of them has to be reliable.
    pub(super) fn confirms_ack(self) -> bool {
        (self.equal >= LEAST_ACKS && self.reliable > 0) || self.equal >= DOUBTFUL_ACKS
    }

    pub(super) fn confirms_hlack(self) -> bool {
        self.reliable >= LEAST_ACKS || self.equal >= DOUBTFUL_ACKS
    }

    /// Whether these are reliable ACKs of either kind.
    pub(super) fn ends_request(self) -> bool {
        matches!(self.message, Message::Link(Word::Ack) | Message::Hlack(_)) && self.reliable >= LEAST_ACKS
    }
}

pub(super) struct Downlink {
    last_start: Option<Time>,
    /// Preambles in a row, 400 ms apart.
    pub in_step: u8,
    /// Frames since the last preamble.
    pub quiet_frames: u16,
    pub run: Option<Run>,
    /// With eager timing: the run that one doubtful word has broken, which the next message may take up again.
    broken_run: Option<Run>,
}

impl Downlink {
    pub(super) const SILENT: Self =
        Self { last_start: None, in_step: 0, quiet_frames: u16::MAX, run: None, broken_run: None };

    pub(super) fn tick(&mut self) {
        self.quiet_frames = self.quiet_frames.saturating_add(1);
        if self.is_broken_off() {
            self.last_start = None;
            self.forget_run();
        }
    }

    pub(super) fn forget_run(&mut self) {
        self.run = None;
        self.broken_run = None;
    }

    pub(super) fn is_broken_off(&self) -> bool {
        self.quiet_frames > RUN_GAP_FRAMES
    }

    /// Counts `heard`, unless it is off the grid with no reliable word, like an echo of our sync frame.
    pub(super) fn count(&mut self, heard: &Heard, timing: Timing) -> bool {
        let is_eager = timing == Timing::Eager;
        let range = if is_eager && !heard.opens_msd { LONGEST_JUMP } else { TRACKING_RANGE };
        let spacing = self.last_start.map(|last| heard.start.since(last));
        let in_step =
            spacing.is_some_and(|spacing| spacing.abs_diff(MESSAGE_SAMPLES) <= range.unsigned_abs());
        let is_stray = spacing.is_some_and(|spacing| !in_step && !self.resumes_hlacks(heard, spacing));
        if is_stray && heard.quality == Quality::Doubtful {
            return false;
        }
        self.in_step = if in_step { self.in_step.saturating_add(1) } else { 1 };
        self.last_start = Some(heard.start);
        self.quiet_frames = 0;

        if let Some(message) = heard.message {
            let is_same = |run: &Run| run.message == message;
            let run =
                self.run.filter(is_same).or(self.broken_run.filter(is_same)).unwrap_or(Run::empty(message));
            let may_be_misread = is_eager && heard.quality == Quality::Doubtful;
            self.broken_run = self.run.filter(|run| may_be_misread && !is_same(run) && run.reliable > 0);
            self.run = Some(run.with_one_more(heard.quality));
        }
        true
    }

    /// Whether `heard` is a higher-layer ACK, or the preamble of one, on the grid after missed messages.
    /// Neither our echo nor a link-layer message has its two inverted words, so it needs no neighbour.
    fn resumes_hlacks(&self, heard: &Heard, spacing: i32) -> bool {
        let message = heard.message.or(self.run.map(|run| run.message));
        let past_grid = spacing.rem_euclid(MESSAGE_SAMPLES);
        let is_on_grid =
            past_grid.min(MESSAGE_SAMPLES - past_grid).unsigned_abs() <= TRACKING_RANGE.unsigned_abs();
        matches!(message, Some(Message::Hlack(_))) && is_on_grid
    }
}
