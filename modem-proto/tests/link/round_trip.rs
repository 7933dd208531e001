//! An eager IVS does not start over on STARTs that were already on their way.

use crate::script::*;
use modem_proto::IvsEvent::Restarting;
use modem_proto::Modulator::Fast;
use modem_proto::Timing::{Eager, Standard};
use modem_proto::{Ivs, IvsEvent, PsapEvent, Timing};
use std::collections::VecDeque;

#[derive(Clone, Copy, Debug)]
enum Opening {
    Pull,
    Push,
    Both,
}

/// The frames from the sync frame to the delivery, and the restarts, with `delay` frames each way.
fn call(ivs_timing: Timing, psap_timing: Timing, opening: Opening, delay: usize) -> (usize, usize) {
    let (mut ivs, mut psap) = (ivs(ivs_timing), psap(psap_timing));
    if let Opening::Push | Opening::Both = opening {
        ivs.end.push().unwrap();
    }
    if let Opening::Pull | Opening::Both = opening {
        psap.end.request();
    }
    let mut uplink = VecDeque::from(vec![silence(1); delay]);
    let mut downlink = uplink.clone();
    for frame in 0..400 {
        ivs.hear(downlink.pop_front().unwrap());
        psap.hear(uplink.pop_front().unwrap());
        uplink.push_back(ivs.sent[160 * frame..].to_vec());
        downlink.push_back(psap.sent[160 * frame..].to_vec());
    }
    let frames = psap.frames_of(PsapEvent::MsdReceived)[0] - ivs.frames_of(IvsEvent::SendingMsd(Fast))[0];
    (frames, ivs.frames_of(Restarting(Fast)).len())
}

fn starts_until_restart(bench: &mut Bench<Ivs>) -> Option<usize> {
    (1..10).find(|_| bench.hear(times(1, START)).contains(&Restarting(Fast)))
}

#[test]
fn delay_costs_no_more_than_itself() {
    for opening in [Opening::Pull, Opening::Push, Opening::Both] {
        for psap in [Standard, Eager] {
            let (near, _) = call(Eager, psap, opening, 5);
            for delay in [12, 20, 25, 30, 36] {
                let (far, restarts) = call(Eager, psap, opening, delay);
                assert_eq!(restarts, 0, "{opening:?}, {psap:?}, {delay}");
                assert!(far <= near + delay - 5, "{opening:?}, {psap:?}, {delay}: {far} against {near}");
            }
        }
    }
}

#[test]
fn a_standard_ivs_keeps_its_count() {
    assert_eq!(call(Standard, Eager, Opening::Pull, 20).1, 1);
}

#[test]
fn a_missed_sync_frame_is_sent_again_after_six_starts() {
    let mut bench = ivs(Eager);
    bench.hear(times(2, START));
    assert_eq!(starts_until_restart(&mut bench), Some(6));
    assert_eq!(starts_until_restart(&mut bench), Some(6));
}

#[test]
fn the_answer_to_a_push_shortens_the_wait() {
    for (frames_to_start, starts) in [(10, 6), (40, 4), (50, 4), (70, 5), (200, 6)] {
        let mut bench = ivs(Eager);
        bench.end.push().unwrap();
        bench.hear([silence(frames_to_start), times(2, START)].concat());
        assert_eq!(starts_until_restart(&mut bench), Some(starts), "{frames_to_start}");
    }
}

#[test]
fn a_nack_ends_the_wait_and_measures_the_next() {
    for (on_their_way, starts) in [(1, 3), (2, 3), (4, 5)] {
        let mut bench = ivs(Eager);
        bench.hear([times(2 + on_their_way, START), times(1, NACK)].concat());
        assert_eq!(starts_until_restart(&mut bench), Some(3), "{on_their_way}");
        assert_eq!(starts_until_restart(&mut bench), Some(starts), "{on_their_way}");
    }
}
