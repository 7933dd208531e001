//! Which UDP ports carry RTP. Each is even, so that another call's RTCP does not arrive on it (RFC 3550 11).

use crate::net::RtpSocket;
use std::io;
use std::net::IpAddr;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// How often the system is asked for an even port.
const DRAWS: usize = 32;

/// By default, whichever the system picks.
#[derive(Clone, Debug, Default)]
pub struct Ports(Option<Arc<Range>>);

#[derive(Debug)]
struct Range {
    even: Vec<u16>,
    /// They are taken in turn, so that a call's last packets do not reach the next.
    turn: AtomicUsize,
}

impl FromStr for Ports {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let port = |text: &str| text.trim().parse::<u16>().ok().filter(|&port| port > 0);
        let ends = text.split_once('-').and_then(|(low, high)| port(low).zip(port(high)));
        let (low, high) = ends.ok_or("it is not like 20000-29999, with ports from 1 to 65535")?;
        let even: Vec<_> = (low..=high).filter(|port| port % 2 == 0).collect();
        if even.is_empty() {
            return Err("there is no even port from the first number up to the second");
        }
        Ok(Self(Some(Arc::new(Range { even, turn: 0.into() }))))
    }
}

impl Ports {
    /// `None` if the user has set no limit.
    pub(crate) fn count(&self) -> Option<usize> {
        self.0.as_ref().map(|range| range.even.len())
    }

    pub(super) fn bind(&self, host: IpAddr) -> io::Result<RtpSocket> {
        let Some(range) = &self.0 else { return bind_any(host) };
        for _ in &range.even {
            let port = range.even[range.turn.fetch_add(1, Ordering::Relaxed) % range.even.len()];
            match RtpSocket::bind((host, port).into()) {
                Err(error) if error.kind() == io::ErrorKind::AddrInUse => {}
                bound => return bound,
            }
        }
        Err(io::Error::other("all of --rtp-ports are in use"))
    }
}

fn bind_any(host: IpAddr) -> io::Result<RtpSocket> {
    let mut socket = RtpSocket::bind((host, 0).into())?;
    for _ in 0..DRAWS {
        if socket.local_addr()?.port() % 2 == 1 {
            socket = RtpSocket::bind((host, 0).into())?;
        }
    }
    Ok(socket)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_gives_its_even_ports_in_turn() {
        let ports = "20001-20006".parse::<Ports>().unwrap();
        let host = [192, 0, 2, 1].into();
        let port = |socket: &RtpSocket| socket.local_addr().unwrap().port();
        let held = ports.bind(host).unwrap();
        assert_eq!([port(&held), port(&ports.bind(host).unwrap())], [20002, 20004]);
        let others = [(); 2].map(|()| ports.bind(host).unwrap());
        assert_eq!(others.each_ref().map(port), [20006, 20004]);
        assert!(ports.bind(host).is_err());
        for bad in ["", "5", "9-8", "7-7", "0-10", "1-65536", "a-b", "1-2-3"] {
            assert!(bad.parse::<Ports>().is_err(), "{bad}");
        }
    }
}
