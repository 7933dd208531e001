use crate::script::*;
use modem_core::Message::Hlack;
use modem_core::{Kernels, Receiver, SYNC_FRAMES, pad_msd, transmission};
use modem_proto::Modulator::{Fast, Robust};
use modem_proto::PsapEvent::*;
use modem_proto::Timing::{Eager, Standard};
use modem_proto::{Audio, Error, Progress};
use std::ops::Range;

/// The data of a fast version, in frames, but for the little that tells an MSD from a control message.
const FIELDS: [Range<usize>; 3] = [4..16, 22..37, 43..59];

#[test]
fn two_sends_make_it_start_by_itself() {
    let mut bench = psap(Standard);
    assert_eq!(bench.hear(times(1, SEND)), [PushHeard]);
    assert!(bench.sent == silence(20));
    assert_eq!(bench.hear(times(4, SEND)), [PushHeard, PushAccepted, Requesting]);
    assert!(bench.sent_from(38, &times(3, START)));
}

#[test]
fn sends_far_apart_are_no_push() {
    let events = psap(Standard).hear([times(1, SEND), silence(200), times(1, SEND)].concat());
    assert!(!events.contains(&PushAccepted));
}

#[test]
fn it_repeats_start_500_times_at_most() {
    let mut bench = requesting(Standard);
    assert_eq!(bench.hear(silence(10_100)), [Requesting, Timeout]);
    assert!(bench.sent == [times(500, START), silence(100)].concat());
    let status = bench.end.status();
    assert_eq!((status.audio, status.progress), (Audio::Speech, Progress::Failed));
}

#[test]
fn start_gives_way_to_nack_then_five_acks_and_each_message_is_finished() {
    let mut bench = requesting(Standard);
    let events = bench.hear([silence(30), uplink(MSD, Fast, 100), silence(120)].concat());
    assert_eq!(events, [Requesting, MsdSync(Fast), MsdReceived, SendingAck, AcksSent]);
    assert!(bench.sent == [times(3, START), times(3, NACK), times(5, ACK), silence(30)].concat());
    assert_eq!(bench.end.msd(), pad_msd(MSD).as_ref());
    assert!(bench.statuses[..220].iter().all(|status| status.audio == Audio::Modem));
    assert!(bench.statuses[220..].iter().all(|status| status.audio == Audio::Speech));
    assert!(matches!(
        bench.statuses[30 + 13 + 15].progress,
        Progress::Transferring { version: 0, percent: 32, .. }
    ));
}

#[test]
fn the_moment_of_sync_does_not_depend_on_the_data() {
    for modulator in [Fast, Robust] {
        for number in 0..400u16 {
            let mut bench = requesting(Standard);
            bench.hear(uplink(&number.to_be_bytes().repeat(70), modulator, 25));
            assert_eq!(bench.frames_of(MsdSync(modulator)), [13 + 5], "{modulator:?}, MSD {number}");
        }
    }
}

#[test]
fn no_data_is_taken_for_a_sync_frame() {
    // Besides a run of numbers, two whose data alone looks like a preamble.
    for number in (0..150u16).chain([240, 1166]) {
        for modulator in [Fast, Robust] {
            let mut receiver = Receiver::new(TABLES, Kernels::Best);
            let msd = pad_msd(&number.to_be_bytes().repeat(70)).unwrap();
            for (index, frame) in transmission(TABLES, &msd, modulator).enumerate().skip(SYNC_FRAMES) {
                receiver.expect_msd();
                assert!(
                    !receiver.push(&frame, Standard).synced,
                    "{modulator:?}, MSD {number}, frame {index}"
                );
            }
        }
    }
}

#[test]
fn it_decodes_after_all_of_version_0() {
    for (modulator, last_data_frame) in [(Fast, 13 + 58), (Robust, 13 + 108)] {
        let mut bench = requesting(Standard);
        assert!(bench.hear(uplink(MSD, modulator, 150)).contains(&MsdSync(modulator)));
        assert_eq!(bench.frames_of(MsdReceived), [last_data_frame]);
    }
}

#[test]
fn it_combines_versions_and_then_decodes_after_each_data_field() {
    // Half of version 0 and two fields of version 1 are each too little alone.
    let mut bench = requesting(Standard);
    bench.hear(uplink_without(0..1, &[5..16, 22..37], 200));
    assert_eq!(bench.frames_of(MsdReceived), [13 + 66 + 36]);
    assert_eq!(bench.messages()[..2], [(1, START), (5, NACK)]);
}

#[test]
fn every_version_adds_to_the_others() {
    let mut bench = requesting(Standard);
    bench.hear(uplink_without(0..8, &[4..16, 22..37, 43..53], Fast.transmission_frames()));
    assert!(bench.frames_of(MsdReceived)[0] > 13 + 4 * 66);
}

#[test]
fn five_higher_layer_acks_follow_the_acks_if_the_application_asked() {
    let mut bench = requesting(Standard);
    assert_eq!(bench.end.acknowledge(16), Err(Error::HlackTooLarge(16)));
    bench.end.acknowledge(11).unwrap();
    let events = bench.hear([uplink(MSD, Fast, 100), silence(200)].concat());
    assert!(events.ends_with(&[MsdReceived, SendingAck, SendingHlack(11), HlacksSent]));
    assert_eq!(bench.messages()[2..], [(5, ACK), (5, Hlack(11))]);
}

#[test]
fn acks_may_be_cut_short_or_left_out_for_higher_layer_acks() {
    for (frames, expected) in [(75, vec![(5, Hlack(2))]), (110, vec![(2, ACK), (5, Hlack(2))])] {
        let mut bench = requesting(Eager);
        bench.hear(uplink(FULL_MSD, Fast, frames));
        bench.end.acknowledge(2).unwrap();
        bench.hear(silence(200));
        assert_eq!(bench.messages()[2..], expected);
    }
}

#[test]
fn crc_trials_add_up_over_requests() {
    let mut bench = psap(Standard);
    for requests in 0..3 {
        bench.end.request();
        assert_eq!(bench.end.crc_trials(), requests);
        bench.hear([uplink(MSD, Fast, 75), silence(130)].concat());
        assert_eq!(bench.end.crc_trials(), requests + 1);
    }
}

#[test]
fn eight_versions_without_success_send_it_back_to_start() {
    for timing in [Standard, Eager] {
        let mut bench = requesting(timing);
        bench.hear(uplink_without(0..9, &FIELDS, 600));
        assert_eq!(bench.frames_of(Restarting), [13 + 8 * 66 - 1]);
        assert_eq!(bench.messages(), [(1, START), (26, NACK), (3, START)]);
    }
}

#[test]
fn four_failed_sync_checks_in_a_row_send_it_back_to_start() {
    for (last_wiped, restarts) in [(66, false), (66 + 20, true)] {
        let mut bench = requesting(Standard);
        let mut signal = uplink_without(0..3, &FIELDS, 200);
        signal[160 * 20..160 * (13 + last_wiped)].fill(0);
        assert_eq!(bench.hear(signal).contains(&Restarting), restarts);
    }
}

#[test]
fn uplink_sync_is_tracked_over_240_samples() {
    for jump in [-240, -53, -1, 1, 160, 240] {
        let mut signal = uplink(MSD, Fast, 100);
        // The jump falls in the first field's last symbols.
        let rest = signal.split_off(160 * 29);
        signal.resize(signal.len().wrapping_add_signed(jump), 0);
        let mut bench = requesting(Standard);
        bench.hear([signal, rest, uplink(MSD, Fast, 200).split_off(160 * 100)].concat());
        assert!(bench.frames_of(MsdReceived).first().is_some_and(|&frame| frame < 13 + 66 + 20), "{jump}");
    }
}

#[test]
fn an_inverted_uplink_gives_the_same_events_and_msd() {
    let signal = [times(2, SEND), silence(30), uplink(MSD, Fast, 100)].concat();
    let mut bench = psap(Standard);
    assert_eq!(bench.hear(negated(signal.clone())), psap(Standard).hear(signal));
    assert_eq!(bench.end.msd(), pad_msd(MSD).as_ref());
}

#[test]
fn a_new_sync_frame_displaces_the_transmission_before_it() {
    let mut bench = requesting(Standard);
    bench.hear([uplink(b"given up", Fast, 50), uplink(MSD, Robust, 130)].concat());
    assert_eq!(bench.end.msd(), pad_msd(MSD).as_ref());
}

#[test]
fn it_takes_no_msd_that_it_did_not_ask_for() {
    let mut bench = psap(Standard);
    bench.hear(uplink(MSD, Fast, 150));
    assert!(bench.end.msd().is_none() && bench.sent == silence(150));
}
