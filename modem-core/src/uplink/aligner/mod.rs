//! Follows a transmission from symbol to symbol, through whatever a jitter buffer does to it.
//!
//! The transmission is a row of `slot`s, some of which are known: its sync pulses, the padding, and the bits that
//! other versions have brought. The `trellis` finds the path of offsets along which the audio `scores` best against
//! those. Each `junction` of that path says how sure its place is, and the `symbols` are read where the path puts them.
//!
//! All this is a hypothesis, with soft bits of its own. While the line is steady, only the search runs.

mod junction;
mod path;
mod scores;
mod search;
mod segment;
mod slot;
mod symbols;
mod trellis;

use super::attempt::{Attempt, CRC_TRIALS};
use super::harq::Harq;
use super::line::Line;
use super::padding::Padding;
use super::tracker::{HARMLESS_MOVE, Place, Tracker};
use crate::layout::{SYMBOL_BITS, VERSION_SYMBOLS};
use crate::turbo::BLOCK_BITS;
use crate::{Msd, Tables};
use core::fmt;
use scores::CERTAIN;
use search::Search;
use segment::Alignment;
use slot::{LEAD, SLOT_SAMPLES};
use symbols::Symbols;

/// From odds of 12 to 1, in eighths of a nat, a bit counts as known.
const KNOWN_BIT: i32 = 20;
/// The bytes by which the padding has to grow, or to shrink, to be worth a new search. A jump hides it for a while.
const MORE_PADDING: usize = 12;
const LESS_PADDING: usize = 40;
/// The steps for which the search has to disagree with the tracker. A concealed frame takes 10.
const DISAGREEING_STEPS: u16 = 12;
/// If so much information has not decoded, the path is wrong. It may be a whole field off, and still meet every fragment.
const STUCK_BITS: u32 = 2 * BLOCK_BITS as u32;
/// A wrong path leaves the last quarter of the CRC trials to the tracker's soft bits.
const MOST_CRC_TRIALS: u16 = CRC_TRIALS / 4 * 3;

/// The working memory, about 300 KB, with which an eager receiver follows a transmission through a jitter buffer.
///
/// It holds the latest transmission, so it serves one receiver at a time, and may then go on to another.
pub struct Aligner {
    search: Search,
    /// The padding that the search goes by.
    pilots: Padding,
    /// The redundancy versions that the latest search began with.
    whole_versions: usize,
    /// Whether the line has proved unsteady, so that the rest is in use.
    is_reading: bool,
    symbols: Symbols,
    /// The soft bits of the request's earlier transmissions.
    earlier: Harq,
    /// Those, and the symbols as they are placed now.
    harq: Harq,
}

impl Aligner {
    /// One that holds nothing.
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            search: Search::EMPTY,
            pilots: Padding::NONE,
            whole_versions: 0,
            is_reading: false,
            symbols: Symbols::EMPTY,
            earlier: Harq::EMPTY,
            harq: Harq::EMPTY,
        }
    }

    /// The samples by which the latest transmission has jumped, each time that it did: positive if audio was inserted.
    /// Jumps that lie within 0.1 s of each other count as one.
    pub fn jumps(&self) -> impl Iterator<Item = i32> {
        self.symbols.path().jumps()
    }

    /// Takes up the transmission that `tracker` has just begun, whose earlier soft bits are in `harq`.
    /// `has_followed` says that those came from a transmission which this aligner followed too.
    #[inline(never)]
    pub(super) fn begin(&mut self, line: Line, tracker: &Tracker, harq: &Harq, has_followed: bool) {
        let position = tracker.position();
        let first = (!tracker.is_rough).then_some(Alignment { offset: 0, is_negated: position.inverted });
        self.search.begin(position.origin, position.modulator, first, line.history, line.trace.now());
        if has_followed && self.is_reading {
            self.harq.new_transmission();
        } else {
            self.harq.clone_from(harq);
            self.pilots = Padding::NONE;
            self.is_reading = tracker.is_rough;
        }
        self.earlier.clone_from(&self.harq);
        self.symbols.begin(&tracker.probe);
        self.whole_versions = 0;
    }

    /// Takes the line's newest frame. Says whether it has had every frame since [`Self::begin`].
    pub(super) fn hear(&mut self, line: Line) -> bool {
        self.search.hear(line.history, line.trace.now())
    }

    /// Searches on, and decodes if the line is unsteady. The `tracker` has had this frame, and has added it to `harq`.
    #[inline(never)]
    pub(super) fn follow(
        &mut self,
        line: Line,
        tracker: &Tracker,
        harq: &Harq,
        crc_trials: &mut u16,
    ) -> Option<Msd> {
        self.advance(line, tracker, harq);
        self.is_reading |= tracker.has_broken || tracker.failed_checks > 0 || self.disagrees_with(tracker);
        if !self.is_reading {
            return None;
        }
        let symbols_before = self.symbols.arrived();
        let bits_before = self.harq.whole_bits();
        self.symbols.update(&self.search, line.kernels);
        self.combine(line.tables);
        if self.harq.whole_bits() == bits_before {
            return None;
        }
        let modulator = self.search.modulator();
        let ends_field = (symbols_before..self.symbols.arrived())
            .any(|index| slot::of_symbol(modulator, index).left_in_field == modulator.symbol_samples());
        self.harq.decode(
            Attempt { most_crc_trials: MOST_CRC_TRIALS, ..line.attempt() },
            ends_field,
            crc_trials,
        )
    }

    /// Where the transmission lies now, if the line is unsteady and there is no doubt of it.
    pub(super) fn certain_place(&self) -> Option<Place> {
        let is_stuck = self.harq.whole_bits() > STUCK_BITS;
        (self.symbols.path().final_trust() == Some(CERTAIN) && self.search.follows_symbols() && !is_stuck)
            .then(|| self.place())
    }

    fn place(&self) -> Place {
        let alignment = self.search.leader().alignment;
        Place { origin: self.search.time_of(alignment, LEAD / SLOT_SAMPLES), inverted: alignment.is_negated }
    }

    fn disagrees_with(&self, tracker: &Tracker) -> bool {
        let (ours, its) = (self.place(), tracker.position());
        let differs = ours.origin.since(its.origin).unsigned_abs() > HARMLESS_MOVE.into()
            || ours.inverted != its.inverted;
        differs && self.search.has_certain_leader() && self.search.leader().steps() > DISAGREEING_STEPS
    }

    /// Searches the new audio, or all of it again if much more is known than when it was searched.
    fn advance(&mut self, line: Line, tracker: &Tracker, trackers: &Harq) {
        let Self { search, symbols, pilots, is_reading, .. } = self;
        let harq = if *is_reading { &self.harq } else { trackers };
        let padding = harq.padding().known_bytes();
        let versions = symbols.arrived() / VERSION_SYMBOLS;
        let has_other_padding = padding > pilots.known_bytes() + MORE_PADDING
            || (*is_reading && padding + LESS_PADDING < pilots.known_bytes());
        if has_other_padding || versions > self.whole_versions.max(1) {
            self.whole_versions = self.whole_versions.max(versions);
            pilots.clone_from(harq.padding());
            search.begin_again();
        }

        // What a symbol has said itself must not count as known of it. Of the tracker's, that cannot be told apart.
        let position = tracker.position();
        let tracked = usize::from(position.version) * VERSION_SYMBOLS + usize::from(position.symbols);
        let first_known = if *is_reading { 0 } else { tracked };
        search.advance(line.kernels, !*is_reading, |index| {
            let places = places_of(index, line.tables);
            let own = symbols.likelihoods(index).map_or([0; SYMBOL_BITS], |own| own.soft_bits());
            core::array::from_fn(|bit| {
                let others =
                    if index < first_known { 0 } else { harq.received(places[bit]) - i32::from(own[bit]) };
                let belief = others + pilots.prior(places[bit], line.tables);
                (belief.abs() >= KNOWN_BIT).then_some(belief > 0)
            })
        });
    }

    /// Any symbol may have moved, so the soft bits are summed afresh.
    fn combine(&mut self, tables: Tables) {
        self.harq.go_back_to(&self.earlier);
        for index in 0..self.symbols.arrived() {
            if let Some(likelihoods) = self.symbols.likelihoods(index) {
                self.harq.add(tables, places_of(index, tables), index, &likelihoods);
            }
        }
    }
}

/// The places in the code buffer of a symbol's bits. It is counted through all versions.
fn places_of(symbol: usize, tables: Tables) -> [usize; SYMBOL_BITS] {
    tables.symbol_bits(symbol / VERSION_SYMBOLS, symbol % VERSION_SYMBOLS)
}

impl Default for Aligner {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Aligner {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Aligner").finish_non_exhaustive()
    }
}
