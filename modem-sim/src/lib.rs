//! Simulated telephone lines with real speech codecs, for eCall.

mod amr;
mod codec;
mod error;
pub mod g711;
mod gsm;
mod line;
mod loss;
mod pcm;
mod rng;
mod spec;
mod stage;

pub use codec::{AmrMode, Codec};
pub use error::Error;
pub use line::Line;
pub use rng::Rng;
pub use spec::LineSpec;

/// 20 ms at 8 kHz.
const FRAME_SAMPLES: usize = 160;
type Frame = [i16; FRAME_SAMPLES];
