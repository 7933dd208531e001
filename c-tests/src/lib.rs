//! The peer, our plain C modem, made callable from Rust tests. The user's copy of TS 26.268 can take its place.

mod copy;
mod event;
pub mod peer;
pub mod workloads;
mod yardstick;

pub use event::{PeerIvsEvent, PeerPsapEvent};
pub use peer::{PeerIvs, PeerPsap};
pub use yardstick::Yardstick;

use modem_core::{Frame, Msd};
use modem_sim::campaign::{IvsEnd, PsapEnd};

impl IvsEnd for PeerIvs {
    fn step(&mut self, frame: &mut Frame) {
        self.process(frame);
    }

    fn is_past_push(&self) -> bool {
        self.has_event(PeerIvsEvent::SendingMsd)
    }
}

impl PsapEnd for PeerPsap {
    fn step(&mut self, frame: &mut Frame) -> Option<Msd> {
        self.process(frame);
        self.take_msd()
    }
}
