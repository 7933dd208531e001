//! Long runs that look for what must never happen: a modem that speaks unasked, and a wrong MSD.

use super::Cell;
use crate::{Codec, Error, FRAME_SAMPLES, Jump, Line, LineSpec, Rng, Sound};
use modem_proto::{Audio, Ivs, IvsConfig, Psap, PsapConfig, Tables};

/// The length of one [`false_alarms`] run.
pub const SCENE_SECONDS: usize = 60;

/// What a scene did to the two ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alarms {
    /// Frames in which the IVS sent anything or muted speech.
    pub ivs_frames: usize,
    /// Frames in which the PSAP sent anything or muted speech.
    pub psap_frames: usize,
}

/// Plays a minute of one [`Sound`] to an idle IVS and an idle PSAP, both eager and so at their most ready.
///
/// One scene in ten goes through a codec. Given `recordings` of real speech, half of the speech
/// scenes play those, at a drawn speed and level.
pub fn false_alarms(tables: Tables, seed: u64, scene: u64, recordings: &[i16]) -> Result<Alarms, Error> {
    let mut rng = Rng::stream(seed, scene);
    let samples = SCENE_SECONDS * modem_core::SAMPLE_RATE;
    let sound = Sound::all()[scene as usize % Sound::all().len()];
    let mut audio = if sound == Sound::Speech && !recordings.is_empty() && rng.chance(0.5) {
        replay(recordings, samples, &mut rng)
    } else {
        sound.generate(samples, &mut rng)
    };
    let frames = audio[..samples].as_chunks_mut::<FRAME_SAMPLES>().0;
    if rng.chance(0.1) {
        let mut line =
            Line::new(&LineSpec { loss: 0.03, ..LineSpec::new(any_codec(&mut rng)) }, rng.next_u64())?;
        frames.iter_mut().for_each(|frame| line.pass(frame));
    }
    Ok(alarms(tables, frames))
}

fn alarms(tables: Tables, frames: &[crate::Frame]) -> Alarms {
    let (mut ivs, mut psap) = (Ivs::new(tables, IvsConfig::DEFAULT), Psap::new(tables, PsapConfig::DEFAULT));
    ivs.set_msd(&[]).expect("an empty MSD is not too long");
    let mut alarms = Alarms::default();
    for &heard in frames {
        let mut from_ivs = heard;
        let mut from_psap = heard;
        let is_alarm = |audio, sent| usize::from(audio == Audio::Modem || sent != [0; FRAME_SAMPLES]);
        alarms.ivs_frames += is_alarm(ivs.process(&mut from_ivs).audio, from_ivs);
        alarms.psap_frames += is_alarm(psap.process(&mut from_psap).audio, from_psap);
    }
    alarms
}

fn replay(recordings: &[i16], samples: usize, rng: &mut Rng) -> Vec<i16> {
    let start = rng.below(recordings.len());
    let speed = rng.between(0.8, 1.3);
    let gain = rng.between(0.05, 2.0);
    let at = |n: usize| f64::from(recordings[(start + n) % recordings.len()]);
    let sample = |time: f64| at(time as usize) * (1.0 - time.fract()) + at(time as usize + 1) * time.fract();
    (0..samples).map(|n| crate::filter::to_sample(gain * sample(n as f64 * speed))).collect()
}

fn any_codec(rng: &mut Rng) -> Codec {
    // AMR-WB has half of all the modes, and is slow to run.
    let wide = rng.chance(0.05);
    // A longer list would change every seed's line.
    let is_drawn = |codec: &&Codec| match codec {
        Codec::Linear | Codec::ALaw | Codec::MuLaw | Codec::GsmFr | Codec::Amr(_) => !wide,
        Codec::AmrWb(_) => wide,
        _ => false,
    };
    let codecs: Vec<_> = Codec::all().iter().filter(is_drawn).collect();
    *codecs[rng.below(codecs.len())]
}

/// A line with a drawn codec, up to 15% of frames lost, and each other impairment by chance.
pub fn impaired_cell(seed: u64, number: u32) -> Cell {
    let mut rng = Rng::stream(seed, number.into());
    let mut line = LineSpec::new(any_codec(&mut rng));
    line.loss = rng.between(0.0, 0.15);
    line.burst = rng.between(1.0, 3.0);
    line.inverted = rng.chance(0.5);
    line.gain_db = rng.between(-25.0, 6.0);
    let mut maybe = |low, high| rng.chance(0.15).then(|| rng.between(low, high));
    line.noise_db = maybe(-30.0, 0.0);
    line.speech_db = maybe(-25.0, -6.0);
    line.echo_db = maybe(-30.0, -12.0);
    line.ac_coupling_hz = maybe(20.0, 200.0);
    line.drift_ppm = maybe(-500.0, 500.0).unwrap_or(0.0);
    line.gaps = maybe(400.0, 2000.0).map(|samples| (samples as usize, 24_000));
    line.jumps = maybe(1.0, 240.0).map(|samples| (Jump::BothWays(samples as usize), 16_000));
    line.flips = maybe(12_000.0, 40_000.0).map(|period| period as usize);
    line.telephone_band = rng.chance(0.15);
    line.tandem = rng.chance(0.1).then_some(Codec::GsmFr);
    Cell::new("impaired", line)
}

/// In words, all that [`impaired_cell`] draws: the codec, and then each impairment that `line` has.
pub fn impairments(line: &LineSpec) -> String {
    let seconds = |samples: usize| samples as f64 / modem_core::SAMPLE_RATE as f64;
    let jumps = line.jumps.map(|(jump, period)| {
        let (samples, how) = match jump {
            Jump::Cut(samples) => (samples, "cut"),
            Jump::Insert(samples) => (samples, "inserted"),
            Jump::BothWays(samples) => (samples, "in and out by turns"),
        };
        format!("{samples} samples {how} every {:.1} s", seconds(period))
    });
    let parts = [
        Some(line.codec.to_string()),
        line.tandem.map(|codec| format!("then {codec}")),
        Some(format!("{:.1}% lost in bursts of {:.1}", 100.0 * line.loss, line.burst)),
        Some(format!("{:+.0} dB", line.gain_db)),
        line.inverted.then(|| "negated".into()),
        line.noise_db.map(|db| format!("noise at {db:.0} dB")),
        line.speech_db.map(|db| format!("speech at {db:.0} dB")),
        line.echo_db.map(|db| format!("far echo at {db:.0} dB")),
        line.ac_coupling_hz.map(|hz| format!("AC coupling at {hz:.0} Hz")),
        (line.drift_ppm != 0.0).then(|| format!("clock {:+.0} ppm", line.drift_ppm)),
        line.gaps
            .map(|(gap, period)| format!("{:.0} ms gap every {:.1} s", 1e3 * seconds(gap), seconds(period))),
        jumps,
        line.flips.map(|period| format!("polarity flips every {:.1} s", seconds(period))),
        line.telephone_band.then(|| "300 to 3400 Hz".into()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use modem_core::{Message, Word};

    #[test]
    fn a_line_is_told_by_the_impairments_that_it_has() {
        let line = LineSpec { loss: 0.05, flips: Some(12_000), ..LineSpec::new(Codec::GsmFr) };
        assert_eq!(
            impairments(&line),
            "gsm-fr, 5.0% lost in bursts of 1.0, +0 dB, polarity flips every 1.5 s"
        );
    }

    #[test]
    fn a_real_message_does_count_as_an_alarm() {
        for (word, sets_off) in [(Word::Start, (true, false)), (Word::Send, (false, true))] {
            let mut frames = [[0; FRAME_SAMPLES]; 60];
            frames
                .iter_mut()
                .enumerate()
                .for_each(|(n, frame)| Message::Link(word).write(Tables::stand_in(), n % 20, frame));
            let alarms = alarms(Tables::stand_in(), &frames);
            assert_eq!((alarms.ivs_frames > 0, alarms.psap_frames > 0), sets_off);
        }
    }
}
