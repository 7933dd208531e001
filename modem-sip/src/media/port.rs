//! The socket of one leg.

use super::leg::Leg;
use super::ports::Ports;
use crate::net::RtpSocket;
use crate::network;
use std::io;
use std::net::{IpAddr, SocketAddr};

/// However fast a peer sends, its call gets only so much time.
const DATAGRAMS_A_TICK: usize = 64;
/// What it may save up: more than a socket holds, so that all that has waited through a stall is read at once.
const MOST_DATAGRAMS: usize = 1024;
const DATAGRAM_BYTES: usize = 2048;

pub struct Port {
    socket: RtpSocket,
    pub address: SocketAddr,
    ports: Ports,
    is_watched: bool,
    /// How many more may be read.
    allowance: usize,
}

impl Port {
    pub fn bind(host: IpAddr) -> io::Result<Self> {
        Self::bind_among(host, &Ports::default())
    }

    pub fn bind_among(host: IpAddr, ports: &Ports) -> io::Result<Self> {
        let socket = ports.bind(host)?;
        let ports = ports.clone();
        Ok(Self {
            address: socket.local_addr()?,
            socket,
            ports,
            is_watched: false,
            allowance: DATAGRAMS_A_TICK,
        })
    }

    /// Moves with its leg to another address, if this one cannot send to where an offer says.
    pub fn reach(&mut self, leg: &mut Leg, offer: Option<&[u8]>) {
        let Some(peer) = offer.and_then(|offer| leg.must_move_for(offer)) else { return };
        let Ok(port) = network::address_towards(peer).and_then(|host| Self::bind_among(host, &self.ports))
        else {
            return;
        };
        leg.move_to(port.address);
        if std::mem::replace(self, port).is_watched {
            self.watch();
        }
    }

    /// Makes [`Self::readable`] tell of each packet. Otherwise it is read on the tick, which costs less.
    pub fn watch(&mut self) {
        self.is_watched = true;
        self.socket.watch();
    }

    /// Call it once a tick.
    pub fn refill(&mut self) {
        self.allowance = MOST_DATAGRAMS.min(self.allowance + DATAGRAMS_A_TICK);
    }

    /// Waits until [`Self::read`] may have something to do.
    pub async fn readable(&self) {
        if self.allowance > 0 { self.socket.readable().await } else { std::future::pending().await }
    }

    /// Shows `each` what has arrived, and from where.
    pub fn read(&mut self, mut each: impl FnMut(SocketAddr, &[u8])) {
        let mut buffer = [0; DATAGRAM_BYTES];
        while self.allowance > 0 {
            match self.socket.try_recv_from(&mut buffer) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return,
                Err(_) => {}
                Ok((length, from)) => each(from, &buffer[..length]),
            }
            self.allowance -= 1;
        }
    }

    /// What cannot be sent is one more lost packet.
    pub fn send(&self, datagram: &[u8], to: SocketAddr) {
        let _ = self.socket.try_send_to(datagram, to);
    }
}
