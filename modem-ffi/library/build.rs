//! Warns of the stand-in tables in a build that could be shipped.

use modem_core::{Provenance, Tables};
use std::env;

fn main() {
    println!("cargo::rerun-if-env-changed=ECALL_TABLES");
    let is_release = env::var("PROFILE").is_ok_and(|profile| profile == "release");
    if is_release && Tables::built_in().provenance() == Provenance::StandIn {
        println!(
            "cargo::warning=this library holds the made-up STAND-IN TABLES, with which no MSD passes to or \
             from a real eCall modem. Do not ship it: name your table file in ECALL_TABLES."
        );
    }
}
