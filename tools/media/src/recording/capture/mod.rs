//! The calls in a packet capture: the audio of their RTP streams, and the MSDs in their SIP messages.

mod amr;
mod codec;
mod file;
mod flows;
mod fragments;
mod identify;
mod layers;
mod order;
mod playout;
mod recent;
mod rtpdump;
mod signalling;
mod sip;
mod tcp;
mod tunnels;

pub use codec::Payload;

use super::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Result, bail};
use flows::Flows;
use layers::{Layers, Transport, Unread};
use signalling::Signalling;
use std::collections::BTreeMap;

/// Reasons for not reading a frame that are counted apart. A damaged file could name any number of link types.
const MAX_REASONS: usize = 32;

pub fn is_capture(head: &[u8]) -> bool {
    file::is_pcap(head) || rtpdump::is_rtpdump(head)
}

/// `head` is a copy of the first bytes of `source`.
pub fn read(head: &[u8], source: Source, payloads: &[Payload], sink: &mut dyn Sink) -> Result<Summary> {
    let (mut flows, mut signalling, mut packets) = (Flows::new(payloads, sink), Signalling::new(), 0u64);
    let (container, passed_over) = if rtpdump::is_rtpdump(head) {
        let rest = rtpdump::read(source, |time_s, route, datagram| {
            packets += 1;
            flows.advance(time_s);
            flows.push(route, datagram);
        });
        ("rtpdump", rest.map(|rest| rest.into_iter().collect()))
    } else {
        let container = if file::is_pcapng(head) { "pcapng" } else { "pcap" };
        (container, read_frames(head, source, &mut flows, &mut signalling, &mut packets))
    };
    let (tracks, mut summary) = flows.finish();
    summary.passed_over.extend(passed_over?.into_iter().chain(signalling.finish()));

    if tracks == 0 && signalling.signals == 0 {
        let mut lines = vec![format!(
            "no RTP audio that can be decoded, and no eCall in SIP, was found in its {packets} packets"
        )];
        lines.extend(summary.streams.iter().map(|stream| format!("stream {stream}")));
        lines.extend(summary.notices());
        bail!(lines.join("\n  "));
    }
    let count = |count: u64, what: &str| format!(", {count} {what}{}", if count == 1 { "" } else { "s" });
    summary.format = container.to_owned() + &count(tracks as u64, "RTP stream");
    summary.format.extend((signalling.messages > 0).then(|| count(signalling.messages, "SIP message")));
    Ok(summary)
}

/// Gives what was passed over.
fn read_frames(
    head: &[u8],
    source: Source,
    flows: &mut Flows,
    signalling: &mut Signalling,
    packets: &mut u64,
) -> Result<Vec<String>> {
    let (mut fragments, mut connections) = (fragments::Fragments::default(), tcp::Connections::new());
    let mut unread = BTreeMap::<Unread, u64>::new();
    let rest = file::read(head, source, |record| {
        *packets += 1;
        flows.advance(record.time_s);
        let mut is_whole = true;
        let mut deliver = |route, transport: Transport| match transport {
            Transport::Udp(datagram) if !sip::begins_message(datagram) => flows.push(route, datagram),
            Transport::Udp(datagram) => match sip::Message::parse(datagram, true) {
                Some((message, _)) => signalling.take(route, &message, flows),
                None => is_whole = false,
            },
            Transport::Tcp(sequence, bytes) => {
                connections
                    .push(route, sequence, bytes, &mut |message| signalling.take(route, message, flows));
            }
        };
        let taken = Layers { fragments: &mut fragments, time_s: record.time_s, deliver: &mut deliver }
            .take(record.link, record.bytes);
        if let Some(reason) = taken.err().or((!is_whole).then_some(Unread::Short)) {
            let has_room = unread.len() < MAX_REASONS || unread.contains_key(&reason);
            *unread.entry(if has_room { reason } else { Unread::Short }).or_default() += 1;
        }
    })?;
    let unread = unread.into_iter().map(|(reason, packets)| reason.describe(packets));
    Ok(unread.chain(fragments.finish()).chain(connections.finish()).chain(rest).collect())
}
