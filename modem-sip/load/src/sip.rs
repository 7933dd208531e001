//! As little SIP over UDP as the bridge's own messages need.

use anyhow::{Context, Result};
use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};

/// A caller's number is this and the call's, in five digits. The code 999 is not assigned.
const NUMBER: &str = "+9990";

pub fn caller(call: u16) -> String {
    format!("tel:{NUMBER}{call:05}")
}

pub struct Message {
    pub bytes: Vec<u8>,
    pub text: String,
    pub source: SocketAddr,
}

impl Message {
    /// The method, or the status.
    pub fn kind(&self) -> &str {
        self.text.trim_start_matches("SIP/2.0 ").split(' ').next().unwrap_or("")
    }

    /// The rest of the first line that begins so, or nothing.
    pub fn after(&self, start: &str) -> &str {
        self.text.lines().find_map(|line| line.strip_prefix(start)).unwrap_or("")
    }

    /// The call whose caller it names.
    pub fn call(&self) -> Option<usize> {
        self.text.split_once(NUMBER)?.1.get(..5)?.parse().ok()
    }

    pub fn media_port(&self) -> Result<u16> {
        let port = self.after("m=audio ").split(' ').next().and_then(|port| port.parse().ok());
        port.with_context(|| format!("no audio in {}", self.text))
    }
}

pub struct Agent {
    socket: UdpSocket,
    pub address: SocketAddr,
}

impl Agent {
    pub fn bind(port: u16) -> Result<Self> {
        let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, port))?;
        socket.set_nonblocking(true)?;
        Ok(Self { address: socket.local_addr()?, socket })
    }

    pub fn receive(&self) -> Result<Option<Message>> {
        let mut buffer = [0; 8192];
        let (length, source) = match self.socket.recv_from(&mut buffer) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(None),
            received => received?,
        };
        let bytes = buffer[..length].to_vec();
        Ok(Some(Message { text: String::from_utf8_lossy(&bytes).into(), bytes, source }))
    }

    /// Ends the headers in `head`, and adds any SDP. What cannot be sent is lost, and SIP repeats it.
    pub fn send(&self, to: SocketAddr, head: &str, sdp: &str) {
        let kind = if sdp.is_empty() { "" } else { "Content-Type: application/sdp\r\n" };
        let (address, length) = (self.address, sdp.len());
        let message =
            format!("{head}Contact: <sip:{address}>\r\n{kind}Content-Length: {length}\r\n\r\n{sdp}");
        let _ = self.socket.send_to(message.as_bytes(), to);
    }

    pub fn accept(&self, request: &Message, headers: &str, sdp: &str) {
        let echo = ["Via: ", "From: ", "Call-ID: ", "CSeq: "]
            .map(|name| format!("{name}{}\r\n", request.after(name)));
        let to = request.after("To: ");
        let tag = if to.contains(";tag=") { "" } else { ";tag=desk" };
        self.send(
            request.source,
            &format!("SIP/2.0 200 OK\r\n{}To: {to}{tag}\r\n{headers}", echo.concat()),
            sdp,
        );
    }
}
