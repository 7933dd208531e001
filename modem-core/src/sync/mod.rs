//! Finds preambles, sync fragments and control messages, whatever their level and polarity.

mod control;
mod listener;
mod search;
mod trace;

pub use listener::{Heard, Listener, Quality};
pub(crate) use search::Peak;
pub(crate) use trace::{Trace, sharpen};
