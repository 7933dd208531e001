//! What the PSAP makes of a transmission that a plain receiver would lose.

use crate::script::*;
use modem_core::{CRC_TRIALS, Kernels, Receiver, Tables, pad_msd};
use modem_proto::Modulator::{Fast, Robust};
use modem_proto::PsapEvent::*;
use modem_proto::Timing::{Eager, Standard};

#[test]
fn eager_timing_decodes_before_version_0_has_ended() {
    let mut bench = requesting(Eager);
    bench.hear(uplink(MSD, Fast, 100));
    assert!(bench.frames_of(MsdReceived)[0] <= 13 + 58 - 3);
}

#[test]
fn a_missed_preamble_is_made_up_for_by_the_first_fragment() {
    for (modulator, frames) in [(Fast, 72), (Robust, 13 + 116 + 35)] {
        for sign in [1, -1] {
            let mut signal: Signal =
                uplink(MSD, modulator, frames).iter().map(|sample| sign * sample).collect();
            signal[..160 * 13].fill(0);
            let mut bench = requesting(Standard);
            assert_eq!(bench.hear(signal)[..2], [Requesting, MsdReceived], "{modulator:?}");
            assert_eq!(bench.end.msd(), pad_msd(MSD).as_ref());
        }
    }
}

#[test]
fn a_fragment_from_mid_transmission_does_not_stop_the_starts() {
    let mut bench = requesting(Eager);
    bench.hear(uplink(MSD, Fast, 300).split_off(160 * 100));
    assert_eq!(bench.messages(), [(10, START)]);
}

#[test]
fn half_a_preamble_after_the_tone_is_enough() {
    for wiped in [3..9, 7..13] {
        let mut signal = uplink(MSD, Fast, 80);
        signal[160 * wiped.start + 32..160 * wiped.end].fill(0);
        assert_eq!(
            requesting(Standard).hear(signal)[..3],
            [Requesting, MsdSync(Fast), MsdReceived],
            "{wiped:?}"
        );
    }
}

#[test]
fn soft_bits_are_kept_across_a_restart_with_the_same_msd() {
    // The first try ends after two fields, and the second lacks most of its first.
    let mut bench = requesting(Standard);
    bench.hear([uplink(MSD, Fast, 55), uplink_without(0..1, &[4..16, 22..24], 72)].concat());
    assert_eq!(bench.end.msd(), pad_msd(MSD).as_ref());
}

#[test]
fn a_restart_with_a_nearly_equal_msd_delivers_the_new_one() {
    let mut newer = FULL_MSD.to_vec();
    newer[3] ^= 1;
    let mut bench = requesting(Eager);
    bench.hear([uplink(FULL_MSD, Fast, 62), uplink(&newer, Fast, 72)].concat());
    assert_eq!(bench.end.msd(), pad_msd(&newer).as_ref());
}

#[test]
fn crc_trials_are_bounded_when_every_block_converges_and_fails() {
    let file = tables_with_another_scrambler();
    let mut receiver = Receiver::new(Tables::from_file(&file).unwrap(), Kernels::Best);
    receiver.expect_msd();
    for frame in uplink(MSD, Fast, 541).repeat(3).as_chunks().0 {
        assert_eq!(receiver.push(frame, Eager).msd, None);
    }
    assert_eq!(receiver.crc_trials(), CRC_TRIALS);
}

#[test]
fn unheard_starts_move_against_the_frames_and_stay_whole() {
    let mut bench = requesting(Eager);
    bench.hear(silence(18 * 20));
    bench.end.send_hlack(15).unwrap();
    bench.hear(silence(110));
    let hlacks = times(5, modem_core::Message::Hlack(15));
    let mut expected = [times(8, START), vec![0; 87], times(8, START)].concat();
    expected.truncate(16 * 3200 + 14);
    assert!(bench.sent_from(0, &[expected, times(2, START), hlacks, silence(5)].concat()));
    assert_eq!(
        bench.statuses.iter().filter(|status| status.audio == modem_proto::Audio::Modem).count(),
        23 * 20 + 1
    );
}

#[test]
fn an_msd_that_begins_like_a_control_word_is_received() {
    let mut alike = 0;
    for number in 0u32..8000 {
        let msd: Vec<u8> =
            (0..35).flat_map(|word| (number * 35 + word).wrapping_mul(0x9E37_79B1).to_be_bytes()).collect();
        let mut listener = modem_core::Listener::new(Kernels::Best);
        let heard =
            uplink(&msd, Fast, 20).as_chunks().0.iter().find_map(|frame| listener.push(frame)).unwrap();
        assert!(heard.opens_msd, "{number}");
        if heard.quality > modem_core::Quality::Doubtful {
            assert!(requesting(Eager).hear(uplink(&msd, Fast, 72)).contains(&MsdReceived), "{number}");
            alike += 1;
        }
    }
    assert!(alike > 0);
}

/// The frame in which an eager PSAP has `msd`, if the uplink is `signal`.
fn delivery(msd: &[u8], signal: Signal) -> usize {
    let mut bench = requesting(Eager);
    bench.hear(signal);
    assert_eq!(bench.end.msd(), pad_msd(msd).as_ref());
    bench.frames_of(MsdReceived)[0]
}

/// `length` bytes that are never zero, then `padding`.
fn padded(length: usize, padding: u8) -> [u8; 140] {
    std::array::from_fn(|i| if i < length { (i * i % 251 + 1) as u8 } else { padding })
}

/// With so much of each field lost, 140 unknown bytes need more than two versions.
fn lossy_delivery(msd: &[u8]) -> usize {
    let mut signal = uplink(msd, Fast, 400);
    signal.chunks_mut(160).enumerate().skip(20).step_by(3).for_each(|(_, frame)| frame.fill(0));
    delivery(msd, signal)
}

#[test]
fn zeros_after_the_msd_bring_it_sooner_at_any_length() {
    let unknown = lossy_delivery(&padded(140, 0));
    for length in [0, 1, 20, 38, 39, 60, 70] {
        assert!(lossy_delivery(&padded(length, 0)) + 5 < unknown, "{length}");
    }
}

#[test]
fn other_padding_and_a_stray_byte_arrive_exactly_and_no_later() {
    let unknown = lossy_delivery(&padded(140, 0));
    assert!(lossy_delivery(&padded(38, 0xFF)) <= unknown + 1);
    for (at, stray) in (39..140).step_by(4).zip([1, 0x80, 0xFF, 0x10].into_iter().cycle()) {
        let mut msd = padded(38, 0);
        msd[at] = stray;
        assert!(lossy_delivery(&msd) <= unknown, "{at}");
    }
}

#[test]
fn a_stretch_of_false_soft_bits_does_not_poison_the_request() {
    // The data of two versions is negated, and their fragments are not: nothing shows it.
    let msd = padded(140, 0);
    let mut signal = uplink(&msd, Fast, 300);
    let data = signal[160 * 13..160 * (13 + 2 * 66)].iter_mut().filter(|sample| sample.abs() != 20000);
    data.for_each(|sample| *sample = -*sample);
    assert!(delivery(&msd, signal) <= 13 + 3 * 66);
}

#[test]
fn timing_that_has_slipped_by_a_step_of_the_pulse_is_put_right() {
    let msd = padded(140, 0);
    for slip in [-4, 4] {
        let mut signal = uplink(&msd, Fast, 250);
        let rest = signal.split_off(160 * 20);
        signal.resize(signal.len().wrapping_add_signed(slip), 0);
        assert!(delivery(&msd, [signal, rest].concat()) <= 13 + 2 * 66, "{slip}");
    }
}

#[test]
fn a_send_that_the_sync_frame_cuts_short_does_not_hide_the_transmission() {
    for send_frames in 12..16 {
        let mut send = times(1, SEND);
        send.truncate(160 * send_frames);
        let mut transmission = uplink(FULL_MSD, Fast, 200);
        transmission[160 * 5..160 * 13].fill(0);
        assert!(delivery(FULL_MSD, [send, transmission].concat()) <= send_frames + 13 + 66, "{send_frames}");
    }
}

#[test]
fn timing_that_rests_on_a_side_lobe_of_the_preamble_is_put_right() {
    for pulses in [-15, -12, 12, 15] {
        let mut signal = uplink(FULL_MSD, Fast, 300);
        let rest = signal.split_off(160 * 20);
        signal.resize(signal.len().wrapping_add_signed(22 * pulses), 0);
        let mut bench = requesting(Eager);
        assert_eq!(
            bench.hear([signal, rest].concat())[..3],
            [Requesting, MsdSync(Fast), MsdReceived],
            "{pulses}"
        );
    }
}

#[test]
fn the_preambles_level_says_nothing_binding_about_the_datas() {
    for (sync_divisor, data_divisor, versions) in [(180, 1, 1), (1, 60, 2)] {
        let mut signal = uplink(FULL_MSD, Fast, 300);
        for sample in &mut signal[512..] {
            *sample /= if sample.abs() == 20000 { sync_divisor } else { data_divisor };
        }
        assert!(delivery(FULL_MSD, signal) <= 13 + versions * 66, "{sync_divisor} {data_divisor}");
    }
}

#[test]
fn a_fast_transmission_after_the_robust_tone_is_found_at_its_first_fragment() {
    let mut signal = uplink(FULL_MSD, Fast, 100);
    signal[..512].copy_from_slice(&uplink(FULL_MSD, Robust, 4)[..512]);
    assert!(delivery(FULL_MSD, signal) <= 13 + 66);
}

#[test]
fn a_sync_frame_that_passes_for_a_message_does_so_only_once() {
    for word in [START, NACK, ACK, SEND] {
        let mut signal = uplink(FULL_MSD, Fast, 60);
        signal[160 * 13..160 * 20].copy_from_slice(&doubtful(1, word)[160 * 13..]);
        let mut bench = requesting(Eager);
        assert!(!bench.hear(signal.clone()).contains(&MsdSync(Fast)), "{word}");
        assert!(bench.hear(signal).contains(&MsdSync(Fast)), "{word}");
    }
}
