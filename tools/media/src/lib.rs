//! Audio files and packet captures in, timed tracks of 8 kHz samples out; and the speech codecs.
//!
//! `recording::read`, behind the feature `recordings`, streams any of them into a [`Sink`].
//!
//! This crate serves the `ecall` program. Its interface is not promised: any release may change it.

pub mod codec;
pub mod filter;
mod framer;
#[cfg(feature = "recordings")]
pub mod recording;
mod track;

pub use framer::Framer;
pub use track::{Signal, Sink, Stream, Summary, Track};
