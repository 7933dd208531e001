//! Simulated telephone lines with real speech codecs, for eCall.

mod call;
pub mod campaign;
mod chain;
mod draws;
mod filter;
mod line;
mod link;
mod loss;
mod network;
mod rng;
mod session;
mod sounds;
mod spec;
mod stage;

pub use call::{Call, Event};
pub use line::Line;
pub use link::{Exchange, Link};
pub use modem_media::codec::{AmrMode, AmrWbMode, Codec, Error, G726Rate, OpusRate, amr};
pub use network::PacketNetwork;
pub use rng::Rng;
pub use session::{Arrival, Carrier, FailedDomain, Ims, ImsCentre, LogEntry, Script, Session, SipEvent};
// Released programs know it by this name.
#[doc(hidden)]
pub use session::LogEntry as Happening;
pub use sounds::Sound;
pub use spec::{Jump, LineSpec};

use modem_core::{FRAME_SAMPLES, Frame};
