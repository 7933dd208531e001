//! Picks the preambles out of the correlation peaks.

use super::candidate::{Candidate, PREAMBLE_SUM};
use super::salvage::Salvage;
use super::{Heard, Peak, Quality, Trace};
use crate::layout::SYNC_SAMPLES;
use crate::waveform::PREAMBLE_PULSES;
use crate::{Frame, Kernels, Time};
use core::fmt;

/// A sum of 5.1 deviations of noise, which is enough after the tone.
const ANNOUNCED_SUM: i32 = 85;

/// Listens for sync frames and control messages. It does not depend on the tables.
pub struct Listener {
    trace: Trace,
    /// The best peak whose word is still to come. Side lobes lie within 42 pulses of the true peak,
    /// which is less than that wait, so the true peak has displaced them by then.
    candidate: Option<Candidate>,
    /// The highest peak that ends in the newest frame.
    peak: Option<Peak>,
    salvage: Salvage,
    /// A preamble with a doubtful word, while a better word may yet be found.
    withheld: Option<Heard>,
}

impl Listener {
    /// A listener that has heard nothing.
    #[inline(always)]
    pub const fn new(kernels: Kernels) -> Self {
        Self {
            trace: Trace::new(kernels),
            candidate: None,
            peak: None,
            salvage: Salvage::IDLE,
            withheld: None,
        }
    }

    /// Forgets all that has been heard. Time goes on.
    pub fn reset(&mut self) {
        self.trace.clear();
        self.candidate = None;
        self.salvage = Salvage::IDLE;
        self.withheld = None;
    }

    /// The time of the next sample.
    pub fn now(&self) -> Time {
        self.trace.now()
    }

    /// Takes one frame. A preamble is reported as soon as the word after it has arrived.
    pub fn push(&mut self, frame: &Frame) -> Option<Heard> {
        self.push_with(frame, None::<&fn(Time) -> bool>, None)
    }

    /// As [`Self::push`], but also hears a message whose word a jitter buffer has moved, or whose preamble is
    /// broken. Such a message, and any doubtful one, is reported up to 0.4 s later.
    pub fn push_and_salvage(&mut self, frame: &Frame) -> Option<Heard> {
        let heard = self.push(frame);
        match self.salvage(frame, heard, |_| true) {
            Some(heard) if heard.quality == Quality::Doubtful && !heard.is_by_word => {
                self.withheld.replace(heard)
            }
            Some(heard) => {
                self.withheld = None;
                Some(heard)
            }
            None => self.withheld.take_if(|_| !self.salvage.is_searching()),
        }
    }

    /// A jump can make a reliable word of the wrong one, and the tone makes up for what it takes from the preamble.
    fn with_jumps_weighed(&self, heard: Heard) -> Heard {
        if heard.quality == Quality::Doubtful {
            heard
        } else if self.trace.has_moved_rival(&heard) {
            Heard { message: None, quality: Quality::Doubtful, ..heard }
        } else if self.salvage.follows_tone() && !heard.opens_msd {
            Heard { quality: Quality::Sure, ..heard }
        } else {
            heard
        }
    }

    /// After `frame` has been pushed, and gave `heard`: that, or a message that was not heard in the usual way.
    /// It touches only messages that `is_wanted` picks.
    #[inline(always)]
    pub(crate) fn salvage(
        &mut self,
        frame: &Frame,
        heard: Option<Heard>,
        is_wanted: impl Fn(&Heard) -> bool,
    ) -> Option<Heard> {
        let heard = heard.map(|heard| if is_wanted(&heard) { self.with_jumps_weighed(heard) } else { heard });
        if let Some(heard) = &heard {
            self.salvage.note_heard(heard);
        }
        self.salvage.note(frame, self.now(), self.peak);
        // Not in a frame that has had a preamble to work on, so that the worst frame costs little more.
        let is_busy = |candidate: Candidate| candidate.is_sure || candidate.is_being_read(self.now());
        if heard.is_some() || self.peak.is_some() || self.candidate.is_some_and(is_busy) {
            return heard;
        }
        let salvaged = self.salvage.search(&self.trace).filter(is_wanted)?;
        self.candidate = None;
        Some(salvaged)
    }

    /// As [`Self::push`], but also takes a weak or broken preamble if its sync frame `has_tone`,
    /// and lets a preamble in step with `echo` give way to a weaker one.
    #[inline(always)]
    pub(crate) fn push_with(
        &mut self,
        frame: &Frame,
        has_tone: Option<&impl Fn(Time) -> bool>,
        echo: Option<&Heard>,
    ) -> Option<Heard> {
        self.trace.push(frame);
        let weakest = if has_tone.is_some() { ANNOUNCED_SUM } else { PREAMBLE_SUM };
        self.peak = self.trace.search_newest(PREAMBLE_PULSES, weakest);
        if let Some(peak) = self.peak {
            // Worked out only where it is needed, which is not at the side lobe that comes with the word.
            let mut known_height = None;
            let mut height = || {
                *known_height.get_or_insert_with(|| {
                    let height = self.trace.height(peak, PREAMBLE_PULSES);
                    let is_echo = echo.is_some_and(|echo| echo.is_in_step_with(peak.end.plus(-SYNC_SAMPLES)));
                    // Still enough to beat its own side lobes.
                    if is_echo { height / 8 * 5 } else { height }
                })
            };
            if self.candidate.is_none_or(|held| held.is_beaten_by(peak, &mut height)) {
                let candidate = Candidate::examine(&self.trace, peak, height());
                let is_announced = || has_tone.is_some_and(|has_tone| has_tone(peak.end.plus(-SYNC_SAMPLES)));
                // What beats a preamble is the true peak, of which that was a side lobe.
                if candidate.is_whole || self.candidate.is_some() || is_announced() {
                    self.candidate = Some(candidate);
                }
            }
        }
        let heard = self.candidate.as_mut()?.read(&self.trace, has_tone.is_some())?;
        let candidate = self.candidate.take()?;
        (heard.quality > Quality::Doubtful || !candidate.is_early_lobe(&self.trace)).then_some(heard)
    }

    pub(crate) fn has_candidate(&self) -> bool {
        self.candidate.is_some()
    }

    pub(crate) fn trace(&self) -> &Trace {
        &self.trace
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Listener").field("now", &self.now()).finish_non_exhaustive()
    }
}
