//! Each thing a line does, measured from outside.

use modem_core::g711;
use modem_sim::{AmrMode, Codec, Error, Line, LineSpec};

fn spec(change: impl FnOnce(&mut LineSpec)) -> LineSpec {
    let mut spec = LineSpec::ideal();
    change(&mut spec);
    spec
}

fn through(spec: &LineSpec, seed: u64, input: &[i16]) -> Vec<i16> {
    let mut line = Line::new(spec, seed).unwrap();
    let mut audio = input.to_vec();
    audio.as_chunks_mut().0.iter_mut().for_each(|frame| line.pass(frame));
    audio
}

fn tone(frames: usize) -> Vec<i16> {
    (0..frames * 160).map(|n| (8000.0 * (n as f64 * 0.37).sin()) as i16).collect()
}

fn power(audio: &[i16]) -> f64 {
    audio.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / audio.len() as f64
}

fn available(codec: Codec) -> bool {
    let Err(error) = codec.check_available() else { return true };
    assert!(std::env::var_os("CI").is_none(), "{error}");
    eprintln!("skipped: {error}");
    false
}

fn losses(spec: &LineSpec, level: i16) -> Vec<bool> {
    through(spec, 5, &vec![level; 160 * 40_000]).chunks(160).map(|frame| frame[0] != level).collect()
}

#[test]
fn latency_is_offset_plus_delay() {
    let input = tone(12);
    for (offset, delay) in [(0, 0), (1, 0), (159, 0), (0, 7), (53, 801)] {
        let output = through(&spec(|s| (s.offset, s.delay) = (Some(offset), delay..=delay)), 0, &input);
        let (silence, rest) = output.split_at(offset + delay);
        assert!(silence.iter().all(|&x| x == 0) && input.starts_with(rest));
    }
}

#[test]
fn seeds_draw_every_delay_and_offset() {
    for (spec, range) in [(spec(|s| s.delay = 10..=20), 10..=20), (spec(|s| s.offset = None), 0..=159)] {
        let latency = |seed| through(&spec, seed, &[1; 160]).iter().position(|&x| x == 1).unwrap();
        let seen: std::collections::BTreeSet<_> = (0..2000).map(latency).collect();
        assert!(seen.into_iter().eq(range));
    }
}

#[test]
fn losses_have_the_share_and_burst_length_asked_for() {
    for (loss, burst, run) in [(0.1, 1.0, 1.0 / 0.9), (0.1, 4.0, 4.0), (0.8, 2.0, 5.0)] {
        let lost = losses(&spec(|s| (s.loss, s.burst) = (loss, burst)), 1000);
        let count = lost.iter().filter(|&&lost| lost).count() as f64;
        let bursts = lost.windows(2).filter(|pair| pair == &[false, true]).count() as f64;
        assert!((count / lost.len() as f64 - loss).abs() < 0.01);
        assert!((count / bursts / run - 1.0).abs() < 0.08);
    }
    assert!(!losses(&spec(|s| s.burst = 3.0), 1000).contains(&true));
    assert!(!losses(&spec(|s| s.loss = 1.0), 1000).contains(&false));
}

#[test]
fn losses_depend_on_neither_signal_nor_other_draws() {
    let drawn = spec(|s| (s.loss, s.noise_db) = (0.2, Some(-120.0)));
    assert!(losses(&spec(|s| s.loss = 0.2), 1000) == losses(&drawn, -77));
}

#[test]
fn lost_pcm_frames_fade() {
    let output = through(&spec(|s| s.loss = 0.5), 1, &[4096; 16_000]);
    assert!(output.contains(&1024));
    assert!(output.iter().zip(&output[160..]).all(|(&before, &x)| x == 4096 || x == before / 2));
}

#[test]
fn gain_scales_inverts_and_clips() {
    let first =
        |db, inverted, x| through(&spec(|s| (s.gain_db, s.inverted) = (db, inverted)), 0, &[x; 160])[0];
    assert_eq!(first(-20.0, false, 1006), 101);
    assert_eq!(first(20.0, true, 100), -1000);
    assert_eq!(first(12.0, false, -20_000), i16::MIN);
    assert_eq!(first(0.0, true, i16::MIN), i16::MAX);
}

#[test]
fn noise_is_relative_to_the_fast_modulator() {
    let symbol = [0, 0, 0, 40, -200, 560, -991, -1400, 7636, 15000, 7636, -1400, -991, 560, -200, 40];
    let noise = through(&spec(|s| s.noise_db = Some(-10.0)), 3, &vec![0; 160_000]);
    assert!((power(&noise) / power(&symbol) - 0.1).abs() < 0.002);
}

#[test]
fn every_codec_is_distinct_repeatable_and_conceals() {
    let input = tone(50);
    let mut outputs = Vec::new();
    for &codec in Codec::all().iter().filter(|&&codec| available(codec)) {
        let clean = through(&spec(|s| s.codec = codec), 1, &input);
        assert!(
            (0.5..1.5).contains(&(power(&clean) / power(&input))),
            "{codec}: {}",
            power(&clean) / power(&input)
        );
        assert!(!outputs.contains(&clean), "{codec}");
        let lossy = spec(|s| (s.codec, s.loss) = (codec, 0.1));
        let concealed = through(&lossy, 1, &input);
        assert!(concealed != clean && concealed != through(&lossy, 2, &input), "{codec}");
        assert!(concealed == through(&lossy, 1, &input), "{codec}");
        // AMR-WB's concealment fades to silence after a few losses; the others bridge them all.
        let silent = concealed.chunks(160).skip(5).filter(|frame| power(frame) <= 1000.0).count();
        assert!(silent <= if matches!(codec, Codec::AmrWb(_)) { 4 } else { 0 }, "{codec}: {silent}");
        outputs.push(clean);
    }
}

#[test]
fn amr_turns_a_steady_background_into_comfort_noise() {
    let codec = Codec::Amr(AmrMode::Mr122);
    if available(codec) {
        let hiss = through(&spec(|s| s.noise_db = Some(-50.0)), 1, &vec![0; 32_000]);
        let output = through(&spec(|s| s.codec = codec), 1, &hiss);
        let sent = &hiss[16_000..];
        let heard = &output[16_040..];
        let product: f64 = sent.iter().zip(heard).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum();
        assert!((product / heard.len() as f64).abs() < 0.1 * (power(sent) * power(heard)).sqrt());
    }
}

#[test]
fn g711_has_the_known_scale_and_keeps_its_own_levels() {
    assert_eq!([0, -1, i16::MAX, i16::MIN].map(g711::encode_alaw), [0xD5, 0x55, 0xAA, 0x2A]);
    assert_eq!([0, -1, i16::MAX, i16::MIN].map(g711::encode_ulaw), [0xFF, 0x7F, 0x80, 0x00]);
    assert_eq!([0xD5, 0x2A].map(g711::decode_alaw), [8, -32256]);
    assert_eq!([0xFE, 0x00].map(g711::decode_ulaw), [8, -32124]);
    for byte in 0..=255 {
        assert_eq!(g711::encode_alaw(g711::decode_alaw(byte)), byte);
        // µ-law has two zeros.
        assert_eq!(g711::encode_ulaw(g711::decode_ulaw(byte)), if byte == 0x7F { 0xFF } else { byte });
    }
}

#[test]
fn names_round_trip_and_a_wrong_one_lists_the_choices() {
    for &codec in Codec::all() {
        assert_eq!(codec.to_string().to_uppercase().parse(), Ok(codec));
    }
    let message = "amr".parse::<Codec>().unwrap_err().to_string();
    assert!(message.contains("\"amr\"") && message.contains("gsm-fr, amr-4.75"));
}

#[test]
fn a_bad_field_is_named() {
    for (name, spec) in [
        ("loss", spec(|s| s.loss = 5.0)),
        ("loss", spec(|s| s.loss = f64::NAN)),
        ("packet_loss", spec(|s| s.packet_loss = -0.1)),
        ("bit_errors", spec(|s| s.bit_errors = 2.0)),
        ("before", spec(|s| s.before = vec![Codec::ALaw; 9])),
        ("after", spec(|s| s.after = vec![Codec::ALaw; 9])),
        ("burst", spec(|s| s.burst = 0.5)),
        ("delay", spec(|s| s.delay = 0..=usize::MAX)),
        ("delay", spec(|s| s.delay = std::ops::RangeInclusive::new(2, 1))),
        ("offset", spec(|s| s.offset = Some(160))),
        ("gain_db", spec(|s| s.gain_db = f64::INFINITY)),
        ("noise_db", spec(|s| s.noise_db = Some(f64::NAN))),
    ] {
        assert!(matches!(Line::new(&spec, 0), Err(Error::Invalid { field, .. }) if field == name));
    }
}

#[test]
fn a_line_can_move_to_another_thread() {
    let mut line = Line::new(&spec(|s| s.inverted = true), 0).unwrap();
    let mut frame = [1; 160];
    std::thread::scope(|scope| drop(scope.spawn(|| line.pass(&mut frame))));
    assert_eq!(frame, [-1; 160]);
}
