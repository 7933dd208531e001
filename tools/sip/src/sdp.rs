//! Session descriptions for one G.711 stream (RFC 3264).

use modem_core::g711;
use std::net::{IpAddr, SocketAddr};

pub const CONTENT_TYPE: &str = "application/sdp";
const MAX_STREAMS: usize = 16;

/// A G.711 codec, with its RTP payload type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    /// A-law.
    Pcma = 8,
    /// µ-law.
    Pcmu = 0,
}

impl Law {
    /// As the user names them.
    pub const NAMES: &[(&str, Self)] = &[("pcma", Self::Pcma), ("pcmu", Self::Pcmu)];
    pub(crate) const ALL: [Self; 2] = [Self::Pcma, Self::Pcmu];

    pub(crate) fn of(payload_type: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|&law| law as u8 == payload_type)
    }

    pub(crate) fn name(self) -> &'static str {
        if self == Self::Pcma { "PCMA" } else { "PCMU" }
    }

    pub(crate) fn encode(self, sample: i16) -> u8 {
        if self == Self::Pcma { g711::encode_alaw(sample) } else { g711::encode_ulaw(sample) }
    }

    pub(crate) fn decode(self, byte: u8) -> i16 {
        if self == Self::Pcma { g711::decode_alaw(byte) } else { g711::decode_ulaw(byte) }
    }
}

/// What the peer's description says.
pub struct Remote {
    pub address: SocketAddr,
    pub law: Law,
    pub sends: bool,
    pub receives: bool,
    /// The lines that decline its other streams, before and after the one that we take.
    declined: [String; 2],
}

/// The lines of the session or of one stream.
type Section<'a> = &'a [&'a str];

fn audio(stream: Section) -> Option<(u16, Law)> {
    let words: Vec<_> = stream[0].split_whitespace().collect();
    let ["m=audio", port, "RTP/AVP", formats @ ..] = &words[..] else { return None };
    let law = formats.iter().find_map(|format| Law::of(format.parse().ok()?))?;
    Some((port.parse().ok().filter(|&port| port != 0)?, law))
}

fn decline(stream: &Section) -> String {
    let is_token = |word: &&str| word.len() <= 32 && word.bytes().all(|byte| byte.is_ascii_graphic());
    let word = |at, default| stream[0].split_whitespace().nth(at).filter(is_token).unwrap_or(default);
    format!("{} 0 {} {}\r\n", word(0, "m=audio"), word(2, "RTP/AVP"), word(3, "0"))
}

impl Remote {
    pub fn parse(sdp: &[u8]) -> Result<Self, &'static str> {
        let text = String::from_utf8_lossy(sdp);
        let lines: Vec<_> = text.lines().map(str::trim).collect();
        let sections: Vec<_> = lines.chunk_by(|_, next| !next.starts_with("m=")).collect();
        let (session, streams) = sections.split_first().ok_or("the SDP is empty")?;
        if streams.len() > MAX_STREAMS {
            return Err("the SDP has more than 16 streams");
        }
        let chosen = streams.iter().enumerate().find_map(|(at, stream)| Some((at, audio(stream)?)));
        let (at, (port, law)) = chosen.ok_or("the SDP has no RTP/AVP audio in PCMA or PCMU")?;
        let lines = || streams[at].iter().chain(*session).copied();
        let host = lines().find_map(|line| line.strip_prefix("c=")?.split_whitespace().nth(2));
        let host = host.and_then(|host| host.parse::<IpAddr>().ok()).filter(|host| !host.is_multicast());
        let host = host.ok_or("the SDP has no unicast IP address")?.to_canonical();
        let direction =
            lines().find(|line| ["a=sendrecv", "a=sendonly", "a=recvonly", "a=inactive"].contains(line));
        Ok(Self {
            address: SocketAddr::new(host, port),
            law,
            sends: !matches!(direction, Some("a=recvonly" | "a=inactive")),
            // An address of zeros is the old way to put a call on hold.
            receives: !matches!(direction, Some("a=sendonly" | "a=inactive")) && !host.is_unspecified(),
            declined: [&streams[..at], &streams[at + 1..]]
                .map(|streams| streams.iter().map(decline).collect()),
        })
    }
}

/// Our descriptions in one call.
pub struct Local {
    address: SocketAddr,
    session: u32,
    version: u32,
    streams: String,
}

impl Local {
    pub fn new(address: SocketAddr) -> Self {
        Self { address, session: rand::random(), version: 0, streams: String::new() }
    }

    /// An offer, which keeps the places of any streams that `earlier` had.
    pub fn offer(&mut self, laws: &[Law], earlier: Option<&Remote>) -> String {
        self.write(laws, "sendrecv", earlier)
    }

    pub fn answer(&mut self, offer: &Remote) -> String {
        let direction = match (offer.receives, offer.sends) {
            (true, true) => "sendrecv",
            (true, false) => "sendonly",
            (false, true) => "recvonly",
            (false, false) => "inactive",
        };
        self.write(&[offer.law], direction, Some(offer))
    }

    fn write(&mut self, laws: &[Law], direction: &str, remote: Option<&Remote>) -> String {
        let [before, after] = remote.map(|remote| remote.declined.clone()).unwrap_or_default();
        let types: String = laws.iter().map(|&law| format!(" {}", law as u8)).collect();
        let maps: String =
            laws.iter().map(|&law| format!("a=rtpmap:{} {}/8000\r\n", law as u8, law.name())).collect();
        let port = self.address.port();
        let streams =
            format!("{before}m=audio {port} RTP/AVP{types}\r\n{maps}a=ptime:20\r\na={direction}\r\n{after}");
        self.version += u32::from(streams != self.streams);
        self.streams = streams;
        let host = format!("IN IP{} {}", if self.address.is_ipv4() { 4 } else { 6 }, self.address.ip());
        format!(
            "v=0\r\no=- {} {} {host}\r\ns=-\r\nc={host}\r\nt=0 0\r\n{}",
            self.session, self.version, self.streams
        )
    }
}
