//! The receiver: it finds bursts, follows the symbol clock and mends slips.
//!
//! The preamble and the resync sequence are looked for at eight phases of the symbol at once, so no
//! clock has to settle first.

use crate::decoder::{Decoder, Heard, SLIP};
use crate::patterns::{KnownBit, PREAMBLE, RESYNC};
use crate::tones::{HOP_SAMPLES, HOPS_PER_SYMBOL, Tones};
use modem_core::Frame;

// Scores are in halves: 2 for a match, -2 for a mismatch and -1 for no tone. The shares are the reference's.
/// 0.62 of the preamble's 56 slots, for a call's first burst.
const FIRST_SCORE: i32 = 70;
/// 0.52, for later ones.
const LATER_SCORE: i32 = 58;
/// 0.71, in mid-burst.
const REOPEN_SCORE: i32 = 80;
/// 0.81 of the resync sequence's 32 slots.
const MEND_SCORE: i32 = 52;
/// More, far from where one is due.
const JOIN_SCORE: i32 = 56;

/// The best match so far of a pattern that matches at neighbouring phases too.
#[derive(Clone, Copy)]
struct Match {
    is_preamble: bool,
    strength: i32,
    /// Hops since then.
    age: usize,
}

/// A CTM receiver.
pub struct Receiver {
    tones: Tones,
    /// The running purity of the tones at each phase of the symbol.
    purity: [u16; HOPS_PER_SYMBOL],
    phase: usize,
    /// Hops until the next symbol ends.
    countdown: usize,
    /// Hops for which a resync sequence is still that of the burst that has just ended.
    tail: usize,
    open_score: i32,
    best: Option<Match>,
    decoder: Option<Decoder>,
}

impl Default for Receiver {
    fn default() -> Self {
        Self::new()
    }
}

impl Receiver {
    /// A receiver that has heard nothing.
    pub const fn new() -> Self {
        Self {
            tones: Tones::NEW,
            purity: [0; HOPS_PER_SYMBOL],
            phase: 0,
            countdown: 0,
            tail: 0,
            open_score: FIRST_SCORE,
            best: None,
            decoder: None,
        }
    }

    /// Whether it is within a burst.
    pub fn is_receiving(&self) -> bool {
        self.decoder.is_some()
    }

    /// Takes one frame, and reports what it completes.
    pub fn push(&mut self, frame: &Frame, mut report: impl FnMut(Heard)) {
        for samples in frame.as_chunks::<HOP_SAMPLES>().0 {
            self.phase = (self.phase + 1) % HOPS_PER_SYMBOL;
            let (purity, mean) = (self.tones.push(samples), &mut self.purity[self.phase % HOPS_PER_SYMBOL]);
            *mean = *mean - *mean / 32 + 8 * u16::from(purity);
            self.follow(&mut report);
            self.search(&mut report);
        }
    }

    fn follow(&mut self, report: &mut impl FnMut(Heard)) {
        self.countdown = self.countdown.saturating_sub(1);
        self.tail = self.tail.saturating_sub(1);
        let Some(decoder) = self.decoder.as_mut().filter(|_| self.countdown == 0) else { return };
        if ![1, 0].into_iter().all(|back| decoder.push(self.tones.slot(0, back), report)) {
            self.decoder = None;
            self.tail = SLIP * HOPS_PER_SYMBOL;
            return report(Heard::End);
        }
        let purity = |hops: usize| self.purity[(self.phase + hops) % HOPS_PER_SYMBOL];
        let better = [HOPS_PER_SYMBOL - 1, HOPS_PER_SYMBOL + 1].into_iter().max_by_key(|&hops| purity(hops));
        self.countdown =
            better.filter(|&hops| purity(hops) > purity(0) + purity(0) / 64).unwrap_or(HOPS_PER_SYMBOL);
    }

    /// The score and the soft sum of `pattern`.
    fn correlate(&self, pattern: &[KnownBit]) -> (i32, i32) {
        pattern.iter().fold((0, 0), |(score, strength), &KnownBit { back, bit }| {
            let soft = i32::from(self.tones.slot(0, back.into())) * if bit == 1 { 1 } else { -1 };
            (score + if soft == 0 { -1 } else { 2 * soft.signum() }, strength + soft)
        })
    }

    fn search(&mut self, report: &mut impl FnMut(Heard)) {
        let is_due = self.decoder.as_ref().is_some_and(|decoder| decoder.slip() <= SLIP);
        let candidates = [
            (
                true,
                self.correlate(&PREAMBLE),
                if self.is_receiving() { REOPEN_SCORE } else { self.open_score },
            ),
            (false, self.correlate(&RESYNC), if is_due { MEND_SCORE } else { JOIN_SCORE }),
        ];
        for (is_preamble, (score, strength), least) in candidates {
            if score >= least
                && (is_preamble || self.tail == 0)
                && self.best.is_none_or(|best| strength > best.strength)
            {
                self.best = Some(Match { is_preamble, strength, age: 0 });
            }
        }
        match self.best.take_if(|best| best.age == HOPS_PER_SYMBOL / 2) {
            Some(best) => self.lock(best, report),
            None => self.best.iter_mut().for_each(|best| best.age += 1),
        }
    }

    fn lock(&mut self, Match { is_preamble, age, .. }: Match, report: &mut impl FnMut(Heard)) {
        let earlier = |back| self.tones.slot(age, back);
        self.countdown = HOPS_PER_SYMBOL - age % HOPS_PER_SYMBOL;
        match &mut self.decoder {
            Some(decoder) if !is_preamble && decoder.slip() <= SLIP => decoder.align(earlier),
            // After a long slip the text goes on in the same burst.
            Some(decoder) if !is_preamble => *decoder = Decoder::new(true, earlier),
            decoder => {
                if decoder.replace(Decoder::new(!is_preamble, earlier)).is_some() {
                    report(Heard::End);
                }
                self.open_score = LATER_SCORE;
                report(Heard::Start);
            }
        }
    }
}
