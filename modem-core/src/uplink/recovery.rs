//! Finds a transmission whose preamble was missed: by its tone and its data, or by its first sync fragment.

use super::history::History;
use super::tracker::Tracker;
use crate::layout::{self, FRAGMENT_SAMPLES, LONGEST_JUMP, SYNC_SAMPLES, TONE_SAMPLES, WORD_SAMPLES};
use crate::sync::{Peak, tone};
use crate::waveform::{FRAGMENT_PULSES, PREAMBLE_PULSES, PULSE_SPACING};
use crate::{Frame, Heard, Listener, Modulator, Time};

/// A fragment's least sum where none is expected: 6.7 deviations of noise.
const LONE_FRAGMENT_SUM: i32 = 70;
/// The shortest silence after a fragment. Within it, a better match may still come.
const SILENCE_AFTER_FRAGMENT: i32 = layout::frames(2);
/// From a sync frame's start to the end of the preamble's first pulses, which also match a fragment.
const HEAD_END: i32 = SYNC_SAMPLES - (PREAMBLE_PULSES - FRAGMENT_PULSES) as i32 * PULSE_SPACING;

/// A wrecked preamble can ring like the tone, but not so purely.
const PURE_TONE: i32 = 32;
const PREAMBLE_SAMPLES: i32 = SYNC_SAMPLES - TONE_SAMPLES;
/// Data has to be seen in each of three spans of this length, which no control word can reach into.
const SPAN: i32 = WORD_SAMPLES;

/// A sync fragment that is no part of a preamble, while it waits to be followed by silence.
pub(super) struct LoneFragment(Option<Peak>);

impl LoneFragment {
    pub(super) const NONE: Self = Self(None);

    /// Looks on, and takes such a fragment for a transmission's first, unless `held` expects it.
    pub(super) fn find(
        &mut self,
        listener: &Listener,
        history: &History,
        held: Option<&Tracker>,
    ) -> Option<Tracker> {
        let trace = listener.trace();
        let least = self.0.map_or(LONE_FRAGMENT_SUM, |best| best.sum.abs() + 1);
        self.0 = trace.search_newest(FRAGMENT_PULSES, least).or(self.0);
        let fragment = self.0.take_if(|best| trace.end().since(best.end) >= SILENCE_AFTER_FRAGMENT)?;

        let level = trace.level(fragment.end.plus(-FRAGMENT_SAMPLES / 2));
        // A codec rings on, so a drop to three quarters has to do.
        let silence_follows = 4 * trace.level(fragment.end.plus(layout::frames(1))) < 3 * level;
        let is_preamble = listener.has_candidate() || history.has_tone(fragment.end.plus(-HEAD_END));
        let is_expected = held.is_some_and(|held| held.expects(fragment.end));
        (silence_follows && !is_preamble && !is_expected)
            .then(|| Tracker::from_fragment(fragment, level as u16, history, trace.now()))
    }
}

#[derive(Clone, Copy)]
struct Tone {
    modulator: Modulator,
    end: Time,
}

/// A tone, while it waits to be followed by a preamble's time without symbols, and then by symbols.
/// It gives the timing only to within a frame or so, which takes an aligner to make good.
pub(super) struct LoneTone(Option<Tone>);

impl LoneTone {
    pub(super) const NONE: Self = Self(None);

    /// The tone that waits may be that of a control message.
    pub(super) fn note(&mut self, heard: &Heard) {
        self.0.take_if(|tone| heard.is_control_message() && tone.end.since(heard.start) < SYNC_SAMPLES);
    }

    /// Takes the `frame` that ends `now`, and gives a tracker once the data has been seen.
    pub(super) fn find(&mut self, frame: &Frame, history: &History, now: Time) -> Option<Tracker> {
        let mut modulators = [Modulator::Fast, Modulator::Robust].into_iter();
        let announced = modulators.find(|&modulator| tone::announces(frame, modulator, PURE_TONE));
        self.0 = announced.map(|modulator| Tone { modulator, end: now }).or(self.0);

        let tone = self.0?;
        let origin = tone.end.plus(PREAMBLE_SAMPLES);
        // Our own tone can come back in the silence between two fields.
        let lacks_preamble = now.since(tone.end) == 2 * SPAN && history.has_symbols(tone.end, 2 * SPAN);
        let late = now.since(origin) - 3 * SPAN;
        if lacks_preamble || late > LONGEST_JUMP {
            self.0 = None;
        }
        self.0.take_if(|_| late >= 0 && has_data(history, now))?;
        Some(Tracker::from_tone(origin, tone.modulator, history))
    }
}

/// Whether the three spans before `now` all hold symbols, at about one level.
fn has_data(history: &History, now: Time) -> bool {
    let spans = [1, 2, 3].map(|back| now.plus(-back * SPAN));
    spans.iter().all(|&start| history.has_symbols(start, SPAN)) && {
        let levels = spans.map(|start| history.level(start, SPAN));
        levels.iter().all(|&level| levels.iter().all(|&other| level >= other / 2))
    }
}
