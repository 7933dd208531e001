//! A user's copy of TS 26.268 in, a table file out.
//!
//! [`Download`] finds the C, [`Source::parse`] reads it, [`Source::import`] holds it against our modem and
//! any recording, and [`save`] stores the result.
//!
//! This crate serves the `ecall` program. Its interface is not promised: any release may change it.

mod c_reader;
mod checks;
mod choices;
mod download;
mod import;
mod learn;
mod save;
mod settle;

pub use choices::Choices;
pub use download::Download;
pub use import::{Evidence, Outcome, Source};
pub use learn::{Findings, Survey};
pub use save::save;
pub use settle::Reproduced;
