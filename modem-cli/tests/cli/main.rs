//! The `ecall` program, run as a user would.

mod campaign;
mod diagnosis;
mod formats;
mod modem;
mod msd;
mod support;
mod tables;
