//! One leg's RTP, with no I/O: its offers and answers, and G.711 in and out.

use super::SILENCE;
use super::playout::Playout;
use super::source::{Hosts, Source};
use super::timeline::Timeline;
use crate::sdp::{Law, Local, Remote};
use crate::stack::Message;
use crate::tick::FRAME;
use modem_core::Frame;
use modem_ip::rtp::{Header, Packet};
use std::net::SocketAddr;
use std::time::Duration;
use tokio::time::Instant;

/// A packet of G.711.
pub struct Audio<'a> {
    header: Header,
    law: Law,
    payload: &'a [u8],
}

pub struct Leg {
    hosts: Hosts,
    local: Local,
    remote: Option<Remote>,
    /// Whether our offer awaits its answer.
    has_offered: bool,
    source: Source,
    timeline: Timeline,
    has_heard: bool,
    /// Since the peer last sent anything, comfort noise too, or last agreed on a session.
    quiet_ticks: u32,
    /// `None` if nobody wants frames.
    playout: Option<Playout>,
}

impl Leg {
    /// At `address`, for a peer among `hosts`.
    pub fn new(address: SocketAddr, hosts: Hosts, now: Instant) -> Self {
        Self {
            hosts,
            local: Local::new(address),
            remote: None,
            has_offered: false,
            source: Source::default(),
            timeline: Timeline::new(now),
            has_heard: false,
            quiet_ticks: 0,
            playout: Some(Playout::new()),
        }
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
            if self.beyond_reach(&remote).is_some_and(|peer| peer.is_ipv4() != self.local.address.is_ipv4()) {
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
        if self.beyond_reach(&remote).is_some() {
            return Err("there is no way to the SDP's address");
        }
        let answer = self.local.answer(&remote);
        self.adopt(remote);
        Ok(answer)
    }

    /// The SDP, if one is due, for the 200 to a re-INVITE or an UPDATE.
    pub fn renegotiate(
        &mut self,
        request: &Message,
        offer: Option<&[u8]>,
    ) -> Result<Option<String>, &'static str> {
        let is_due = offer.is_some() || request.method() == "INVITE";
        is_due.then(|| self.negotiate(offer)).transpose()
    }

    /// The address in a good offer, if the leg must move to reach it.
    pub(super) fn must_move_for(&self, offer: &[u8]) -> Option<SocketAddr> {
        self.beyond_reach(&self.parse(offer).ok()?)
    }

    pub(super) fn move_to(&mut self, address: SocketAddr) {
        self.local.address = address;
    }

    fn beyond_reach(&self, remote: &Remote) -> Option<SocketAddr> {
        let ours = self.local.address.ip();
        let peer = remote.host.filter(|host| !host.is_unspecified())?;
        (ours.is_ipv4() != peer.is_ipv4() || ours.is_loopback() && !peer.is_loopback())
            .then_some(SocketAddr::new(peer, remote.port))
    }

    fn parse(&self, sdp: &[u8]) -> Result<Remote, &'static str> {
        Remote::parse(sdp, |host| self.hosts.may_be_named(host))
    }

    fn adopt(&mut self, remote: Remote) {
        let place = |remote: &Remote| (remote.host, remote.port);
        if self.remote.as_ref().map(place) != Some(place(&remote)) {
            self.source = Source::default();
        }
        self.remote = Some(remote);
        self.excuse_silence();
    }

    /// The law that the peer likes best.
    pub fn law(&self) -> Option<Law> {
        self.remote.as_ref().map(|remote| remote.format().1)
    }

    pub fn is_on_hold(&self) -> bool {
        self.remote.as_ref().is_some_and(|remote| !remote.sends || !remote.receives)
    }

    pub fn has_heard(&self) -> bool {
        self.has_heard
    }

    /// For how many ticks' time the peer has sent nothing.
    pub fn silence(&self) -> Duration {
        FRAME * self.quiet_ticks
    }

    /// Counts the silence from now.
    pub fn excuse_silence(&mut self) {
        self.quiet_ticks = 0;
    }

    /// Lets a frame's time pass.
    pub fn tick(&mut self) {
        self.quiet_ticks = self.quiet_ticks.saturating_add(1);
        self.playout.iter_mut().for_each(Playout::tick);
    }

    /// Whether a datagram is the peer's, and so is for [`Self::take`].
    pub fn admits(&mut self, from: SocketAddr, datagram: &[u8], now: Instant) -> bool {
        let Some(remote) = &self.remote else { return false };
        let is_audio = self.audio(datagram).is_some();
        let is_peers = self.source.admits(remote, &self.hosts, from, is_audio, now);
        if is_peers {
            self.has_heard = true;
            self.quiet_ticks = 0;
        }
        is_peers
    }

    pub fn take<'a>(&mut self, datagram: &'a [u8]) -> Option<Audio<'a>> {
        let audio = self.audio(datagram)?;
        if let Some(playout) = &mut self.playout {
            let samples: Vec<_> = audio.payload.iter().map(|&byte| audio.law.decode(byte)).collect();
            playout.push(&audio.header, &samples);
        }
        Some(audio)
    }

    fn audio<'a>(&self, datagram: &'a [u8]) -> Option<Audio<'a>> {
        let Packet { header, payload, .. } = Packet::parse(datagram)?;
        let law = self.remote.as_ref()?.law_of(header.payload_type)?;
        // An empty packet only keeps a NAT open (RFC 6263 4.1).
        (!payload.is_empty()).then_some(Audio { header, law, payload })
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

    /// The datagram for a frame of our own.
    pub fn own(&mut self, frame: &Frame, now: Instant) -> Option<Vec<u8>> {
        let header = self.timeline.own(now);
        let (mut datagram, law) = self.begin(header)?;
        datagram.extend(frame.iter().map(|&sample| law.encode(sample)));
        Some(datagram)
    }

    /// The datagram for another leg's packet, unless that is too late.
    pub fn relayed(&mut self, audio: &Audio, now: Instant) -> Option<Vec<u8>> {
        let header = self.timeline.relayed(&audio.header, audio.payload.len(), now)?;
        let (mut datagram, law) = self.begin(header)?;
        match law == audio.law {
            true => datagram.extend(audio.payload),
            false => datagram.extend(audio.payload.iter().map(|&byte| law.encode(audio.law.decode(byte)))),
        }
        Some(datagram)
    }

    /// Whether packets are being relayed, so that frames of our own would get in their way.
    pub fn is_relaying(&self, now: Instant) -> bool {
        self.timeline.is_relaying(now)
    }

    pub fn destinations(&self) -> impl Iterator<Item = SocketAddr> {
        self.remote.iter().flat_map(|remote| self.source.destinations(remote))
    }

    fn begin(&self, header: Header) -> Option<(Vec<u8>, Law)> {
        let (payload_type, law) = self.remote.as_ref().filter(|remote| remote.receives)?.format();
        Some((Header { payload_type, ..header }.to_bytes().into(), law))
    }
}
