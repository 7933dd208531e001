//! Audio files and packet captures in, timed tracks of 8 kHz samples out; and the speech codecs.
//!
//! `recording::read`, behind the feature `recordings`, streams any of them into a [`Sink`]. `sip` and `sdp`, behind
//! `signalling`, read the messages of captures and of the call centre.
//!
//! This crate serves the `ecall` program. Its interface is not promised: any release may change it.

pub mod codec;
pub mod filter;
mod framer;
#[cfg(feature = "recordings")]
pub mod recording;
#[cfg(feature = "signalling")]
pub mod sdp;
#[cfg(feature = "signalling")]
pub mod sip;
mod track;

pub use framer::Framer;
pub use track::{Packets, Signal, Sink, Stream, Summary, Track};
