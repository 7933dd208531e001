//! The `ecall` program, run as a user would.

mod bearers;
mod campaign;
mod conventions;
mod diagnosis;
mod download;
mod files;
mod formats;
mod lines;
mod modem;
mod msd;
#[cfg(feature = "sip")]
mod sip;
mod support;
mod tables;
