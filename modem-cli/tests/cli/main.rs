//! The `ecall` program, run as a user would.

mod modem;
mod support;
mod tables;
