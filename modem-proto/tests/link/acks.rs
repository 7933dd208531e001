//! Which request a higher-layer ACK goes to, and for how long the PSAP acknowledges.

use crate::script::*;
use modem_core::Message::{self, Hlack};
use modem_proto::Modulator::{Fast, Robust};
use modem_proto::PsapEvent::*;
use modem_proto::Timing::{Eager, Standard};
use modem_proto::{Audio, Psap};

/// The ACKs of both kinds sent so far.
fn acks(bench: &Bench<Psap>) -> Vec<(usize, Message)> {
    bench.messages().into_iter().filter(|run| run.1 != START && run.1 != NACK).collect()
}

fn transfer() -> Signal {
    [uplink(MSD, Fast, 75), silence(260)].concat()
}

#[test]
fn an_ack_never_replaces_a_clear_down() {
    // While the clear-down waits, and while it is on the line.
    for frames in [0, 30] {
        let mut bench = requesting(Eager);
        bench.hear(uplink(FULL_MSD, Fast, 75));
        bench.end.send_hlack(2).unwrap();
        bench.hear(silence(frames));
        bench.end.acknowledge(0).unwrap();
        bench.hear(silence(300));
        assert_eq!(acks(&bench), [(5, Hlack(2))]);
    }
}

#[test]
fn an_ack_ends_with_its_request() {
    for (before, after) in [(true, false), (false, true)] {
        let mut bench = requesting(Standard);
        before.then(|| bench.end.acknowledge(2));
        assert!(bench.hear(silence(10_020)).contains(&Timeout));
        after.then(|| bench.end.acknowledge(2));
        bench.hear([times(2, SEND), transfer()].concat());
        assert_eq!(acks(&bench), [(5, ACK)]);
    }
}

#[test]
fn an_ack_given_before_any_request_is_for_the_first() {
    let mut bench = psap(Standard);
    bench.end.acknowledge(3).unwrap();
    bench.hear([times(2, SEND), transfer(), times(2, SEND), transfer()].concat());
    assert_eq!(acks(&bench), [(5, ACK), (5, Hlack(3)), (5, ACK)]);
}

#[test]
fn an_ack_for_one_msd_goes_before_the_next_request() {
    let mut bench = requesting(Standard);
    bench.hear(transfer());
    bench.end.acknowledge(3).unwrap();
    bench.end.request();
    bench.end.acknowledge(4).unwrap();
    assert_eq!(bench.hear(silence(110)), [SendingHlack(3), HlacksSent, Requesting]);
    bench.hear(transfer());
    assert_eq!(acks(&bench), [(5, ACK), (5, Hlack(3)), (5, ACK), (5, Hlack(4))]);
}

#[test]
fn only_an_eager_psap_goes_on_while_the_vehicle_sends_and_only_for_25_more() {
    for modulator in [Fast, Robust] {
        for (timing, hlack, expected) in [
            (Eager, None, vec![(30, ACK)]),
            (Eager, Some(9), vec![(30, Hlack(9))]),
            (Standard, Some(9), vec![(5, ACK), (5, Hlack(9))]),
        ] {
            let mut bench = requesting(timing);
            hlack.map(|bits| bench.end.acknowledge(bits));
            bench.hear(uplink(MSD, modulator, 1200));
            assert_eq!(acks(&bench), expected, "{modulator:?}");
            let turns = bench.statuses.chunk_by(|a, b| a.audio == b.audio).map(|run| run[0].audio);
            assert!(turns.eq([Audio::Modem, Audio::Speech]));
        }
    }
}

#[test]
fn the_repeats_end_when_no_audio_arrives() {
    let mut bench = requesting(Eager);
    bench.hear(uplink(MSD, Fast, 250));
    let frames = (0..1000).take_while(|_| bench.end.transmit(&mut [0; 160]).audio == Audio::Modem).count();
    assert!((80..=7 * 20).contains(&frames), "{frames}");
}

#[test]
fn another_transmission_or_a_push_gets_no_repeats() {
    // Every offset against the first one's fragments, even the one at which they coincide.
    for frames in 80..146 {
        for sequel in [uplink(b"fresh", Fast, 300), times(5, SEND)] {
            let mut bench = requesting(Eager);
            bench.hear([uplink(FULL_MSD, Fast, frames), sequel, silence(100)].concat());
            assert_eq!(acks(&bench), [(5, ACK)], "{frames}");
        }
    }
}

#[test]
fn a_pull_ends_the_repeats() {
    let mut signal = uplink(MSD, Fast, 280);
    let rest = signal.split_off(160 * 250);
    let mut bench = requesting(Eager);
    bench.hear(signal);
    bench.end.request();
    assert_eq!(bench.hear(rest), [AcksSent, Requesting]);
}

#[test]
fn doubtful_higher_layer_acks_count_across_a_missed_one() {
    let mut bench = ivs(Eager);
    let events =
        bench.hear([doubtful(1, Hlack(6)), silence(20), doubtful(2, Hlack(6)), silence(20)].concat());
    assert!(events.contains(&modem_proto::IvsEvent::HlackReceived(6)), "{events:?}");
}

#[test]
fn one_spoilt_fragment_does_not_end_the_acks() {
    // The fragments of versions 1 and 2, with their signs gone.
    for (first, lead) in
        [37, 59, 66 + 16, 66 + 37].into_iter().flat_map(|first| (0..20).map(move |lead| (first, lead)))
    {
        let mut signal = uplink(MSD, Fast, 900);
        signal[160 * (13 + 66 + first)..][..4 * 160].iter_mut().for_each(|sample| *sample = sample.abs());
        let mut bench = requesting(Eager);
        bench.hear([silence(lead), signal].concat());
        assert_eq!(acks(&bench), [(30, ACK)], "{first} {lead}");
    }
}

#[test]
fn a_concealed_second_word_gives_no_bits() {
    for bits in 0..16 {
        let mut message = times(1, Hlack(bits));
        (17..20).for_each(|frame| message.copy_within(160 * 16..160 * 17, 160 * frame));
        let events = ivs(Eager).hear([message.repeat(5), silence(5)].concat());
        assert!(
            !events.iter().any(|event| matches!(event, modem_proto::IvsEvent::HlackReceived(_))),
            "{bits}"
        );
    }
}
