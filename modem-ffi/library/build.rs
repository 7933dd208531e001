//! Warns of the stand-in tables in a build that could be shipped.

use std::path::PathBuf;
use std::{env, fs};

/// Where a table file has its provenance, and the value for stand-ins (docs/tables.md).
const PROVENANCE_AT: usize = 10;
const STAND_IN: u8 = 0;

fn main() {
    println!("cargo::rerun-if-env-changed=ECALL_TABLES");
    let mut provenance = Some(STAND_IN);
    if let Some(name) = env::var_os("ECALL_TABLES").filter(|name| !name.is_empty()) {
        // modem-core finds the file in the same way, and reports one that is missing or damaged.
        let path = PathBuf::from(env::var_os("PWD").unwrap_or_default()).join(name);
        println!("cargo::rerun-if-changed={}", path.display());
        provenance = fs::read(path).ok().and_then(|file| file.get(PROVENANCE_AT).copied());
    }
    if provenance == Some(STAND_IN) && env::var("PROFILE").is_ok_and(|profile| profile == "release") {
        println!(
            "cargo::warning=this library holds the made-up STAND-IN TABLES, with which no MSD passes to or \
             from a real eCall modem. Do not ship it: name your table file in ECALL_TABLES."
        );
    }
}
