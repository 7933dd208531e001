//! Tells whether a frame is part of a sync frame's tone.

use crate::waveform::{FAST_TONE_PERIOD, ROBUST_TONE_PERIOD};
use crate::{Frame, Modulator};

/// Every fourth sample is enough.
const STEP: usize = 4;
/// Keeps sums of squares within 32 bits.
const SHIFT: u32 = 4;

/// Whether `frame` has the tone of `modulator`, at about `purity / 2` times the power of all else.
/// Half a period later, a tone is its own negative. Neither data nor a preamble is.
#[inline(always)]
pub(crate) fn announces(frame: &Frame, modulator: Modulator, purity: i32) -> bool {
    let period = if modulator == Modulator::Fast { FAST_TONE_PERIOD } else { ROBUST_TONE_PERIOD };
    let mut alike = 0;
    let mut opposite = 0;
    let mut greatest = 0;
    let later = frame[period / 2..].as_chunks::<STEP>().0;
    for (now, later) in frame.as_chunks::<STEP>().0.iter().zip(later) {
        let (now, later) = (i32::from(now[0] >> SHIFT), i32::from(later[0] >> SHIFT));
        alike += (now + later).pow(2);
        opposite += (now - later).pow(2);
        greatest = greatest.max((now - later).pow(2));
    }
    // Two lone pulses can be each other's negative too.
    opposite / purity > alike && opposite / 6 > greatest
}
