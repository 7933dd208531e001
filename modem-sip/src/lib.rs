//! eCall over SIP: the call centre's service in [`answer`], the test vehicle in [`dial`], the [`journal`] of MSDs, and
//! the benchmark in [`load`]. Their events and warnings go to the [`Terminal`] that the program passes in.
//!
//! This crate serves the `ecall` program. Its interface is not promised: any release may change it.

pub mod answer;
mod board;
mod body;
mod clock;
mod console;
pub mod demo;
pub mod dial;
mod events;
mod http;
mod impairment;
pub mod journal;
pub mod load;
mod log;
mod media;
mod metrics;
mod net;
mod network;
pub mod probing;
mod process;
mod random;
mod sdp;
mod shared;
mod stack;
mod terminal;
mod tick;
mod webhook;

pub use events::Event;
pub use network::parse as parse_network;
pub use sdp::Law;
pub use terminal::{Style, Terminal, Warn};
