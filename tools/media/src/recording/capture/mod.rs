//! The calls in a packet capture: the audio of their RTP streams, and the MSDs in their SIP messages.

mod amr;
mod application;
mod b2bua;
mod body;
mod codec;
mod esp;
mod exported;
mod fate;
mod file;
mod flow;
mod flows;
mod fragments;
mod framing;
mod hep;
mod identify;
mod inflate;
mod layers;
mod limits;
mod link;
mod listing;
mod order;
mod pairing;
mod playout;
mod recent;
mod route;
mod rtpdump;
mod signalling;
mod sip;
mod tcp;
mod tls;
mod tunnels;
mod turn;
mod websocket;

pub use codec::Payload;

use super::source::Source;
use crate::track::{Packets, Sink, Summary};
use anyhow::{Result, bail};
use application::Applications;
use flows::Flows;
use fragments::Fragments;

pub fn is_capture(head: &[u8]) -> bool {
    file::is_pcap(head) || rtpdump::is_rtpdump(head)
}

/// `head` is a copy of the first bytes of `source`.
pub fn read(head: &[u8], source: Source, payloads: &[Payload], sink: &mut dyn Sink) -> Result<Summary> {
    let mut applications = Applications::new(Flows::new(payloads, sink));
    let mut fragments = Fragments::default();
    let mut total = 0;
    let (container, rest) = if rtpdump::is_rtpdump(head) {
        let rest = rtpdump::read(source, |time_s, route, datagram| {
            total += 1;
            applications.flows.advance(time_s);
            applications.datagram(route, datagram, 1);
        });
        ("rtpdump", rest)
    } else {
        let rest = file::read(head, source, |record| {
            total += 1;
            applications.flows.advance(record.time_s);
            layers::take(record, &mut fragments, &mut applications);
        });
        (if file::is_pcapng(head) { "pcapng" } else { "pcap" }, rest)
    };
    let Applications { flows, signalling, connections, mut ledger, .. } = applications;
    let (tracks, mut summary, of_streams) = flows.finish();
    [of_streams, connections.finish(), fragments.finish()].into_iter().for_each(|other| ledger.add(other));
    summary.passed_over.extend(ledger.passed_over().chain(rest?));
    let packets = Packets { total, fates: ledger.by_name() };

    if tracks == 0 && signalling.signals == 0 {
        let mut lines = vec![format!(
            "no RTP audio that can be decoded, and no eCall in SIP, was found in its {packets}"
        )];
        lines.extend(summary.streams.iter().map(|stream| format!("stream {stream}")));
        lines.extend(summary.notices());
        bail!(lines.join("\n  "));
    }
    let count = |count: u64, what: &str| format!(", {count} {what}{}", if count == 1 { "" } else { "s" });
    summary.format = container.to_owned() + &count(tracks as u64, "RTP stream");
    summary.format.extend((signalling.messages > 0).then(|| count(signalling.messages, "SIP message")));
    summary.packets = Some(packets);
    Ok(summary)
}
