//! Every kernel gives identical results on the best instruction set and the portable one.

use crate::turbo::{CODE_BITS, Decoder};
use crate::{Aligner, CodeWord, Kernels, Modulator, Receiver, Tables, Timing, transmission};
use core::array::from_fn;
use std::boxed::Box;
use std::vec::Vec;

const TABLES: Tables = Tables::stand_in();

/// Uniform in `-spread..=spread`.
fn draw(state: &mut u64, spread: i32) -> i32 {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    ((*state >> 33) % (2 * spread as u64 + 1)) as i32 - spread
}

#[test]
fn the_best_kernels_are_not_the_portable_ones_where_there_are_others() {
    #[cfg(target_arch = "x86_64")]
    assert_eq!(Kernels::Best.name() == "AVX2", std::is_x86_feature_detected!("avx2"));
    assert_eq!(Kernels::Best.name() == "NEON", cfg!(target_arch = "aarch64"));
    assert_eq!(Kernels::Portable.name(), "portable");
}

#[test]
fn the_decoders_agree_at_every_iteration() {
    // From hopeless through marginal to saturated, and full-scale noise.
    for (seed, (signal, noise)) in
        (0..24).zip([(0, 20), (7, 18), (12, 24), (127, 0), (127, 300), (0, 9999)].repeat(4))
    {
        let mut state = seed;
        let msd = from_fn(|_| draw(&mut state, 128) as u8);
        let code = CodeWord::new(TABLES, &msd);
        let soft: [i8; CODE_BITS] = from_fn(|i| {
            (signal * (2 * i32::from(code.bit(i)) - 1) + draw(&mut state, noise)).clamp(-128, 127) as i8
        });
        let [best, portable] = [Kernels::Best, Kernels::Portable].map(|kernels| {
            let mut decoder = Decoder::EMPTY;
            decoder.load(TABLES, &soft);
            from_fn::<_, 6, _>(|_| (decoder.iterate(kernels), decoder.msd(TABLES)))
        });
        assert_eq!(best, portable, "seed {seed}");
        assert!(noise > 0 || best.iter().all(|(_, decoded)| *decoded == Some(msd)));
    }
}

#[test]
fn the_receivers_agree_at_every_frame() {
    let mut delivered = 0;
    for (seed, (gain, noise)) in
        (0..12).zip([(16, 0), (-1, 700), (8, 7000), (16, 16000), (-90, 30000), (0, 99999)].repeat(2))
    {
        let mut state = seed;
        let modulator = if seed < 6 { Modulator::Fast } else { Modulator::Robust };
        let clean = transmission(TABLES, &[seed as u8; 140], modulator).take(160).flatten();
        let noisy = |sample: i16| {
            (gain * i32::from(sample) / 16 + draw(&mut state, noise)).clamp(-32768, 32767) as i16
        };
        let mut audio: Vec<i16> =
            core::iter::repeat_n(0, 29 * seed as usize).chain(clean).map(noisy).collect();
        // A cut, so that the aligner has its part.
        audio.drain(4000..4000 + 53 * (seed as usize % 4));
        let [best, portable] = [Kernels::Best, Kernels::Portable].map(|kernels| {
            let mut receiver = Receiver::new(TABLES, kernels);
            receiver.expect_msd();
            let mut aligner = Box::<Aligner>::default();
            audio
                .as_chunks()
                .0
                .iter()
                .map(|frame| receiver.push_with(frame, Timing::Eager, Some(&mut aligner)))
                .collect::<Vec<_>>()
        });
        assert!(best == portable, "seed {seed}");
        delivered += best.iter().filter(|reception| reception.msd.is_some()).count();
    }
    assert!(delivered >= 4, "{delivered}");
}
