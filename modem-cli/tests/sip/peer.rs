//! A caller whose messages are written out by hand.

use super::{Centre, PATIENCE};
use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicU32, Ordering};

pub const SDP: &str = "Content-Type: application/sdp\r\n";
pub const MULTIPART: &str =
    "Content-Type: multipart/mixed;boundary=b\r\nRecv-Info: EmergencyCallData.eCall.MSD\r\n";

pub fn socket() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

pub fn sdp(media: SocketAddr) -> String {
    format!("v=0\r\nc=IN IP4 {}\r\nm=audio {} RTP/AVP 96 8\r\n", media.ip(), media.port())
}

pub fn parts(sdp: &str, msd: &[u8]) -> Vec<u8> {
    let head = "Content-Type: application/EmergencyCallData.eCall.MSD\r\nContent-ID: <m@v>";
    [format!("--b\r\n{SDP}\r\n{sdp}\r\n--b\r\n{head}\r\n\r\n").as_bytes(), msd, b"\r\n--b--\r\n"].concat()
}

/// The rest of the line that begins so.
#[track_caller]
pub fn after<'a>(message: &'a str, start: &str) -> &'a str {
    message.lines().find_map(|line| line.strip_prefix(start)).expect(start)
}

#[track_caller]
pub fn assert_status(response: &str, status: u16, text: &str) {
    assert!(response.starts_with(&format!("SIP/2.0 {status} ")) && response.contains(text), "{response}");
}

pub struct Peer {
    socket: UdpSocket,
    call_id: String,
    pub media: UdpSocket,
    pub uri: String,
    pub from: String,
    pub to: String,
    pub cseq: u32,
    /// What came while something else was awaited.
    pub others: Vec<String>,
}

impl Peer {
    pub fn new(centre: &Centre) -> Self {
        // A port is no name for a call. The system hands it out again, and the new INVITE is then taken for a repeat.
        static CALLS: AtomicU32 = AtomicU32::new(0);
        let (socket, media, uri) = (socket(), socket(), String::from("urn:service:test.sos.ecall"));
        socket.connect(centre.address).unwrap();
        Self {
            socket,
            // It reads as a path, and must never be used as one.
            call_id: format!("../{}", CALLS.fetch_add(1, Ordering::Relaxed)),
            media,
            to: format!("<{uri}>"),
            uri,
            from: "<tel:+999-1>".into(),
            cseq: 0,
            others: Vec::new(),
        }
    }

    pub fn sdp(&self) -> String {
        sdp(self.media.local_addr().unwrap())
    }

    pub fn compose(&self, method: &str, headers: &str, body: &[u8]) -> Vec<u8> {
        let Self { call_id, uri, from, to, cseq, .. } = self;
        let local = self.socket.local_addr().unwrap();
        let length =
            if headers.contains("Length") { String::new() } else { format!("l: {}\r\n", body.len()) };
        let head = format!(
            "{method} {uri} SIP/2.0\r\nv: SIP/2.0/UDP {local};branch=z9hG4bK{cseq}\r\nf: {from};tag=1\r\nt: {to}\r\n\
             i: {call_id}\r\nCSeq: {cseq} {method}\r\nm: <sip:{local}>\r\n{headers}{length}\r\n"
        );
        [head.as_bytes(), body].concat()
    }

    pub fn send(&self, bytes: &[u8]) {
        self.socket.send(bytes).unwrap();
    }

    fn receive(&mut self, is_wanted: impl Fn(&str) -> bool) -> String {
        let mut buffer = vec![0; 1 << 16];
        loop {
            if let Some(at) = self.others.iter().position(|message| is_wanted(message)) {
                return self.others.remove(at);
            }
            let Ok(length) = self.socket.recv(&mut buffer) else {
                panic!(
                    "what {} awaits after CSeq {} is not among {:#?}",
                    self.call_id, self.cseq, self.others
                )
            };
            let message = String::from_utf8_lossy(&buffer[..length]);
            // The others are repeats for the port's last owner.
            if message.lines().any(|line| line.strip_prefix("Call-ID: ") == Some(&self.call_id)) {
                self.others.push(message.into());
            }
        }
    }

    /// Sends a request with the present sequence number, and gives its final response.
    pub fn repeat(&mut self, method: &str, headers: &str, body: &[u8]) -> String {
        self.send(&self.compose(method, headers, body));
        let cseq = format!("CSeq: {} {method}", self.cseq);
        self.receive(|message| {
            message.starts_with("SIP/") && !message.starts_with("SIP/2.0 1") && message.contains(&cseq)
        })
    }

    pub fn ask(&mut self, method: &str, headers: &str, body: &[u8]) -> String {
        self.cseq += 1;
        self.repeat(method, headers, body)
    }

    pub fn confirm(&mut self, response: &str, headers: &str, body: &[u8]) {
        self.to = after(response, "To: ").into();
        self.send(&self.compose("ACK", headers, body));
    }

    /// Makes a call, with or without an MSD, and gives the answer.
    #[track_caller]
    pub fn call(&mut self, msd: Option<&[u8]>) -> String {
        let response = match msd {
            Some(msd) => self.ask("INVITE", MULTIPART, &parts(&self.sdp(), msd)),
            None => self.ask("INVITE", SDP, self.sdp().as_bytes()),
        };
        assert_status(&response, 200, "m=audio");
        self.confirm(&response, "", b"");
        response
    }

    /// Waits for a request and responds to it.
    pub fn serve(&mut self, method: &str, status: &str) -> String {
        let request = self.receive(|message| message.starts_with(method));
        let echo = ["Via: ", "From: ", "To: ", "Call-ID: ", "CSeq: "]
            .map(|name| format!("{name}{}\r\n", after(&request, name)));
        self.send(format!("SIP/2.0 {status}\r\n{}\r\n", echo.concat()).as_bytes());
        request
    }

    /// Whether the next half second of A-law holds anything but silence.
    pub fn hears_tones(&self) -> bool {
        (0..25).any(|_| {
            let mut packet = [0; 200];
            assert_eq!((self.media.recv(&mut packet).unwrap(), packet[1] & 0x7F), (172, 8));
            packet[12..172].iter().any(|&byte| byte != 0xD5)
        })
    }
}
