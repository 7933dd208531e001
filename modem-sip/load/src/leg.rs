//! One RTP socket.

use anyhow::Result;
use modem_core::FRAME_SAMPLES;
use modem_ip::rtp::{HEADER_BYTES, Header, Packet};
use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt};
use std::io::IoSliceMut;
use std::net::{Ipv4Addr, UdpSocket};
use std::os::fd::AsRawFd;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

pub const PCMU: u8 = 0;
pub const PCMA: u8 = 8;

pub type Payload = [u8; FRAME_SAMPLES];

pub struct Leg {
    socket: UdpSocket,
    pub next: Header,
    pub is_connected: bool,
}

impl Leg {
    pub fn bind(payload_type: u8) -> Result<Self> {
        let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
        socket.set_nonblocking(true)?;
        setsockopt(&socket, sockopt::ReceiveTimestamp, &true)?;
        let ssrc = socket.local_addr()?.port().into();
        Ok(Self { socket, next: Header { payload_type, ssrc, ..Header::default() }, is_connected: false })
    }

    pub fn sdp(&self) -> Result<String> {
        let (port, law) = (self.socket.local_addr()?.port(), self.next.payload_type);
        Ok(format!(
            "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio {port} RTP/AVP {law}\r\n"
        ))
    }

    pub fn connect(&mut self, port: u16) -> Result<()> {
        self.is_connected = true;
        Ok(self.socket.connect((Ipv4Addr::LOCALHOST, port))?)
    }

    /// What cannot be sent counts as lost in the bridge.
    pub fn send(&mut self, payload: &Payload) {
        let mut datagram = [0; HEADER_BYTES + FRAME_SAMPLES];
        datagram[..HEADER_BYTES].copy_from_slice(&self.next.to_bytes());
        datagram[HEADER_BYTES..].copy_from_slice(payload);
        let _ = self.socket.send(&datagram);
        self.next.sequence = self.next.sequence.wrapping_add(1);
        self.next.timestamp += FRAME_SAMPLES as u32;
    }

    /// Gives `take` each waiting packet, with the time at which the kernel got it. So our own delay does not count.
    pub fn receive(&self, mut take: impl FnMut(&Packet, SystemTime)) {
        let (mut buffer, mut control) = ([0; 512], nix::cmsg_space!(nix::sys::time::TimeVal));
        loop {
            let mut parts = [IoSliceMut::new(&mut buffer)];
            let Ok(got) =
                recvmsg::<()>(self.socket.as_raw_fd(), &mut parts, Some(&mut control), MsgFlags::empty())
            else {
                return;
            };
            let Ok(Some(ControlMessageOwned::ScmTimestamp(time))) = got.cmsgs().map(|mut all| all.next())
            else {
                panic!("the kernel gives no time of arrival");
            };
            let length = got.bytes;
            let time = UNIX_EPOCH + Duration::new(time.tv_sec() as u64, time.tv_usec() as u32 * 1000);
            take(&Packet::parse(&buffer[..length]).expect("the bridge sends RTP"), time);
        }
    }
}
