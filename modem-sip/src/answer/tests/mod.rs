//! Runs whole bridged calls on simulated time, with a simulated network and disk, and searches for one that
//! breaks a rule of docs/bridge.md.
//!
//! The service has a runtime of its own, so that it can stall while the vehicle and the desks go on.
//! `ECALL_CALLS=N` sets how many are run, and `ECALL_SEED=N` replays one and prints its story.

mod desk;
mod line;
mod queue;
mod rules;
mod scenario;
mod vehicle;
mod world;

use scenario::Scenario;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const CALLS: u64 = 1000;

fn number(variable: &str) -> Option<u64> {
    std::env::var(variable).ok().map(|text| text.parse().expect("a number"))
}

/// Seeds that have once broken a rule, past the first [`CALLS`].
const LESSONS: &[u64] = &[3482, 43_422];

/// Prints the rule that the call breaks, if any.
fn keeps_the_rules(seed: u64) -> bool {
    world::run(seed).broken.inspect(|rule| println!("{rule:?} is broken by ECALL_SEED={seed}")).is_none()
}

#[test]
fn no_call_breaks_a_rule() {
    if let Some(seed) = number("ECALL_SEED") {
        println!("{:?}\n{}", Scenario::draw(seed), world::run(seed).lines.join("\n"));
        return assert!(keeps_the_rules(seed));
    }
    let calls = number("ECALL_CALLS");
    let next = AtomicU64::new(0);
    let broken = AtomicU64::new(0);
    // A long run goes on, to show every seed that fails.
    let goes_on = |&seed: &u64| calls.map_or(seed < CALLS && broken.load(Relaxed) == 0, |calls| seed < calls);
    let search = || {
        for seed in std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(goes_on) {
            broken.fetch_add(u64::from(!keeps_the_rules(seed)), Relaxed);
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(search);
        }
    });
    assert_eq!(broken.into_inner(), 0);
    assert!(LESSONS.iter().all(|&seed| keeps_the_rules(seed)));
}

#[test]
fn a_call_replays_from_its_seed() {
    let traffic = |seed| world::run(seed).traffic.finalize();
    for seed in 0..20 {
        assert_eq!(traffic(seed), traffic(seed), "seed {seed}");
    }
    assert_ne!(traffic(0), traffic(1));
}
