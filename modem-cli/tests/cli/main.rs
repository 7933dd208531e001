//! The `ecall` program, run as a user would.

mod campaign;
mod modem;
mod support;
mod tables;
