//! Holds another modem's control messages against ours.

use super::facts::{self, Findings};
use super::shapes::{bursts, list, peak, pulses, signed};
use crate::checks::PREAMBLE;
use modem_core::{FRAME_SAMPLES, MESSAGE_FRAMES, Word, waveform};
use std::collections::BTreeSet;

const MESSAGE_SAMPLES: usize = MESSAGE_FRAMES * FRAME_SAMPLES;
const DIGIT_SAMPLES: usize = 32;
/// The frames in which words begin (TS 26.268).
const LINK_WORD: usize = 16;
const HLACK_WORDS: [usize; 2] = [14, 17];

fn word_at(message: &[i16], frame: usize) -> &[i16] {
    &message[frame * FRAME_SAMPLES..][..3 * FRAME_SAMPLES]
}

fn levels(message: &[i16]) -> String {
    list(message[PREAMBLE].iter().collect::<BTreeSet<_>>())
}

fn messages(recording: &[i16]) -> impl Iterator<Item = &[i16]> {
    bursts(recording).filter_map(|burst| burst.get(..MESSAGE_SAMPLES))
}

/// `downlink` has START, NACK, ACK and the higher-layer ACK of words 3 and 1, first heard in that order.
pub fn check(downlink: &[i16], push: &[i16], our_start: &[i16], findings: &mut Findings) {
    let mut distinct = Vec::new();
    for message in messages(downlink) {
        if !distinct.contains(&message) {
            distinct.push(message);
        }
    }
    if let Some(start) = distinct.first() {
        findings.compare(facts::RAISED, levels(our_start), levels(start));
    }
    let [start, nack, ack, hlack] = distinct[..] else {
        let theirs =
            format!("{} kinds of message in a call, so their words were not compared", distinct.len());
        return findings.compare(facts::WORDS, "START, NACK, ACK and the higher-layer ACK", theirs);
    };
    let [start, nack, ack] = [start, nack, ack].map(|message| word_at(message, LINK_WORD));
    let (order, word_3) = match HLACK_WORDS.map(|frame| word_at(hlack, frame)) {
        [high, low] if low == nack => ("the high bits first", high),
        [low, high] if low == nack => ("the low bits first", high),
        [first, _] => ("words other than those of the link layer", first),
    };
    findings.compare(facts::HLACK, "the high bits first", order);

    let words = [start, nack, ack, word_3];
    let request = messages(push).next().map(|message| word_at(message, LINK_WORD));
    let number = words.iter().position(|&word| Some(word) == request);
    let theirs = number.map_or("none of the four words".into(), |number| format!("word {number}"));
    findings.compare(facts::PUSH, format!("word {}", Word::Send as u8), theirs);
    check_digits(&words.concat(), findings);
}

fn check_digits(theirs: &[i16], findings: &mut Findings) {
    let ours: Vec<_> = Word::ALL.into_iter().flat_map(waveform::word).collect();
    findings.compare(facts::PULSE, pulses(ours.chunks(DIGIT_SAMPLES)), pulses(theirs.chunks(DIGIT_SAMPLES)));
    let [ours, theirs] =
        [&ours, theirs].map(|words| words.chunks(DIGIT_SAMPLES).map(peak).collect::<Vec<_>>());
    let pairs: BTreeSet<_> = ours.iter().zip(&theirs).collect();
    // If each of our digits always meets the same one of theirs, the words agree and only the waveforms can differ.
    if pairs.len() == ours.iter().collect::<BTreeSet<_>>().len() {
        let [ours, theirs] =
            [list(pairs.iter().map(|pair| signed(*pair.0))), list(pairs.iter().map(|pair| signed(*pair.1)))];
        findings.compare(facts::DIGITS, format!("peaks at {ours}"), format!("peaks at {theirs}"));
        return;
    }
    let digits = ours.len() / Word::ALL.len();
    for (number, (ours, theirs)) in ours.chunks(digits).zip(theirs.chunks(digits)).enumerate() {
        let spell = |word: &[_]| format!("word {number} peaks at {}", list(word.iter().copied().map(signed)));
        findings.compare(facts::WORDS, spell(ours), spell(theirs));
    }
}
