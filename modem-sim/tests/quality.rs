//! Each figure of a line's quality, against a line whose gain, polarity and losses are known.

use modem_core::{Modulator, SYNC_FRAMES, transmission};
use modem_proto::{Ivs, IvsConfig, LineQuality, Psap, PsapConfig, Tables, Timing};
use modem_sim::{Call, Codec, LineSpec, Link};
use std::ops::Range;

const CALL_FRAMES: usize = 1500;

fn msd() -> [u8; 140] {
    std::array::from_fn(|i| (i * i) as u8 | 1)
}

fn call(uplink: &LineSpec, downlink: &LineSpec) -> Call<'static> {
    let mut ivs = Ivs::new(Tables::stand_in(), IvsConfig::DEFAULT);
    ivs.set_msd(&msd()).unwrap();
    let psap = Psap::new(Tables::stand_in(), PsapConfig::DEFAULT);
    Call::new(ivs, psap, Link::asymmetric(uplink, downlink, 1).unwrap())
}

fn pull(uplink: &LineSpec, downlink: &LineSpec) -> Call<'static> {
    let mut call = call(uplink, downlink);
    call.hlack = Some(0);
    call.psap.request();
    assert!(call.settle(CALL_FRAMES) && call.psap.msd() == Some(&msd()));
    call
}

fn line(codec: Codec, (gain_db, inverted): (i8, bool)) -> LineSpec {
    let mut line = LineSpec::new(codec);
    line.gain_db = gain_db.into();
    line.inverted = inverted;
    line
}

fn signal(quality: LineQuality) -> Option<(i8, bool)> {
    quality.level_db.zip(quality.inverted)
}

#[test]
fn each_end_finds_the_gain_and_the_polarity_of_what_it_hears() {
    let lines = [(0, false), (-6, true), (3, false), (-20, false), (-35, true)];
    for (codec, tolerance) in [(Codec::Linear, 0), (Codec::GsmFr, 3)] {
        for (up, down) in lines.into_iter().zip(lines.into_iter().cycle().skip(1)) {
            let call = pull(&line(codec, up), &line(codec, down));
            for (quality, (gain, inverted)) in [(call.psap.quality(), up), (call.ivs.quality(), down)] {
                let is_right = |found: (i8, bool)| found.0.abs_diff(gain) <= tolerance && found.1 == inverted;
                assert!(signal(quality).is_some_and(is_right), "{codec:?} {gain} {inverted}: {quality:?}");
            }
        }
    }
}

#[test]
fn a_push_shows_the_line_before_any_msd() {
    let mut deaf = LineSpec::ideal();
    deaf.gain_db = -120.0;
    let mut call = call(&line(Codec::Linear, (-9, true)), &deaf);
    call.ivs.push().unwrap();
    call.settle(200);
    assert_eq!((signal(call.psap.quality()), call.psap.quality().versions), (Some((-9, true)), None));
}

#[test]
fn an_end_that_hears_only_its_own_echo_knows_nothing() {
    let mut echoing = line(Codec::GsmFr, (-120, false));
    echoing.near_echo_db = Some(-12.0);
    let mut call = call(&echoing, &echoing);
    call.ivs.push().unwrap();
    call.psap.request();
    call.settle(500);
    let quality = call.psap.quality();
    assert_eq!((quality.level_db, quality.inverted, quality.versions), (None, None, None));
    assert_eq!(call.ivs.quality(), LineQuality::default());
}

#[test]
fn a_reset_forgets_the_line() {
    let mut call = pull(&LineSpec::ideal(), &LineSpec::ideal());
    call.ivs.reset_receiver();
    call.psap.reset_receiver();
    assert_eq!(call.ivs.quality(), LineQuality::default());
    assert_eq!(call.psap.quality(), Psap::new(Tables::stand_in(), PsapConfig::DEFAULT).quality());
}

/// What a PSAP makes of a transmission of which these frames, counted from the sync frame's end, are silent.
fn with_silence(lost: Range<usize>) -> [Option<u16>; 3] {
    let mut psap = Psap::new(Tables::stand_in(), PsapConfig::new(Timing::Standard));
    psap.request();
    for (index, frame) in transmission(Tables::stand_in(), &msd(), Modulator::Fast).enumerate() {
        let is_lost = index.checked_sub(SYNC_FRAMES).is_some_and(|index| lost.contains(&index));
        psap.process(&mut if is_lost { [0; 160] } else { frame });
    }
    let quality = psap.quality();
    [quality.versions.map(u16::from), quality.sync_checks, quality.failed_sync_checks]
}

#[test]
fn losses_show_as_versions_and_failed_checks() {
    // A version lasts 66 frames, and its three fragments lie in frames 16 to 19, 37 to 40 and 59 to 62.
    assert_eq!(with_silence(0..0), [1, 2, 0].map(Some));
    assert_eq!(with_silence(16..20), [1, 2, 1].map(Some));
    assert_eq!(with_silence(16..41), [2, 3, 2].map(Some));
    assert_eq!(with_silence(21..1000), [None, Some(5), Some(4)]);
}
