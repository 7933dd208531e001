//! Our speed beside the peer's and IT++'s, in one run on one core. `make bench` runs it.
//!
//! `speed --check` only checks that every workload gives the right result, and `speed --run NAME`
//! runs one of ours once, for counting instructions.

use c_tests::workloads::{self, NoisyBlocks};
use c_tests::{PeerPsap, peer};
use modem_core::{Frame, Kernels};
use modem_proto::{Psap, PsapConfig, Tables, Timing};
use modem_sim::campaign::PsapEnd;
use std::hint::black_box;
use std::time::Instant;

/// The least time of each job over some rounds. They take turns, so that a noisy machine treats them alike.
fn race<const N: usize>(rounds: usize, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut least = [f64::MAX; N];
    for _ in 0..rounds {
        for (job, least) in jobs.iter_mut().zip(&mut least) {
            let start = Instant::now();
            job();
            *least = least.min(start.elapsed().as_secs_f64());
        }
    }
    least
}

fn row(work: &str, unit: &str, theirs: f64, ours: f64) {
    println!("{work:52} {:10.2} {:10.2} {unit:9} {:7.1}", theirs * 1e6, ours * 1e6, theirs / ours);
}

fn decoder() {
    let noise = NoisyBlocks::new(-9.0, 1).next().unwrap();
    let [peer, best, portable] = race(
        200,
        [
            &mut || assert!(peer::decode(black_box(&noise.fine)).is_none()),
            &mut || workloads::eight_iterations(&noise.coarse, Kernels::Best),
            &mut || workloads::eight_iterations(&noise.coarse, Kernels::Portable),
        ],
    );
    row("8 turbo iterations", "µs", peer, best);
    row("  with the portable kernels", "µs", peer, portable);
    match std::env::var_os("ITPP_BENCH").map(|program| std::process::Command::new(program).output().unwrap())
    {
        Some(output) => row(
            "  against IT++ (max-log), not the peer",
            "µs",
            String::from_utf8_lossy(&output.stdout).trim().parse().unwrap(),
            best,
        ),
        None => println!("  IT++ was not run: `make bench` does that"),
    }
}

fn listening() {
    let noise = workloads::noise(3000);
    let mut peer_listens = || {
        let mut psap = PeerPsap::new();
        noise.iter().for_each(|frame| psap.process(&mut frame.clone()));
    };
    let [peer, ours] = race(20, [&mut peer_listens, &mut || workloads::listen(&noise, Kernels::Best)]);
    row("PSAP listening to noise", "µs/frame", peer / 3000.0, ours / 3000.0);
    println!("  one core listens on {:.0} lines", 60.0 / ours);
}

fn peer_receives(call: &[Frame]) -> bool {
    let mut psap = PeerPsap::new();
    psap.request();
    call.iter().any(|frame| {
        psap.process(&mut frame.clone());
        psap.take_msd().is_some()
    })
}

fn campaign(calls: &[Vec<Frame>]) {
    let ours = |timing| move || assert!(calls.iter().all(|call| workloads::receive(call, timing).is_some()));
    let mut peer = || assert!(calls.iter().all(|call| peer_receives(call)));
    let times = race(3, [&mut peer, &mut ours(Timing::Standard), &mut ours(Timing::Eager)]);
    let [peer, standard, eager] = times.map(|time| time / calls.len() as f64);
    row("PSAP over the campaign's calls, standard timing", "µs/call", peer, standard);
    row("PSAP over the campaign's calls, eager timing", "µs/call", peer, eager);
    let frames: usize = calls.iter().filter_map(|call| workloads::receive(call, Timing::Eager)).sum();
    println!(
        "  one core carries {:.0} eager transfers at once",
        0.02 * frames as f64 / calls.len() as f64 / eager
    );
    println!("  the worst frame takes {:.0} µs", 1e6 * worst_frame(calls));
}

/// In seconds, with eager timing.
fn worst_frame(calls: &[Vec<Frame>]) -> f64 {
    let worst_of = |call: &Vec<Frame>| {
        let mut least = vec![f64::MAX; call.len()];
        for _ in 0..3 {
            let mut psap = workloads::requesting(Timing::Eager);
            for (frame, least) in call.iter().zip(&mut least) {
                *least = least.min(race(1, [&mut || _ = psap.step(&mut frame.clone())])[0]);
            }
        }
        least.into_iter().fold(0.0, f64::max)
    };
    calls.iter().map(worst_of).fold(0.0, f64::max)
}

fn busy_network(calls: &[Vec<Frame>]) {
    let [all] = race(3, [&mut || calls.iter().for_each(|call| _ = workloads::receive(call, Timing::Eager))]);
    println!(
        "On a busy packet network, an eager call takes {:.0} µs, and the worst frame {:.0} µs",
        1e6 * all / calls.len() as f64,
        1e6 * worst_frame(calls)
    );
}

/// Seconds a call, with every instance given its frame in turn, and the calls begun over half a second.
/// They have no aligners, which would take 3 GB.
fn interleaved(calls: &[Vec<Frame>], instances: usize) -> f64 {
    let mut psaps: Vec<_> =
        (0..instances).map(|_| Psap::new(Tables::stand_in(), PsapConfig::DEFAULT)).collect();
    let mut busy: Vec<usize> = (0..instances).collect();
    let start = Instant::now();
    for tick in 0usize.. {
        busy.retain(|&index| {
            let (psap, Some(frame)) = (&mut psaps[index], tick.checked_sub(index % 25)) else { return true };
            if frame == 0 {
                psap.request();
            }
            psap.process(&mut calls[index % calls.len()][frame].clone());
            psap.msd().is_none()
        });
        if busy.is_empty() {
            break;
        }
    }
    start.elapsed().as_secs_f64() / instances as f64
}

fn scaling(calls: &[Vec<Frame>]) {
    let rounds = [(); 2].map(|()| [1_000, 10_000].map(|instances| interleaved(calls, instances)));
    let [few, many] = [0, 1].map(|which| rounds[0][which].min(rounds[1][which]) * 1e6);
    println!(
        "A call costs {few:.0} µs among 1,000 instances and {many:.0} µs among 10,000: {:.2} times",
        many / few
    );
}

/// The Eb/N0 at which the peer's decoder and ours each fail on 1% of the blocks, at rate 1/3.
fn decoder_loss(blocks: usize) -> f64 {
    let points = [0.5, 0.6, 0.7, 0.8, 0.9];
    let rates = points.map(|db| {
        let wrong = NoisyBlocks::new(db, 2).take(blocks).map(|block| {
            [peer::decode(&block.fine), workloads::decode(&block.coarse)]
                .map(|decoded| decoded != Some(block.msd))
        });
        let counts = wrong
            .fold([0, 0], |[peer, ours], wrong| [peer + u32::from(wrong[0]), ours + u32::from(wrong[1])]);
        counts.map(|count| f64::from(count).max(0.5) / blocks as f64)
    });
    let [peer, ours] = [0, 1].map(|which| {
        let above = rates
            .iter()
            .rposition(|rate| rate[which] > 0.01)
            .filter(|&at| at < 4)
            .expect("1% lies among the points");
        let (high, low) = (rates[above][which].ln(), rates[above + 1][which].ln());
        points[above] + 0.1 * (high - 0.01f64.ln()) / (high - low)
    });
    println!(
        "1% block errors at Eb/N0 {peer:.2} dB for the peer and {ours:.2} dB for ours: a loss of {:.2} dB",
        ours - peer
    );
    ours - peer
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => {
            println!(
                "{:52} {:>10} {:>10} {:9} {:>7}",
                format!("{} kernels", Kernels::Best.name()),
                "the peer",
                "ours",
                "",
                "ratio"
            );
            decoder();
            listening();
            let calls = workloads::campaign_calls(4);
            campaign(&calls);
            busy_network(&workloads::busy_calls(20));
            scaling(&calls);
            decoder_loss(5000);
        }
        ["--check"] => {
            assert!(decoder_loss(600) <= 0.15);
            for call in workloads::campaign_calls(1) {
                assert!(peer_receives(&call));
                assert!(
                    [Timing::Standard, Timing::Eager]
                        .iter()
                        .all(|&timing| workloads::receive(&call, timing).is_some())
                );
            }
        }
        ["--run", name] => workloads::run_counted(name),
        _ => panic!("usage: speed [--check | --run NAME]"),
    }
}
