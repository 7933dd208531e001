//! What a line carries when it carries no eCall: speech, noise, and the telephone's own signals.

use crate::Rng;
use crate::filter::{Biquad, RATE, amplitude, to_sample};
use std::f64::consts::TAU;
use std::sync::LazyLock;

/// A kind of audio that must not set off a modem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sound {
    /// Synthetic syllables, voiced and not.
    Speech,
    /// White, coloured or crackling.
    Noise,
    /// Keys of any length.
    Dtmf,
    /// CNG, CED, V.21 and a page in QAM.
    Fax,
    /// Dial, ringing, busy and information tones.
    CallProgress,
}

impl Sound {
    /// Every kind.
    pub fn all() -> &'static [Self] {
        &[Self::Speech, Self::Noise, Self::Dtmf, Self::Fax, Self::CallProgress]
    }

    /// At least `samples` of this sound, with a level and details that `rng` draws.
    pub fn generate(self, samples: usize, rng: &mut Rng) -> Vec<i16> {
        let mut out =
            Synthesiser { level: 12000.0 * amplitude(rng.between(-40.0, 0.0)), samples: Vec::new(), rng };
        while out.samples.len() < samples {
            match self {
                Self::Speech => {
                    let mut speech = Speech::new(Rng::new(out.rng.next_u64()));
                    out.play(10.0, |_, _| speech.sample());
                }
                Self::Noise => out.noise(),
                Self::Dtmf => out.key(),
                Self::Fax => out.fax(),
                Self::CallProgress => out.cadence(),
            }
        }
        out.samples
    }
}

/// The sine of a phase in turns. A table keeps a hundred hours affordable.
fn sine(turns: f64) -> f64 {
    static TABLE: LazyLock<[f64; 4096]> =
        LazyLock::new(|| std::array::from_fn(|n| libm::sin(TAU * n as f64 / 4096.0)));
    TABLE[(turns * 4096.0) as usize % 4096]
}

/// Nearly normal, with variance 1, and much quicker than the real thing.
fn hiss(rng: &mut Rng) -> f64 {
    let sum: u32 = rng.next_u64().to_le_bytes().iter().map(|&byte| u32::from(byte)).sum();
    (f64::from(sum) - 1020.0) / 209.0
}

struct Synthesiser<'a> {
    level: f64,
    samples: Vec<i16>,
    rng: &'a mut Rng,
}

impl Synthesiser<'_> {
    /// `wave` gets the time in seconds.
    fn play(&mut self, seconds: f64, mut wave: impl FnMut(f64, &mut Rng) -> f64) {
        let samples =
            (0..(seconds * RATE) as usize).map(|n| to_sample(self.level * wave(n as f64 / RATE, self.rng)));
        self.samples.extend(samples);
    }

    fn tones(&mut self, seconds: f64, hertz: &[f64]) {
        let error = self.rng.between(0.985, 1.015);
        self.play(seconds, |t, _| hertz.iter().map(|hz| sine(hz * error * t)).sum());
    }

    fn noise(&mut self) {
        let mut colour = Biquad::band_pass(self.rng.between(100.0, 3500.0), self.rng.between(0.3, 8.0));
        let click_rate = self.rng.between(0.002, 0.08);
        match self.rng.below(3) {
            0 => self.play(5.0, |_, rng| hiss(rng)),
            1 => self.play(5.0, |_, rng| colour.next(hiss(rng))),
            _ => self.play(5.0, |_, rng| if rng.chance(click_rate) { 2.0 * hiss(rng) } else { 0.0 }),
        }
    }

    fn key(&mut self) {
        let row = [697.0, 770.0, 852.0, 941.0][self.rng.below(4)];
        let column = [1209.0, 1336.0, 1477.0, 1633.0][self.rng.below(4)];
        let on = self.rng.between(0.04, 0.4);
        let off = self.rng.between(0.04, 0.4);
        self.tones(on, &[row, column]);
        self.tones(off, &[]);
    }

    fn fax(&mut self) {
        self.tones(0.5, &[1100.0]);
        self.tones(1.0, &[]);
        self.tones(2.6, &[2100.0]);
        let mut phase = 0.0;
        let mut bit = -1.0;
        let mut hz = 0.0;
        self.play(3.0, |t, rng| {
            if (t * 300.0).floor() > bit {
                bit = (t * 300.0).floor();
                hz = if rng.chance(0.5) { 1650.0 } else { 1850.0 };
            }
            phase += hz / RATE;
            sine(phase)
        });
        let mut symbol = -1.0;
        let mut point = [0.0; 2];
        let mut band = Biquad::band_pass(1700.0, 0.7);
        self.play(12.0, |t, rng| {
            if (t * 2400.0).floor() > symbol {
                symbol = (t * 2400.0).floor();
                point = [(); 2].map(|()| rng.below(4) as f64 / 1.5 - 1.0);
            }
            band.next(point[0] * sine(1700.0 * t) + point[1] * sine(1700.0 * t + 0.25))
        });
    }

    fn cadence(&mut self) {
        let cadences: [&[(f64, &[f64])]; 7] = [
            &[(4.0, &[425.0])],
            &[(1.0, &[425.0]), (4.0, &[])],
            &[(0.2, &[425.0]), (0.2, &[])],
            &[(0.4, &[400.0, 450.0]), (0.2, &[]), (0.4, &[400.0, 450.0]), (2.0, &[])],
            &[(0.5, &[480.0, 620.0]), (0.5, &[])],
            &[(3.0, &[350.0, 440.0])],
            &[(0.33, &[950.0]), (0.33, &[1400.0]), (0.33, &[1800.0]), (1.0, &[])],
        ];
        let cadence = cadences[self.rng.below(cadences.len())];
        cadence
            .iter()
            .cycle()
            .take(4 * cadence.len())
            .for_each(|(seconds, hertz)| self.tones(*seconds, hertz));
    }
}

/// A voice: glottal pulses or hiss through three formants, in syllables. Its RMS is about 1 while it speaks.
pub(crate) struct Speech {
    rng: Rng,
    voice_hz: f64,
    syllable: std::vec::IntoIter<f64>,
}

impl Speech {
    pub(crate) fn new(mut rng: Rng) -> Self {
        Self { voice_hz: rng.between(85.0, 330.0), rng, syllable: Vec::new().into_iter() }
    }

    pub(crate) fn sample(&mut self) -> f64 {
        self.syllable.next().unwrap_or_else(|| {
            self.syllable = self.next_syllable().into_iter();
            0.0
        })
    }

    fn next_syllable(&mut self) -> Vec<f64> {
        let rng = &mut self.rng;
        let length = (rng.between(0.08, 0.35) * RATE) as usize;
        if rng.chance(0.2) {
            return vec![0.0; length];
        }
        let bands = [(280.0, 850.0, 1.0), (850.0, 2300.0, 0.5), (2300.0, 3300.0, 0.2)];
        let mut formants =
            bands.map(|(low, high, gain)| (Biquad::band_pass(rng.between(low, high), 7.0), gain));
        let voiced = rng.chance(0.8);
        let glide = rng.between(-0.2, 0.2);
        let hz = self.voice_hz * rng.between(0.85, 1.2);
        let mut phase = 0.0;
        let sample = |n: usize| {
            let through = n as f64 / length as f64;
            phase = phase % 1.0 + hz * (1.0 + glide * through) / RATE;
            let source = if voiced { f64::from(phase >= 1.0) } else { hiss(rng) };
            sine(through / 2.0)
                * formants.iter_mut().map(|(formant, gain)| *gain * formant.next(source)).sum::<f64>()
        };
        let syllable: Vec<f64> = (0..length).map(sample).collect();
        let rms = (syllable.iter().map(|x| x * x).sum::<f64>() / length as f64).sqrt().max(1e-9);
        syllable.into_iter().map(|x| x / rms).collect()
    }
}
