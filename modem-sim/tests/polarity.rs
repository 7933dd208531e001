//! The receiver follows a line whose polarity flips, however that line shapes the pulses.

use modem_core::{Kernels, Modulator, Receiver, SyncCheck, Tables, Timing, transmission};
use modem_sim::{Codec, Line, LineSpec};

/// More than two fields, so that no two flips cancel.
const FLIP_FRAMES: usize = 50;

#[test]
fn each_flip_is_found_once() {
    let lines =
        [(false, 0.0), (true, 0.0), (false, 400.0), (true, -300.0)].map(|(telephone_band, drift_ppm)| {
            let mut line = LineSpec::new(Codec::GsmFr);
            line.telephone_band = telephone_band;
            line.drift_ppm = drift_ppm;
            line
        });
    // The receiver's scrambler differs, so that it never decodes and follows all eight versions.
    let mut file = Tables::stand_in().as_bytes().to_vec();
    file[100] ^= 0xFF;
    let body = file.len() - 4;
    let checksum = modem_core::crc28(&file[..body]);
    file[body..].copy_from_slice(&checksum.to_le_bytes());
    let other_tables = Tables::from_file(&file).unwrap();

    for (spec, seed) in lines.iter().flat_map(|line| (0..4).map(move |seed| (line, seed))) {
        let mut line = Line::new(spec, seed).unwrap();
        let mut receiver = Receiver::new(other_tables, Kernels::Best);
        receiver.expect_msd();
        let msd = std::array::from_fn(|i| (i * i) as u8 | 1);
        let mut found = 0;
        for (index, mut frame) in transmission(Tables::stand_in(), &msd, Modulator::Fast).enumerate() {
            line.pass(&mut frame);
            if index / FLIP_FRAMES % 2 == 1 {
                frame = frame.map(i16::saturating_neg);
            }
            let check = receiver.push(&frame, Timing::Eager).check;
            found += usize::from(matches!(check, Some(SyncCheck::Passed { flipped: true, .. })));
        }
        let flips = Modulator::Fast.transmission_frames() / FLIP_FRAMES;
        // With both, a side lobe can be as high as the peak, and one flip in ten may not show.
        let least = flips - usize::from(spec.telephone_band && spec.drift_ppm != 0.0);
        assert!((least..=flips).contains(&found), "{found} of {flips}: {spec:?} {seed}");
    }
}
