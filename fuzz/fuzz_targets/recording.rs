//! Our readers of audio headers, captures, tunnels and SIP as text, on damaged samples of each. Every track that opens must close,
//! and every packet must be counted. The formats that symphonia reads are left to its own fuzzing.
#![no_main]

use arbitrary::Arbitrary;
use modem_fuzz::Edit;
use modem_inspect::Analysis;
use modem_media::recording::{Hints, read};
use modem_media::{Signal, Sink, Track};
use std::collections::HashSet;
use std::net::IpAddr;

const INVITE: &[u8] = b"INVITE urn:service:sos.ecall SIP/2.0\r\ni: 1\r\nCSeq: 1 INVITE\r\nc: multipart/mixed;boundary=b\r\n\
    l: 180\r\n\r\n--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\nc=IN IP4 10.0.0.2\r\nm=audio 2 RTP/AVP 96\r\n\
    a=rtpmap:96 AMR/8000\r\n--b\r\nContent-Type: application/EmergencyCallData.eCall.MSD\r\n\r\n\x03\x24\r\n--b--\r\n";
const ACK: &[u8] =
    b"SIP/2.0 200 OK\r\ni: 1\r\nCSeq: 1 INVITE\r\nc: application/EmergencyCallData.Control+xml\r\n\r\n\
    <EmergencyCallData.Control xmlns=\"urn:ietf:params:xml:ns:EmergencyCallData:control\">\
    <ack ref=\"m\" received=\"true\"/></EmergencyCallData.Control>";
/// What a proxy or a B2BUA may make of those two, and an INVITE that it could pass on.
const OTHER_SIP: [&[u8]; 4] = [
    b"INVITE urn:service:sos.ecall SIP/2.0\r\ni: 1\r\nCSeq: 1 INVITE\r\nl: 0\r\n\r\n",
    b"SIP/2.0 200 OK\r\ni: 1\r\nCSeq: 1 INVITE\r\nl: 0\r\n\r\n",
    b"INVITE sip:a SIP/2.0\r\ni: 2\r\nf: <tel:+9991>\r\nCSeq: 7 INVITE\r\nSession-ID: 123456789\r\nl: 0\r\n\r\n",
    b"INVITE urn:service:sos.ecall SIP/2.0\r\ni: 3\r\nf: <tel:+9991>\r\nCSeq: 1 INVITE\r\nSession-ID: 123456789\r\n\
      c: application/EmergencyCallData.eCall.MSD\r\nl: 3\r\n\r\n\x03\x01\x00",
];
/// Link types, and what each puts before an IP packet.
const LINKS: [(u32, &[u8]); 8] = [
    (101, b""),
    (12, b""),
    (9, b"\xFF\x03\0\x21"),
    (104, b"\x0F\0\x08\0"),
    (205, b"\x01\x0F\0\x08\0"),
    (109, &[0; 12]),
    (239, b"\x02\0\0\0\x05\0\x0A\0\0\0\0\0\xFF\xFF\x09\0"),
    (252, b"\0\x0C\0\x04ip\0\0\0\x14\0\x04\x0A\0\0\x01\0\x19\0\x04\0\0\x13\xC4\0\0\0\0"),
];
const HEADERS: [&[u8]; 6] = [
    b"RF64\xFF\xFF\xFF\xFFWAVEds64\x1C\0\0\0\x88\0\0\0\0\0\0\0\x40\0\0\0\0\0\0\0\x20\0\0\0\0\0\0\0\0\0\0\0\
      fmt \x10\0\0\0\x01\0\x01\0\x40\x1F\0\0\0\0\0\0\x02\0\x10\0data\xFF\xFF\xFF\xFF",
    b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1F\0\0\0\0\0\0\x02\0\x10\0data\x40\0\0\0",
    b"RIFX\0\0\0\0WAVEfmt \0\0\0\x10\0\x03\0\x02\0\0\xAC\x44\0\0\0\0\0\x08\0\x20data\0\0\0\x40",
    b".snd\0\0\0\x18\0\0\0\x40\0\0\0\x1B\0\0\x1F\x40\0\0\0\x01",
    b"#!AMR\n\x3C",
    b"#!rtpplay1.0 10.0.0.2/2\n0123456789abcdef\0\x15\0\x0D\0\0\0\0\x80\x08\0\0\0\0\0\0\0\0\0\0\xD5",
];

#[derive(Arbitrary, Debug)]
enum Input<'a> {
    Header(u8, Vec<Edit<'a>>),
    Capture(u8, Vec<Burst<'a>>, Vec<Edit<'a>>),
    /// Each line has this before it.
    SipText(Option<&'a [u8]>, bool, Vec<Edit<'a>>),
    Rtpproxy(u8, Vec<Edit<'a>>),
}

/// Some frames of one kind.
#[derive(Arbitrary, Debug)]
struct Burst<'a> {
    pause_ms: u16,
    content: Content<'a>,
    carrier: Option<Carrier>,
    tunnels: [Option<u8>; 2],
    damage: Option<Edit<'a>>,
}

/// What the content's datagrams are put in.
#[derive(Arbitrary, Debug)]
struct Carrier {
    kind: u8,
    /// Over TCP: the first sequence number, and the size of a segment.
    tcp: Option<(u8, u8)>,
}

#[derive(Arbitrary, Debug)]
enum Content<'a> {
    Rtp {
        count: u8,
        payload_type: u8,
        sequence: u16,
        timestamp: u32,
        ticks: u16,
        ssrc: bool,
        payload: &'a [u8],
    },
    Sip,
    /// One of the SIP messages, between two hosts.
    Hop(u8, [u8; 2]),
    /// The body of an INVITE, in one of the compressed forms.
    Compressed(u8, &'a [u8]),
    Segment(u8, u8),
    Fragment {
        place: u16,
        bytes: &'a [u8],
    },
}

fn behind(header: &[u16], payload: &[u8]) -> Vec<u8> {
    header.iter().flat_map(|word| word.to_be_bytes()).chain(payload.iter().copied()).collect()
}

fn ip(protocol: u16, place: u16, payload: &[u8]) -> Vec<u8> {
    behind(&[0x4500, 20 + payload.len() as u16, 0, place, protocol, 0, 0x0A00, 1, 0x0A00, 2], payload)
}

fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    ip(17, 0, &behind(&[port, port, 8 + payload.len() as u16, 0], payload))
}

/// Deflate's stored block, bare or behind zlib's or gzip's header. Only gzip's checksum is wrong.
fn deflated(form: u8, bytes: &[u8]) -> Vec<u8> {
    let length = bytes.len() as u16;
    let block = [&[1][..], &length.to_le_bytes(), &(!length).to_le_bytes(), bytes].concat();
    let (a, b) = bytes.iter().fold((1u32, 0u32), |(a, b), &byte| {
        let a = (a + u32::from(byte)) % 65521;
        (a, (a + b) % 65521)
    });
    match form % 3 {
        0 => block,
        1 => [&[0x78, 1][..], &block, &(b << 16 | a).to_be_bytes()].concat(),
        _ => [&[0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 3][..], &block, &[0; 8]].concat(),
    }
}

fn esp(protocol: u8, inner: &[u8]) -> Vec<u8> {
    let padding = (inner.len() + 2).next_multiple_of(4) - inner.len() - 2;
    [&[0, 0, 1, 0, 0, 0, 0, 1][..], inner, &[1, 2, 3][..padding], &[padding as u8, protocol], &[0xAA; 12]]
        .concat()
}

/// HEP 1 to 3, WebSocket, TURN, TLS or DTLS.
fn envelope(kind: u8, payload: &[u8]) -> Vec<u8> {
    let length = payload.len() as u16;
    let hep_3 = |kind: u16, payload: &[u8]| {
        let protocol = if payload.starts_with(&[0x80]) { 4 } else { 1 };
        let fields = behind(&[0, 3, 10, 0x0A00, 7, 0, 7, 8, 5060, 0, 9, 10, 1, 0, 0, 11, 7], &[protocol]);
        let chunks = [fields, behind(&[0, kind, 6 + payload.len() as u16], payload)].concat();
        behind(&[0x4845, 0x5033, 6 + chunks.len() as u16], &chunks)
    };
    let mut padded = payload.to_vec();
    padded.resize(payload.len().next_multiple_of(4), 0);
    match kind % 10 {
        0 => behind(&[0x0110, 0x0211, 5060, 5060, 0x0A00, 7, 0x0A00, 8], payload),
        1 => behind(&[0x0210, 0x0211, 5060, 5060, 0x0A00, 7, 0x0A00, 8, 1, 2, 3, 0, 0, 0], payload),
        2 => hep_3(15, payload),
        3 => hep_3(16, &deflated(1, payload)),
        4 => behind(
            &[0x82FE, length, 0x0101, 0x0101],
            &payload.iter().map(|byte| byte ^ 1).collect::<Vec<_>>(),
        ),
        // A first fragment, a ping and an empty last fragment.
        5 => [behind(&[0x027E, length], payload), vec![0x89, 0, 0x80, 0]].concat(),
        6 => behind(&[0x4000, length], &padded),
        7 => {
            behind(&[0x16, 4 + padded.len() as u16, 0x2112, 0xA442, 0, 0, 0, 0, 0, 0, 0x13, length], &padded)
        }
        8 => [&[23, 3, 3][..], &behind(&[length], payload)].concat(),
        _ => [&[23][..], &behind(&[0xFEFD, 1, 0, 0, 1, length], payload)].concat(),
    }
}

/// Takes what follows the IP and UDP headers of each packet, and sends it in the carrier instead.
fn carry(carrier: &Carrier, packets: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let messages = packets.iter().map(|packet| envelope(carrier.kind, packet.get(28..).unwrap_or_default()));
    let Some((first, size)) = carrier.tcp else {
        return messages.map(|message| udp(9060, &message)).collect();
    };
    let stream = messages.flatten().collect::<Vec<u8>>();
    let size = 32 + 2 * usize::from(size);
    let segment = |(n, bytes): (usize, &[u8])| {
        let sequence = (usize::from(first) + n * size) as u16;
        ip(6, 0, &behind(&[9060, 9060, 0, sequence, 0, 0, 0x5018, 0, 0, 0], bytes))
    };
    stream.chunks(size).enumerate().map(segment).collect()
}

fn wrap(packet: Vec<u8>, tunnel: &u8) -> Vec<u8> {
    let frame = behind(&[0, 0, 0, 0, 0, 0, 0x8100, 0, 0x0800], &packet);
    match tunnel % 10 {
        0 => udp(2152, &behind(&[0x34FF, packet.len() as u16 + 8, 0, 1, 0, 0x85, 0x0110, 0x0100], &packet)),
        1 => ip(47, 0, &behind(&[0x1000, 0x22EB, 0, 1, 0x2000, 0, 0, 0, 0, 0], &frame)),
        2 => udp(4789, &behind(&[0x0800, 0, 0, 0], &frame)),
        3 => udp(37008, &behind(&[0x0100, 1, 0x0A01, 0x0701], &frame)),
        4 => udp(6635, &behind(&[2, 0x0140], &packet)),
        5 => ip(47, 0, &behind(&[0, 0x8864, 0x1100, 1, 0, 0x21], &packet)),
        6 => ip(50, 0, &esp(packet[9], &packet[20..])),
        7 => ip(50, 0, &esp(4, &packet)),
        8 => udp(4500, &esp(packet[9], &packet[20..])),
        _ => ip(
            41,
            0,
            &behind(
                &[&[0x6000, 0, 8 + packet.len() as u16, 0x2C40][..], &[1; 16], &[0x0400, 0, 0, 0]].concat(),
                &packet,
            ),
        ),
    }
}

fn packets(content: &Content) -> Vec<Vec<u8>> {
    match *content {
        Content::Rtp { count, payload_type, sequence, timestamp, ticks, ssrc, payload } => {
            (0..u16::from(count % 16))
                .map(|n| {
                    let time = timestamp.wrapping_add(u32::from(n) * u32::from(ticks));
                    let first = 0x8000 | u16::from(payload_type);
                    udp(
                        2,
                        &behind(
                            &[
                                first,
                                sequence.wrapping_add(n),
                                (time >> 16) as u16,
                                time as u16,
                                0,
                                ssrc.into(),
                            ],
                            payload,
                        ),
                    )
                })
                .collect()
        }
        Content::Sip => vec![udp(5060, INVITE)],
        Content::Hop(kind, [from, to]) => {
            let message = [INVITE, ACK].into_iter().chain(OTHER_SIP).cycle().nth(kind.into()).unwrap();
            let mut packet = udp(5060, message);
            (packet[15], packet[19]) = (from % 4, to % 4);
            vec![packet]
        }
        Content::Compressed(form, body) => {
            let head = b"INVITE sip:a SIP/2.0\r\nCSeq: 1 INVITE\r\ne: deflate\r\n\
                         c: application/EmergencyCallData.eCall.MSD\r\n\r\n";
            vec![udp(5060, &[&head[..], &deflated(form, body)].concat())]
        }
        Content::Segment(from, length) => {
            let part = INVITE.iter().cycle().skip(from.into()).take(2 * usize::from(length)).copied();
            vec![ip(
                6,
                0,
                &behind(&[5060, 5060, 0, from.into(), 0, 0, 0x5018, 0, 0, 0], &part.collect::<Vec<_>>()),
            )]
        }
        Content::Fragment { place, bytes } => vec![ip(17, place, bytes)],
    }
}

/// The file, and the number of its records.
fn capture(link: u8, bursts: &[Burst]) -> (Vec<u8>, u64) {
    let (link, header) = LINKS[usize::from(link) % LINKS.len()];
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let mut file = words(&[0xA1B2_C3D4, 0x0004_0002, 0, 0, 65535, link]);
    let mut ms = 0;
    let mut records = 0;
    let mut write = |ms: u32, frame: Vec<u8>| {
        file.extend(words(&[ms / 1000, ms % 1000 * 1000, frame.len() as u32, frame.len() as u32]));
        file.extend(frame);
        records += 1;
    };
    // Only a capture with something to read gives a summary to check.
    write(ms, [header, &udp(5060, OTHER_SIP[0])].concat());
    for burst in bursts {
        ms += u32::from(burst.pause_ms);
        let plain = packets(&burst.content);
        let carried = burst.carrier.as_ref().map(|carrier| carry(carrier, &plain));
        for packet in carried.unwrap_or(plain) {
            let frame = [header, &burst.tunnels.iter().flatten().fold(packet, wrap)].concat();
            ms += 20;
            write(ms, Edit::apply(burst.damage.as_slice(), &frame));
        }
    }
    (file, records)
}

/// The modem has targets of its own, so the analysis gets all but the samples.
struct Checked(HashSet<usize>, Analysis<'static>);

impl Sink for Checked {
    fn open(&mut self, id: usize, _: Track) {
        assert!(self.0.insert(id));
    }

    fn samples(&mut self, id: usize, _: &[i16]) {
        assert!(self.0.contains(&id));
    }

    fn close(&mut self, id: usize) {
        assert!(self.0.remove(&id));
    }

    fn unannounced(&mut self, id: usize, _: IpAddr, _: IpAddr) {
        assert!(self.0.contains(&id));
    }

    fn signal(&mut self, signal: Signal) {
        assert!(!signal.title.contains(char::is_control));
        self.1.signal(signal);
    }
}

/// An INVITE with a valid MSD, and its response.
fn sip_text(margin: &[u8], has_crlf: bool) -> Vec<u8> {
    let msd = modem_text::hex::decode(modem_text::msd::EXAMPLE).unwrap();
    let head = b"log\nINVITE urn:service:sos.ecall SIP/2.0\r\ni: 1\r\nCSeq: 1 INVITE\r\n\
        c: application/EmergencyCallData.eCall.MSD\r\nl: 38\r\n\r\n";
    let text = [head, &msd[..], b"\n", ACK].concat();
    let lines = text.split_inclusive(|&byte| byte == b'\n').flat_map(|line| [margin, line]);
    lines.flatten().copied().filter(|&byte| has_crlf || byte != b'\r').collect()
}

fn rtpproxy(packets: u8) -> Vec<u8> {
    let record = |n: u8| {
        let time = 1.7e9 + f64::from(n) / 50.0;
        let rtp = [&[0x80, 8, 0, n][..], &(8 * u32::from(n)).to_be_bytes(), &[7; 4], &[0xD5; 8]].concat();
        [&[2, 0, 0, 2, 10, 0, 0, 1][..], &[0; 12], &time.to_le_bytes(), &[20, 0], &rtp].concat()
    };
    (0..packets % 16).flat_map(record).collect()
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    // Known only if the file around them is undamaged.
    let mut records = None;
    let file = match input {
        Input::Header(kind, damage) => {
            Edit::apply(&damage, &[HEADERS[usize::from(kind) % HEADERS.len()], &[0x55; 200]].concat())
        }
        Input::Capture(link, bursts, damage) => {
            let (file, written) = capture(link, &bursts);
            records = damage.is_empty().then_some(written);
            Edit::apply(&damage, &file)
        }
        Input::SipText(margin, has_crlf, damage) => {
            Edit::apply(&damage, &sip_text(margin.unwrap_or_default(), has_crlf))
        }
        Input::Rtpproxy(packets, damage) => Edit::apply(&damage, &rtpproxy(packets)),
    };
    let is_tagged =
        |tag: u8| file.windows(10).any(|chunk| chunk.starts_with(b"fmt ") && chunk[8..].contains(&tag));
    if [&b"fLaC"[..], b"OggS", b"FORM", b"ID3", b"\xFF"].iter().any(|magic| file.starts_with(magic))
        || [2, 0x11, 0x55].into_iter().any(is_tagged)
    {
        return;
    }
    let mut sink = Checked(HashSet::new(), Analysis::new(modem_fuzz::TABLES, false));
    let summary = read(std::io::Cursor::new(file), "-".as_ref(), &Hints::default(), &mut sink);
    let packets = summary.ok().and_then(|summary| summary.packets);
    assert!(packets.iter().all(|packets| packets.fates.values().sum::<u64>() == packets.total));
    assert!(records.is_none() || packets.map(|packets| packets.total) == records);
    assert!(sink.0.is_empty());
    sink.1.exchanges();
});
