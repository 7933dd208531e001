//! A network in memory, one for each test's thread. Datagrams arrive at once, unless the test carries them itself.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::net::{IpAddr, SocketAddr};
use std::task::{Poll, Waker};
use tokio::io::{DuplexStream, duplex};
use tokio::sync::{Mutex, mpsc};

/// About what Linux keeps of RTP for a reader that has stalled.
const QUEUE_DATAGRAMS: usize = 256;
const FIRST_FREE_PORT: u16 = 20_000;
/// What a TCP connection holds in each direction before its writer must wait.
const WINDOW_BYTES: usize = 1 << 18;

#[derive(Clone)]
pub struct Datagram {
    pub from: SocketAddr,
    pub to: SocketAddr,
    pub bytes: Vec<u8>,
}

#[derive(Default)]
struct Inbox {
    queue: VecDeque<Datagram>,
    reader: Option<Waker>,
}

#[derive(Default)]
struct Network {
    inboxes: BTreeMap<SocketAddr, Inbox>,
    ports_given: u16,
    /// What has been sent, if the test carries it.
    sent: Option<Vec<Datagram>>,
    listeners: BTreeMap<SocketAddr, mpsc::UnboundedSender<(TcpStream, SocketAddr)>>,
    names: BTreeMap<String, Vec<IpAddr>>,
}

impl Network {
    /// Puts a free port in place of 0.
    fn complete(&mut self, mut address: SocketAddr) -> SocketAddr {
        if address.port() == 0 {
            self.ports_given += 2;
            address.set_port(FIRST_FREE_PORT + self.ports_given);
        }
        address
    }
}

thread_local!(static NETWORK: RefCell<Network> = RefCell::default());

/// Begins with a new network, which delivers at once.
pub fn renew() {
    NETWORK.set(Network::default());
}

/// Begins with a new network, whose datagrams wait for [`take_sent`] and [`deliver`].
pub fn carry_by_hand() {
    NETWORK.set(Network { sent: Some(Vec::new()), ..Network::default() });
}

pub fn take_sent() -> Vec<Datagram> {
    NETWORK.with_borrow_mut(|network| network.sent.as_mut().map(std::mem::take).unwrap_or_default())
}

pub fn deliver(datagram: Datagram) {
    let reader = NETWORK.with_borrow_mut(|network| {
        let inbox =
            network.inboxes.get_mut(&datagram.to).filter(|inbox| inbox.queue.len() < QUEUE_DATAGRAMS)?;
        inbox.queue.push_back(datagram);
        inbox.reader.take()
    });
    reader.into_iter().for_each(Waker::wake);
}

pub struct RtpSocket {
    address: SocketAddr,
    is_watched: bool,
}

impl RtpSocket {
    pub fn bind(address: SocketAddr) -> io::Result<Self> {
        NETWORK.with_borrow_mut(|network| {
            let address = network.complete(address);
            if network.inboxes.contains_key(&address) {
                return Err(ErrorKind::AddrInUse.into());
            }
            network.inboxes.insert(address, Inbox::default());
            Ok(Self { address, is_watched: false })
        })
    }

    pub fn local_addr(&self) -> io::Result<SocketAddr> {
        Ok(self.address)
    }

    pub fn watch(&mut self) {
        self.is_watched = true;
    }

    fn inbox<T>(&self, work: impl FnOnce(&mut Inbox) -> T) -> T {
        NETWORK.with_borrow_mut(|network| work(network.inboxes.get_mut(&self.address).expect("it is bound")))
    }

    pub async fn readable(&self) {
        poll_fn(|context| {
            self.inbox(|inbox| match (self.is_watched, inbox.queue.is_empty()) {
                (true, false) => Poll::Ready(()),
                (is_watched, _) => {
                    inbox.reader = is_watched.then(|| context.waker().clone());
                    Poll::Pending
                }
            })
        })
        .await;
    }

    pub fn try_recv_from(&self, buffer: &mut [u8]) -> io::Result<(usize, SocketAddr)> {
        let Datagram { from, bytes, .. } =
            self.inbox(|inbox| inbox.queue.pop_front()).ok_or(ErrorKind::WouldBlock)?;
        let length = bytes.len().min(buffer.len());
        buffer[..length].copy_from_slice(&bytes[..length]);
        Ok((length, from))
    }

    pub fn try_send_to(&self, bytes: &[u8], to: SocketAddr) -> io::Result<usize> {
        /// What IPv4 leaves for UDP.
        const LONGEST: usize = 65_507;
        if bytes.len() > LONGEST {
            return Err(ErrorKind::InvalidInput.into());
        }
        let mut datagram = Some(Datagram { from: self.address, to, bytes: bytes.into() });
        NETWORK
            .with_borrow_mut(|network| network.sent.iter_mut().for_each(|sent| sent.extend(datagram.take())));
        datagram.into_iter().for_each(deliver);
        Ok(bytes.len())
    }
}

impl Drop for RtpSocket {
    fn drop(&mut self) {
        // A waker may hold the last reference to a task with further sockets.
        let inbox = NETWORK.try_with(|network| network.borrow_mut().inboxes.remove(&self.address));
        drop(inbox);
    }
}

/// As tokio's.
pub struct UdpSocket(RtpSocket);

impl UdpSocket {
    pub async fn bind(address: SocketAddr) -> io::Result<Self> {
        let mut socket = RtpSocket::bind(address)?;
        socket.watch();
        Ok(Self(socket))
    }

    pub fn local_addr(&self) -> io::Result<SocketAddr> {
        self.0.local_addr()
    }

    pub async fn writable(&self) -> io::Result<()> {
        Ok(())
    }

    pub async fn recv_from(&self, buffer: &mut [u8]) -> io::Result<(usize, SocketAddr)> {
        self.0.readable().await;
        self.0.try_recv_from(buffer)
    }

    pub fn try_send_to(&self, bytes: &[u8], to: SocketAddr) -> io::Result<usize> {
        self.0.try_send_to(bytes, to)
    }
}

/// Gives a name its addresses. Any other name has none.
pub fn name(host: &str, addresses: &[IpAddr]) {
    NETWORK.with_borrow_mut(|network| network.names.insert(host.into(), addresses.into()));
}

pub async fn lookup_host((host, port): (&str, u16)) -> io::Result<impl Iterator<Item = SocketAddr>> {
    let hosts = NETWORK.with_borrow(|network| network.names.get(host).cloned()).ok_or(ErrorKind::NotFound)?;
    Ok(hosts.into_iter().map(move |host| SocketAddr::new(host, port)))
}

pub type OwnedReadHalf = DuplexStream;

/// Its bytes arrive at once, also when the test carries the datagrams.
pub struct TcpStream {
    reader: DuplexStream,
    writer: DuplexStream,
}

impl TcpStream {
    pub fn set_nodelay(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    pub fn into_split(self) -> (OwnedReadHalf, DuplexStream) {
        (self.reader, self.writer)
    }
}

pub async fn connect(from: IpAddr, to: SocketAddr) -> io::Result<TcpStream> {
    let (from, listener) = NETWORK
        .with_borrow_mut(|network| (network.complete((from, 0).into()), network.listeners.get(&to).cloned()));
    let there = duplex(WINDOW_BYTES);
    let back = duplex(WINDOW_BYTES);
    let theirs = TcpStream { reader: there.1, writer: back.0 };
    listener.and_then(|listener| listener.send((theirs, from)).ok()).ok_or(ErrorKind::ConnectionRefused)?;
    Ok(TcpStream { reader: back.1, writer: there.0 })
}

pub struct TcpListener {
    address: SocketAddr,
    backlog: Mutex<mpsc::UnboundedReceiver<(TcpStream, SocketAddr)>>,
}

impl TcpListener {
    pub async fn bind(address: SocketAddr) -> io::Result<Self> {
        NETWORK.with_borrow_mut(|network| {
            let address = network.complete(address);
            let (sender, backlog) = mpsc::unbounded_channel();
            if network.listeners.get(&address).is_some_and(|listener| !listener.is_closed()) {
                return Err(ErrorKind::AddrInUse.into());
            }
            network.listeners.insert(address, sender);
            Ok(Self { address, backlog: Mutex::new(backlog) })
        })
    }

    pub fn local_addr(&self) -> io::Result<SocketAddr> {
        Ok(self.address)
    }

    pub async fn accept(&self) -> io::Result<(TcpStream, SocketAddr)> {
        Ok(self.backlog.lock().await.recv().await.ok_or(ErrorKind::NotConnected)?)
    }
}
