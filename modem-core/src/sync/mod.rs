//! Finds preambles, sync fragments and control messages, whatever their level and polarity.

mod candidate;
mod control;
mod heard;
mod listener;
mod salvage;
mod search;
pub(crate) mod tone;
mod trace;
mod word_search;

pub use heard::{Heard, Quality};
pub use listener::Listener;
pub(crate) use search::Peak;
pub(crate) use trace::{LOBE_SAMPLES, Trace, sharpen};
