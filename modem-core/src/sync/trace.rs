//! The recent audio in the form that sync works on: sharpened, levelled and a byte a sample.
//!
//! Sharpening removes offset, tones and most of speech, and undoes some of a codec's smearing.
//! Each frame is then scaled to an RMS of 2 and clipped at 7. Every frame so weighs the same, a
//! correlation has the same spread on any noise, and thresholds can be fixed numbers.

use crate::simd::{Kernel, Kernels, Simd};
use crate::{FRAME_SAMPLES, Frame, Time};

/// Enough for a preamble that ends anywhere in the newest frame.
const FRAMES: usize = 11;
const RING: usize = FRAMES * FRAME_SAMPLES;
/// Samples are stored as 0 to 14, so that 18 of them sum within a byte.
pub(super) const BIAS: u8 = 7;
/// The filter reaches this far either way, so the trace lags the audio by as much.
const REACH: usize = 2;
/// It so gives each pulse a negated side lobe at this distance.
pub(crate) const LOBE_SAMPLES: i32 = REACH as i32;
/// The RMS to which each frame is scaled.
pub(super) const RMS: u32 = 2;
/// Gains are times 2 to this power.
const GAIN_SHIFT: u32 = 16;
/// Keeps a line's idle dither from being raised to full scale.
const QUIETEST_RMS: u32 = 4;

/// A band-pass with its peak at 2 kHz, from the samples two before and two after.
#[inline(always)]
pub(crate) fn sharpen(before: i16, centre: i16, after: i16) -> i16 {
    (centre >> 1).wrapping_sub(before >> 2).wrapping_sub(after >> 2)
}

/// A stored sample, -7 to 7.
#[inline(always)]
pub(super) fn unbiased(stored: u8) -> i32 {
    i32::from(stored) - i32::from(BIAS)
}

pub(crate) struct Trace {
    pub(super) kernels: Kernels,
    /// The first frame is repeated at the end, so that 160 samples from any place are contiguous.
    ring: [u8; RING + FRAME_SAMPLES],
    /// Each frame's RMS before scaling.
    levels: [u16; FRAMES],
    /// The frame that is overwritten next.
    oldest: u8,
    carried: [i16; 2 * REACH],
    now: Time,
}

impl Trace {
    #[inline(always)]
    pub(super) const fn new(kernels: Kernels) -> Self {
        let ring = [BIAS; RING + FRAME_SAMPLES];
        Self { kernels, ring, levels: [0; FRAMES], oldest: 0, carried: [0; 2 * REACH], now: Time::ZERO }
    }

    pub(super) fn clear(&mut self) {
        self.ring.fill(BIAS);
    }

    pub(super) fn push(&mut self, frame: &Frame) {
        let slot = usize::from(self.oldest) % FRAMES;
        let out = &mut self.ring.as_chunks_mut().0[slot];
        self.levels[slot] = self.kernels.run(Level { carried: &mut self.carried, frame, out });
        if slot == 0 {
            self.ring.copy_within(..FRAME_SAMPLES, RING);
        }
        self.oldest = ((slot + 1) % FRAMES) as u8;
        self.now = self.now.plus(FRAME_SAMPLES as i32);
    }

    /// The time of the next sample of audio.
    pub(crate) fn now(&self) -> Time {
        self.now
    }

    /// The time after the newest sample of the trace.
    pub(crate) fn end(&self) -> Time {
        self.now.plus(-(REACH as i32))
    }

    #[inline(always)]
    fn index(&self, time: Time) -> Option<usize> {
        let index = time.since(self.end()).wrapping_add(RING as i32) as usize;
        (index < RING).then(|| {
            let index = index + usize::from(self.oldest) * FRAME_SAMPLES;
            if index < RING { index } else { index - RING }
        })
    }

    /// One sample, -7 to 7. It is zero for a time that the trace does not hold.
    pub(super) fn at(&self, time: Time) -> i32 {
        let stored = self.index(time).and_then(|index| self.ring.get(index));
        stored.map_or(0, |&stored| unbiased(stored))
    }

    /// As [`Self::row`], but without those that are still to come.
    #[inline(always)]
    pub(super) fn held(&self, time: Time) -> &[u8] {
        &self.row(time)[..self.end().since(time).clamp(0, FRAME_SAMPLES as i32) as usize]
    }

    /// The stored samples from `time` on.
    #[inline(always)]
    pub(super) fn row(&self, time: Time) -> &[u8; FRAME_SAMPLES] {
        let stored = self.index(time).and_then(|index| self.ring.get(index..)?.first_chunk());
        stored.unwrap_or(&[BIAS; FRAME_SAMPLES])
    }

    /// The RMS of the sharpened frame that holds `time`.
    pub(crate) fn level(&self, time: Time) -> u32 {
        let level = self.index(time).and_then(|index| self.levels.get(index / FRAME_SAMPLES));
        level.map_or(0, |&level| level.into())
    }
}

/// Sharpens and scales one frame, and gives its RMS. The loops are left to the compiler's vectoriser.
struct Level<'a> {
    carried: &'a mut [i16; 2 * REACH],
    frame: &'a Frame,
    out: &'a mut [u8; FRAME_SAMPLES],
}

impl Kernel for Level<'_> {
    type Output = u16;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> u16 {
        let mut audio = [0; FRAME_SAMPLES + 2 * REACH];
        audio[..2 * REACH].copy_from_slice(self.carried);
        audio[2 * REACH..].copy_from_slice(self.frame);
        self.carried.copy_from_slice(&audio[FRAME_SAMPLES..]);

        let mut energy = 0u64;
        for n in 0..FRAME_SAMPLES {
            audio[n] = sharpen(audio[n], audio[n + REACH], audio[n + 2 * REACH]);
            energy = energy.wrapping_add(u64::from(i32::from(audio[n]).wrapping_pow(2) as u32));
        }
        let rms = ((energy / FRAME_SAMPLES as u64) as u32).isqrt();

        // No sample is more than 16 times the RMS, so the product stays within 22 bits.
        let gain = ((RMS << GAIN_SHIFT) / rms.max(QUIETEST_RMS)) as i32;
        let zero = (i32::from(BIAS) << GAIN_SHIFT) + (1 << GAIN_SHIFT) / 2;
        for (out, &sharp) in self.out.iter_mut().zip(&audio) {
            let scaled = i32::from(sharp).wrapping_mul(gain).wrapping_add(zero) >> GAIN_SHIFT;
            *out = scaled.clamp(0, 2 * i32::from(BIAS)) as u8;
        }
        rms as u16
    }
}
