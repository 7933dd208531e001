//! Tells the STARTs that were on their way when a transmission began from those that ask for another.
//!
//! A bound that is too short only brings back the standard's count. One that is too long delays a
//! restart by three messages at most.

use modem_core::MESSAGE_FRAMES;

const MESSAGE: u16 = MESSAGE_FRAMES as u16;
/// Keeps each bound clear of the frames in which messages are heard.
const MARGIN: u16 = MESSAGE / 2;
/// Five STARTs are on their way at up to 800 ms of delay each way, which covers a satellite hop.
const LONGEST: u16 = 5 * MESSAGE + MARGIN;
/// Two SENDs and a START, each heard two frames before its end: no standard PSAP answers a push sooner.
/// An earlier START may be a pull that crossed the push, and so says nothing of the line.
const SOONEST_ANSWER: u16 = 3 * MESSAGE - 4;

/// What the IVS began last, until the PSAP answers it.
#[derive(Clone, Copy, PartialEq)]
enum Awaited {
    Nothing,
    Start,
    Nack,
}

pub(super) struct RoundTrip {
    /// A message heard more than this many frames into a transmission was chosen after its sync frame arrived.
    bound: u16,
    /// Frames since the latest push or transmission began.
    elapsed: u16,
    awaited: Awaited,
}

impl RoundTrip {
    pub(super) const UNKNOWN: Self = Self { bound: LONGEST, elapsed: u16::MAX, awaited: Awaited::Nothing };

    pub(super) fn tick(&mut self) {
        self.elapsed = self.elapsed.saturating_add(1);
    }

    pub(super) fn begin_push(&mut self) {
        *self = Self { bound: LONGEST, elapsed: 0, awaited: Awaited::Start };
    }

    pub(super) fn begin_transmission(&mut self) {
        self.elapsed = 0;
        self.awaited = Awaited::Nack;
    }

    /// A SEND takes as long to be heard as a sync frame, so its answer takes no less long to come.
    pub(super) fn hear_start(&mut self) {
        if self.awaited == Awaited::Start {
            self.awaited = Awaited::Nothing;
            if self.elapsed >= SOONEST_ANSWER {
                self.bound = self.elapsed.saturating_add(MARGIN).min(LONGEST);
            }
        }
    }

    /// The sync frame has arrived, and any later one will be answered as soon.
    pub(super) fn hear_nack(&mut self) {
        if self.awaited == Awaited::Nack {
            self.awaited = Awaited::Nothing;
            self.bound = self.bound.min(self.elapsed.saturating_sub(MARGIN));
        }
    }

    /// Whether a message heard now may have left before the sync frame arrived.
    pub(super) fn is_under_way(&self) -> bool {
        self.elapsed <= self.bound
    }
}
