//! Places each symbol by the search's path, and reads it there.

use super::junction::Junction;
use super::path::Path;
use super::scores::NAT;
use super::search::Search;
use super::segment::Alignment;
use super::slot::{self, SYMBOLS};
use super::trellis::ROWS;
use crate::Kernels;
use crate::simd::{Kernel, Simd};
use crate::uplink::detector::{self, Likelihoods};
use crate::uplink::probe::{self, Probe};
use core::ops::Range;

/// A symbol that was read in the wrong place is any of eight, so its reading says something even at even odds.
const LEAST_TRUST: i32 = -NAT;

#[derive(Clone, Copy)]
struct Symbol {
    alignment: Alignment,
    /// The log-odds that it lies there.
    trust: i16,
    /// Whether `reading` was taken there.
    is_read: bool,
    reading: [i8; 8],
}

impl Symbol {
    const UNPLACED: Self = Self { alignment: Alignment::ZERO, trust: 0, is_read: false, reading: [0; 8] };

    fn place(&mut self, alignment: Alignment, trust: i32) {
        self.is_read &= self.alignment == alignment;
        self.alignment = alignment;
        self.trust = trust as i16;
    }
}

pub(super) struct Symbols {
    symbols: [Symbol; SYMBOLS],
    /// Those that have had time to arrive.
    arrived: usize,
    /// The path by which they have been placed.
    path: Path,
    probe: Probe,
}

impl Symbols {
    pub(super) const EMPTY: Self =
        Self { symbols: [Symbol::UNPLACED; SYMBOLS], arrived: 0, path: Path::EMPTY, probe: Probe::EMPTY };

    pub(super) fn begin(&mut self, probe: &Probe) {
        self.symbols.fill(Symbol::UNPLACED);
        self.arrived = 0;
        self.path = Path::EMPTY;
        self.probe.clone_from(probe);
    }

    pub(super) fn arrived(&self) -> usize {
        self.arrived
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// What a symbol says, as far as its place can be trusted.
    pub(super) fn likelihoods(&self, index: usize) -> Option<Likelihoods> {
        let symbol = self.symbols.get(index).filter(|symbol| index < self.arrived && symbol.is_read)?;
        let eighths = (i32::from(symbol.trust) - LEAST_TRUST) * 8 / NAT;
        (eighths > 0).then(|| Likelihoods::unpack(symbol.reading, eighths))
    }

    /// Places and reads all that has arrived.
    pub(super) fn update(&mut self, search: &Search, kernels: Kernels) {
        let before = self.arrived;
        let leader = search.leader().alignment;
        // A stall can take back symbols that seemed to have arrived.
        let settled = before.saturating_sub(ROWS);
        self.arrived =
            settled + (settled..SYMBOLS).take_while(|&index| has_arrived(search, index, leader)).count();

        let path = Path::of(search, kernels);
        match path.final_trust().filter(|_| path.extends(&self.path)) {
            Some(trust) => self
                .symbols
                .iter_mut()
                .take(self.arrived)
                .skip(before)
                .for_each(|symbol| symbol.place(leader, trust)),
            None => self.place_all(search, kernels, &path),
        }
        self.path = path;
        kernels.run(Read { symbols: self, search });
    }

    /// Each symbol whose audio is still held goes to the run that it most likely lies in.
    fn place_all(&mut self, search: &Search, kernels: Kernels, path: &Path) {
        let mut runs = path.runs().peekable();
        let Some(oldest) = runs.peek().map(|run| run.head()) else { return };
        let oldest_slot = i32::from(oldest.first_step.max(search.oldest_step())) - oldest.alignment.row();
        self.in_slots(search, oldest_slot..i32::MAX).for_each(|(_, symbol)| symbol.trust = i16::MIN);

        let mut opening = Junction::at(oldest_slot);
        while let Some(run) = runs.next() {
            let closing = match runs.peek() {
                Some(&next) => {
                    Junction::between(run, next, |alignment, slot| search.score(kernels, alignment, slot))
                }
                None => Junction::at(i32::MAX),
            };
            let slots = opening.first_of_later().max(oldest_slot)..closing.end_of_earlier();
            for (slot, symbol) in self.in_slots(search, slots) {
                let trust = run.trust.min(opening.trust_in_later(slot)).min(closing.trust_in_earlier(slot));
                if trust > symbol.trust.into() {
                    symbol.place(run.alignment_at(slot), trust);
                }
            }
            opening = closing;
        }
    }

    /// The symbols that have arrived and begin in these slots, each with its slot.
    fn in_slots(&mut self, search: &Search, slots: Range<i32>) -> impl Iterator<Item = (i32, &mut Symbol)> {
        let modulator = search.modulator();
        let end = slot::symbols_before(modulator, slots.end).min(self.arrived);
        let symbols =
            self.symbols.iter_mut().enumerate().take(end).skip(slot::symbols_before(modulator, slots.start));
        symbols.map(move |(index, symbol)| (slot::of_symbol(modulator, index).slot, symbol))
    }
}

fn has_arrived(search: &Search, index: usize, alignment: Alignment) -> bool {
    let start = slot::of_symbol(search.modulator(), index);
    search.samples_since(alignment, start.slot) >= probe::needed(search.modulator(), start.left_in_field)
}

/// Reads each symbol that has not been read where it now lies.
struct Read<'a> {
    symbols: &'a mut Symbols,
    search: &'a Search,
}

impl Kernel for Read<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        let Self { symbols: Symbols { symbols, arrived, probe, .. }, search } = self;
        for (index, symbol) in symbols.iter_mut().enumerate().take(*arrived) {
            let alignment = symbol.alignment;
            if symbol.is_read
                || i32::from(symbol.trust) <= LEAST_TRUST
                || !has_arrived(search, index, alignment)
            {
                continue;
            }
            let start = slot::of_symbol(search.modulator(), index);
            let time = search.time_of(alignment, start.slot);
            let sign = if alignment.is_negated { -1 } else { 1 };
            let inputs = probe.measure(search.audio(), time, search.modulator(), sign, start.left_in_field);
            symbol.reading = detector::detect(s, search.modulator(), &inputs).pack();
            symbol.is_read = true;
        }
    }
}
