//! Picks the preambles out of the correlation peaks.

use super::candidate::{Candidate, PREAMBLE_SUM};
use super::{Heard, Quality, Trace};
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
}

impl Listener {
    /// A listener that has heard nothing.
    #[inline(always)]
    pub const fn new(kernels: Kernels) -> Self {
        Self { trace: Trace::new(kernels), candidate: None }
    }

    /// Forgets all that has been heard. Time goes on.
    pub fn reset(&mut self) {
        self.trace.clear();
        self.candidate = None;
    }

    /// The time of the next sample.
    pub fn now(&self) -> Time {
        self.trace.now()
    }

    /// Takes one frame. A preamble is reported as soon as the word after it has arrived.
    pub fn push(&mut self, frame: &Frame) -> Option<Heard> {
        self.push_with(frame, None::<&fn(Time) -> bool>, None)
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
        if let Some(peak) = self.trace.search_newest(PREAMBLE_PULSES, weakest) {
            let mut height = self.trace.height(peak, PREAMBLE_PULSES);
            if echo.is_some_and(|echo| echo.is_in_step_with(peak.end.plus(-SYNC_SAMPLES))) {
                // Still enough to beat its own side lobes.
                height = height / 8 * 5;
            }
            if self.candidate.is_none_or(|held| held.is_beaten_by(peak, height)) {
                let candidate = Candidate::examine(&self.trace, peak, height);
                let is_announced = || has_tone.is_some_and(|has_tone| has_tone(peak.end.plus(-SYNC_SAMPLES)));
                // What beats a preamble is the true peak, of which that was a side lobe.
                if candidate.is_whole || self.candidate.is_some() || is_announced() {
                    self.candidate = Some(candidate);
                }
            }
        }
        let heard = self.candidate.as_mut()?.read(&self.trace)?;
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
