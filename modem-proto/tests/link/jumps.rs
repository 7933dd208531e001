//! What eager timing makes of a jitter buffer's jumps, and of a wrecked preamble. Each test tries every place.

use crate::script::*;
use modem_core::{Aligner, CRC_TRIALS, Kernels, Message, Receiver, pad_msd};
use modem_proto::Modulator::{Fast, Robust};
use modem_proto::Timing::{Eager, Standard};
use modem_proto::{IvsEvent, Progress, PsapEvent};

/// Cuts audio out at `at`, or for a positive `jump` repeats the pitch period before it, fading.
fn jumped(mut signal: Signal, at: usize, jump: isize) -> Signal {
    const PERIOD: usize = 70;
    if jump < 0 {
        signal.drain(at..at + jump.unsigned_abs());
    } else {
        let fading =
            |n: usize| (f64::from(signal[at - PERIOD + n % PERIOD]) * 0.997f64.powi(n as i32)) as i16;
        let invented: Signal = (0..jump as usize).map(fading).collect();
        signal.splice(at..at, invented);
    }
    signal
}

/// Puts loud noise in the place of each message's preamble.
fn wrecked(mut signal: Signal, messages: usize) -> Signal {
    let mut state = 1u32;
    for message in signal.chunks_mut(3200).take(messages) {
        message[512..2080].fill_with(|| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state >> 16) as i16
        });
    }
    signal
}

/// 140 bytes with no pattern in them.
fn unpadded() -> Vec<u8> {
    (1..=35u32).flat_map(|word| (word * word).wrapping_mul(0x9E37_79B1).to_be_bytes()).collect()
}

/// The frame in which a receiver has `msd`.
fn delivery(msd: &[u8], signal: &[i16], mut aligner: Option<&mut Aligner>) -> Option<usize> {
    let mut receiver = Receiver::new(TABLES, Kernels::Best);
    receiver.expect_msd();
    signal.as_chunks().0.iter().position(|frame| {
        let received = receiver.push_with(frame, Eager, aligner.as_deref_mut()).msd;
        received.inspect(|received| assert_eq!(Some(*received), pad_msd(msd))).is_some()
    })
}

fn aligned_delivery(msd: &[u8], signal: &[i16]) -> Option<usize> {
    delivery(msd, signal, Some(&mut Box::default()))
}

#[test]
fn a_padded_msd_needs_no_more_than_its_first_version_for_audio_that_was_inserted() {
    for modulator in [Fast, Robust] {
        let frames = 13 + modulator.version_frames();
        for (at, jump) in
            (600..160 * (frames - 16)).step_by(331).zip([3, 16, 64, 250, 700, 1280].into_iter().cycle())
        {
            let signal = jumped(uplink(MSD, modulator, frames), at, jump);
            assert!(aligned_delivery(MSD, &signal).is_some(), "{modulator:?}: {jump} at {at}");
        }
    }
}

#[test]
fn any_msd_outlasts_a_jump_of_1200_samples_either_way_in_its_transmission() {
    for (msd, modulator) in [(MSD, Fast), (MSD, Robust), (&unpadded(), Fast), (&unpadded(), Robust)] {
        let frames = 13 + modulator.version_frames();
        for (at, jump) in
            (2100..160 * frames).step_by(523).zip([-1200, 1200, -48, 32, -301].into_iter().cycle())
        {
            let signal = jumped(uplink(msd, modulator, frames + modulator.version_frames()), at, jump);
            assert!(
                aligned_delivery(msd, &signal).is_some(),
                "{modulator:?}, {} bytes: {jump} at {at}",
                msd.len()
            );
        }
    }
}

#[test]
fn a_jump_in_every_field_takes_an_aligner() {
    let jumps = [(8500, 310), (6000, -90), (3300, 420)];
    let signal = jumps.iter().fold(uplink(MSD, Fast, 79), |signal, &(at, jump)| jumped(signal, at, jump));
    let mut aligner = Box::<Aligner>::default();
    assert_eq!(delivery(MSD, &signal, None), None);
    assert!(delivery(MSD, &signal, Some(&mut aligner)).is_some());
    assert_eq!(aligner.jumps().collect::<Vec<_>>(), [420, -90, 310]);
}

#[test]
fn a_flip_and_drift_are_followed_among_the_jumps() {
    for flip in (2500..10_000).step_by(750) {
        let mut signal = uplink(MSD, Fast, 145);
        signal[flip..].iter_mut().for_each(|sample| *sample = -*sample);
        let drifting = (1..23).rev().fold(signal, |signal, step| jumped(signal, 1000 * step + 7, -1));
        assert!(aligned_delivery(MSD, &jumped(drifting, 6000, 500)).is_some(), "{flip}");
    }
}

#[test]
fn a_steady_line_gives_the_same_receptions_with_an_aligner_and_standard_timing_ignores_it() {
    let unsteady = jumped(uplink(MSD, Fast, 200), 4000, 500);
    for (timing, signal) in
        [(Eager, uplink(MSD, Fast, 90)), (Eager, uplink(&unpadded(), Robust, 140)), (Standard, unsteady)]
    {
        let [without, with] = [None, Some(Box::<Aligner>::default())].map(|mut aligner| {
            let mut receiver = Receiver::new(TABLES, Kernels::Best);
            receiver.expect_msd();
            let frames = signal.as_chunks().0.iter();
            frames.map(|frame| receiver.push_with(frame, timing, aligner.as_deref_mut())).collect::<Vec<_>>()
        });
        assert!(without == with, "{timing:?}");
    }
}

#[test]
fn an_aligner_that_two_calls_share_never_gives_one_the_others_msd() {
    let msds = [MSD, b"another vehicle"];
    for later in [0, 1, 20, 45, 90] {
        let signals = [0, 1]
            .map(|call| [silence(call * later), jumped(uplink(msds[call], Fast, 250), 4000, 500)].concat());
        let mut receivers = [(); 2].map(|()| Receiver::new(TABLES, Kernels::Best));
        receivers.iter_mut().for_each(Receiver::expect_msd);
        let mut aligner = Box::<Aligner>::default();
        for frame in 0..250 {
            for call in 0..2 {
                let audio = &signals[call].as_chunks().0[frame];
                let received = receivers[call].push_with(audio, Eager, Some(&mut aligner)).msd;
                assert!(received.is_none() || received == pad_msd(msds[call]), "{later}");
            }
        }
    }
}

#[test]
fn the_aligner_keeps_within_the_bound_on_crc_trials() {
    let file = tables_with_another_scrambler();
    let mut receiver = Receiver::new(modem_core::Tables::from_file(&file).unwrap(), Kernels::Best);
    receiver.expect_msd();
    let mut aligner = Box::<Aligner>::default();
    for frame in jumped(uplink(MSD, Fast, 541), 4000, 100).repeat(2).as_chunks().0 {
        assert_eq!(receiver.push_with(frame, Eager, Some(&mut aligner)).msd, None);
    }
    assert_eq!(receiver.crc_trials(), CRC_TRIALS);
}

#[test]
fn a_sync_frame_with_a_wrecked_preamble_is_found_by_its_tone_in_time_to_stop_the_starts() {
    for (modulator, offset) in
        [Fast, Robust].into_iter().flat_map(|modulator| [0, 53, 111].map(|at| (modulator, at)))
    {
        let signal = wrecked(uplink(&unpadded(), modulator, 13 + modulator.version_frames()), 1);
        let signal = [vec![0; offset], if offset == 53 { negated(signal) } else { signal }].concat();
        let mut receiver = Receiver::new(TABLES, Kernels::Best);
        let mut aligner = Box::<Aligner>::default();
        receiver.expect_msd();
        let mut frames = signal.as_chunks().0.iter();
        let synced = frames.position(|frame| receiver.push_with(frame, Eager, Some(&mut aligner)).synced);
        assert!(synced.is_some_and(|frame| frame < 25), "{modulator:?} {offset}: {synced:?}");
        assert!(aligned_delivery(&unpadded(), &signal).is_some(), "{modulator:?} {offset}");
    }
}

/// Puts each jump at each place of a message, but for its words, and plays it after `before`.
#[track_caller]
fn assert_for_each_jump(before: &[i16], message: Message, holds: impl Fn(Signal) -> bool) {
    let words = if let Message::Hlack(_) = message { 2240 } else { 2560 };
    let jumps = [-120, -64, -23, 5, 64, 120, 500, 1280].into_iter();
    let cases = jumps.flat_map(|jump| (70..words - 120).step_by(97).map(move |at| (jump, at)));
    let signal = |jump, at| [before, &jumped(times(1, message), at, jump), &silence(19)].concat();
    let failures: Vec<_> = cases.filter(|&(jump, at)| !holds(signal(jump, at))).collect();
    assert!(failures.is_empty(), "{message} fails for these jumps and places: {failures:?}");
}

#[test]
fn two_starts_are_enough_for_the_ivs_wherever_a_jump_falls() {
    assert_for_each_jump(&times(1, START), START, |signal| {
        ivs(Eager).hear(signal).contains(&IvsEvent::SendingMsd(Fast))
    });
}

#[test]
fn two_acks_of_either_kind_are_enough_wherever_a_jump_falls() {
    let hlacks = [0, 2, 7].map(|bits| (Message::Hlack(bits), IvsEvent::HlackReceived(bits)));
    for (message, event) in [(ACK, IvsEvent::AckReceived)].into_iter().chain(hlacks) {
        let before = [times(2, START), times(1, message)].concat();
        assert_for_each_jump(&before, message, |signal| ivs(Eager).hear(signal).last() == Some(&event));
    }
}

#[test]
fn no_jump_makes_a_start_or_other_bits_of_a_higher_layer_ack_nor_an_ack_of_a_start() {
    // Not 480: in the middle of a word, that leaves half of it in the place of the next, and so can change the bits.
    for jump in [-120, -64, 64, 300, 500, 1280] {
        for at in (1900..3200).step_by(41) {
            let twice = |message| jumped([times(1, message), silence(1)].concat(), at, jump).repeat(2);
            for bits in [0, 2, 8] {
                let mut bench = ivs(Eager);
                let events = bench.hear(
                    [times(2, Message::Hlack(bits)), twice(Message::Hlack(bits)), silence(20)].concat(),
                );
                let is_false = |event: &IvsEvent| {
                    matches!(event, IvsEvent::SendingMsd(_))
                        || matches!(event, IvsEvent::HlackReceived(other) if *other != bits)
                };
                assert!(!events.iter().any(is_false), "HLACK {bits}: {jump} at {at}: {events:?}");
            }
            let events = ivs(Eager).hear([times(2, START), twice(START), silence(20)].concat());
            assert!(!events.contains(&IvsEvent::AckReceived), "START: {jump} at {at}");
        }
    }
}

#[test]
fn no_flip_makes_a_start_of_a_higher_layer_ack() {
    for (before, flip) in [ACK, Message::Hlack(0)]
        .into_iter()
        .flat_map(|before| (0..3200).step_by(37).map(move |at| (before, at)))
    {
        let mut hlacks = times(3, Message::Hlack(0));
        hlacks[flip..].iter_mut().for_each(|sample| *sample = -*sample);
        let events = ivs(Eager).hear([times(3, before), hlacks, silence(20)].concat());
        assert!(!events.contains(&IvsEvent::SendingMsd(Fast)), "after {before}, at {flip}");
    }
}

#[test]
fn one_doubtful_word_does_not_cost_an_eager_ivs_the_ack_before_it() {
    for (timing, stops) in [(Eager, true), (Standard, false)] {
        let mut bench = ivs(timing);
        bench.hear(times(3, START));
        let events = bench.hear([times(1, ACK), doubtful(1, NACK), times(1, ACK)].concat());
        assert_eq!(events.contains(&IvsEvent::AckReceived), stops, "{timing:?}");
    }
}

#[test]
fn one_send_is_enough_for_the_psap_wherever_a_jump_falls() {
    assert_for_each_jump(&[], SEND, |signal| psap(Eager).hear(signal).contains(&PsapEvent::PushAccepted));
}

#[test]
fn a_send_whose_word_has_moved_does_not_leave_the_psap_sending_nack() {
    assert_for_each_jump(&[], SEND, |signal| {
        let mut bench = requesting(Eager);
        bench.hear(signal);
        bench.end.status().progress == Progress::Requesting
    });
}

#[test]
fn messages_with_wrecked_preambles_are_heard_with_eager_timing_only() {
    for (timing, is_heard) in [(Eager, true), (Standard, false)] {
        for offset in (0..160).step_by(23) {
            let run = |count, message| {
                [vec![0; offset], wrecked(times(count, message), count), silence(20)].concat()
            };
            assert_eq!(psap(timing).hear(run(2, SEND)).contains(&PsapEvent::PushAccepted), is_heard);
            assert_eq!(ivs(timing).hear(run(3, START)).contains(&IvsEvent::SendingMsd(Fast)), is_heard);
            let events = ivs(timing).hear(run(4, Message::Hlack(0)));
            assert_eq!(events.contains(&IvsEvent::HlackReceived(0)), is_heard);
            assert!(!events.contains(&IvsEvent::SendingMsd(Fast)));
        }
    }
}
