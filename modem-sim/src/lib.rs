//! Simulated telephone lines with real speech codecs, for eCall.

pub mod amr;
mod call;
pub mod campaign;
mod codec;
mod error;
mod filter;
mod gsm;
mod library;
mod line;
mod link;
mod loss;
mod pcm;
mod rng;
mod session;
mod sounds;
mod spec;
mod stage;

pub use call::{Call, Event};
pub use codec::{AmrMode, AmrWbMode, Codec};
pub use error::Error;
pub use line::Line;
pub use link::{Exchange, Link};
pub use rng::Rng;
pub use session::{Happening, Script, Session};
pub use sounds::Sound;
pub use spec::{Jump, LineSpec};

use modem_core::{FRAME_SAMPLES, Frame};
