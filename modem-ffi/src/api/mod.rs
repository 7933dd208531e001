//! The instance interface, `ecall_modem.h`.

pub mod config;
pub mod error;
pub mod ivs;
pub(crate) mod pointer;
pub mod psap;
pub mod status;
pub mod tables;
