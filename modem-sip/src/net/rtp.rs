//! A socket for RTP, which never waits.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use tokio::io::Interest;

pub struct RtpSocket {
    socket: UdpSocket,
    /// The same socket, where the runtime watches it. That costs a wake for each packet, so only a relay has it.
    watched: Option<tokio::net::UdpSocket>,
}

impl RtpSocket {
    pub fn bind(address: SocketAddr) -> io::Result<Self> {
        let socket = UdpSocket::bind(address)?;
        socket.set_nonblocking(true)?;
        Ok(Self { socket, watched: None })
    }

    pub fn local_addr(&self) -> io::Result<SocketAddr> {
        self.socket.local_addr()
    }

    /// Makes [`Self::readable`] tell of each packet. Should that fail, they can still be read.
    pub fn watch(&mut self) {
        self.watched = self.socket.try_clone().and_then(tokio::net::UdpSocket::from_std).ok();
    }

    pub async fn readable(&self) {
        match &self.watched {
            Some(socket) if socket.readable().await.is_ok() => {}
            _ => std::future::pending().await,
        }
    }

    pub fn try_recv_from(&self, buffer: &mut [u8]) -> io::Result<(usize, SocketAddr)> {
        match &self.watched {
            Some(watched) => watched.try_io(Interest::READABLE, || self.socket.recv_from(buffer)),
            None => self.socket.recv_from(buffer),
        }
    }

    pub fn try_send_to(&self, datagram: &[u8], to: SocketAddr) -> io::Result<usize> {
        self.socket.send_to(datagram, to)
    }
}
