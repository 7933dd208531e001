use crate::script::*;
use modem_core::Message::Hlack;
use modem_proto::IvsEvent::*;
use modem_proto::Modulator::{Fast, Robust};
use modem_proto::Timing::Standard;
use modem_proto::{Audio, Error, Ivs, IvsConfig, Progress};

fn sending() -> Bench<Ivs<'static>> {
    let mut bench = ivs(Standard);
    assert!(bench.hear(times(3, START)).contains(&SendingMsd(Fast)));
    bench
}

#[test]
fn a_push_is_at_most_five_sends() {
    let mut bench = ivs(Standard);
    bench.end.push().unwrap();
    assert_eq!(bench.hear(silence(300)), [Pushing, PushUnanswered]);
    assert!(bench.sent == [times(5, SEND), silence(200)].concat());
    assert!(bench.statuses[..100].iter().all(|status| status.audio == Audio::Modem));
    assert!(
        bench.statuses[100..]
            .iter()
            .all(|status| (status.audio, status.progress) == (Audio::Speech, Progress::Failed))
    );
}

#[test]
fn a_push_ends_at_start_but_the_send_on_the_line_is_finished() {
    let mut bench = ivs(Standard);
    bench.end.push().unwrap();
    bench.hear([silence(10), times(3, START), silence(20)].concat());
    assert!(bench.sent_from(0, &[times(2, SEND), silence(28), uplink(MSD, Fast, 22)].concat()));
    assert_eq!(bench.frames_of(PushUnanswered), []);
}

#[test]
fn three_preambles_in_a_row_give_lock_then_sync_frame_and_version_0() {
    let mut bench = ivs(Standard);
    assert_eq!(bench.hear([times(2, START), silence(20), times(2, START)].concat()), [ControlSync; 4]);
    assert!(bench.sent == silence(100));
    assert_eq!(
        bench.hear([times(1, START), times(8, NACK)].concat()),
        [ControlSync, ControlLock, SendingMsd(Fast)]
    );
    assert!(bench.sent_from(118, &uplink(MSD, Fast, 160)));
}

#[test]
fn six_doubtful_starts_are_passed_over() {
    let mut bench = ivs(Standard);
    assert_eq!(bench.hear(doubtful(2 + 6, START)), [ControlSync, ControlSync, ControlSync, ControlLock]);
    assert_eq!(bench.hear(doubtful(1, START)), [SendingMsd(Fast)]);
}

#[test]
fn two_acks_in_a_row_stop_it() {
    let mut bench = sending();
    assert_eq!(bench.hear([times(1, ACK), times(1, NACK), times(1, ACK)].concat()), []);
    assert_eq!(bench.hear([times(4, ACK), silence(50)].concat()), [AckReceived]);
    assert!(bench.sent_from(bench.frames_of(AckReceived)[0], &silence(110)));
    let status = bench.end.status();
    assert_eq!((status.audio, status.progress), (Audio::Speech, Progress::Delivered));
}

#[test]
fn two_reliable_higher_layer_acks_stop_it_and_give_their_bits() {
    for bits in 0..16 {
        let mut bench = sending();
        assert_eq!(bench.hear([times(1, Hlack(bits ^ 1)), times(1, Hlack(bits))].concat()), []);
        assert_eq!(bench.hear(times(1, Hlack(bits))), [HlackReceived(bits)]);
        assert_eq!(bench.hear(times(3, Hlack(bits))), []);
        assert!(bench.sent_from(120, &silence(60)));
    }
}

#[test]
fn doubtful_higher_layer_acks_take_three() {
    let mut bench = sending();
    assert_eq!(bench.hear(doubtful(2, Hlack(9))), []);
    assert_eq!(bench.hear(doubtful(1, Hlack(9))), [HlackReceived(9)]);
}

#[test]
fn three_starts_in_a_row_restart_it() {
    let mut bench = sending();
    assert_eq!(bench.hear([times(2, START), times(1, NACK), times(2, START)].concat()), []);
    assert_eq!(bench.hear(times(1, START)), [Restarting(Fast)]);
}

#[test]
fn it_restarts_robust_after_ten_nacks() {
    for (nacks, modulator) in [(9, Fast), (10, Robust)] {
        let mut bench = sending();
        assert_eq!(
            bench.hear([times(nacks, NACK), times(3, START), times(3, NACK)].concat()),
            [Restarting(modulator)]
        );
        let expected = [vec![0; 87], uplink(MSD, modulator, 50)].concat();
        assert!(bench.sent_from(bench.frames_of(Restarting(modulator))[0], &expected));
    }
}

#[test]
fn each_restart_moves_the_uplink_by_87_samples() {
    let mut bench = sending();
    bench.hear([times(9, START), times(2, NACK)].concat());
    let frames = bench.frames_of(Restarting(Fast));
    assert_eq!(frames.len(), 3);
    for (frame, delay) in frames.into_iter().zip([87, 14, 101]) {
        assert!(bench.sent_from(frame, &[vec![0; delay], uplink(MSD, Fast, 30)].concat()), "{delay}");
    }
}

#[test]
fn downlink_sync_is_tracked_over_240_samples() {
    for (jump, locks) in [(240, true), (241, false), (-240, true), (-241, false)] {
        let mut first = times(2, START);
        first.resize(first.len().wrapping_add_signed(jump), 0);
        let events = ivs(Standard).hear([first, times(1, START), silence(5)].concat());
        assert_eq!(events.contains(&ControlLock), locks, "{jump}");
    }
}

#[test]
fn an_inverted_downlink_gives_the_same_events() {
    let signal = [times(3, START), times(3, NACK), times(5, ACK), times(5, Hlack(6))].concat();
    let events = ivs(Standard).hear(negated(signal.clone()));
    assert_eq!(events, ivs(Standard).hear(signal));
    assert!(events.ends_with(&[SendingMsd(Fast), AckReceived, HlackReceived(6)]));
}

#[test]
fn it_gives_up_when_the_psap_falls_silent() {
    let mut bench = sending();
    assert_eq!(bench.hear(silence(155)), []);
    assert_eq!(bench.hear(silence(10)), [Timeout]);
    let status = bench.end.status();
    assert_eq!((status.audio, status.progress), (Audio::Speech, Progress::Failed));
}

#[test]
fn endless_nacks_do_not_make_it_send_for_ever() {
    let mut bench = sending();
    assert_eq!(bench.hear(times(520, NACK)), [Timeout]);
    assert!(bench.sent_from(58 + 10_000, &silence(400)));
}

#[test]
fn a_second_request_gets_the_fresh_msd_and_no_transmission_mixes_two() {
    let mut bench = sending();
    bench.hear(times(1, NACK));
    bench.end.set_msd(b"too late for the first").unwrap();
    bench.hear([times(3, NACK), times(5, ACK), times(1, START)].concat());
    assert!(bench.sent_from(58, &uplink(MSD, Fast, 100)));
    bench.end.set_msd(b"set on the event").unwrap();
    bench.hear(times(4, NACK));
    assert!(bench.sent_from(bench.frames_of(SendingMsd(Fast))[1], &uplink(b"set on the event", Fast, 80)));
}

#[test]
fn progress_counts_through_the_versions() {
    let mut bench = sending();
    bench.hear(times(8, NACK));
    let at = |frame: usize| match bench.statuses[58 + frame].progress {
        Progress::Transferring { version, percent, .. } => (version, percent),
        other => panic!("{other:?}"),
    };
    assert_eq!([at(0), at(12 + 33), at(12 + 66 + 33)], [(0, 0), (0, 50), (1, 50)]);
}

#[test]
fn without_an_msd_it_sends_nothing() {
    let mut bench = Bench::new(Ivs::new(TABLES, IvsConfig::DEFAULT));
    assert_eq!(bench.end.push(), Err(Error::NoMsd));
    assert_eq!(bench.end.set_msd(&[0; 141]), Err(Error::MsdTooLong(141)));
    bench.hear(times(5, START));
    assert!(bench.sent == silence(100));
}
