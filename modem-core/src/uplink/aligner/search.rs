//! The audio of one transmission, what is known of its slots, and the search through both.

use super::scores::{Audio, CERTAIN, LENGTH, LOOK_AHEAD, NAT, Score, Scores};
use super::segment::{Alignment, Segment};
use super::slot::{LEAD, SLOT_SAMPLES, SLOTS, Slot, Slots};
use super::trellis::{KEPT_STEPS, MOST_CUT, Step, Trellis};
use crate::layout::SYMBOL_BITS;
use crate::uplink::history::{self, History};
use crate::uplink::probe::LOOK_BACK;
use crate::{FRAME_SAMPLES, Frame, Kernels, Modulator, Time};

/// The steps that a new search goes back over. The rest of the audio that is kept is for looking back from them.
const HELD_STEPS: u16 = KEPT_STEPS as u16 - 64;
/// However many stalls it meets, a transmission is not followed for longer.
const LAST_STEP: u16 = 2 * SLOTS as u16;
/// The symbols over which the fit is summed.
const FIT_SPAN: i32 = 128;
/// The most that one symbol adds to it, so that the few digits of a control word cannot make it up.
const MOST_FIT_OF_SYMBOL: i32 = NAT / 2;
/// As much as 24 clear symbols give.
const LEAST_FIT: i32 = 12 * NAT;

pub(super) struct Search {
    audio: Audio,
    /// The time after the newest sample.
    now: Time,
    /// The time at which step 0 begins.
    anchor: Time,
    modulator: Modulator,
    /// The alignment at step 0, unless all that is known of it is that it lies near offset 0.
    first: Option<Alignment>,
    trellis: Trellis,
    slots: Slots,
    /// Those of them that have been filled in.
    known_slots: usize,
    /// How much better the latest symbols' pulses lay where the leader expected some than midway between.
    fit: i32,
    /// The evidence that the leader has gathered since it took the lead, up to certainty.
    leaders_evidence: i32,
    /// The row of the last leader for which that was certainty.
    known_row: i32,
}

impl Search {
    pub(super) const EMPTY: Self = Self {
        audio: Audio::SILENT,
        now: Time::ZERO,
        anchor: Time::ZERO,
        modulator: Modulator::Fast,
        first: Some(Alignment::ZERO),
        trellis: Trellis::EMPTY,
        slots: [[Slot::EMPTY; 2]; SLOTS],
        known_slots: 0,
        fit: 0,
        leaders_evidence: 0,
        known_row: 0,
    };

    /// Takes up a transmission whose sync frame ends at `origin`, with what `history` has of it by `now`.
    pub(super) fn begin(
        &mut self,
        origin: Time,
        modulator: Modulator,
        first: Option<Alignment>,
        history: &History,
        now: Time,
    ) {
        self.anchor = origin.plus(-LEAD);
        self.modulator = modulator;
        self.first = first;
        self.now = now;
        for back in 1..=now.since(self.anchor) + LOOK_BACK as i32 {
            let time = now.plus(-back);
            self.audio.set(time, if back <= history::SAMPLES as i32 { history.at(time) } else { 0 });
        }
        self.begin_at(0, first);
    }

    /// Starts over on the audio that is still held, so that all that is known by now applies to it.
    pub(super) fn begin_again(&mut self) {
        let step = self.oldest_step();
        let then = self.trellis.path().find(|segment| segment.first_step <= step).filter(|_| step > 0);
        self.begin_at(step, then.map(|segment| segment.alignment).or(self.first));
    }

    fn begin_at(&mut self, step: u16, alignment: Option<Alignment>) {
        let alignment = alignment.unwrap_or(Alignment::ZERO);
        self.trellis.begin(step, alignment);
        self.leaders_evidence = 0;
        self.known_row = alignment.row();
        self.known_slots = 0;
        self.fit = 0;
    }

    /// Takes the newest frame of `history`, unless the one before it is not the last that was taken.
    pub(super) fn hear(&mut self, history: &History, now: Time) -> bool {
        let last = self.now.plus(-(FRAME_SAMPLES as i32));
        let is_same_line = history.read::<FRAME_SAMPLES>(last) == self.audio.read(last);
        if now.since(self.now) != FRAME_SAMPLES as i32 || !is_same_line {
            return false;
        }
        let frame: Frame = history.read(self.now);
        self.audio.write(self.now, &frame);
        self.now = now;
        true
    }

    /// Searches all the audio that has arrived. `bits` gives what is known of a symbol.
    pub(super) fn advance(
        &mut self,
        kernels: Kernels,
        is_steady: bool,
        bits: impl Fn(usize) -> [Option<bool>; SYMBOL_BITS],
    ) {
        let mut scores = [0; LENGTH];
        while self.trellis.next_step() < LAST_STEP {
            let step = i32::from(self.trellis.next_step());
            let leader = self.leader().alignment;
            if self.samples_since(Alignment::ZERO, step) < LOOK_AHEAD {
                break;
            }
            let wanted = (step - self.known_row + MOST_CUT + 1).max(0) as usize;
            for (index, slot) in self.slots.iter_mut().enumerate().take(wanted).skip(self.known_slots) {
                *slot = Slot::at(self.modulator, index as i32, &bits);
            }
            self.known_slots = self.known_slots.max(wanted);

            self.score_step(kernels, step, &mut scores);
            self.weigh_leader(self.slot(leader, step - leader.row()), &scores);
            let Self { trellis, slots, known_row, .. } = self;
            kernels.run(Step { trellis, scores: &scores, slots, known_row: *known_row, is_steady });
            if !self.leader().alignment.is_near(leader) {
                self.leaders_evidence = 0;
            }
        }
    }

    /// Takes the scores of a step before the leader is chosen again, so that they are not picked to suit it.
    fn weigh_leader(&mut self, slot: Slot, scores: &Scores) {
        let leader = self.leader().alignment;
        let evidence = leader.score(scores, slot) - leader.score(scores, slot.if_unknown());
        if self.has_certain_leader() {
            self.known_row = leader.row();
        } else {
            self.leaders_evidence = (self.leaders_evidence + evidence).max(0);
        }
        if slot.is_symbol() {
            let midway = Alignment { offset: leader.offset ^ 2, ..leader };
            let fit = leader.score(scores, Slot::ANY_SYMBOL) - midway.score(scores, Slot::ANY_SYMBOL);
            self.fit += fit.clamp(-MOST_FIT_OF_SYMBOL, MOST_FIT_OF_SYMBOL);
            self.fit -= self.fit / FIT_SPAN;
        }
    }

    pub(super) fn audio(&self) -> &Audio {
        &self.audio
    }

    pub(super) fn modulator(&self) -> Modulator {
        self.modulator
    }

    /// The last segment of the best path.
    pub(super) fn leader(&self) -> Segment {
        self.trellis.leader()
    }

    /// Whether known pulses or bits have borne the leader out.
    pub(super) fn has_certain_leader(&self) -> bool {
        self.leaders_evidence >= CERTAIN
    }

    /// The segments of the best path, the latest first.
    pub(super) fn path(&self) -> impl Iterator<Item = Segment> {
        self.trellis.path()
    }

    /// The first step whose audio is still held.
    pub(super) fn oldest_step(&self) -> u16 {
        self.trellis.next_step().saturating_sub(HELD_STEPS)
    }

    /// When a slot begins at this alignment.
    pub(super) fn time_of(&self, alignment: Alignment, slot: i32) -> Time {
        self.anchor.plus(slot * SLOT_SAMPLES + i32::from(alignment.offset))
    }

    /// The samples that have arrived since then.
    pub(super) fn samples_since(&self, alignment: Alignment, slot: i32) -> i32 {
        self.now.since(self.time_of(alignment, slot))
    }

    /// Whether symbols have lately been where the leader put them. Our own preambles match a fragment too.
    pub(super) fn follows_symbols(&self) -> bool {
        self.fit > LEAST_FIT
    }

    /// The score of a slot at any alignment, or zero if its audio is not held.
    pub(super) fn score(&self, kernels: Kernels, alignment: Alignment, index: i32) -> i32 {
        self.score_against(kernels, alignment, index, Slot::EMPTY)
    }

    /// How much better the known pulses and bits fit `segment` than unknown ones would, up to well past certainty.
    /// The outlines of unknown symbols are no evidence: they fit as well a whole symbol further on.
    pub(super) fn evidence(&self, kernels: Kernels, segment: Segment) -> i32 {
        const AMPLE: i32 = 2 * CERTAIN;
        /// That of the part of a sync frame which lies before step 0.
        const OF_SYNC_FRAME: i32 = 8 * NAT;
        let Segment { alignment, first_step, .. } = segment;
        if first_step < self.oldest_step() {
            return AMPLE;
        }
        let mut sum = if first_step == 0 && self.first == Some(alignment) { OF_SYNC_FRAME } else { 0 };
        for index in (segment.first_slot()..segment.end_slot()).rev() {
            sum += self.score_against(kernels, alignment, index, self.slot(alignment, index).if_unknown());
            if sum >= AMPLE {
                break;
            }
        }
        sum
    }

    /// How much better a slot scores than `other` would in its place.
    fn score_against(&self, kernels: Kernels, alignment: Alignment, index: i32, other: Slot) -> i32 {
        let slot = self.slot(alignment, index);
        let step = index + alignment.row();
        let is_held = (self.oldest_step().into()..self.trellis.next_step().into()).contains(&step);
        if slot == other || !is_held {
            return 0;
        }
        let mut scores = [0; LENGTH];
        self.score_step(kernels, step, &mut scores);
        alignment.score(&scores, slot) - alignment.score(&scores, other)
    }

    fn slot(&self, alignment: Alignment, index: i32) -> Slot {
        Slot::among(&self.slots, index, alignment.is_negated)
    }

    fn score_step(&self, kernels: Kernels, step: i32, scores: &mut Scores) {
        let start = self.time_of(Alignment::ZERO, step);
        kernels.run(Score { audio: &self.audio, start, modulator: self.modulator, scores });
    }
}
