//! The peer, our plain C modem, made callable from Rust tests.

mod event;
pub mod peer;

pub use event::{PeerIvsEvent, PeerPsapEvent};
pub use peer::{PeerIvs, PeerPsap};
