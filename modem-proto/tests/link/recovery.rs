//! What the PSAP makes of a transmission that a plain receiver would lose.

use crate::script::*;
use modem_core::{CRC_TRIALS, Conventions, Kernels, Provenance, Receiver, Rom, Tables, pad_msd};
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
    // With another scrambler, the decoder is sure of a block whose CRC is wrong.
    let word = |at: usize| u16::from_le_bytes([TABLES.as_bytes()[at], TABLES.as_bytes()[at + 1]]);
    let rom = Rom {
        tone_500: [0; 16],
        tone_800: [0; 10],
        scrambler: [false; 1148],
        interleaver: std::array::from_fn(|i| word(208 + 2 * i)),
        versions: std::array::from_fn(|version| {
            std::array::from_fn(|i| word(2504 + 2 * (1380 * version + i)))
        }),
    };
    let file = rom.to_file(Conventions::default(), Provenance::StandIn);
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
