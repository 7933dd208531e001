//! eCall over IP, with no heap, clock or I/O.
#![no_std]

pub mod esms;
pub mod ims;
pub mod rtp;
