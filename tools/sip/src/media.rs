//! One call's RTP. It is heard from one address and sent to that address, a frame each tick.

use crate::impairment::Impairment;
use crate::sdp::{self, Law, Local, Remote};
use crate::stack::{Message, Request};
use crate::tick::FRAME_MS;
use modem_core::{FRAME_SAMPLES, Frame};
use modem_ip::rtp::{HEADER_BYTES, Header, Packet, Receiver};
use std::collections::VecDeque;
use std::io;
use std::net::{IpAddr, UdpSocket};

pub const SILENCE: Frame = [0; FRAME_SAMPLES];
/// How long a late packet is waited for.
const WAIT_MS: u16 = 100;
const WAIT_TICKS: u32 = WAIT_MS as u32 / FRAME_MS;
/// The delay of a listener that needs a frame on every tick: 200 ms.
const PLAYOUT_TICKS: u32 = 10;
// However fast a peer sends, its call gets only so much time and memory.
const DATAGRAMS_A_TICK: usize = 64;
const QUEUE_FRAMES: usize = 512;
const DATAGRAM_BYTES: usize = 2048;

pub struct Media {
    /// It is read on the tick, which costs less than waking for each packet.
    socket: UdpSocket,
    local: Local,
    remote: Option<Remote>,
    /// Whether our offer awaits its answer.
    has_offered: bool,
    next: Header,
    receiver: Box<Receiver>,
    frames: VecDeque<Frame>,
    /// Since the first packet.
    ticks: Option<u32>,
    quiet_ticks: u32,
    /// For what is sent, and for what is heard.
    pub impairments: Option<[Impairment; 2]>,
}

impl Media {
    pub fn bind(host: IpAddr) -> io::Result<Self> {
        // RTP takes an even port, so that another call's RTCP does not arrive on it.
        let mut socket = UdpSocket::bind((host, 0))?;
        for _ in 0..32 {
            if socket.local_addr()?.port() % 2 == 1 {
                socket = UdpSocket::bind((host, 0))?;
            }
        }
        socket.set_nonblocking(true)?;
        let (sequence, timestamp, ssrc) = rand::random();
        Ok(Self {
            local: Local::new(socket.local_addr()?),
            socket,
            remote: None,
            has_offered: false,
            next: Header { marker: true, payload_type: 0, sequence, timestamp, ssrc },
            receiver: Box::new(Receiver::new(WAIT_MS)),
            frames: VecDeque::new(),
            ticks: None,
            quiet_ticks: 0,
            impairments: None,
        })
    }

    pub fn offer(&mut self, laws: &[Law]) -> String {
        self.has_offered = true;
        self.local.offer(laws, self.remote.as_ref())
    }

    /// Takes the answer to our offer, if one is due.
    pub fn take_answer(
        &mut self,
        sdp: Option<&[u8]>,
        permits: impl Fn(IpAddr) -> bool,
    ) -> Result<(), &'static str> {
        if std::mem::take(&mut self.has_offered) {
            self.remote = Some(self.check(sdp.ok_or("the answer has no SDP")?, permits)?);
        }
        Ok(())
    }

    /// Our answer to an offer, or our own offer if there is none. A refused offer changes nothing.
    pub fn negotiate(
        &mut self,
        offer: Option<&[u8]>,
        permits: impl Fn(IpAddr) -> bool,
    ) -> Result<String, &'static str> {
        let Some(offer) = offer else { return Ok(self.offer(&Law::ALL)) };
        let remote = self.check(offer, permits)?;
        Ok(self.local.answer(self.remote.insert(remote)))
    }

    /// The response to a re-INVITE or an UPDATE.
    pub fn renegotiate(
        &mut self,
        request: &Request,
        contact: String,
        permits: impl Fn(IpAddr) -> bool,
    ) -> Message {
        let (offer, accepted) = (request.contents().sdp, request.reply(200).with("Contact", contact));
        if offer.is_none() && request.method() == "UPDATE" {
            return accepted;
        }
        match self.negotiate(offer, permits) {
            Ok(sdp) => accepted.with_body(sdp::CONTENT_TYPE, sdp),
            Err(cause) => request.reply(488).because(cause),
        }
    }

    fn check(&self, sdp: &[u8], permits: impl Fn(IpAddr) -> bool) -> Result<Remote, &'static str> {
        let remote = Remote::parse(sdp)?;
        let host = remote.address.ip();
        if !host.is_unspecified() && !permits(host) {
            Err("the SDP's address is not allowed")
        } else if self.socket.local_addr().is_ok_and(|local| local.is_ipv4() != host.is_ipv4()) {
            Err("the SDP's address is of another IP version than the signalling")
        } else {
            Ok(remote)
        }
    }

    pub fn is_on_hold(&self) -> bool {
        self.remote.as_ref().is_some_and(|remote| !remote.sends || !remote.receives)
    }

    /// Takes in what has arrived, and says whether the peer sent anything. Call it once a tick.
    pub fn listen(&mut self) -> bool {
        let (mut buffer, mut is_alive) = ([0; DATAGRAM_BYTES], false);
        self.ticks = self.ticks.map(|ticks| ticks.saturating_add(1));
        self.quiet_ticks = self.quiet_ticks.saturating_add(1);
        for _ in 0..DATAGRAMS_A_TICK {
            let Ok((length, source)) = self.socket.recv_from(&mut buffer) else { break };
            if self.remote.as_ref().is_some_and(|remote| remote.address == source) {
                is_alive = true;
                match &mut self.impairments {
                    Some([_, heard]) => heard.push(&buffer[..length]),
                    None => self.place(&buffer[..length]),
                }
            }
        }
        let delayed = self.impairments.as_mut().map(|[_, heard]| heard.tick());
        delayed.iter().flatten().for_each(|datagram| self.place(datagram));
        is_alive
    }

    fn place(&mut self, datagram: &[u8]) {
        let Some(packet) = Packet::parse(datagram) else { return };
        let Some(law) = Law::of(packet.header.payload_type) else { return };
        let samples: Vec<_> = packet.payload.iter().map(|&byte| law.decode(byte)).collect();
        self.receiver.push(&packet.header, &samples);
        self.ticks = self.ticks.or(Some(0));
        self.quiet_ticks = 0;
        while let Some(frame) = self.receiver.pop() {
            if self.frames.len() < QUEUE_FRAMES {
                self.frames.push_back(frame);
            }
        }
    }

    /// The next frame, for a listener that can follow the sender's pace, and so loses none to delay.
    pub fn arrived(&mut self) -> Option<Frame> {
        let has_paused = self.quiet_ticks > 2 * WAIT_TICKS && !self.receiver.is_empty();
        self.frames.pop_front().or_else(|| has_paused.then(|| self.receiver.force()))
    }

    /// Whether the stream has begun, and [`Self::play_out`] would have to make up a frame.
    pub fn has_run_dry(&self) -> bool {
        self.ticks.is_some() && self.frames.is_empty() && self.receiver.is_empty()
    }

    /// This tick's frame, for a listener that needs one on every tick.
    pub fn play_out(&mut self) -> Frame {
        if self.ticks < Some(PLAYOUT_TICKS) {
            return SILENCE;
        }
        self.frames.pop_front().or_else(|| self.receiver.pop()).unwrap_or_else(|| self.receiver.force())
    }

    pub fn send(&mut self, frame: &Frame) {
        if let Some(remote) = self.remote.as_ref().filter(|remote| remote.receives) {
            let mut datagram = [0; HEADER_BYTES + FRAME_SAMPLES];
            let (header, payload) = datagram.split_at_mut(HEADER_BYTES);
            header.copy_from_slice(&Header { payload_type: remote.law as u8, ..self.next }.to_bytes());
            payload.iter_mut().zip(frame).for_each(|(byte, &sample)| *byte = remote.law.encode(sample));
            // What cannot be sent is one more lost packet.
            let send = |datagram: &[u8]| drop(self.socket.send_to(datagram, remote.address));
            match &mut self.impairments {
                Some([sent, _]) => {
                    sent.push(&datagram);
                    sent.tick().iter().for_each(|datagram| send(datagram));
                }
                None => send(&datagram),
            }
            self.next.marker = false;
            self.next.sequence = self.next.sequence.wrapping_add(1);
        }
        self.next.timestamp = self.next.timestamp.wrapping_add(FRAME_SAMPLES as u32);
    }
}
