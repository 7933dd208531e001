//! Messages over UDP and TCP, within limits of source, time and number.

use super::framing::{self, Fault, Frame, Reader, Start};
use super::link::{Dialer, Link, Phase, Stream};
use crate::clock::{sleep, timeout};
use crate::net::{self, OwnedReadHalf, TcpListener, TcpStream, UdpSocket};
use crate::network;
use crate::shared::lock;
use ipnet::IpNet;
use std::collections::{HashMap, HashSet};
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;
use tokio::io::AsyncWriteExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};

/// The most TCP connections, unless the user says otherwise.
pub const MAX_CONNECTIONS: u32 = 1000;
/// For a connection to open, for a message to cross it, and for the first one to begin.
const MESSAGE_TIME: Duration = Duration::from_secs(10);
/// For a connection that no call uses.
const IDLE_TIME: Duration = Duration::from_secs(120);
/// For a connection that is being refused to say what it wants, and for the last response to leave.
const REFUSAL_TIME: Duration = Duration::from_secs(1);
/// Connections beyond these are closed without a word.
const REFUSALS_AT_ONCE: usize = 16;
const QUEUE_MESSAGES: usize = 1024;
/// Each takes a thread. Past these, the name in a route or a Contact counts as unknown.
const LOOKUPS_AT_ONCE: usize = 32;

pub const FORBIDDEN: Fault = (403, "the source is not allowed");

pub struct Sockets {
    pub bound: SocketAddr,
    udp: Arc<UdpSocket>,
    allowed: Vec<IpNet>,
    /// The hosts of the destinations that the user has named.
    named: Mutex<HashSet<IpAddr>>,
    places: Arc<Semaphore>,
    pub lookups: Semaphore,
    /// The connections that we have opened.
    dialled: Mutex<HashMap<SocketAddr, Weak<Stream>>>,
    inlet: mpsc::Sender<(Frame, Link)>,
}

/// A connection's own end of its `Stream`.
struct Connection {
    stream: Arc<Stream>,
    outgoing: mpsc::Receiver<Vec<u8>>,
}

impl Connection {
    fn new() -> Self {
        let (queue, outgoing) = mpsc::channel(QUEUE_MESSAGES);
        Self { stream: Arc::new(Stream { queue, phase: Arc::default() }), outgoing }
    }
}

impl Sockets {
    /// Listens on one port for both UDP and TCP.
    pub async fn listen(
        address: SocketAddr,
        allowed: &[IpNet],
        connections: u32,
    ) -> io::Result<(Arc<Self>, mpsc::Receiver<(Frame, Link)>)> {
        // A port that the system picks for TCP may be taken for UDP.
        let mut tries = if address.port() == 0 { 0..20 } else { 0..0 };
        let (listener, udp) = loop {
            let listener = TcpListener::bind(address).await?;
            match UdpSocket::bind(listener.local_addr()?).await {
                Ok(socket) => break (listener, socket),
                Err(error) => tries.next().ok_or(error)?,
            };
        };
        udp.writable().await?;
        let (inlet, frames) = mpsc::channel(QUEUE_MESSAGES);
        let sockets = Arc::new(Self {
            bound: udp.local_addr()?,
            udp: Arc::new(udp),
            allowed: allowed.into(),
            named: Mutex::default(),
            places: Arc::new(Semaphore::new(connections as usize)),
            lookups: Semaphore::new(LOOKUPS_AT_ONCE),
            dialled: Mutex::default(),
            inlet,
        });
        tokio::spawn(sockets.clone().read_datagrams());
        tokio::spawn(sockets.clone().accept(listener));
        Ok((sockets, frames))
    }

    /// Whether `host` may call us.
    pub fn allows(&self, host: IpAddr) -> bool {
        network::contains(&self.allowed, host)
    }

    /// Whether we may send to `host`, and hear from it within a call.
    pub fn knows(&self, host: IpAddr) -> bool {
        self.allows(host) || self.is_named(host)
    }

    pub fn name(&self, host: IpAddr) {
        lock(&self.named).insert(host.to_canonical());
    }

    fn is_named(&self, host: IpAddr) -> bool {
        lock(&self.named).contains(&host.to_canonical())
    }

    /// `None` if our socket is of the other IP version.
    pub fn link(self: &Arc<Self>, peer: SocketAddr, is_tcp: bool) -> Option<Link> {
        let host = match (peer.ip().to_canonical(), self.bound.ip()) {
            (IpAddr::V4(host), IpAddr::V6(ours)) if ours.is_unspecified() => host.to_ipv6_mapped().into(),
            (host, ours) => (host.is_ipv4() == ours.is_ipv4()).then_some(host)?,
        };
        let peer = if host == peer.ip() { peer } else { SocketAddr::new(host, peer.port()) };
        Some(match is_tcp {
            true => Link::tcp(peer, self.bound, None, self.clone()),
            false => Link::udp(peer, self.bound, self.udp.clone()),
        })
    }

    async fn read_datagrams(self: Arc<Self>) {
        let mut buffer = vec![0; framing::MAX_MESSAGE_BYTES];
        loop {
            if let Ok((length, peer)) = self.udp.recv_from(&mut buffer).await
                && let Some(frame) = framing::datagram(&buffer[..length])
            {
                let _ = self.inlet.send((frame, Link::udp(peer, self.bound, self.udp.clone()))).await;
            }
        }
    }

    async fn accept(self: Arc<Self>, listener: TcpListener) {
        let refusals = Arc::new(Semaphore::new(REFUSALS_AT_ONCE));
        loop {
            let Ok((socket, peer)) = listener.accept().await else {
                sleep(Duration::from_millis(20)).await;
                continue;
            };
            let place = self.place_for(peer);
            let refusal = place.as_ref().err().copied();
            if let Ok(place) = place.or_else(|_| refusals.clone().try_acquire_owned()) {
                tokio::spawn(self.clone().serve(socket, peer, Connection::new(), Some(place), refusal));
            }
        }
    }

    fn place_for(&self, peer: SocketAddr) -> Result<OwnedSemaphorePermit, Fault> {
        match self.knows(peer.ip()) {
            true => self.places.clone().try_acquire_owned().map_err(|_| (503, "too many TCP connections")),
            false => Err(FORBIDDEN),
        }
    }

    async fn connect(&self, peer: SocketAddr) -> io::Result<(TcpStream, Option<OwnedSemaphorePermit>)> {
        let place = self.place_for(peer).ok();
        // Callers' connections must not keep us from a desk.
        if place.is_none() && !self.is_named(peer.ip()) {
            return Err(io::ErrorKind::QuotaExceeded.into());
        }
        let socket = timeout(MESSAGE_TIME, net::connect(self.bound.ip(), peer)).await;
        Ok((socket.ok_or(io::ErrorKind::TimedOut)??, place))
    }

    /// With a refusal, that is the response to the first request, and the last.
    async fn serve(
        self: Arc<Self>,
        socket: TcpStream,
        peer: SocketAddr,
        Connection { stream, mut outgoing }: Connection,
        _place: Option<OwnedSemaphorePermit>,
        refusal: Option<Fault>,
    ) {
        let _ = socket.set_nodelay(true);
        let (reader, mut writer) = socket.into_split();
        let mut reader = Reader::new(reader);
        let phase = stream.phase.clone();
        let mut writer = tokio::spawn(async move {
            while let Some(bytes) = outgoing.recv().await
                && let Some(Ok(())) = timeout(MESSAGE_TIME, writer.write_all(&bytes)).await
            {}
        });
        phase.change(|phase| *phase = Phase::Open);
        if self.read_stream(&mut reader, peer, stream, refusal).await.is_none() {
            phase.change(|phase| *phase = Phase::Closed);
        }
        // Closing with bytes unread would reset the connection before the last response is read.
        let mut sink = tokio::io::sink();
        let drained = async { tokio::join!(tokio::io::copy(&mut reader.stream, &mut sink), &mut writer) };
        timeout(REFUSAL_TIME, drained).await;
        phase.change(|phase| *phase = Phase::Closed);
        writer.abort();
    }

    /// Gives `Some` if the connection ends with a refusal that has yet to leave by it.
    async fn read_stream(
        self: &Arc<Self>,
        reader: &mut Reader<OwnedReadHalf>,
        peer: SocketAddr,
        stream: Arc<Stream>,
        refusal: Option<Fault>,
    ) -> Option<()> {
        let patience = if refusal.is_some() { REFUSAL_TIME } else { MESSAGE_TIME };
        let mut wait = patience;
        loop {
            let begun = async {
                while let Start::KeepAlive = reader.start().await? {
                    let _ = stream.queue.try_send(b"\r\n".into());
                }
                Some(())
            };
            match timeout(wait, begun).await {
                Some(begun) => {
                    begun?;
                    let mut frame = timeout(patience, reader.frame()).await??;
                    frame.fault = refusal.or(frame.fault);
                    let link = Link::tcp(peer, self.bound, Some(stream.clone()), self.clone());
                    self.inlet.send((frame, link)).await.ok()?;
                    if refusal.is_some() || timeout(patience, reader.skip_rest()).await?.is_none() {
                        return Some(());
                    }
                }
                // A call holds a link to it.
                None if Arc::strong_count(&stream) > 1 => {}
                None => return None,
            }
            wait = IDLE_TIME;
        }
    }
}

impl Dialer for Sockets {
    fn dial(self: Arc<Self>, peer: SocketAddr) -> Arc<Stream> {
        let mut dialled = lock(&self.dialled);
        if let Some(stream) = dialled.get(&peer).and_then(Weak::upgrade).filter(|stream| stream.is_usable()) {
            return stream;
        }
        let connection = Connection::new();
        let sockets = self.clone();
        let stream = connection.stream.clone();
        dialled.retain(|_, stream| stream.strong_count() > 0);
        dialled.insert(peer, Arc::downgrade(&stream));
        tokio::spawn(async move {
            match sockets.connect(peer).await {
                Ok((socket, place)) => sockets.serve(socket, peer, connection, place, None).await,
                Err(error) => connection.stream.phase.change(|it| *it = Phase::Failed(error.kind())),
            }
        });
        stream
    }
}
