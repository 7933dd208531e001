//! Searches all orders of triggers, network events, timers, resets and modem outcomes for one that breaks a rule
//! of `docs/call.md`.
//!
//! The procedure is the real one, with short timers. `world.rs` drives it, and `rules.rs` judges it from outside,
//! by its actions alone.

mod fakes;
mod rules;
mod watch;
mod world;

use crate::call::timer::{HOUR, Millis, SECOND};
use crate::call::{Coverage, VehicleConfig};
use stateright::{Checker, Model, Property};
use std::vec::Vec;
use world::{Budget, Input, World};

// The timers, in ticks.
const T1: u8 = 1;
const T2: u8 = 5;
const T5: u8 = 1;
const T6: u8 = 1;
const T7: u8 = 2;
const T9: u8 = 2;
const T10: u8 = 3;
const FIRST_RETRY: u8 = 1;
const DIAL_INTERVAL: u8 = 2;
const DIAL_TIMEOUT: u8 = 2;
const ANSWER_TIMEOUT: u8 = 2;
const RELEASE_TIMEOUT: u8 = 1;
const REDIAL_WINDOW: u8 = 2;
const ATTEMPTS: u8 = 2;

/// Long enough for an operator to hear of a crash.
const TICK: Millis = 20 * SECOND;
/// With this, 13 h pass within one history.
const LONG_TICK: Millis = 2 * HOUR;

const BOTH_DOMAINS: Coverage = Coverage { circuit_switched: true, ims_emergency: true, ims_ecall: true };

#[derive(Clone, Copy, Debug)]
struct Histories {
    budget: Budget,
    coverage: Coverage,
    tick: Millis,
    attempts: Option<u8>,
    /// Whether the call centre also sends tones that belong to no transfer.
    has_stray_tones: bool,
}

impl Histories {
    const USUAL: Self = Self {
        budget: Budget::NOTHING,
        coverage: Coverage::CIRCUIT_ONLY,
        tick: TICK,
        attempts: Some(ATTEMPTS),
        has_stray_tones: false,
    };

    fn config(&self) -> VehicleConfig {
        let time = |ticks: u8| Millis::from(ticks) * self.tick;
        VehicleConfig {
            t1: time(T1),
            t2: time(T2),
            t3: time(T5),
            t5: time(T5),
            t6: time(T6),
            t7: time(T7),
            t9: time(T9),
            t10: time(T10),
            first_retry: time(FIRST_RETRY),
            dial_interval: time(DIAL_INTERVAL),
            dial_timeout: time(DIAL_TIMEOUT),
            answer_timeout: time(ANSWER_TIMEOUT),
            release_timeout: time(RELEASE_TIMEOUT),
            redial_window: time(REDIAL_WINDOW),
            attempts: self.attempts.map(Into::into),
            ..VehicleConfig::DEFAULT
        }
    }

    fn search(self) {
        let checker = self.checker().spawn_bfs().join();
        if let Some(path) = checker.discovery("rules") {
            let rule = path.last_state().watch.broken;
            panic!("{rule:?} is broken by {:?}", path.into_actions());
        }
        std::println!("{} states", checker.unique_state_count());
        assert!(checker.unique_state_count() > 10_000, "the search has stopped short");
    }
}

impl Model for Histories {
    type State = World;
    type Action = Input;

    fn init_states(&self) -> Vec<World> {
        std::vec![World::new(*self)]
    }

    fn actions(&self, world: &World, inputs: &mut Vec<Input>) {
        if world.watch.broken.is_none() {
            inputs.extend(world.inputs());
        }
    }

    fn next_state(&self, world: &World, input: Input) -> Option<World> {
        let mut next = world.clone();
        next.apply(input);
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        std::vec![Property::always("rules", |_, world: &World| world.watch.broken.is_none())]
    }
}

fn on_a_circuit(budget: Budget) {
    Histories { budget, has_stray_tones: true, ..Histories::USUAL }.search();
}

fn on_both_bearers(budget: Budget) {
    Histories { budget, coverage: BOTH_DOMAINS, attempts: None, ..Histories::USUAL }.search();
}

#[test]
fn no_history_of_a_crash_and_a_manual_call_breaks_a_rule() {
    on_a_circuit(Budget { crashes: 1, buttons: 1, transfers: 2, ..Budget::NOTHING });
}

#[test]
fn no_history_of_two_crashes_breaks_a_rule() {
    on_a_circuit(Budget { crashes: 2, transfers: 2, ..Budget::NOTHING });
}

#[test]
fn no_history_of_a_crash_with_later_fixes_breaks_a_rule() {
    on_a_circuit(Budget { crashes: 1, fixes: 1, transfers: 3, ..Budget::NOTHING });
}

#[test]
fn no_history_over_ims_breaks_a_rule() {
    on_both_bearers(Budget { crashes: 1, buttons: 1, transfers: 1, ..Budget::NOTHING });
}

#[test]
fn no_history_of_a_test_call_and_a_crash_breaks_a_rule() {
    on_both_bearers(Budget { crashes: 1, service_calls: 1, transfers: 1, ..Budget::NOTHING });
}

#[test]
fn no_history_of_a_test_call_and_a_manual_call_breaks_a_rule() {
    on_both_bearers(Budget { buttons: 1, service_calls: 1, endings: 1, resets: 1, ..Budget::NOTHING });
}

#[test]
fn no_history_with_a_reset_breaks_a_rule() {
    on_both_bearers(Budget { crashes: 1, transfers: 1, resets: 1, ..Budget::NOTHING });
}

#[test]
fn no_history_of_attempts_in_both_domains_breaks_a_rule() {
    let budget = Budget { crashes: 1, resets: 1, strays: 1, ..Budget::NOTHING };
    Histories { budget, coverage: BOTH_DOMAINS, ..Histories::USUAL }.search();
}

#[test]
fn no_history_of_thirteen_hours_breaks_a_rule() {
    let budget = Budget { crashes: 1, transfers: 1, resets: 1, ..Budget::NOTHING };
    Histories { budget, tick: LONG_TICK, attempts: None, ..Histories::USUAL }.search();
}
