//! The way to a neighbour, which outlives any one TCP connection.

use super::message::Message;
use super::{destination::DEFAULT_PORT, header};
use crate::net::UdpSocket;
use crate::network;
use crate::shared::{Watched, lock};
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use tokio::sync::mpsc;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Phase {
    #[default]
    Opening,
    Open,
    Closed,
    /// It never opened.
    Failed(io::ErrorKind),
}

/// The sending side of a TCP connection.
pub struct Stream {
    pub queue: mpsc::Sender<Vec<u8>>,
    pub phase: Arc<Watched<Phase>>,
}

impl Stream {
    pub fn is_usable(&self) -> bool {
        self.phase.read(|phase| matches!(phase, Phase::Opening | Phase::Open)) && !self.queue.is_closed()
    }
}

pub trait Dialer: Send + Sync {
    /// The connection to `peer`, which may still be opening.
    fn dial(self: Arc<Self>, peer: SocketAddr) -> Arc<Stream>;
}

#[derive(Clone)]
enum Way {
    Udp(Arc<UdpSocket>),
    Tcp {
        stream: Arc<Mutex<Option<Arc<Stream>>>>,
        /// Where the peer takes connections.
        listener: SocketAddr,
        dialer: Arc<dyn Dialer>,
    },
}

#[derive(Clone)]
pub struct Link {
    pub peer: SocketAddr,
    bound: SocketAddr,
    way: Way,
}

impl Link {
    pub(super) fn udp(peer: SocketAddr, bound: SocketAddr, socket: Arc<UdpSocket>) -> Self {
        Self { peer, bound, way: Way::Udp(socket) }
    }

    /// With no stream, one is opened when it is first needed.
    pub(super) fn tcp(
        peer: SocketAddr,
        bound: SocketAddr,
        stream: Option<Arc<Stream>>,
        dialer: Arc<dyn Dialer>,
    ) -> Self {
        Self { peer, bound, way: Way::Tcp { stream: Arc::new(Mutex::new(stream)), listener: peer, dialer } }
    }

    pub fn is_tcp(&self) -> bool {
        matches!(self.way, Way::Tcp { .. })
    }

    /// Our address as the peer sees it.
    pub fn local(&self) -> SocketAddr {
        let routed = self.bound.ip().is_unspecified().then(|| network::address_towards(self.peer).ok());
        SocketAddr::new(routed.flatten().unwrap_or(self.bound.ip()).to_canonical(), self.bound.port())
    }

    pub(super) fn contact(&self) -> String {
        format!("<sip:ecall@{}{}>", self.local(), if self.is_tcp() { ";transport=tcp" } else { "" })
    }

    /// The Via of a new request.
    pub(super) fn via(&self) -> String {
        let transport = if self.is_tcp() { "TCP" } else { "UDP" };
        format!("SIP/2.0/{transport} {};branch=z9hG4bK{};rport", self.local(), header::token())
    }

    /// What cannot leave is lost like a datagram, and the transaction's timers see to it.
    pub(super) fn send(&self, bytes: &[u8]) {
        match &self.way {
            Way::Udp(socket) => drop(socket.try_send_to(bytes, self.peer)),
            Way::Tcp { .. } => {
                // A peer that has shut only its sending side still reads responses.
                let shut = self.stream().filter(|stream| !stream.is_usable() && bytes.starts_with(b"SIP/"));
                for stream in shut.into_iter().chain(self.usable_stream()) {
                    let _ = stream.queue.try_send(bytes.into());
                }
            }
        }
    }

    fn stream(&self) -> Option<Arc<Stream>> {
        let Way::Tcp { stream, .. } = &self.way else { return None };
        lock(stream).clone()
    }

    /// Connects again if need be (RFC 3261 18.1.1, 18.2.2).
    pub(super) fn usable_stream(&self) -> Option<Arc<Stream>> {
        let Way::Tcp { stream, listener, dialer } = &self.way else { return None };
        let mut stream = lock(stream);
        stream.take_if(|stream| !stream.is_usable());
        Some(stream.get_or_insert_with(|| dialer.clone().dial(*listener)).clone())
    }

    /// Connects, if it is over TCP.
    pub async fn open(self) -> io::Result<Self> {
        self.usable_stream();
        self.opened().await.map(|()| self)
    }

    /// Waits for a connection that is opening.
    pub(super) async fn opened(&self) -> io::Result<()> {
        let Some(stream) = self.stream() else { return Ok(()) };
        stream.phase.wait_for(|&phase| phase != Phase::Opening).await;
        stream.phase.read(|&phase| if let Phase::Failed(kind) = phase { Err(kind.into()) } else { Ok(()) })
    }

    pub(super) fn has_failed(&self) -> bool {
        self.stream().is_some_and(|stream| stream.phase.read(|phase| matches!(phase, Phase::Failed(_))))
    }

    pub(super) fn is_open(&self) -> bool {
        self.stream().is_some_and(|stream| stream.is_usable())
    }

    /// The same connection, but should it close, the next goes to `port`.
    pub(super) fn reopening_at(&self, port: u16) -> Self {
        let mut link = self.clone();
        if let Way::Tcp { stream, listener, .. } = &mut link.way {
            *stream = Arc::new(Mutex::new(self.stream()));
            listener.set_port(port);
        }
        link
    }

    /// Whether this is an open connection to whoever listens at `address`. One that the peer has opened
    /// comes from another port.
    pub(super) fn is_connected_to(&self, address: SocketAddr) -> bool {
        let Way::Tcp { listener, .. } = self.way else { return false };
        self.is_open()
            && self.peer.ip().to_canonical() == address.ip().to_canonical()
            && (self.peer.port() == address.port() || self.peer != listener)
    }

    /// Notes a request's source in its Via, and turns to the port that responses go to (RFC 3581).
    pub(super) fn note_source(&mut self, request: &mut Message) {
        let mut vias: Vec<_> = header::entries(request.get("Via")).map(String::from).collect();
        let Some(via) = vias.first_mut() else { return };
        let has_rport = header::parameter(via, "rport").is_some();
        let port = header::base(via).rsplit_once(':').and_then(|(_, port)| port.trim().parse().ok());
        match &mut self.way {
            Way::Tcp { listener, .. } => listener.set_port(port.unwrap_or(DEFAULT_PORT)),
            Way::Udp(_) if has_rport => {}
            Way::Udp(_) => self.peer.set_port(port.unwrap_or(DEFAULT_PORT)),
        }
        if has_rport {
            let filled = format!("rport={}", self.peer.port());
            let parts = via.split(';').map(|part| if part.trim() == "rport" { &filled } else { part });
            *via = parts.collect::<Vec<_>>().join(";");
        }
        if header::parameter(via, "received").is_none() {
            *via += &format!(";received={}", self.peer.ip().to_canonical());
        }
        request.set("Via", vias.join(", "));
    }
}
