//! Speech codecs.
//!
//! `modem-sim` exports [`amr`], [`Codec`], the modes, the rates and [`Error`] as its own, so those are promised.

pub mod amr;
mod concealment;
mod error;
pub mod g722;
pub mod g726;
pub mod g729;
mod gsm;
mod kinds;
mod library;
mod open;
pub mod opus;
mod pcm;
mod suppressor;
mod transcoder;

pub use concealment::with_gateway_concealment;
pub use error::Error;
pub use gsm::full_rate_with_errors;
pub use kinds::{AmrMode, AmrWbMode, Codec, G726Rate, OpusRate};
pub use open::open;
pub use suppressor::noise_suppressor;
pub use transcoder::Transcoder;
