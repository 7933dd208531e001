//! Hears a message by its word alone, where its preamble does not lead to it.
//!
//! A jitter buffer moves the word against the preamble, or breaks the preamble in two, and some codecs wreck
//! it. So after a tone, or a preamble with no reliable word, the words are looked for at every sample until the
//! next message begins. So many places give noise many chances, and a word has to match that much better.

use super::control::BEYOND_DATA_WORD;
use super::word_search::{Located, SHARED_DIGITS_SHIFT};
use super::{Heard, Peak, Quality, Trace, tone};
use crate::layout::{self, HLACK_WORDS_AT, LINK_WORD_AT, LONGEST_JUMP, SYNC_SAMPLES, WORD_SAMPLES};
use crate::{FRAME_SAMPLES, Frame, MESSAGE_FRAMES, Message, Modulator, Time, Word};

const FRAME: i32 = FRAME_SAMPLES as i32;
/// The tone only opens the search, so a noisy one will do.
const ANY_TONE: i32 = 4;
/// The least score of a word that may lie anywhere: 6 deviations of noise.
const LEAST_WORD: i32 = 300;
/// Twelve of a word's fifteen digits, which no stretch of an MSD's data matches.
const BEYOND_ANY_DATA: i32 = 480;
/// How far behind the newest sample a search may begin, so that the silence before a word is still held.
const MOST_LAG: i32 = layout::frames(9);
/// From a preamble's end to the earliest start of a word, after several cuts, and to the latest.
const EARLIEST_WORD: i32 = -FRAME;
const LATEST_WORD: i32 = HLACK_WORDS_AT[1] + LONGEST_JUMP;
/// The next message or the one after it, but not the data of a vehicle that starts over after three.
const REPEATS_WITHIN: i32 = layout::frames(5 * MESSAGE_FRAMES / 2);

/// The starts of a word that are still to be searched.
#[derive(Clone, Copy)]
struct Window {
    next: Time,
    end: Time,
    /// When the preamble ends, going by the tone or by its peak.
    preamble_end: Time,
    follows_tone: bool,
    /// A word that may be a link-layer one, or a higher-layer ACK's first.
    first: Option<First>,
}

impl Window {
    fn new(preamble_end: Time, follows_tone: bool) -> Self {
        Self {
            next: preamble_end.plus(EARLIEST_WORD),
            end: preamble_end.plus(LATEST_WORD),
            preamble_end,
            follows_tone,
            first: None,
        }
    }
}

#[derive(Clone, Copy)]
struct First {
    located: Located,
    level: u16,
    /// Whether a preamble of the other sign came before it, so that it cannot stand alone.
    has_preamble: bool,
    follows_silence: bool,
}

pub(super) struct Salvage {
    /// The end of the first frame of a tone for which no window has been opened yet.
    tone: Option<Time>,
    /// The highest peak of the latest preamble, whole or not.
    peak: Option<Peak>,
    window: Option<Window>,
    /// The latest message, and its start.
    latest: Option<(Message, Time)>,
}

impl Salvage {
    pub(super) const IDLE: Self = Self { tone: None, peak: None, window: None, latest: None };

    /// Whether a tone or a preamble has been heard, whose word may still be found.
    pub(super) fn is_searching(&self) -> bool {
        self.window.is_some()
    }

    /// Whether the message that is on the line began with a tone.
    pub(super) fn follows_tone(&self) -> bool {
        self.window.is_some_and(|window| window.follows_tone)
    }

    /// Takes the frame that ends `now`, and the highest peak in it.
    pub(super) fn note(&mut self, frame: &Frame, now: Time, peak: Option<Peak>) {
        // A wrecked preamble can ring like the tone, right up to the word.
        let is_too_soon = |window: Window| now.since(window.preamble_end) < LINK_WORD_AT + FRAME;
        if tone::announces(frame, Modulator::Fast, ANY_TONE) && !self.window.is_some_and(is_too_soon) {
            self.tone = self.tone.or(Some(now));
            if let Some(window) = &mut self.window {
                window.end = earliest(window.end, now.plus(-WORD_SAMPLES));
            }
        }
        if let Some(tone) = self.tone.take_if(|_| self.window.is_none()) {
            self.window = Some(Window::new(tone.plus(SYNC_SAMPLES - FRAME), true));
            self.peak = None;
        }
        let is_current = |held: &Peak| self.window.is_some() || now.since(held.end) < SYNC_SAMPLES;
        let highest = self.peak.filter(is_current).map_or(0, |held| held.sum.abs());
        let Some(peak) = peak.filter(|peak| peak.sum.abs() > highest) else { return };
        self.peak = Some(peak);
        // A stall has put the rest of the message off, unless this is the next one.
        if let Some(window) = self.window.as_mut().filter(|_| self.tone.is_none()) {
            window.next = latest(window.next, peak.end.plus(EARLIEST_WORD));
            window.end = latest(window.end, peak.end.plus(LATEST_WORD));
        }
    }

    /// The preamble has been read in the usual way. That ends the search, or calls for one.
    pub(super) fn note_heard(&mut self, heard: &Heard) {
        self.tone = None;
        let preamble_end = heard.start.plus(SYNC_SAMPLES);
        if let Some(message) = heard.message.filter(|_| heard.quality > Quality::Doubtful) {
            self.latest = Some((message, heard.start));
            self.window = None;
        } else if let Some(window) = &mut self.window {
            window.end = latest(window.end, preamble_end.plus(LATEST_WORD));
        } else {
            self.window = Some(Window::new(preamble_end, false));
        }
    }

    /// Searches one frame's worth of starts, if their audio has arrived.
    pub(super) fn search(&mut self, trace: &Trace) -> Option<Heard> {
        let window = self.window.as_mut()?;
        let from = latest(window.next, trace.end().plus(-MOST_LAG));
        let heard = if from.since(window.end) >= 0 {
            let first = self.window.take()?.first.filter(|first| !first.has_preamble)?;
            self.link(
                first.located,
                first.level,
                first.follows_silence && first.located.score >= BEYOND_DATA_WORD,
            )
        } else if trace.end().since(from) >= FRAME + WORD_SAMPLES + SHARED_DIGITS_SHIFT {
            window.next = from.plus(FRAME);
            self.weigh(trace, trace.locate_word(from, LEAST_WORD)?)?
        } else {
            return None;
        };
        self.window = None;
        self.latest = heard.message.map(|message| (message, heard.start));
        Some(heard)
    }

    /// A link-layer word has its preamble's sign and follows a long silence. A higher-layer ACK has two of the other sign.
    fn weigh(&mut self, trace: &Trace, located: Located) -> Option<Heard> {
        let level = trace.level(located.start.plus(WORD_SAMPLES / 2));
        let is_quiet = |back: usize| 4 * trace.level(located.start.plus(-layout::frames(back))) < 3 * level;
        let is_near = |peak: &Peak| located.start.since(peak.end).abs() <= LATEST_WORD;
        let preamble_sign = self.peak.filter(is_near).map(|peak| peak.sum.signum());
        if preamble_sign == Some(located.sign) {
            // Somewhere in an MSD's data lies something like a word, but not after silence.
            return Some(self.link(located, level as u16, is_quiet(1) || located.score >= BEYOND_ANY_DATA));
        }
        let first = &mut self.window.as_mut()?.first;
        match first.map(|first| first.located) {
            Some(high) if located.start.since(high.start) < WORD_SAMPLES / 2 => None,
            Some(high) if high.sign == located.sign => Some(hlack(high, located, level as u16)),
            Some(_) | None => {
                let follows_silence = is_quiet(1) && is_quiet(2);
                *first = Some(First {
                    located,
                    level: level as u16,
                    has_preamble: preamble_sign.is_some(),
                    follows_silence,
                });
                None
            }
        }
    }

    /// A word that does not `stand_out` may be a chance in an MSD's data, or what is left of a higher-layer ACK.
    /// It is sure all the same if it repeats the message before it.
    fn link(&self, located: Located, level: u16, stands_out: bool) -> Heard {
        let message = Message::Link(located.word);
        let start = located.start.plus(-LINK_WORD_AT - SYNC_SAMPLES);
        let is_sure = match self.latest.filter(|&(_, at)| (0..REPEATS_WITHIN).contains(&start.since(at))) {
            Some((latest, _)) if latest == message => true,
            // A flip after its preamble makes a higher-layer ACK look like a START, which would have the MSD sent again.
            Some((Message::Link(Word::Ack) | Message::Hlack(_), _)) if located.word == Word::Start => false,
            Some(_) | None => stands_out,
        };
        Heard::by_word(start, message, is_sure, located.sign < 0, level)
    }
}

fn hlack(high: Located, low: Located, level: u16) -> Heard {
    // Each half of a word that a stall has split can pass for a word, but not for so good a one.
    let is_sure = high.score.min(low.score) >= BEYOND_DATA_WORD;
    let start = low.start.plus(-HLACK_WORDS_AT[1] - SYNC_SAMPLES);
    Heard::by_word(start, Message::hlack_of(high.word, low.word), is_sure, low.sign > 0, level)
}

fn earliest(a: Time, b: Time) -> Time {
    if a.since(b) < 0 { a } else { b }
}

fn latest(a: Time, b: Time) -> Time {
    if a.since(b) < 0 { b } else { a }
}
