//! A network in memory, one for each test's thread. Datagrams arrive at once, unless the test carries them itself.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::task::{Poll, Waker};

/// About what Linux keeps of RTP for a reader that has stalled.
const QUEUE_DATAGRAMS: usize = 256;
const FIRST_FREE_PORT: u16 = 20_000;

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
}

thread_local!(static NETWORK: RefCell<Network> = RefCell::default());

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
    pub fn bind(mut address: SocketAddr) -> io::Result<Self> {
        NETWORK.with_borrow_mut(|network| {
            if address.port() == 0 {
                network.ports_given += 2;
                address.set_port(FIRST_FREE_PORT + network.ports_given);
            }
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
