//! Finds preambles, sync fragments and control messages, whatever their level and polarity.

mod candidate;
mod control;
mod heard;
mod listener;
mod search;
mod trace;

pub use heard::{Heard, Quality};
pub use listener::Listener;
pub(crate) use search::Peak;
pub(crate) use trace::{LOBE_SAMPLES, Trace, sharpen};
