//! RTP: a leg, its socket, and the two together for a test vehicle.

mod leg;
mod playout;
mod port;
mod ports;
mod source;
mod timeline;

pub use leg::{Audio, Leg};
pub use port::Port;
pub use ports::Ports;
pub use source::Hosts;

use crate::impairment::Impairment;
use crate::sdp;
use crate::stack::Message;
use modem_core::{FRAME_SAMPLES, Frame};
use std::io;
use std::net::IpAddr;
use std::ops::{Deref, DerefMut};
use tokio::time::Instant;

pub const SILENCE: Frame = [0; FRAME_SAMPLES];

pub struct Media {
    leg: Leg,
    port: Port,
    /// For what is sent, and for what is heard.
    pub impairments: Option<[Impairment; 2]>,
}

impl Deref for Media {
    type Target = Leg;

    fn deref(&self) -> &Leg {
        &self.leg
    }
}

impl DerefMut for Media {
    fn deref_mut(&mut self) -> &mut Leg {
        &mut self.leg
    }
}

impl Media {
    /// Opens a port on `host`, for a peer among `hosts`.
    pub fn bind(host: IpAddr, hosts: Hosts) -> io::Result<Self> {
        let port = Port::bind(host)?;
        Ok(Self { leg: Leg::new(port.address, hosts, Instant::now()), port, impairments: None })
    }

    /// Lets a frame's time pass, takes in what has arrived, and shows `each` its audio.
    pub fn tick(&mut self, mut each: impl FnMut(&Audio)) {
        let Self { leg, port, impairments } = self;
        let now = Instant::now();
        leg.tick();
        port.refill();
        port.read(|from, datagram| match (leg.admits(from, datagram, now), &mut *impairments) {
            (false, _) => {}
            (true, Some([_, heard])) => heard.push(datagram),
            (true, None) => leg.take(datagram).iter().for_each(&mut each),
        });
        for datagram in impairments.iter_mut().flat_map(|[_, heard]| heard.tick()) {
            leg.take(&datagram).iter().for_each(&mut each);
        }
    }

    pub fn send(&mut self, frame: &Frame) {
        let Some(datagram) = self.leg.own(frame, Instant::now()) else { return };
        let send = |datagram: &[u8]| self.leg.destinations().for_each(|to| self.port.send(datagram, to));
        match &mut self.impairments {
            Some([sent, _]) => {
                sent.push(&datagram);
                sent.tick().iter().for_each(|datagram| send(datagram));
            }
            None => send(&datagram),
        }
    }
}

/// Adds the SDP to a response, if there is one.
pub fn with_sdp(response: Message, sdp: Option<&str>) -> Message {
    match sdp {
        Some(sdp) => response.with_body(sdp::CONTENT_TYPE, sdp),
        None => response,
    }
}
