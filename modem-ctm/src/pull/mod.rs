//! eCall over CTM (TR 26.967 section 6): the call centre pulls the MSD in blocks of 28 bytes.
//!
//! The report leaves the 12-bit CRC and the content list open. `docs/simulation.md` has our choices.

mod ivs;
mod packet;
mod psap;

pub use ivs::Ivs;
pub use psap::{Config, Event, Failure, Psap};

/// The highest version of the data's definition that a packet can name.
pub const MAX_VERSION: u8 = 63;
