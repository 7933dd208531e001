//! Runs whole bridged calls on simulated time, with a simulated network and disk, and searches for one that
//! breaks a rule of docs/bridge.md.
//!
//! The service has a runtime of its own, so that it can stall while the vehicle and the desks go on.
//! `ECALL_CALLS=N` sets how many are run, and `ECALL_SEED=N` replays one and prints its story.

mod desk;
mod line;
mod rules;
mod scenario;
mod vehicle;
mod world;

use scenario::Scenario;
use std::sync::atomic::{AtomicU64, Ordering};

const CALLS: u64 = 1000;

fn number(variable: &str) -> Option<u64> {
    std::env::var(variable).ok().map(|text| text.parse().expect("a number"))
}

#[test]
fn no_call_breaks_a_rule() {
    let replayed = number("ECALL_SEED");
    let end = replayed.map_or(number("ECALL_CALLS").unwrap_or(CALLS), |seed| seed + 1);
    let next = AtomicU64::new(replayed.unwrap_or(0));
    let search = || {
        let seeds =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&seed| seed < end);
        for seed in seeds {
            let (scenario, story) = (Scenario::draw(seed), world::run(seed));
            if replayed.is_some() {
                println!("{scenario:#?}\n{}", story.lines.join("\n"));
            }
            if let Some(rule) = story.broken {
                next.store(end, Ordering::Relaxed);
                panic!("{rule:?} is broken by ECALL_SEED={seed}");
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(search);
        }
    });
}

#[test]
fn a_call_replays_from_its_seed() {
    let traffic = |seed| world::run(seed).traffic.finalize();
    for seed in 0..20 {
        assert_eq!(traffic(seed), traffic(seed), "seed {seed}");
    }
    assert_ne!(traffic(0), traffic(1));
}
