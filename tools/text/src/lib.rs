//! What the tools share to speak to people and programs: an MSD as JSON and as an operator's card, bytes as
//! people paste them, text in any Unicode form, and the names that reports use.
//!
//! This crate serves the `ecall` program. Its interface is not promised: any release may change it.

pub mod hex;
pub mod msd;
mod names;
pub mod paste;
mod text;

pub use names::{modulator_name, tables_name};
pub use text::{decode_text, decode_utf16, markup};
