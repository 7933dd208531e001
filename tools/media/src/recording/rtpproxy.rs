//! rtpproxy's ad-hoc recordings: the packets of one direction, each after its sender, its time and its length.

use super::capture::Payload;
use super::made_capture::{self, Datagram, MAX_PAYLOAD_BYTES};
use super::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Context, Result, ensure};
use std::net::IpAddr;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

const HEADER_BYTES: usize = 30;
/// From 2001 to 2106. The file has no mark, so it is told by such a time.
const UNIX_TIMES: std::ops::Range<f64> = 1e9..u32::MAX as f64;
const RTP_VERSION: u8 = 2;

/// A datagram without its payload, and the length of that. The numbers are those of a little-endian host.
fn header(bytes: &[u8]) -> Option<(Datagram, usize)> {
    let (&[family, _, high, low], rest) = bytes.split_first_chunk()?;
    let (address, rest) = rest.split_first_chunk::<16>()?;
    let (&time, rest) = rest.split_first_chunk()?;
    let address = match family {
        2 => IpAddr::from(*address.first_chunk::<4>()?),
        // AF_INET6 on Linux and on FreeBSD.
        10 | 28 => IpAddr::from(*address),
        _ => return None,
    };
    let time = Some(f64::from_le_bytes(time)).filter(|time| UNIX_TIMES.contains(time))?;
    let length = usize::from(u16::from_le_bytes(*rest.first_chunk()?));
    let from = (address, u16::from_be_bytes([high, low])).into();
    let datagram = Datagram { time: Duration::from_secs_f64(time), from, payload: Vec::new() };
    (length <= MAX_PAYLOAD_BYTES).then_some((datagram, length))
}

pub fn is_recording(head: &[u8]) -> bool {
    let Some((_, length)) = header(head) else { return false };
    let Some((packet, next)) = head[HEADER_BYTES..].split_at_checked(length) else { return false };
    packet.first().is_some_and(|first| first >> 6 == RTP_VERSION)
        && (next.is_empty() || header(next).is_some())
}

fn next(source: &mut Source) -> Result<Option<Datagram>> {
    let bytes = source.up_to(HEADER_BYTES as u64)?;
    if bytes.is_empty() {
        return Ok(None);
    }
    let (datagram, length) = header(&bytes).context("it is truncated or damaged")?;
    let payload = source.up_to(length as u64)?;
    ensure!(payload.len() == length, "it is truncated");
    Ok(Some(Datagram { payload, ..datagram }))
}

pub fn read(mut source: Source, payloads: &[Payload], sink: &mut dyn Sink) -> Result<Summary> {
    let rest = Arc::new(OnceLock::new());
    let unread = rest.clone();
    let datagrams = std::iter::from_fn(move || {
        let at = source.position();
        next(&mut source).unwrap_or_else(|cause| {
            let _ = unread.set(format!("the file after {at} bytes, where {cause}"));
            None
        })
    });
    let mut summary = made_capture::read(datagrams, payloads, sink).with_context(|| {
        let rest = rest.get().map(|rest| format!(" (passed over: {rest})"));
        format!("it is a recording of rtpproxy{}", rest.unwrap_or_default())
    })?;
    summary.format = summary.format.replacen("pcap", "rtpproxy", 1);
    summary.passed_over.extend(rest.get().cloned());
    Ok(summary)
}
