//! Tells what an RTP payload type carries: from the user, from the SDP, from its number or from its packets.

use super::amr::Packing::{BandwidthEfficient, OctetAligned};
use super::amr::fits;
use super::codec::{Codec, NAMES, Payload};
use super::order::Arrival;
use super::sip::Announcement;
use crate::recording::band::Band;

const COMFORT_NOISE_TYPE: u8 = 13;
const FIRST_DYNAMIC_TYPE: u8 = 96;
const DTMF_EVENT_BYTES: usize = 4;
/// Fewer payloads could fit a codec by chance.
const EVIDENCE: usize = 3;
/// What SRTP adds to a payload: an authentication tag, and perhaps a key's index (RFC 3711 3.1).
const SRTP_BYTES: std::ops::RangeInclusive<i64> = 4..=20;
/// The bytes of EVS's frames, its AMR-WB modes among them (TS 26.445 A.2.1). Up to two of header may come first.
const EVS_BYTES: [usize; 22] =
    [0, 6, 7, 17, 18, 20, 23, 24, 32, 33, 36, 40, 41, 46, 50, 58, 60, 61, 80, 120, 160, 240];

#[derive(Clone)]
pub enum Content {
    Audio(Codec),
    /// DTMF events and comfort noise.
    Signal,
    /// With its name, and why it cannot be read.
    Unreadable(String, String),
}

/// `packets` are the next ones of this type, in order. There is at least one.
pub fn identify(packets: &[&Arrival], named: &[Payload], sdp: Option<&Announcement>) -> Content {
    let kind = packets[0].header.payload_type;
    let unreadable = |name: &str, cause: &str| Content::Unreadable(name.into(), cause.into());
    let encrypted = || unreadable("SRTP", "it is encrypted");
    if let Some(Payload(_, codec)) = named.iter().rfind(|payload| payload.0 == kind) {
        return Content::Audio(*codec);
    }
    let announced =
        sdp.and_then(|sdp| sdp.formats.iter().find(|format| format.0 == kind)).map(|format| &*format.1);
    let is_announced_encrypted = sdp.is_some_and(|sdp| sdp.is_encrypted);
    let packing = if announced.is_some_and(|name| name.ends_with(";octet-align")) {
        OctetAligned
    } else {
        BandwidthEfficient
    };
    // Gateways do not always pack AMR as they have said, so its content comes first.
    if let Some(codec) =
        amr(packets).filter(|_| announced.map_or(kind >= FIRST_DYNAMIC_TYPE, |name| name.starts_with("amr")))
    {
        return Content::Audio(codec);
    }
    let codec = match (announced.and_then(|name| name.split(';').next()), kind) {
        (Some("telephone-event" | "cn"), _) | (None, COMFORT_NOISE_TYPE) => return Content::Signal,
        (Some("pcmu"), _) | (None, 0) => Codec::Pcmu,
        (Some("gsm"), _) | (None, 3) => Codec::Gsm,
        (Some("pcma"), _) | (None, 8) => Codec::Pcma,
        (Some("g722"), _) | (None, 9) => Codec::G722,
        (Some("g729" | "g729a" | "g729b"), _) | (None, 18) => Codec::G729,
        (Some("g723"), _) | (None, 4) => return unreadable("G.723.1", "there is no decoder for it"),
        (Some("opus"), _) => Codec::Opus,
        _ if is_announced_encrypted => return encrypted(),
        (Some("amr"), _) => Codec::Amr(Band::Narrow, packing),
        (Some("amr-wb"), _) => Codec::Amr(Band::Wide, packing),
        (Some(name), _) if name.contains("iufp") => return unreadable("IuUP", "that framing is not read"),
        (Some(name), _) => return unreadable(&name.to_uppercase(), "there is no decoder for it"),
        (None, _) if packets.iter().all(|packet| packet.payload.len() <= DTMF_EVENT_BYTES) => {
            return Content::Signal;
        }
        (None, FIRST_DYNAMIC_TYPE..) if is_iuup(packets) => {
            return unreadable("IuUP", "that framing is not read");
        }
        (None, FIRST_DYNAMIC_TYPE..) if is_evs(packets) => {
            return unreadable("probably EVS", "there is no decoder for it");
        }
        (None, FIRST_DYNAMIC_TYPE..) if is_opus(packets) => Codec::Opus,
        (None, _) => {
            let cause = format!(
                "it fits no known codec, and may be encrypted; if you know it, give --payload {kind}=CODEC"
            );
            return unreadable(&format!("payload type {kind}"), &cause);
        }
    };
    let has_tag = match codec {
        // These have a byte for each tick, which shows whether anything has been added.
        Codec::Pcmu | Codec::Pcma | Codec::G722 => {
            mostly(packets, |packet, ticks| SRTP_BYTES.contains(&(packet.payload.len() as i64 - ticks)))
        }
        _ => is_announced_encrypted,
    };
    if has_tag { encrypted() } else { Content::Audio(codec) }
}

/// Whether `holds` for most packets, each with the ticks until the next.
fn mostly(packets: &[&Arrival], holds: impl Fn(&Arrival, i64) -> bool) -> bool {
    let ticks = |pair: &[&Arrival]| pair[1].header.timestamp.wrapping_sub(pair[0].header.timestamp).into();
    let count = packets.windows(2).filter(|pair| holds(pair[0], ticks(pair))).count();
    count >= EVIDENCE && 2 * count > packets.len()
}

fn amr(packets: &[&Arrival]) -> Option<Codec> {
    let score = |codec| match codec {
        Codec::Amr(band, packing) => {
            packets.iter().filter(|packet| fits(band, packing, &packet.payload)).count()
        }
        _ => 0,
    };
    let (score, codec) =
        NAMES.iter().map(|&(_, codec)| (score(codec), codec)).max_by_key(|&(score, _)| score)?;
    (score >= EVIDENCE && 2 * score > packets.len()).then_some(codec)
}

/// Its first byte has PDU type 0 or 1, and a number that counts the frames (TS 25.415 6.6.2).
fn is_iuup(packets: &[&Arrival]) -> bool {
    let firsts: Vec<u8> = packets.iter().filter_map(|packet| packet.payload.first().copied()).collect();
    let counting = firsts
        .windows(2)
        .filter(|pair| pair[0] < 0x20 && pair[1] == pair[0] & 0xF0 | (pair[0] + 1) & 0x0F)
        .count();
    counting >= EVIDENCE && 2 * counting > firsts.len()
}

fn is_evs(packets: &[&Arrival]) -> bool {
    mostly(packets, |packet, ticks| {
        ticks == 320 && EVS_BYTES.iter().any(|&bytes| (bytes..=bytes + 2).contains(&packet.payload.len()))
    })
}

/// Its clock runs at 48 kHz, and a packet's first byte gives its length in time (RFC 6716 3.1).
fn is_opus(packets: &[&Arrival]) -> bool {
    mostly(packets, |packet, ticks| {
        let Some(&toc) = packet.payload.first() else { return false };
        let frame = match usize::from(toc >> 3) {
            silk @ ..12 => [480, 960, 1920, 2880][silk % 4],
            hybrid @ ..16 => [480, 960][hybrid % 2],
            celt => [120, 240, 480, 960][celt % 4],
        };
        ticks
            == frame
                * [1, 2, 2, i64::from(packet.payload.get(1).map_or(0, |count| count & 0x3F))]
                    [usize::from(toc & 3)]
    })
}
