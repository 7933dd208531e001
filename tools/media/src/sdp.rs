//! The streams of a session description (RFC 8866), for captures and for the call centre alike.

use std::net::IpAddr;

const DIRECTIONS: [&str; 4] = ["sendrecv", "sendonly", "recvonly", "inactive"];

/// A media description. A word that its `m=` line lacks is empty.
pub struct Stream<'a> {
    /// Such as `audio`.
    pub media: &'a str,
    /// `None` if the stream is declined, or its port is no number.
    pub port: Option<u16>,
    /// Such as `RTP/AVP`.
    pub profile: &'a str,
    /// For RTP these are payload types, the best first.
    pub formats: Vec<&'a str>,
    /// The name or address in its own `c=` line, or else in the session's.
    pub host: Option<&'a str>,
    /// Its own, or else the session's, or else `sendrecv`.
    pub direction: &'a str,
    lines: Vec<&'a str>,
}

fn host<'a>(lines: &[&'a str]) -> Option<&'a str> {
    lines.iter().find_map(|line| line.strip_prefix("c=")?.split_whitespace().nth(2)?.split('/').next())
}

fn direction<'a>(lines: &[&'a str]) -> Option<&'a str> {
    lines.iter().find_map(|line| line.strip_prefix("a=").filter(|name| DIRECTIONS.contains(name)))
}

/// All streams, in order.
pub fn streams(sdp: &str) -> impl Iterator<Item = Stream<'_>> {
    let mut lines = sdp.lines().map(str::trim).peekable();
    let mut sections = std::iter::from_fn(move || {
        let mut section = vec![lines.next()?];
        section.extend(std::iter::from_fn(|| lines.next_if(|line| !line.starts_with("m="))));
        Some(section)
    });
    let session = sections.next().unwrap_or_default();
    let (session_host, session_direction) = (host(&session), direction(&session));
    sections.map(move |lines| {
        let mut words = lines[0]["m=".len()..].split_whitespace();
        let [media, ports, profile] = [(); 3].map(|()| words.next().unwrap_or(""));
        Stream {
            media,
            port: ports.split('/').next().and_then(|port| port.parse().ok()).filter(|&port| port != 0),
            profile,
            formats: words.collect(),
            host: host(&lines).or(session_host),
            direction: direction(&lines).or(session_direction).unwrap_or(DIRECTIONS[0]),
            lines,
        }
    })
}

impl<'a> Stream<'a> {
    /// `None` if the host is a name, or there is none.
    pub fn address(&self) -> Option<IpAddr> {
        self.host?.trim_matches(['[', ']']).parse().ok()
    }

    /// The format and the value of each attribute of this name, which is `rtpmap` or `fmtp`.
    pub fn attributes(&self, name: &str) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.lines.iter().filter_map(move |&line| {
            let value = line.strip_prefix("a=")?.strip_prefix(name)?.strip_prefix(':')?;
            let (format, value) = value.trim_start().split_once(char::is_whitespace)?;
            Some((format, value.trim()))
        })
    }

    /// The value of such an attribute for one format.
    pub fn attribute(&self, name: &str, format: &str) -> Option<&'a str> {
        self.attributes(name).find(|&(of, _)| of == format).map(|(_, value)| value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_has_what_the_session_says_unless_it_says_otherwise() {
        let sdp = "v=0\r\nc=IN IP4 192.0.2.1/8\r\na=sendonly\r\nm=audio 4/2 RTP/AVP 97 8\r\na=rtpmap: 97\tAMR/8000\n\
                   m=video 0 RTP/SAVP 31\nc=IN IP6 [::1]\na=inactive\nm=";
        let [audio, video, empty] = &streams(sdp).collect::<Vec<_>>()[..] else { panic!("not three") };
        assert_eq!((audio.port, audio.host, audio.direction), (Some(4), Some("192.0.2.1"), "sendonly"));
        assert_eq!(audio.formats, ["97", "8"]);
        assert_eq!(["97", "8"].map(|format| audio.attribute("rtpmap", format)), [Some("AMR/8000"), None]);
        assert_eq!((video.port, video.address(), video.direction), (None, "::1".parse().ok(), "inactive"));
        assert_eq!((empty.media, empty.port, empty.profile), ("", None, ""));
    }
}
