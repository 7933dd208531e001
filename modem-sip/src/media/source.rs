//! Whose RTP counts as the peer's, and where ours goes. An SDP does not say where RTP comes from (RFC 3264 5.1).

use crate::network;
use crate::sdp::Remote;
use ipnet::IpNet;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;

/// A source that has been quiet so long gives way to any other.
const TAKEOVER_TIME: Duration = Duration::from_millis(200);

/// The hosts that a peer's media may be on.
#[derive(Clone)]
pub enum Hosts {
    Among(Arc<[IpNet]>),
    /// Also whichever its SDP names: for a peer that the user has told us to call.
    NamedOrAmong(Arc<[IpNet]>),
}

impl Hosts {
    pub(super) fn may_be_named(&self, host: IpAddr) -> bool {
        matches!(self, Self::NamedOrAmong(_)) || self.contains(host)
    }

    fn contains(&self, host: IpAddr) -> bool {
        let (Self::Among(networks) | Self::NamedOrAmong(networks)) = self;
        network::contains(networks, host)
    }
}

/// How well a packet's source agrees with the SDP.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Agreement {
    OtherHost,
    OtherPort,
    Exact,
}

#[derive(Default)]
pub struct Source(Option<(SocketAddr, Agreement, Instant)>);

impl Source {
    /// Whether a datagram is the peer's. No source displaces a live one unless it agrees better with the SDP.
    pub fn admits(
        &mut self,
        remote: &Remote,
        hosts: &Hosts,
        from: SocketAddr,
        is_audio: bool,
        now: Instant,
    ) -> bool {
        let agreement = match remote.host {
            Some(host) if host == from.ip() && remote.port == from.port() => Agreement::Exact,
            Some(host) if host == from.ip() => Agreement::OtherPort,
            None if hosts.may_be_named(from.ip()) => Agreement::OtherHost,
            Some(_) if hosts.contains(from.ip()) => Agreement::OtherHost,
            _ => return false,
        };
        let is_known = agreement == Agreement::Exact || self.0.is_some_and(|(current, ..)| current == from);
        let is_free = self.0.is_none_or(|(_, best, last)| agreement > best || now > last + TAKEOVER_TIME);
        // RTCP and keep-alives show that the peer is there, but neither draw the stream nor hold it.
        let is_followed = is_audio && (is_known || is_free);
        if is_followed {
            self.0 = Some((from, agreement, now));
        }
        is_followed || is_known
    }

    /// The SDP's address, and the source too if that is another port there: a peer behind a NAT listens
    /// only on the second, and one that is not symmetric only on the first.
    pub fn destinations(&self, remote: &Remote) -> impl Iterator<Item = SocketAddr> {
        let source = self.0.map(|(source, ..)| source);
        let named =
            remote.host.or(source.map(|source| source.ip())).map(|host| SocketAddr::new(host, remote.port));
        let other =
            source.filter(|source| named.is_some_and(|named| named.ip() == source.ip() && named != *source));
        named.into_iter().chain(other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_live_source_is_followed_and_no_other_host_is_sent_to() {
        let hosts = Hosts::Among(["192.0.2.0/24".parse().unwrap()].into());
        let remote = Remote::parse(b"v=0\nc=IN IP4 192.0.2.1\nm=audio 10 RTP/AVP 8", |_| true).unwrap();
        let mut source = Source::default();
        let start = Instant::now();
        for (ms, from, payload_type, is_admitted, ports) in [
            (0, "198.51.100.1:10", 8, false, &[10][..]),
            (0, "192.0.2.1:11", 200, false, &[10]),
            (0, "192.0.2.2:20", 8, true, &[10]),
            (20, "192.0.2.1:30", 8, true, &[10, 30]),
            (40, "192.0.2.1:40", 8, false, &[10, 30]),
            (60, "192.0.2.1:30", 13, true, &[10, 30]),
            (300, "192.0.2.1:40", 8, true, &[10, 40]),
            (320, "192.0.2.1:10", 200, true, &[10, 40]),
            (340, "192.0.2.1:40", 8, true, &[10, 40]),
            (350, "192.0.2.1:10", 8, true, &[10]),
            (360, "192.0.2.1:40", 8, false, &[10]),
        ] {
            let now = start + Duration::from_millis(ms);
            assert_eq!(
                source.admits(&remote, &hosts, from.parse().unwrap(), payload_type == 8, now),
                is_admitted,
                "{ms} {from}"
            );
            let expected: Vec<_> =
                ports.iter().map(|&port| SocketAddr::from(([192, 0, 2, 1], port))).collect();
            assert_eq!(source.destinations(&remote).collect::<Vec<_>>(), expected, "{ms} {from}");
        }
    }
}
