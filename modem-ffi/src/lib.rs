//! The C interfaces of the eCall in-band modem. `library/` and `package.sh` each make `libecall_modem`
//! out of them.
//!
//! Each export checks its arguments, converts them and calls safe Rust. The rules for pointers are
//! stated once, at the top of each header.
#![no_std]
#![warn(missing_debug_implementations)]
#![allow(unsafe_code, reason = "this crate is the boundary")]
#![allow(clippy::missing_safety_doc, reason = "the headers state the rules once for all functions")]

pub mod api;
#[cfg(feature = "ctm")]
pub mod ctm;
pub mod dropin;
#[cfg(feature = "ip")]
pub mod ip;
pub mod languages;
mod linkage;
