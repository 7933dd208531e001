//! Simulated telephone lines with real speech codecs, for eCall.

mod amr;
mod call;
pub mod campaign;
mod codec;
mod error;
pub mod g711;
mod gsm;
mod line;
mod link;
mod loss;
mod pcm;
mod rng;
mod spec;
mod stage;

pub use call::{Call, Event};
pub use codec::{AmrMode, Codec};
pub use error::Error;
pub use line::Line;
pub use link::{Exchange, Link};
pub use rng::Rng;
pub use spec::LineSpec;

use modem_core::{FRAME_SAMPLES, Frame};
