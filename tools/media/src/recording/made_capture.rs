//! Hands datagrams from another kind of file to the reader of captures, as a pcap file that is made while it is read.

use super::capture::{self, Payload};
use super::source::Source;
use crate::track::{Sink, Summary};
use anyhow::Result;
use etherparse::PacketBuilder;
use std::io::{self, Cursor, Read};
use std::net::SocketAddr;
use std::time::Duration;

/// With its headers, a datagram must fit a length of 16 bits.
pub const MAX_PAYLOAD_BYTES: usize = 65_000;
/// pcap 2.4, with raw IP as its link type.
const HEADER: [u32; 6] = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, 101];

/// Its receiver is not known, and becomes the unspecified address.
pub struct Datagram {
    pub time: Duration,
    pub from: SocketAddr,
    pub payload: Vec<u8>,
}

struct Pcap<I> {
    datagrams: I,
    unread: Cursor<Vec<u8>>,
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn record(Datagram { time, from, payload }: Datagram) -> io::Result<Vec<u8>> {
    let ip = match from {
        SocketAddr::V4(from) => PacketBuilder::ipv4(from.ip().octets(), [0; 4], 1),
        SocketAddr::V6(from) => PacketBuilder::ipv6(from.ip().octets(), [0; 16], 1),
    };
    let udp = ip.udp(from.port(), 0);
    let length = udp.size(payload.len()) as u32;
    let mut record = words(&[time.as_secs() as u32, time.subsec_micros(), length, length]);
    udp.write(&mut record, &payload).map_err(io::Error::other)?;
    Ok(record)
}

impl<I: Iterator<Item = Datagram>> Read for Pcap<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.position() == self.unread.get_ref().len() as u64 {
            let Some(datagram) = self.datagrams.next() else { return Ok(0) };
            self.unread = Cursor::new(record(datagram)?);
        }
        self.unread.read(buffer)
    }
}

pub fn read(
    datagrams: impl Iterator<Item = Datagram> + Send + Sync + 'static,
    payloads: &[Payload],
    sink: &mut dyn Sink,
) -> Result<Summary> {
    let header = words(&HEADER);
    let pcap = Pcap { datagrams: datagrams.fuse(), unread: Cursor::new(header.clone()) };
    capture::read(&header, Source::new(pcap, None), payloads, sink)
}
