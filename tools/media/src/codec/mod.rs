//! Speech codecs.
//!
//! `modem-sim` exports [`amr`], [`Codec`], the modes and [`Error`] as its own, so those are promised.

pub mod amr;
mod error;
mod gsm;
mod half_band;
mod kinds;
mod library;
mod open;
mod pcm;
mod transcoder;

pub use error::Error;
pub use kinds::{AmrMode, AmrWbMode, Codec};
pub use open::open;
pub use transcoder::Transcoder;
