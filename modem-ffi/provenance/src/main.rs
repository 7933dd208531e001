//! `ecall-provenance FILE` checks a table file, and prints `stand-in`, `unconfirmed` or `confirmed`.
//!
//! The shell scripts and CMake ask it, so that only modem-core knows the format.

use modem_core::Tables;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs};

fn main() -> ExitCode {
    let path = PathBuf::from(env::args_os().nth(1).unwrap_or_default());
    let cause = match fs::read(&path).as_deref().map(Tables::from_file) {
        Ok(Ok(tables)) => {
            println!("{}", tables.provenance().name());
            return ExitCode::SUCCESS;
        }
        Ok(Err(error)) => format!("{error}; `ecall tables import` makes a good one"),
        Err(error) => format!("{error}; `make reference` makes a table file"),
    };
    eprintln!("ECALL_TABLES={}: {cause}", path.display());
    ExitCode::FAILURE
}
