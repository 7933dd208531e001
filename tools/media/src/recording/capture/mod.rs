//! The audio of the RTP streams in a packet capture.

mod amr;
mod codec;
mod file;
mod flows;
mod link;
mod order;
mod playout;

pub use codec::Payload;
pub use file::is_capture;

use crate::track::{Sink, Summary};
use anyhow::{Result, bail};
use modem_ip::rtp::Packet;
use std::io::Read;

/// `head` is a copy of the first bytes of `source`.
pub fn read(head: &[u8], source: impl Read, payloads: &[Payload], sink: &mut dyn Sink) -> Result<Summary> {
    let mut flows = flows::Flows::new(payloads, sink);
    let (mut packets, mut cut, mut unknown_link) = (0u64, 0u64, None);
    let damage = file::read(head, source, |record| {
        packets += 1;
        flows.advance(record.time_s);
        match link::udp(record.link, record.bytes) {
            Ok(Some((route, datagram))) => {
                Packet::parse(datagram).into_iter().for_each(|packet| flows.push(route, packet))
            }
            Ok(None) => cut += u64::from(record.is_cut),
            Err(link::Unknown) => unknown_link = Some(record.link.0),
        }
    });
    let (tracks, mut warnings) = flows.finish();
    warnings.extend(damage?);
    if cut > 0 {
        warnings.push(format!("{cut} packets were cut short when captured: capture with `tcpdump -s 0`"));
    }
    warnings.extend(unknown_link.map(|link| format!("packets of link type {link} are not read")));
    if tracks == 0 {
        warnings.insert(0, format!("no RTP audio was found in its {packets} packets"));
        bail!(warnings.join("; "));
    }
    let container = if file::is_pcapng(head) { "pcapng" } else { "pcap" };
    let format = format!("{container}, {tracks} RTP stream{}", if tracks == 1 { "" } else { "s" });
    Ok(Summary { format, warnings })
}
