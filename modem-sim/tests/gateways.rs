//! Chains of codecs, and what gateways do to audio.

use modem_media::codec::{g722, g726, g729, opus};
use modem_proto::{Tables, Timing};
use modem_sim::campaign::{Cell, Outcome, Trial, gateway_cells};
use modem_sim::{Codec, Error, G726Rate, Line, LineSpec, Rng};
use std::collections::BTreeSet;

/// `None` if a library is missing, which in CI is a failure.
fn installed<T>(result: Result<T, Error>) -> Option<T> {
    if let Err(error) = &result {
        assert!(matches!(error, Error::Library { .. }) && std::env::var_os("CI").is_none(), "{error}");
        eprintln!("skipped: {error}");
    }
    result.ok()
}

fn through(input: &[i16], impair: impl FnOnce(&mut LineSpec)) -> Option<Vec<i16>> {
    let mut spec = LineSpec::ideal();
    impair(&mut spec);
    let mut line = installed(Line::new(&spec, 1))?;
    let pass = |&(mut frame): &[i16; 160]| {
        line.pass(&mut frame);
        frame
    };
    Some(input.as_chunks().0.iter().flat_map(pass).collect())
}

/// Its period of 70 samples does not divide a frame.
fn voiced() -> Vec<i16> {
    (0..32_000).map(|n| (n % 70 - 35) as i16 * 200).collect()
}

fn energy(audio: &[i16]) -> f64 {
    audio.iter().map(|&x| f64::from(x).powi(2)).sum()
}

fn distance(one: &[i16], other: &[i16]) -> f64 {
    one.iter().zip(other).map(|(&a, &b)| (f64::from(a) - f64::from(b)).powi(2)).sum()
}

#[test]
fn a_chain_runs_in_its_order() {
    use Codec::{ALaw, Linear, MuLaw};
    // The two laws have different levels, so the result shows which came last.
    let last = |before: &[Codec], codec, after: &[Codec], level| {
        let chain = |line: &mut LineSpec| {
            line.before = before.to_vec();
            line.codec = codec;
            line.after = after.to_vec();
        };
        through(&[level; 800], chain).unwrap()[799]
    };
    let (a_law, mu_law) = (|x| last(&[], ALaw, &[], x), |x| last(&[], MuLaw, &[], x));
    let expected = mu_law(a_law(1000));
    assert_ne!(expected, a_law(mu_law(1000)));
    assert_eq!(last(&[ALaw], MuLaw, &[], 1000), expected);
    assert_eq!(last(&[], ALaw, &[MuLaw], 1000), expected);
    assert_eq!(last(&[ALaw, MuLaw], Linear, &[], 1000), expected);
    assert_eq!(last(&[], Linear, &[ALaw, MuLaw], 1000), expected);
}

#[test]
fn each_further_codec_loses_its_own_packets() {
    let output = through(&vec![1000; 160 * 20_000], |line| {
        line.before = vec![Codec::Linear];
        line.after = vec![Codec::Linear; 2];
        line.packet_loss = 0.1;
    })
    .unwrap();
    let whole = output.iter().filter(|&&x| x == 1000).count() as f64 / output.len() as f64;
    assert!((whole - 0.9f64.powi(3)).abs() < 0.01, "{whole}");
}

#[test]
fn a_gateway_s_concealment_keeps_the_pitch() {
    let lossy = |codec, concealed| {
        through(&voiced(), |line| {
            line.codec = codec;
            line.loss = 0.1;
            line.gateway_concealment = concealed;
        })
    };
    let Some(concealed) = lossy(Codec::ALaw, true) else { return };
    assert!(
        distance(&concealed, &voiced()) < 0.25 * distance(&lossy(Codec::ALaw, false).unwrap(), &voiced())
    );
    assert!(lossy(Codec::GsmFr, true) == lossy(Codec::GsmFr, false));
}

#[test]
fn bit_errors_do_harm_by_their_share() {
    // In noise, which the codec cannot predict, the errors' energies add up.
    let noise = through(&[0; 64_000], |line| line.noise_db = Some(-10.0)).unwrap();
    let damaged = |share| {
        through(&noise, |line| {
            line.codec = Codec::GsmFr;
            line.bit_errors = share;
        })
    };
    let (Some(clean), Some(few), Some(many)) = (damaged(0.0), damaged(0.01), damaged(0.1)) else { return };
    let ratio = distance(&many, &clean) / distance(&few, &clean);
    assert!((6.0..14.0).contains(&ratio), "{ratio}");
}

#[test]
fn a_suppressor_raises_a_quiet_voice_above_the_noise_that_comes_before_it() {
    const SECOND: usize = 8000;
    let mut words: Vec<_> = voiced().iter().map(|x| x / 8).collect();
    words.chunks_mut(SECOND).for_each(|second| second[..SECOND * 3 / 4].fill(0));
    // Of the last word, and of the pause before it.
    let energies = |input, output| {
        let audio = through(&words, |line| {
            line.noise_db = Some(-40.0);
            line.input_suppression = input;
            line.output_suppression = output;
        });
        audio.map(|audio| (energy(&audio[31_000..]), energy(&audio[28_000..29_000])))
    };
    let (word, pause) = energies(false, false).unwrap();
    let (Some(before), Some(after)) = (energies(true, false), energies(false, true)) else { return };
    assert!(before.0 > 2.0 * word && before.1 == pause, "{before:?} from {word}, {pause}");
    assert!(after.0 > 2.0 * word && after.0 / after.1 > 4.0 * word / pause, "{after:?} from {word}, {pause}");
}

#[test]
fn g726_is_the_closer_the_higher_its_rate() {
    let rates = [G726Rate::Kbit16, G726Rate::Kbit24, G726Rate::Kbit32, G726Rate::Kbit40];
    let outputs = rates.iter().filter_map(|&rate| through(&voiced(), |line| line.codec = Codec::G726(rate)));
    let errors: Vec<_> = outputs.map(|output| distance(&output, &voiced())).collect();
    assert!(errors.is_sorted_by(|coarse, fine| coarse > fine), "{errors:?}");
}

#[test]
fn decoders_take_any_payload() {
    let decoders = || {
        Ok((
            g726::Decoder::new(G726Rate::Kbit24)?,
            g722::Decoder::new()?,
            g729::Decoder::new()?,
            opus::Decoder::new()?,
        ))
    };
    let Some((mut g726, mut g722, mut g729, mut opus)) = installed(decoders()) else { return };
    let mut rng = Rng::new(2);
    let mut refused = 0;
    for length in (0..400).step_by(3) {
        let mut payload = vec![0; length];
        rng.fill(&mut payload);
        assert_eq!(g726.decode(&payload).len(), length * 8 / 3);
        assert_eq!(g722.decode(&payload).len(), length);
        assert_eq!(g729.decode(&payload).len(), length.div_ceil(10) * 80);
        refused += usize::from(opus.decode(&payload).is_none());
    }
    assert!((1..100).contains(&refused), "{refused}");
}

#[test]
fn the_gateway_cells_are_valid_and_have_names_of_their_own() {
    let cells = gateway_cells();
    assert_eq!(cells.iter().map(|cell| &cell.name).collect::<BTreeSet<_>>().len(), cells.len());
    cells.iter().for_each(|cell| drop(installed(Line::new(&cell.line, 1))));
}

#[test]
fn g726_alone_delivers_within_version_0_at_every_rate() {
    use G726Rate::*;
    for rate in [Kbit16, Kbit24, Kbit32, Kbit40] {
        let cell = Cell::new("g726", LineSpec::new(Codec::G726(rate)));
        for call in 0..3 {
            let Some(trial) = installed(Trial::new(&cell, 7, call)) else { return };
            let outcome = trial.run_ours(Tables::stand_in(), Timing::Eager);
            assert!(matches!(outcome, Outcome::Delivered(seconds) if seconds < 1.6), "{rate:?}: {outcome:?}");
        }
    }
}
