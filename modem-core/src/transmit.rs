//! The transmitters. They hold no state: any frame of a signal follows from its place alone.

use crate::layout::{self, FIELDS, HLACK_WORDS_AT, LINK_WORD_AT, SYNC_SAMPLES, TONE_SAMPLES};
use crate::waveform::{self, DIGIT_SAMPLES, FRAGMENT_PULSES, PREAMBLE_PULSES, PULSE_SPACING, Symbol};
use crate::{
    CodeWord, FRAME_SAMPLES, Frame, MESSAGE_FRAMES, Message, Modulator, Msd, Tables, VERSIONS, Word,
};
use core::ops::Range;

/// The sample values of a preamble.
struct Levels {
    positive: i16,
    negative: i16,
    between: i16,
}

const UPLINK: Levels = Levels { positive: 20000, negative: -20000, between: 0 };
const CONTROL: Levels = Levels { positive: 25000, negative: -15000, between: 12000 };

/// Fills `frame` with an MSD transmission from sample `at` on.
///
/// Before sample 0 there is silence. Version 0 follows version 7 without another sync frame.
pub fn write_uplink(tables: Tables, code: &CodeWord, modulator: Modulator, at: i32, frame: &mut Frame) {
    let mut window = Window::silent(at.max(-layout::frames(1)), frame);
    window.sync_frame(tables, modulator, &UPLINK);

    window.start -= SYNC_SAMPLES;
    let version_samples = layout::frames(modulator.version_frames());
    if window.start > 0 {
        window.start %= VERSIONS as i32 * version_samples;
    }
    // Versions begin and end in silence, so a frame holds the signal of at most one.
    let version = (window.start / version_samples) as usize;
    let samples = modulator.symbol_samples() as i32;
    for field in (0..FIELDS).map(|field| modulator.field(version * FIELDS + field)) {
        for index in window.overlapped(field.start, samples, field.symbols) {
            let places = tables.symbol_bits(version, field.first_symbol + index);
            let value = places.iter().fold(0, |value, &place| value << 1 | code.bit(place));
            window.symbol(field.start + index as i32 * samples, Symbol::data(modulator, value));
        }
        window.pulses(field.end + layout::FRAGMENT_SAMPLES, FRAGMENT_PULSES, &UPLINK);
    }
}

/// The frames of one whole transmission: the sync frame and all eight versions.
pub fn transmission<'t>(
    tables: Tables<'t>,
    msd: &Msd,
    modulator: Modulator,
) -> impl Iterator<Item = Frame> + use<'t> {
    let code = CodeWord::new(tables, msd);
    (0..modulator.transmission_frames()).map(move |index| {
        let mut frame = [0; FRAME_SAMPLES];
        write_uplink(tables, &code, modulator, layout::frames(index), &mut frame);
        frame
    })
}

impl Message {
    /// Fills `frame` with the message's frame `index`, or with silence past its end.
    pub fn write(self, tables: Tables, index: usize, frame: &mut Frame) {
        let mut window = Window::silent(layout::frames(index.min(MESSAGE_FRAMES)), frame);
        window.sync_frame(tables, Modulator::Fast, &CONTROL);
        match self {
            Self::Link(word) => window.word(SYNC_SAMPLES + LINK_WORD_AT, word),
            Self::Hlack(bits) => {
                window.frame.iter_mut().for_each(|sample| *sample = sample.saturating_neg());
                window.word(SYNC_SAMPLES + HLACK_WORDS_AT[0], Word::from_bits(bits >> 2));
                window.word(SYNC_SAMPLES + HLACK_WORDS_AT[1], Word::from_bits(bits));
            }
        }
    }
}

/// One frame's view of a longer signal. What is drawn outside it is dropped.
struct Window<'a> {
    start: i32,
    frame: &'a mut Frame,
}

impl<'a> Window<'a> {
    fn silent(start: i32, frame: &'a mut Frame) -> Self {
        frame.fill(0);
        Self { start, frame }
    }

    /// Of `count` pieces that lie back to back from `first`, those that reach into the frame.
    fn overlapped(&self, first: i32, samples: i32, count: usize) -> Range<usize> {
        let piece = |sample: i32| (sample.max(0).checked_div(samples).unwrap_or(0) as usize).min(count);
        let from = self.start.saturating_sub(first);
        piece(from)..piece(from.saturating_add(FRAME_SAMPLES as i32 + samples - 1))
    }

    fn put(&mut self, at: i32, value: i16) {
        if let Some(sample) = self.frame.get_mut(at.wrapping_sub(self.start) as usize) {
            *sample = value;
        }
    }

    /// The part of the frame that lies between `from` and `to`.
    fn span(&mut self, from: i32, to: i32) -> &mut [i16] {
        let place = |at: i32| at.saturating_sub(self.start).clamp(0, FRAME_SAMPLES as i32) as usize;
        let places = place(from)..place(to);
        self.frame.get_mut(places).unwrap_or_default()
    }

    fn sync_frame(&mut self, tables: Tables, modulator: Modulator, levels: &Levels) {
        let first = self.start.max(0) as usize;
        for (n, sample) in self.span(0, TONE_SAMPLES).iter_mut().enumerate() {
            *sample = tables.tone(modulator, first + n);
        }
        self.span(TONE_SAMPLES, SYNC_SAMPLES).fill(levels.between);
        self.pulses(SYNC_SAMPLES, PREAMBLE_PULSES, levels);
    }

    /// The last `count` pulses of a preamble that ends at `end`.
    fn pulses(&mut self, end: i32, count: usize, levels: &Levels) {
        for index in self.overlapped(end - count as i32 * PULSE_SPACING, PULSE_SPACING, count) {
            let back = count - 1 - index;
            let value = if waveform::is_negative(back) { levels.negative } else { levels.positive };
            self.put(end + waveform::pulse_offset(back), value);
        }
    }

    fn symbol(&mut self, start: i32, symbol: Symbol) {
        symbol.taps().for_each(|(at, value)| self.put(start + at as i32, value));
    }

    fn word(&mut self, start: i32, word: Word) {
        let seen =
            self.overlapped(start, DIGIT_SAMPLES as i32, layout::WORD_SAMPLES as usize / DIGIT_SAMPLES);
        for (index, digit) in word.digits().enumerate().take(seen.end).skip(seen.start) {
            self.symbol(start + (index * DIGIT_SAMPLES) as i32, Symbol::digit(digit));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec::Vec;

    fn uplink(modulator: Modulator, from: i32, frames: usize) -> Vec<i16> {
        let tables = Tables::stand_in();
        let mut frame = [0; FRAME_SAMPLES];
        let code = CodeWord::new(tables, &[0x5A; 140]);
        let mut signal = Vec::new();
        for index in 0..frames {
            write_uplink(tables, &code, modulator, from + layout::frames(index), &mut frame);
            signal.extend(frame);
        }
        signal
    }

    #[test]
    fn the_signal_is_the_same_at_any_offset_against_the_frames() {
        for modulator in [Modulator::Fast, Modulator::Robust] {
            let frames = modulator.transmission_frames() + 30;
            let aligned = uplink(modulator, 0, frames);
            for delay in [1, 14, 87, 159] {
                let delayed = uplink(modulator, -(delay as i32), frames);
                assert!(delayed[..delay].iter().all(|&sample| sample == 0));
                assert!(delayed[delay..] == aligned[..aligned.len() - delay], "{modulator:?} {delay}");
            }
        }
    }

    #[test]
    fn version_0_follows_version_7() {
        let end = layout::frames(Modulator::Fast.transmission_frames());
        assert!(uplink(Modulator::Fast, end, 66) == uplink(Modulator::Fast, SYNC_SAMPLES, 66));
    }

    #[test]
    fn any_place_is_valid() {
        assert_eq!(uplink(Modulator::Fast, i32::MIN, 1), [0; FRAME_SAMPLES]);
        assert_eq!(uplink(Modulator::Fast, i32::MAX, 1).len(), FRAME_SAMPLES);
        let mut frame = [1; FRAME_SAMPLES];
        Message::Hlack(3).write(Tables::stand_in(), usize::MAX, &mut frame);
        assert_eq!(frame, [0; FRAME_SAMPLES]);
    }
}
