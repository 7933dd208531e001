//! The PSAP's receiver, without the protocol.

use super::harq::Harq;
use super::history::History;
use super::sender::Sender;
use super::tracker::{Position, SyncCheck, Tracker};
use super::{detector, soft};
use crate::layout::{self, FIELDS, FRAGMENT_SAMPLES, SYNC_SAMPLES};
use crate::simd::{Kernel, Simd};
use crate::sync::Peak;
use crate::waveform::{FRAGMENT_PULSES, PREAMBLE_PULSES, PULSE_SPACING};
use crate::{
    Frame, Heard, Kernels, Listener, Message, Msd, Quality, Tables, Time, Timing, VERSION_BITS, Word,
};

/// Failed sync checks in a row that end a reception.
const FAILED_CHECKS: u8 = 4;
/// A fragment's least sum where none is expected: 6.7 deviations of noise.
const LONE_FRAGMENT_SUM: i32 = 70;
/// From a sync frame's start to the end of the preamble's first pulses, which also match a fragment.
const HEAD_END: i32 = SYNC_SAMPLES - (PREAMBLE_PULSES - FRAGMENT_PULSES) as i32 * PULSE_SPACING;

/// What one frame brought.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reception {
    /// A preamble and what followed it.
    pub heard: Option<Heard>,
    /// The receiver has locked to a sync frame.
    pub synced: bool,
    /// It has missed the sync frame but found a fragment, and receives on the guess that it is the
    /// first. A PSAP goes on with START: a wrong guess must not hold up the restart.
    pub recovered: bool,
    /// Code bits demodulated.
    pub code_bits: u16,
    /// How much information they hold by the detector's own account, in 255ths of a bit.
    pub information: u32,
    /// What a sync fragment showed.
    pub check: Option<SyncCheck>,
    /// An MSD with a good CRC, which ends the reception.
    pub msd: Option<Msd>,
    /// The reception has ended without an MSD: sync was lost, or all eight versions were not enough.
    pub failed: bool,
    /// A sync fragment of the transmission that brought the last MSD: the vehicle is still sending it.
    pub still_sending: bool,
    /// With `still_sending`: the next fragment can be counted on within half a second. The modulator is
    /// the fast one, and no fragment has been missing or out of place.
    pub prompt: bool,
    /// A SEND or a sync frame has followed that transmission. What comes now may be another MSD.
    pub begun_anew: bool,
}

/// Why the receiver believes in a transmission.
#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    /// A fragment alone.
    Fragment,
    /// A preamble with no clear word and no clear data after it.
    Preamble,
    /// A preamble with data or a fragment after it.
    Firm,
}

struct Transmission {
    tracker: Tracker,
    evidence: Evidence,
}

impl Transmission {
    fn has_ended(&self, now: Time) -> bool {
        let patience = match self.evidence {
            Evidence::Fragment => 1,
            Evidence::Preamble => 2,
            Evidence::Firm => FAILED_CHECKS,
        };
        self.tracker.failed_checks >= patience || self.tracker.is_finished(now)
    }
}

/// Receives control messages and MSDs.
pub struct Receiver<'t> {
    tables: Tables<'t>,
    kernels: Kernels,
    wanted: bool,
    /// A sync fragment, if silence follows it.
    lone_fragment: Option<Peak>,
    transmission: Option<Transmission>,
    /// The transmission that has been decoded, while it may still be on the line.
    sender: Option<Sender>,
    /// The latest of our own messages that came back during this request.
    echo: Option<Heard>,
    listener: Listener,
    history: History,
    harq: Harq,
}

impl<'t> Receiver<'t> {
    /// A receiver that reports control messages only, until [`Self::expect_msd`].
    #[inline(always)]
    pub const fn new(tables: Tables<'t>, kernels: Kernels) -> Self {
        Self {
            tables,
            kernels,
            wanted: false,
            lone_fragment: None,
            transmission: None,
            sender: None,
            echo: None,
            listener: Listener::new(kernels),
            history: History::SILENT,
            harq: Harq::EMPTY,
        }
    }

    /// The time of the next sample.
    pub fn now(&self) -> Time {
        self.listener.now()
    }

    /// Receives transmissions until one decodes, forgetting any earlier one.
    pub fn expect_msd(&mut self) {
        self.cancel();
        self.harq.new_request();
        (self.wanted, self.echo) = (true, None);
    }

    /// Goes back to control messages only.
    pub fn cancel(&mut self) {
        self.wanted = false;
        self.transmission = None;
        self.lone_fragment = None;
        self.sender = None;
    }

    /// As [`Self::cancel`], and forgets all that has been heard. Time goes on.
    pub fn reset(&mut self) {
        self.cancel();
        self.listener.reset();
    }

    /// How far the current transmission has come, if there is one.
    pub fn position(&self) -> Option<Position> {
        self.transmission.as_ref().map(|transmission| transmission.tracker.position())
    }

    /// CRC trials since [`Self::expect_msd`]. At [`CRC_TRIALS`](crate::CRC_TRIALS) decoding stops.
    pub fn crc_trials(&self) -> u16 {
        self.harq.crc_trials()
    }

    /// Takes one frame.
    pub fn push(&mut self, frame: &Frame, timing: Timing) -> Reception {
        self.history.write(self.now(), frame);
        let (history, wanted) = (&self.history, self.wanted);
        let heard = self.listener.push_with(
            frame,
            wanted.then_some(&|start| history.has_tone(start)),
            self.echo.as_ref(),
        );
        let is_word = |heard: &Heard| heard.quality > Quality::Doubtful && !heard.opens_msd;
        let is_ours = |heard: &Heard| is_word(heard) && heard.message != Some(Message::Link(Word::Send));
        self.echo = heard.filter(is_ours).or(self.echo);
        let mut reception = Reception { heard, ..Reception::default() };
        let evidence = self.transmission.as_ref().map(|transmission| transmission.evidence);
        if let Some(heard) = heard.filter(|heard| wanted && self.begins_transmission(heard)) {
            let evidence = if heard.opens_msd && heard.quality == Quality::Doubtful {
                Evidence::Firm
            } else {
                Evidence::Preamble
            };
            self.begin(Tracker::from_sync_frame(&heard, history), evidence);
            reception.synced = true;
        } else if evidence == Some(Evidence::Preamble)
            && heard.is_some_and(|heard| is_word(&heard) && !is_ours(&heard))
        {
            // It was one of a run of SENDs, whose word was lost.
            (self.transmission, reception.failed) = (None, true);
        } else if wanted && self.transmission.is_none() {
            reception.recovered = self.recover().is_some();
        }
        if self.transmission.is_some() {
            self.follow(timing, &mut reception);
        } else {
            self.watch_sender(&mut reception);
        }
        reception
    }

    fn watch_sender(&mut self, reception: &mut Reception) {
        let Some(sender) = &mut self.sender else { return };
        let echo = self.echo.as_ref();
        reception.begun_anew = reception.heard.is_some_and(|heard| {
            let is_send =
                heard.message == Some(Message::Link(Word::Send)) && heard.quality > Quality::Doubtful;
            let is_vehicles = sender.is_loud_enough(heard.height, echo)
                && !echo.is_some_and(|echo| echo.is_in_step_with(heard.start));
            is_send || (is_vehicles && (heard.sure_preamble || self.history.has_tone(heard.start)))
        });
        if reception.begun_anew || sender.is_gone() {
            self.sender = None;
        } else {
            reception.still_sending = sender.check(self.listener.trace(), echo);
            reception.prompt = reception.still_sending && sender.is_prompt();
        }
    }

    fn begins_transmission(&self, heard: &Heard) -> bool {
        if self.echo.is_some_and(|echo| echo.is_in_step_with(heard.start) && heard.height < echo.height) {
            return false;
        }
        // A lost frame can spoil the next few, so a preamble with nothing after it is worth a try.
        let is_likely = heard.opens_msd || heard.message.is_none();
        let Some(Transmission { evidence: Evidence::Firm, tracker }) = &self.transmission else {
            return is_likely;
        };
        // To displace a firm transmission, a preamble must be beyond doubt, and too loud for an echo.
        let is_loud = tracker.failed_checks > 1 || !tracker.is_echo(heard.height);
        is_likely && is_loud && (heard.sure_preamble || self.history.has_tone(heard.start))
    }

    fn begin(&mut self, tracker: Tracker, evidence: Evidence) {
        (self.transmission, self.lone_fragment) = (Some(Transmission { tracker, evidence }), None);
        self.harq.new_transmission();
    }

    /// Looks for a fragment that is no part of a preamble, and begins a transmission there.
    fn recover(&mut self) -> Option<()> {
        let trace = self.listener.trace();
        let least = self.lone_fragment.map_or(LONE_FRAGMENT_SUM, |held| held.sum.abs() + 1);
        self.lone_fragment = trace.search_newest(FRAGMENT_PULSES, least).or(self.lone_fragment);
        let fragment = self.lone_fragment.take_if(|held| trace.end().since(held.end) >= layout::frames(2))?;

        let level = trace.level(fragment.end.plus(-FRAGMENT_SAMPLES / 2));
        let silence_follows = 4 * trace.level(fragment.end.plus(layout::frames(1))) < 3 * level;
        let is_preamble =
            self.listener.has_candidate() || self.history.has_tone(fragment.end.plus(-HEAD_END));
        (silence_follows && !is_preamble).then(|| {
            self.begin(
                Tracker::from_fragment(fragment, level as u16, &self.history, self.now()),
                Evidence::Fragment,
            )
        })
    }

    fn follow(&mut self, timing: Timing, reception: &mut Reception) {
        let now = self.now();
        let Self { tables, kernels, transmission: Some(transmission), listener, history, harq, echo, .. } =
            self
        else {
            return;
        };
        while !transmission.has_ended(now) {
            let tracker = &mut transmission.tracker;
            let at = tracker.position();
            let field_end =
                kernels.run(Demodulate { tracker, history, now, tables: *tables, harq, reception });
            let due = match timing {
                Timing::Standard => {
                    field_end.is_some_and(|symbols| at.version > 0 || 3 * symbols == VERSION_BITS)
                }
                Timing::Eager => tracker.position().symbols != at.symbols,
            };
            reception.msd =
                due.then(|| harq.decode(*tables, *kernels, timing, field_end.is_some())).flatten();
            if reception.msd.is_some() {
                let sender = Sender::after(tracker);
                self.cancel();
                self.sender = Some(sender);
                return;
            }

            let done = usize::from(tracker.position().symbols);
            let Some(check) = tracker.check(listener.trace(), echo.as_ref()) else { return };
            reception.check = Some(check);
            match transmission.evidence {
                Evidence::Preamble if check != SyncCheck::Failed => transmission.evidence = Evidence::Firm,
                // The fragments are not spaced as from the first.
                Evidence::Fragment if check.is_break() => break,
                _ => {}
            }
            let mut fields = (0..FIELDS).map(|index| at.modulator.field(index));
            if let Some(field) =
                fields.find(|field| check.is_break() && field.first_symbol + field.symbols == done)
            {
                harq.distrust_field(field.symbols, |index| {
                    tables.symbol_bits(at.version.into(), field.first_symbol + index)
                });
            }
        }
        (self.transmission, reception.failed) = (None, true);
    }
}

/// Demodulates the symbols that have arrived. If that ends a field, gives the version's symbols so far.
struct Demodulate<'a> {
    tracker: &'a mut Tracker,
    history: &'a History,
    now: Time,
    tables: Tables<'a>,
    harq: &'a mut Harq,
    reception: &'a mut Reception,
}

impl Kernel for Demodulate<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<S: Simd>(self, s: S) -> Option<usize> {
        let modulator = self.tracker.position().modulator;
        while let Some(symbol) = self.tracker.next_symbol(self.history, self.now) {
            let soft = detector::soft_bits(s, modulator, &symbol.inputs);
            self.harq.add(self.tables.symbol_bits(symbol.version, symbol.index), symbol.in_field, soft);
            self.reception.code_bits += 3;
            self.reception.information += soft.into_iter().map(soft::information).sum::<u32>();
            if symbol.ends_field {
                return Some(symbol.index + 1);
            }
        }
        None
    }
}
