//! The PSAP's receiver, without the protocol.

use super::harq::Harq;
use super::history::History;
use super::tracker::{Position, Step, Tracker};
use crate::layout::{self, SYNC_SAMPLES};
use crate::{Frame, Heard, Kernels, Listener, Msd, Tables, Time, VERSION_BITS};

/// Failed sync checks in a row that end a reception.
const FAILED_CHECKS: u8 = 4;

/// What one frame brought.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reception {
    /// A preamble and what followed it.
    pub heard: Option<Heard>,
    /// The receiver has locked to a new transmission.
    pub synced: bool,
    /// An MSD with a good CRC, which ends the reception.
    pub msd: Option<Msd>,
    /// The reception has ended without an MSD: sync was lost, or all eight versions were not enough.
    pub failed: bool,
}

/// Receives control messages and MSDs.
pub struct Receiver<'t> {
    tables: Tables<'t>,
    kernels: Kernels,
    listener: Listener,
    history: History,
    harq: Harq,
    tracker: Option<Tracker>,
    /// The level of the preamble that `tracker` follows.
    level: u16,
    failed_checks: u8,
    wanted: bool,
}

impl<'t> Receiver<'t> {
    /// A receiver that reports control messages only, until [`Self::expect_msd`].
    #[inline(always)]
    pub const fn new(tables: Tables<'t>, kernels: Kernels) -> Self {
        Self {
            tables,
            kernels,
            listener: Listener::new(kernels),
            history: History::SILENT,
            harq: Harq::EMPTY,
            tracker: None,
            level: 0,
            failed_checks: 0,
            wanted: false,
        }
    }

    /// The time of the next sample.
    pub fn now(&self) -> Time {
        self.listener.now()
    }

    /// Receives transmissions until one decodes, forgetting any earlier one.
    pub fn expect_msd(&mut self) {
        (self.wanted, self.tracker) = (true, None);
    }

    /// Goes back to control messages only.
    pub fn cancel(&mut self) {
        (self.wanted, self.tracker) = (false, None);
    }

    /// As [`Self::cancel`], and forgets all that has been heard. Time goes on.
    pub fn reset(&mut self) {
        self.cancel();
        self.listener.reset();
    }

    /// How far the current transmission has come, if there is one.
    pub fn position(&self) -> Option<Position> {
        self.tracker.as_ref().map(Tracker::position)
    }

    /// Takes one frame.
    pub fn push(&mut self, frame: &Frame) -> Reception {
        self.history.write(self.now(), frame);
        let mut reception = Reception { heard: self.listener.push(frame), ..Reception::default() };
        if let Some(heard) = reception.heard.filter(|heard| self.wanted && self.supersedes(heard)) {
            self.sync(&heard);
            reception.synced = true;
        }
        self.follow(&mut reception);
        reception
    }

    /// To displace a transmission, a preamble must be beyond doubt, and too loud for an echo.
    fn supersedes(&self, heard: &Heard) -> bool {
        let is_certain =
            || heard.sure_preamble || self.history.modulator_by_tone(heard.start, heard.level).is_some();
        let is_loud = self.failed_checks > 0 || heard.level > self.level / 3;
        heard.opens_msd && (self.tracker.is_none() || (is_loud && is_certain()))
    }

    fn sync(&mut self, heard: &Heard) {
        let origin = heard.start.plus(SYNC_SAMPLES);
        let modulator = (self.history.modulator_by_tone(heard.start, heard.level)).unwrap_or_else(|| {
            self.history.modulator_by_data(origin.plus(layout::frames(1)), layout::frames(5))
        });
        self.tracker = Some(Tracker::new(origin, modulator, heard.inverted));
        (self.level, self.failed_checks) = (heard.level, 0);
        self.harq.clear();
    }

    fn follow(&mut self, reception: &mut Reception) {
        let Some(tracker) = &mut self.tracker else { return };
        while let Some(step) = tracker.step(&self.history, self.listener.trace()) {
            match step {
                Step::Symbol { version, index, soft, ends_field } => {
                    for (place, soft) in self.tables.symbol_bits(version, index).into_iter().zip(soft) {
                        self.harq.add(place, soft);
                    }
                    if ends_field && (version > 0 || 3 * (index + 1) == VERSION_BITS) {
                        reception.msd = self.harq.decode(self.tables, self.kernels);
                        if reception.msd.is_some() {
                            return self.cancel();
                        }
                    }
                }
                Step::Check(found) => {
                    self.failed_checks = if found.is_some() { 0 } else { self.failed_checks + 1 };
                    if self.failed_checks == FAILED_CHECKS || tracker.is_finished() {
                        (self.tracker, reception.failed) = (None, true);
                        return;
                    }
                }
            }
        }
    }
}
