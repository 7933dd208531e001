//! Messages over UDP and TCP, within limits of source, size, time and number.

use super::message::MAX_HEAD_BYTES;
use super::{Message, header, token};
use crate::network;
use ipnet::IpNet;
use modem_ip::ims::MAX_BODY_BYTES;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::OwnedReadHalf;
use tokio::net::{TcpListener, TcpStream, UdpSocket};
use tokio::sync::{Semaphore, mpsc};
use tokio::time::{Instant, sleep, timeout, timeout_at};

/// The most TCP connections, unless the user says otherwise.
pub const MAX_CONNECTIONS: u32 = 1000;
/// For a message to cross a connection, and for the first one to begin.
const MESSAGE_TIME: Duration = Duration::from_secs(10);
/// For a connection that no call uses.
const IDLE_TIME: Duration = Duration::from_secs(120);
/// For a connection that is being refused to say what it wants.
const REFUSAL_TIME: Duration = Duration::from_secs(1);
/// Connections beyond these are closed without a word.
const REFUSALS_AT_ONCE: usize = 16;
const QUEUE_MESSAGES: usize = 1024;
const EMPTY_LINE: &[u8] = b"\r\n\r\n";

pub type Arrivals = mpsc::Receiver<(Message, Link)>;
type Inlet = mpsc::Sender<(Message, Link)>;
/// A status and its cause.
type Refusal = (u16, &'static str);

const FORBIDDEN: Refusal = (403, "the source is not allowed");

#[derive(Clone)]
enum Way {
    Udp(Arc<UdpSocket>),
    Tcp(mpsc::Sender<Vec<u8>>),
}

/// The way to a neighbour. We only ever send to where a message came from, or where the user said.
#[derive(Clone)]
pub struct Link {
    pub peer: SocketAddr,
    bound: SocketAddr,
    way: Way,
}

impl Link {
    pub fn is_tcp(&self) -> bool {
        matches!(self.way, Way::Tcp(_))
    }

    /// Our address as the peer sees it.
    pub fn local(&self) -> SocketAddr {
        let routed = self.bound.ip().is_unspecified().then(|| network::address_towards(self.peer).ok());
        SocketAddr::new(routed.flatten().unwrap_or(self.bound.ip()).to_canonical(), self.bound.port())
    }

    /// Says whether the bytes may have left. A datagram that did not is sent again like a lost one.
    pub fn send(&self, bytes: &[u8]) -> bool {
        match &self.way {
            Way::Udp(socket) => {
                let _ = socket.try_send_to(bytes, self.peer);
                true
            }
            Way::Tcp(queue) => queue.try_send(bytes.into()).is_ok(),
        }
    }

    /// Notes a request's source in its Via, and turns to the port that responses go to (RFC 3581).
    fn note_source(&mut self, request: &mut Message) {
        let mut vias: Vec<_> = header::entries(request.get("Via")).map(String::from).collect();
        let Some(via) = vias.first_mut() else { return };
        if header::parameter(via, "rport").is_some() {
            let filled = format!("rport={}", self.peer.port());
            let parts = via.split(';').map(|part| if part.trim() == "rport" { &filled } else { part });
            *via = parts.collect::<Vec<_>>().join(";");
        } else if !self.is_tcp() {
            let port = header::base(via).rsplit_once(':').and_then(|(_, port)| port.trim().parse().ok());
            self.peer.set_port(port.unwrap_or(5060));
        }
        if header::parameter(via, "received").is_none() {
            *via += &format!(";received={}", self.peer.ip().to_canonical());
        }
        request.set("Via", vias.join(", "));
    }

    /// Passes a message on, or refuses it without keeping anything of it.
    async fn deliver(mut self, mut message: Message, refusal: Option<Refusal>, inlet: &Inlet) {
        let is_request = message.status().is_none();
        if is_request {
            self.note_source(&mut message);
        }
        let is_whole = ["Via", "From", "To", "Call-ID"].iter().all(|name| !message.get(name).is_empty())
            && message.cseq().is_some_and(|(_, method)| !is_request || method == message.method());
        match refusal.or((!is_whole).then_some((400, "Via, From, To, Call-ID or CSeq is missing or wrong"))) {
            None => drop(inlet.send((message, self)).await),
            Some((status, cause))
                if is_request && message.method() != "ACK" && !message.get("Via").is_empty() =>
            {
                self.send(&message.response(status, &token()).because(cause).to_bytes());
            }
            Some(_) => {}
        }
    }
}

/// A message without its body, where that begins, and its stated length.
struct Head {
    message: Message,
    end: usize,
    body_bytes: Result<Option<usize>, Refusal>,
}

fn head_length(bytes: &[u8]) -> Option<usize> {
    bytes.windows(EMPTY_LINE.len()).position(|window| window == EMPTY_LINE)
}

impl Head {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let length = head_length(bytes).unwrap_or(bytes.len());
        let message = Message::parse_head(&bytes[..length.min(MAX_HEAD_BYTES)])?;
        let body_bytes = match message.get("Content-Length") {
            _ if length > MAX_HEAD_BYTES => Err((413, "the headers are longer than 8 KiB")),
            "" => Ok(None),
            text if !text.bytes().all(|byte| byte.is_ascii_digit()) => {
                Err((400, "Content-Length is no number"))
            }
            digits => Self::within_limit(digits.parse().unwrap_or(usize::MAX)).map(Some),
        };
        Some(Self { message, end: length + EMPTY_LINE.len(), body_bytes })
    }

    fn within_limit(body_bytes: usize) -> Result<usize, Refusal> {
        if body_bytes > MAX_BODY_BYTES {
            Err((413, "the body is longer than 16 KiB"))
        } else {
            Ok(body_bytes)
        }
    }
}

async fn read_datagrams(socket: Arc<UdpSocket>, bound: SocketAddr, allowed: Vec<IpNet>, inlet: Inlet) {
    let mut buffer = vec![0; 1 << 16];
    loop {
        let Ok((length, peer)) = socket.recv_from(&mut buffer).await else { continue };
        let datagram = buffer[..length].trim_ascii_start();
        let Some(Head { mut message, end, body_bytes }) = Head::parse(datagram) else { continue };
        let rest = datagram.get(end..).unwrap_or_default();
        let body = body_bytes
            .and_then(|stated| Head::within_limit(stated.unwrap_or(rest.len())))
            .and_then(|length| rest.get(..length).ok_or((400, "the body is shorter than Content-Length")));
        message.body = body.unwrap_or_default().into();
        let refusal = if network::contains(&allowed, peer.ip()) { body.err() } else { Some(FORBIDDEN) };
        Link { peer, bound, way: Way::Udp(socket.clone()) }.deliver(message, refusal, &inlet).await;
    }
}

struct Connection {
    reader: OwnedReadHalf,
    buffer: Vec<u8>,
    link: Link,
    writer: tokio::task::JoinHandle<()>,
}

impl Connection {
    fn new(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        let (peer, bound) = (stream.peer_addr()?, stream.local_addr()?);
        let (reader, mut writer) = stream.into_split();
        let (queue, mut outgoing) = mpsc::channel::<Vec<u8>>(QUEUE_MESSAGES);
        let writer = tokio::spawn(async move {
            while let Some(bytes) = outgoing.recv().await
                && let Ok(Ok(())) = timeout(MESSAGE_TIME, writer.write_all(&bytes)).await
            {}
        });
        Ok(Self { reader, buffer: Vec::new(), link: Link { peer, bound, way: Way::Tcp(queue) }, writer })
    }

    async fn fill(&mut self, deadline: Instant) -> Option<()> {
        self.buffer.reserve(4096);
        timeout_at(deadline, self.reader.read_buf(&mut self.buffer))
            .await
            .ok()?
            .ok()
            .filter(|&n| n > 0)
            .map(drop)
    }

    /// Waits for a message to begin, answering keep-alives (RFC 5626).
    async fn await_start(&mut self, patience: Duration) -> Option<()> {
        let mut deadline = Instant::now() + patience;
        loop {
            if self.buffer == EMPTY_LINE {
                self.link.send(b"\r\n");
            }
            self.buffer.drain(..self.buffer.len() - self.buffer.trim_ascii_start().len());
            if !self.buffer.is_empty() {
                return Some(());
            }
            if self.fill(deadline).await.is_none() {
                let has_calls = matches!(&self.link.way, Way::Tcp(queue) if queue.strong_count() > 1);
                (has_calls && Instant::now() >= deadline).then(|| deadline += patience)?;
            }
        }
    }

    async fn read(&mut self, patience: Duration) -> Option<(Message, Option<Refusal>)> {
        self.await_start(patience).await?;
        let deadline = Instant::now() + MESSAGE_TIME.min(patience);
        while head_length(&self.buffer).is_none() && self.buffer.len() < MAX_HEAD_BYTES + EMPTY_LINE.len() {
            self.fill(deadline).await?;
        }
        let Head { mut message, end, body_bytes } = Head::parse(&self.buffer)?;
        let length = match body_bytes {
            Ok(length) => end + length.unwrap_or(0),
            Err(refusal) => return Some((message, Some(refusal))),
        };
        while self.buffer.len() < length {
            self.fill(deadline).await?;
        }
        message.body = self.buffer.drain(..length).skip(end).collect();
        Some((message, None))
    }

    /// With a refusal, that is the response to the first request, and the last.
    async fn serve(mut self, refusal: Option<Refusal>, inlet: Inlet) {
        let mut patience = if refusal.is_some() { REFUSAL_TIME } else { MESSAGE_TIME };
        while let Some((message, fault)) = self.read(patience).await {
            self.link.clone().deliver(message, refusal.or(fault), &inlet).await;
            if refusal.or(fault).is_some() {
                break;
            }
            patience = IDLE_TIME;
        }
        // Closing with bytes unread would reset the connection before the last response is read.
        let Self { mut reader, link, mut writer, .. } = self;
        drop(link);
        let mut sink = tokio::io::sink();
        let _ = timeout(REFUSAL_TIME, async {
            tokio::join!(tokio::io::copy(&mut reader, &mut sink), &mut writer)
        })
        .await;
        writer.abort();
    }
}

async fn accept(listener: TcpListener, allowed: Vec<IpNet>, most: u32, inlet: Inlet) {
    let [places, refusals] = [most as usize, REFUSALS_AT_ONCE].map(|count| Arc::new(Semaphore::new(count)));
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            sleep(Duration::from_millis(20)).await;
            continue;
        };
        let place = match network::contains(&allowed, peer.ip()) {
            true => places.clone().try_acquire_owned().map_err(|_| (503, "too many TCP connections")),
            false => Err(FORBIDDEN),
        };
        let (refusal, inlet) = (place.as_ref().err().copied(), inlet.clone());
        if let Ok(place) = place.or_else(|_| refusals.clone().try_acquire_owned())
            && let Ok(connection) = Connection::new(stream)
        {
            tokio::spawn(async move {
                connection.serve(refusal, inlet).await;
                drop(place);
            });
        }
    }
}

/// Listens on one port for both UDP and TCP.
pub async fn listen(
    address: SocketAddr,
    allowed: &[IpNet],
    connections: u32,
) -> io::Result<(SocketAddr, Arrivals)> {
    // A port that the system picks for TCP may be taken for UDP.
    let mut tries = if address.port() == 0 { 0..20 } else { 0..0 };
    let (listener, socket) = loop {
        let listener = TcpListener::bind(address).await?;
        match UdpSocket::bind(listener.local_addr()?).await {
            Ok(socket) => break (listener, socket),
            Err(error) => tries.next().ok_or(error)?,
        };
    };
    socket.writable().await?;
    let (bound, (inlet, arrivals)) = (socket.local_addr()?, mpsc::channel(QUEUE_MESSAGES));
    tokio::spawn(read_datagrams(Arc::new(socket), bound, allowed.into(), inlet.clone()));
    tokio::spawn(accept(listener, allowed.into(), connections, inlet));
    Ok((bound, arrivals))
}

/// Opens the way to one peer.
pub async fn connect(peer: SocketAddr, is_tcp: bool, allowed: &[IpNet]) -> io::Result<(Link, Arrivals)> {
    let (inlet, arrivals) = mpsc::channel(QUEUE_MESSAGES);
    if is_tcp {
        let connection = Connection::new(timeout(MESSAGE_TIME, TcpStream::connect(peer)).await??)?;
        let link = connection.link.clone();
        tokio::spawn(connection.serve(None, inlet));
        return Ok((link, arrivals));
    }
    let socket = Arc::new(UdpSocket::bind((network::address_towards(peer)?, 0)).await?);
    socket.writable().await?;
    let bound = socket.local_addr()?;
    tokio::spawn(read_datagrams(socket.clone(), bound, allowed.into(), inlet));
    Ok((Link { peer, bound, way: Way::Udp(socket) }, arrivals))
}
