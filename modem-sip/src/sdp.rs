//! Session descriptions for one G.711 stream (RFC 3264).

use modem_core::g711;
use modem_media::sdp::{self, Stream};
use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

pub const CONTENT_TYPE: &str = "application/sdp";
const MAX_STREAMS: usize = 16;
/// RFC 4733 7.1.1.
const TELEPHONE_EVENT: &str = "telephone-event";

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
    /// `None` for a name, which we do not look up: the host that then sends the RTP is taken for it.
    pub host: Option<IpAddr>,
    pub port: u16,
    /// Its G.711 formats, the best first. There is at least one.
    formats: Vec<Format>,
    /// Its payload type for telephone-event at the rate of G.711.
    events: Option<u8>,
    profile: &'static str,
    pub sends: bool,
    pub receives: bool,
    /// The lines that decline its other streams, before and after the one that we take.
    declined: [String; 2],
}

/// A payload type and its meaning.
pub type Format = (u8, Law);

/// The stream's payload types in order, each with the name of its encoding if that has one channel at 8 kHz.
/// G.711 may stand under any that an rtpmap gives it (RFC 3551 3).
fn encodings<'a>(stream: &Stream<'a>) -> Vec<(u8, &'a str)> {
    let rtpmap = |(number, encoding): (&str, &'a str)| {
        let (name, rate) = encoding.split_once('/').unwrap_or((encoding, "8000"));
        Some((number.parse().ok()?, if matches!(rate, "8000" | "8000/1") { name } else { "" }))
    };
    let maps: Vec<_> = stream.attributes("rtpmap").filter_map(rtpmap).collect();
    let fixed = Law::ALL.map(|law| (law as u8, law.name()));
    let names: BTreeMap<u8, _> = fixed.into_iter().chain(maps.into_iter().rev()).collect();
    let numbers = stream.formats.iter().take(128).filter_map(|number| number.parse().ok());
    numbers.filter(|&number| number < 128).filter_map(|number| Some((number, *names.get(&number)?))).collect()
}

fn decline<'a>(stream: &Stream<'a>) -> String {
    let is_token =
        |word: &str| (1..=32).contains(&word.len()) && word.bytes().all(|it| it.is_ascii_graphic());
    let word = |word: &'a str, default| if is_token(word) { word } else { default };
    let format = word(stream.formats.first().unwrap_or(&""), "0");
    format!("m={} 0 {} {format}\r\n", word(stream.media, "audio"), word(stream.profile, "RTP/AVP"))
}

impl Remote {
    /// Takes the first stream that has G.711 at a host that `permits` accepts.
    pub fn parse(sdp: &[u8], permits: impl Fn(IpAddr) -> bool) -> Result<Self, &'static str> {
        let text = String::from_utf8_lossy(sdp);
        let streams: Vec<_> = sdp::streams(&text).take(MAX_STREAMS + 1).collect();
        if text.is_empty() {
            return Err("the SDP is empty");
        } else if streams.len() > MAX_STREAMS {
            return Err("the SDP has more than 16 streams");
        }
        let mut cause = "the SDP has no RTP/AVP audio in PCMA or PCMU";
        for (at, stream) in streams.iter().enumerate() {
            match Self::of_stream(stream) {
                None => {}
                Some(Err(fault)) => cause = fault,
                Some(Ok(remote))
                    if remote.host.is_some_and(|host| !host.is_unspecified() && !permits(host)) =>
                {
                    cause = "the SDP's address is not allowed";
                }
                Some(Ok(remote)) => {
                    let others = [&streams[..at], &streams[at + 1..]];
                    return Ok(Self {
                        declined: others.map(|streams| streams.iter().map(decline).collect()),
                        ..remote
                    });
                }
            }
        }
        Err(cause)
    }

    /// `None` if the stream has no G.711 for us.
    fn of_stream(stream: &Stream) -> Option<Result<Self, &'static str>> {
        // AVPF differs only in its RTCP (RFC 4585 5).
        let profile =
            ["RTP/AVP", "RTP/AVPF"].into_iter().find(|known| known.eq_ignore_ascii_case(stream.profile))?;
        let port = stream.port?;
        let encodings = encodings(stream);
        let law = |name: &str| Law::ALL.into_iter().find(|law| law.name().eq_ignore_ascii_case(name));
        let formats: Vec<_> =
            encodings.iter().filter_map(|&(number, name)| Some((number, law(name)?))).collect();
        let events = encodings.iter().find(|(_, name)| name.eq_ignore_ascii_case(TELEPHONE_EVENT));
        if !stream.media.eq_ignore_ascii_case("audio") || formats.is_empty() {
            return None;
        }
        let host = stream.address().map(|host| host.to_canonical());
        if stream.host.is_none() || host.is_some_and(|host| host.is_multicast()) {
            return Some(Err("the SDP has no unicast IP address"));
        }
        // An address of zeros is the old way to put a call on hold.
        let is_nowhere = host.is_some_and(|host| host.is_unspecified());
        Some(Ok(Self {
            host,
            port,
            formats,
            events: events.map(|&(number, _)| number),
            profile,
            sends: !matches!(stream.direction, "recvonly" | "inactive"),
            receives: !matches!(stream.direction, "sendonly" | "inactive") && !is_nowhere,
            declined: Default::default(),
        }))
    }

    /// The format in which we send.
    pub fn format(&self) -> Format {
        self.formats[0]
    }

    /// The meaning of a payload type that arrives. Our own offers use the static ones.
    pub fn law_of(&self, payload_type: u8) -> Option<Law> {
        let listed = self.formats.iter().find(|format| format.0 == payload_type);
        listed.map(|format| format.1).or(Law::of(payload_type)).filter(|_| self.events != Some(payload_type))
    }
}

/// Our descriptions in one call.
pub struct Local {
    pub address: SocketAddr,
    /// It stays when the address changes (RFC 3264 8).
    origin: IpAddr,
    session: u32,
    version: u32,
    /// The last description, less its origin.
    text: String,
}

impl Local {
    pub fn new(address: SocketAddr) -> Self {
        Self {
            address,
            origin: address.ip(),
            session: crate::random::random(),
            version: 0,
            text: String::new(),
        }
    }

    /// An offer, which keeps the places of any streams that `earlier` had.
    pub fn offer(&mut self, laws: &[Law], earlier: Option<&Remote>) -> String {
        let formats: Vec<_> = laws.iter().map(|&law| (law as u8, law)).collect();
        self.write(&formats, None, "sendrecv", earlier)
    }

    pub fn answer(&mut self, offer: &Remote) -> String {
        let direction = match (offer.receives, offer.sends) {
            (true, true) => "sendrecv",
            (true, false) => "sendonly",
            (false, true) => "recvonly",
            (false, false) => "inactive",
        };
        // TS 26.114 G.3 wants telephone-event answered, though nothing here acts on one.
        self.write(&[offer.format()], offer.events, direction, Some(offer))
    }

    fn write(
        &mut self,
        formats: &[Format],
        events: Option<u8>,
        direction: &str,
        remote: Option<&Remote>,
    ) -> String {
        let [before, after] = remote.map(|remote| remote.declined.clone()).unwrap_or_default();
        let profile = remote.map_or("RTP/AVP", |remote| remote.profile);
        let names = formats.iter().map(|&(number, law)| (number, law.name()));
        let (types, maps): (String, String) = names
            .chain(events.map(|number| (number, TELEPHONE_EVENT)))
            .map(|(number, name)| (format!(" {number}"), format!("a=rtpmap:{number} {name}/8000\r\n")))
            .unzip();
        let maps = maps + &events.map(|number| format!("a=fmtp:{number} 0-15\r\n")).unwrap_or_default();
        let (host, port) = (connection(self.address.ip()), self.address.port());
        let stream = format!("m=audio {port} {profile}{types}\r\n{maps}a=ptime:20\r\na={direction}\r\n");
        let text = format!("s=-\r\nc={host}\r\nt=0 0\r\n{before}{stream}{after}");
        self.version += u32::from(text != self.text);
        self.text = text;
        format!("v=0\r\no=- {} {} {}\r\n{}", self.session, self.version, connection(self.origin), self.text)
    }
}

fn connection(host: IpAddr) -> String {
    format!("IN IP{} {host}", if host.is_ipv4() { 4 } else { 6 })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer(streams: &str) -> Result<String, &'static str> {
        let offer = format!("v=0\nc=IN IP4 127.0.0.1\n{streams}\n");
        let remote = Remote::parse(offer.as_bytes(), |host| host.is_loopback())?;
        Ok(Local::new(([127, 0, 0, 1], 2).into()).answer(&remote))
    }

    #[test]
    fn g711_is_taken_however_it_is_offered() {
        for (offer, expected) in [
            ("m=audio 4 RTP/AVP 18 0 8", "m=audio 2 RTP/AVP 0\r"),
            ("m=audio 4/2 RTP/AVPF 8", "m=audio 2 RTP/AVPF 8\r"),
            ("m=audio 4 RTP/AVP 97\na=rtpmap:97 pcma/8000/1", "RTP/AVP 97\r\na=rtpmap:97 PCMA/8000"),
            ("m=audio 4 RTP/AVP 8 0\na=rtpmap:8 AMR/8000", "m=audio 2 RTP/AVP 0\r"),
            ("m=audio 4 RTP/SAVP 8\nm=audio 6 RTP/AVP 8", "m=audio 0 RTP/SAVP 8\r\nm=audio 2 RTP/AVP 8\r"),
            (
                "m=audio 4 RTP/AVP 0\nc=IN IP4 192.0.2.1\nm=audio 6 RTP/AVP 8",
                "0 RTP/AVP 0\r\nm=audio 2 RTP/AVP 8",
            ),
            ("m=audio 4 RTP/AVP 8\nc=IN IP4 gateway.invalid", "a=sendrecv"),
            ("m=audio 4 RTP/AVP 8\nc=IN IP4 0.0.0.0", "a=recvonly"),
        ] {
            assert!(answer(offer).unwrap().contains(expected), "{offer}");
        }
    }

    #[test]
    fn telephone_event_is_answered_at_8_khz_and_is_no_audio() {
        let wide = "m=audio 4 RTP/AVP 101 8 100\na=rtpmap:101 telephone-event/16000";
        assert!(answer(wide).unwrap().contains("RTP/AVP 8\r\na=rtpmap:8 PCMA/8000\r\na=ptime"));
        let both = answer(&format!("{wide}\na=rtpmap:100 Telephone-Event/8000")).unwrap();
        let lines =
            "8 100\r\na=rtpmap:8 PCMA/8000\r\na=rtpmap:100 telephone-event/8000\r\na=fmtp:100 0-15\r\n";
        assert!(both.contains(lines), "{both}");
        for number in [100, 0] {
            let offer =
                format!("c=IN IP4 ::1\nm=audio 4 RTP/AVP 8 {number}\na=rtpmap:{number} telephone-event/8000");
            let remote = Remote::parse(offer.as_bytes(), |_| true).unwrap();
            assert_eq!([remote.law_of(8), remote.law_of(number)], [Some(Law::Pcma), None]);
        }
        assert!(answer("m=audio 4 RTP/AVP 100\na=rtpmap:100 telephone-event/8000").is_err());
    }

    #[test]
    fn what_cannot_be_taken_is_named() {
        for (offer, cause) in [
            ("m=audio 4 RTP/AVP 96\na=rtpmap:96 PCMA/16000", "PCMA or PCMU"),
            ("m=audio 4 RTP/AVP 96\na=rtpmap:96 PCMA/8000/2", "PCMA or PCMU"),
            ("m=audio 0 RTP/AVP 8", "PCMA or PCMU"),
            ("m=audio 4 RTP/AVP 8\nc=IN IP4 192.0.2.1", "not allowed"),
            ("m=audio 4 RTP/AVP 8\nc=IN IP4 233.252.0.1/16", "unicast"),
        ] {
            assert!(answer(offer).unwrap_err().contains(cause), "{offer}");
        }
    }
}
