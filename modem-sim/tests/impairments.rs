//! Each impairment of the hard lines does what its name says.

use modem_sim::{Codec, Jump, Line, LineSpec, Link, PacketNetwork, Rng, Sound};
use std::f64::consts::TAU;

fn through(input: &[i16], impair: impl FnOnce(&mut LineSpec)) -> Vec<i16> {
    let mut spec = LineSpec::ideal();
    let mut audio = input.to_vec();
    impair(&mut spec);
    let mut line = Line::new(&spec, 1).unwrap();
    audio.as_chunks_mut().0.iter_mut().for_each(|frame| line.pass(frame));
    audio
}

fn tone(hz: f64) -> Vec<i16> {
    (0..32_000).map(|n| (8000.0 * (TAU * hz * f64::from(n) / 8000.0).sin()) as i16).collect()
}

fn db(audio: &[i16]) -> f64 {
    10.0 * (audio.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / audio.len() as f64).log10()
}

fn gain_at(hz: f64, impair: impl FnOnce(&mut LineSpec)) -> f64 {
    db(&through(&tone(hz), impair)[8000..]) - db(&tone(hz))
}

#[test]
fn filters_are_3_db_down_at_their_corners() {
    for (hz, expected) in [(150.0, -24.2), (300.0, -3.0), (1500.0, 0.0), (3400.0, -3.0)] {
        assert!((gain_at(hz, |line| line.telephone_band = true) - expected).abs() < 0.3, "{hz}");
    }
    assert!((gain_at(100.0, |line| line.ac_coupling_hz = Some(100.0)) + 3.0).abs() < 0.1);
}

#[test]
fn gain_before_the_codec_clips() {
    let output = through(&tone(500.0), |line| (line.input_gain_db, line.gain_db) = (20.0, -20.0));
    assert_eq!(output.iter().max(), Some(&3277));
}

#[test]
fn jumps_move_the_audio_by_their_size() {
    let ramp: Vec<i16> = (1..=32_000).collect();
    let steps = |jump| {
        let output = through(&ramp, |line| (line.jumps, line.delay) = (Some((jump, 8000)), 800..=800));
        let lags: Vec<i32> =
            (1..).zip(output).filter(|&(_, x)| x > 0).map(|(n, x)| n - i32::from(x)).collect();
        lags.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step != 0).take(3).collect::<Vec<_>>()
    };
    assert_eq!(
        [Jump::Cut(53), Jump::Insert(7), Jump::BothWays(80)].map(steps),
        [[-53; 3], [7; 3], [80, -80, 80]]
    );
}

/// How late each frame of noise comes out of a packet network, if it comes out whole. A minute has 1500, between pauses.
fn lags(network: PacketNetwork) -> Vec<i64> {
    let mut rng = Rng::new(9);
    let is_pause = |at: usize| at % 3200 >= 1600;
    let talk: Vec<i16> =
        (0..484_000).map(|at| if is_pause(at) { 0 } else { (3000.0 * rng.gaussian()) as i16 }).collect();
    let output = through(&talk, |line| line.network = Some(network));
    let lag = |at: usize| output[at..at + 4000].windows(160).position(|heard| heard == &talk[at..at + 160]);
    (0..480_000).step_by(160).filter(|&at| !is_pause(at)).filter_map(lag).map(|lag| lag as i64).collect()
}

#[test]
fn a_jitter_buffer_keeps_most_audio_but_not_its_place() {
    assert_eq!(lags(PacketNetwork::Steady), [0; 1500]);
    let lags = lags(PacketNetwork::Busy);
    assert!(lags.len() > 1200, "{}", lags.len());
    let jumps: Vec<_> = lags.windows(2).map(|pair| pair[1] - pair[0]).filter(|&jump| jump != 0).collect();
    // Stalls, and cuts that win the time back.
    assert!(jumps.iter().filter(|&&jump| jump > 240).count() >= 10, "{jumps:?}");
    assert!(jumps.iter().filter(|&&jump| jump < 0).count() >= 20, "{jumps:?}");
    assert!(lags.iter().sum::<i64>() / (lags.len() as i64) < 1000);
}

#[test]
fn gaps_and_flips_have_their_periods() {
    let share = |output: Vec<i16>, value| output.iter().filter(|&&x| x == value).count();
    assert_eq!(share(through(&[9; 32_000], |line| line.gaps = Some((300, 8000))), 0), 1200);
    assert_eq!(share(through(&[9; 32_000], |line| line.flips = Some(4000)), -9), 16_000);
}

#[test]
fn drift_adds_up() {
    let mut clicks = vec![0; 32_000];
    clicks[1000] = 20_000;
    clicks[31_000] = 20_000;
    for (ppm, samples) in [(1000.0, 30_030), (-200.0, 29_994)] {
        let output = through(&clicks, |line| (line.drift_ppm, line.delay) = (ppm, 100..=100));
        let peak = |from: usize| (from..from + 16_000).max_by_key(|&n| output[n]).unwrap();
        assert!((peak(16_000) - peak(0)).abs_diff(samples) <= 1, "{ppm}");
    }
}

#[test]
fn a_codec_change_and_a_tandem_use_the_other_codec() {
    let input = tone(700.0);
    let alaw = through(&tone(700.0), |line| line.codec = Codec::ALaw);
    let changed = through(&input, |line| line.change = Some((Codec::ALaw, 50..=50)));
    assert!(changed[..8000] == input[..8000] && changed[8000..] == alaw[8000..] && alaw != input);
    let tandem = through(&input, |line| line.tandem = Some(Codec::ALaw));
    assert!(tandem[8000..].iter().all(|sample| alaw.contains(sample)));
}

#[test]
fn each_end_hears_its_own_echo() {
    for (far, near, expected) in [(None, None, 0), (Some(-20.0), None, 100), (None, Some(-6.02), 500)] {
        let mut spec = LineSpec::ideal();
        spec.echo_db = far;
        spec.near_echo_db = near;
        let mut link = Link::new(&spec, 1).unwrap();
        link.step(|frame| frame.fill(0), |frame| frame.fill(1000));
        assert_eq!(link.step(|frame| frame.fill(0), |frame| frame.fill(0)).uplink, [expected; 160]);
    }
}

#[test]
fn speech_comes_at_the_level_asked_for() {
    let speech = through(&[0; 480_000], |line| line.speech_db = Some(-10.0));
    assert!((db(&speech) - (73.4 - 10.0 - 1.0)).abs() < 0.7, "{}", db(&speech));
}

#[test]
fn every_sound_is_audible_and_seeded() {
    for sound in Sound::all() {
        let [first, again, other] = [1, 1, 2].map(|seed| sound.generate(80_000, &mut Rng::new(seed)));
        assert!(first.len() >= 80_000 && db(&first) > 20.0 && first == again && first != other, "{sound:?}");
    }
}
