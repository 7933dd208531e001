//! One leg's RTP: its socket, its offers and answers, and G.711 in and out.

mod playout;
mod source;
mod timeline;

pub use source::Hosts;

use crate::impairment::Impairment;
use crate::network;
use crate::sdp::{self, Law, Local, Remote};
use crate::stack::{Message, Request};
use modem_core::{FRAME_SAMPLES, Frame};
use modem_ip::rtp::{HEADER_BYTES, Header, Packet};
use playout::Playout;
use source::Source;
use std::io;
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::time::Duration;
use timeline::Timeline;
use tokio::io::Interest;
use tokio::time::Instant;

pub const SILENCE: Frame = [0; FRAME_SAMPLES];
/// However fast a peer sends, its call gets only so much time.
const DATAGRAMS_A_TICK: usize = 64;
const DATAGRAM_BYTES: usize = 2048;

/// A packet of G.711.
pub struct Audio<'a> {
    header: Header,
    law: Law,
    payload: &'a [u8],
}

pub struct Media {
    /// Unless its packets are relayed it is read on the tick, which costs less than waking for each.
    socket: UdpSocket,
    /// The same socket, where the runtime watches it. The runtime learns late of a packet when it is busy, and a
    /// listener that needs a frame on every tick would take that for loss, so only a relay has this.
    watched: Option<tokio::net::UdpSocket>,
    hosts: Hosts,
    local: Local,
    remote: Option<Remote>,
    /// Whether our offer awaits its answer.
    has_offered: bool,
    source: Source,
    timeline: Timeline,
    /// What is left of [`DATAGRAMS_A_TICK`].
    allowance: usize,
    /// When the peer last sent anything, comfort noise too, or last agreed on a session.
    last_sign: Instant,
    /// `None` if nobody wants frames.
    playout: Option<Playout>,
    /// For what is sent, and for what is heard.
    pub impairments: Option<[Impairment; 2]>,
}

fn bind(host: IpAddr) -> io::Result<UdpSocket> {
    // RTP takes an even port, so that another call's RTCP does not arrive on it.
    let mut socket = UdpSocket::bind((host, 0))?;
    for _ in 0..32 {
        if socket.local_addr()?.port() % 2 == 1 {
            socket = UdpSocket::bind((host, 0))?;
        }
    }
    socket.set_nonblocking(true)?;
    Ok(socket)
}

impl Media {
    /// Opens a port on `host`, for a peer among `hosts`.
    pub fn bind(host: IpAddr, hosts: Hosts) -> io::Result<Self> {
        let socket = bind(host)?;
        Ok(Self {
            local: Local::new(socket.local_addr()?),
            socket,
            watched: None,
            hosts,
            remote: None,
            has_offered: false,
            source: Source::default(),
            timeline: Timeline::new(),
            allowance: DATAGRAMS_A_TICK,
            last_sign: Instant::now(),
            playout: Some(Playout::new()),
            impairments: None,
        })
    }

    /// Makes [`Self::readable`] tell of each packet. Should that fail, they are still read on the tick.
    pub fn watch(&mut self) {
        self.watched = self.socket.try_clone().and_then(tokio::net::UdpSocket::from_std).ok();
    }

    /// For a leg whose packets are only relayed.
    pub fn without_frames(self) -> Self {
        Self { playout: None, ..self }
    }

    pub fn offer(&mut self, laws: &[Law]) -> String {
        self.has_offered = true;
        self.local.offer(laws, self.remote.as_ref())
    }

    /// Takes the answer to our offer, if one is due.
    pub fn take_answer(&mut self, sdp: Option<&[u8]>) -> Result<(), &'static str> {
        if std::mem::take(&mut self.has_offered) {
            let remote = self.parse(sdp.ok_or("the answer has no SDP")?)?;
            if remote
                .host
                .is_some_and(|host| !host.is_unspecified() && host.is_ipv4() != self.local.address.is_ipv4())
            {
                return Err("the answer's address is of another IP version than the offer's");
            }
            self.adopt(remote);
        }
        Ok(())
    }

    /// Our answer to an offer, or our own offer if there is none. A refused offer changes nothing.
    pub fn negotiate(&mut self, offer: Option<&[u8]>) -> Result<String, &'static str> {
        let Some(offer) = offer else { return Ok(self.offer(&Law::ALL)) };
        let remote = self.parse(offer)?;
        if let Some(host) = remote.host.filter(|host| !host.is_unspecified()) {
            self.reach(SocketAddr::new(host, remote.port))
                .map_err(|_| "there is no way to the SDP's address")?;
        }
        let answer = self.local.answer(&remote);
        self.adopt(remote);
        Ok(answer)
    }

    /// The SDP, if one is due, for the 200 to a re-INVITE or an UPDATE.
    pub fn renegotiate(
        &mut self,
        request: &Request,
        offer: Option<&[u8]>,
    ) -> Result<Option<String>, &'static str> {
        let is_due = offer.is_some() || request.method() == "INVITE";
        is_due.then(|| self.negotiate(offer)).transpose()
    }

    fn parse(&self, sdp: &[u8]) -> Result<Remote, &'static str> {
        Remote::parse(sdp, |host| self.hosts.contains(host))
    }

    /// Moves to another address if ours, which is the signalling's, cannot send to `peer`.
    fn reach(&mut self, peer: SocketAddr) -> io::Result<()> {
        let ours = self.local.address.ip();
        if ours.is_ipv4() != peer.is_ipv4() || ours.is_loopback() && !peer.ip().is_loopback() {
            self.socket = bind(network::address_towards(peer)?)?;
            self.local.address = self.socket.local_addr()?;
            if self.watched.is_some() {
                self.watch();
            }
        }
        Ok(())
    }

    fn adopt(&mut self, remote: Remote) {
        if self
            .remote
            .as_ref()
            .is_none_or(|earlier| (earlier.host, earlier.port) != (remote.host, remote.port))
        {
            self.source = Source::default();
        }
        self.remote = Some(remote);
        self.last_sign = Instant::now();
    }

    /// The law that the peer likes best.
    pub fn law(&self) -> Option<Law> {
        self.remote.as_ref().map(|remote| remote.format().1)
    }

    pub fn is_on_hold(&self) -> bool {
        self.remote.as_ref().is_some_and(|remote| !remote.sends || !remote.receives)
    }

    pub fn has_heard(&self) -> bool {
        self.source.is_known()
    }

    /// How long the peer has sent nothing.
    pub fn silence(&self) -> Duration {
        self.last_sign.elapsed()
    }

    /// Counts the silence from now.
    pub fn excuse_silence(&mut self) {
        self.last_sign = Instant::now();
    }

    /// Waits until [`Self::receive`] may have something to do.
    pub async fn readable(&self) {
        match self.watched.as_ref().filter(|_| self.allowance > 0) {
            Some(socket) if socket.readable().await.is_ok() => {}
            _ => std::future::pending().await,
        }
    }

    /// Takes in what has arrived, and shows `each` its audio.
    pub fn receive(&mut self, mut each: impl FnMut(&Audio)) {
        let mut buffer = [0; DATAGRAM_BYTES];
        while self.allowance > 0 {
            let mut read = || self.socket.recv_from(&mut buffer);
            let result = match &self.watched {
                Some(socket) => socket.try_io(Interest::READABLE, read),
                None => read(),
            };
            let (length, from) = match result {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return,
                received => {
                    self.allowance -= 1;
                    let Ok(received) = received else { continue };
                    received
                }
            };
            let (datagram, now) = (&buffer[..length], Instant::now());
            if self
                .remote
                .as_ref()
                .is_some_and(|remote| self.source.admits(remote, &self.hosts, from, datagram, now))
            {
                self.last_sign = now;
                match &mut self.impairments {
                    Some([_, heard]) => heard.push(datagram),
                    None => self.take(datagram, &mut each),
                }
            }
        }
    }

    /// As [`Self::receive`], and lets a frame's time pass. Call it once a tick.
    pub fn tick(&mut self, mut each: impl FnMut(&Audio)) {
        self.allowance = DATAGRAMS_A_TICK;
        self.playout.iter_mut().for_each(Playout::tick);
        self.receive(&mut each);
        let delayed = self.impairments.as_mut().map(|[_, heard]| heard.tick());
        delayed.iter().flatten().for_each(|datagram| self.take(datagram, &mut each));
    }

    fn take(&mut self, datagram: &[u8], each: &mut impl FnMut(&Audio)) {
        let Some(Packet { header, payload, .. }) = Packet::parse(datagram) else { return };
        let Some(law) = self.remote.as_ref().and_then(|remote| remote.law_of(header.payload_type)) else {
            return;
        };
        each(&Audio { header, law, payload });
        if let Some(playout) = &mut self.playout {
            playout.push(&header, &payload.iter().map(|&byte| law.decode(byte)).collect::<Vec<_>>());
        }
    }

    /// The next frame, for a listener that can follow the sender's pace, and so loses none to delay.
    pub fn arrived(&mut self) -> Option<Frame> {
        self.playout.as_mut()?.arrived()
    }

    /// Whether the stream has begun, and [`Self::play_out`] would have to make up a frame.
    pub fn has_run_dry(&self) -> bool {
        self.playout.as_ref().is_some_and(Playout::has_run_dry)
    }

    /// This tick's frame, for a listener that needs one on every tick.
    pub fn play_out(&mut self) -> Frame {
        self.playout.as_mut().map_or(SILENCE, Playout::next)
    }

    /// Sends a frame of our own.
    pub fn send(&mut self, frame: &Frame) {
        let header = self.timeline.own(Instant::now());
        self.transmit(header, |law, payload| payload.extend(frame.iter().map(|&sample| law.encode(sample))));
    }

    /// Passes on another leg's packet, at once.
    pub fn relay(&mut self, audio: &Audio) {
        let Some(header) = self.timeline.relayed(&audio.header, audio.payload.len(), Instant::now()) else {
            return;
        };
        self.transmit(header, |law, payload| match law == audio.law {
            true => payload.extend(audio.payload),
            false => payload.extend(audio.payload.iter().map(|&byte| law.encode(audio.law.decode(byte)))),
        });
    }

    /// Whether packets are being relayed, so that frames of our own would get in their way.
    pub fn is_relaying(&self) -> bool {
        self.timeline.is_relaying(Instant::now())
    }

    fn transmit(&mut self, header: Header, fill: impl FnOnce(Law, &mut Vec<u8>)) {
        let Some(remote) = self.remote.as_ref().filter(|remote| remote.receives) else { return };
        let (payload_type, law) = remote.format();
        let mut datagram = Vec::with_capacity(HEADER_BYTES + FRAME_SAMPLES);
        datagram.extend(Header { payload_type, ..header }.to_bytes());
        fill(law, &mut datagram);
        // What cannot be sent is one more lost packet.
        let send = |datagram: &[u8]| {
            self.source.destinations(remote).for_each(|to| drop(self.socket.send_to(datagram, to)));
        };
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
