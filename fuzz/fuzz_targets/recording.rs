//! Our readers of audio headers, captures and tunnels, on damaged samples of each. Every track that opens must close.
//! The formats that symphonia reads are left to its own fuzzing.
#![no_main]

use arbitrary::Arbitrary;
use modem_fuzz::Edit;
use modem_inspect::Analysis;
use modem_media::recording::{Hints, read};
use modem_media::{Signal, Sink, Track};
use std::collections::HashSet;

const INVITE: &[u8] = b"INVITE urn:service:sos.ecall SIP/2.0\r\ni: 1\r\nCSeq: 1 INVITE\r\nc: multipart/mixed;boundary=b\r\n\
    l: 180\r\n\r\n--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\nc=IN IP4 10.0.0.2\r\nm=audio 2 RTP/AVP 96\r\n\
    a=rtpmap:96 AMR/8000\r\n--b\r\nContent-Type: application/EmergencyCallData.eCall.MSD\r\n\r\n\x03\x24\r\n--b--\r\n";
const HEADERS: [&[u8]; 5] = [
    b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1F\0\0\0\0\0\0\x02\0\x10\0data\x40\0\0\0",
    b"RIFX\0\0\0\0WAVEfmt \0\0\0\x10\0\x03\0\x02\0\0\xAC\x44\0\0\0\0\0\x08\0\x20data\0\0\0\x40",
    b".snd\0\0\0\x18\0\0\0\x40\0\0\0\x1B\0\0\x1F\x40\0\0\0\x01",
    b"#!AMR\n\x3C",
    b"#!rtpplay1.0 10.0.0.2/2\n0123456789abcdef\0\x15\0\x0D\0\0\0\0\x80\x08\0\0\0\0\0\0\0\0\0\0\xD5",
];

#[derive(Arbitrary, Debug)]
enum Input<'a> {
    Header(u8, Vec<Edit<'a>>),
    Capture(Vec<Burst<'a>>, Vec<Edit<'a>>),
}

/// Some frames of one kind.
#[derive(Arbitrary, Debug)]
struct Burst<'a> {
    pause_ms: u16,
    content: Content<'a>,
    tunnels: [Option<u8>; 2],
    damage: Option<Edit<'a>>,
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

fn wrap(packet: Vec<u8>, tunnel: &u8) -> Vec<u8> {
    let frame = behind(&[0, 0, 0, 0, 0, 0, 0x8100, 0, 0x0800], &packet);
    match tunnel % 7 {
        0 => udp(2152, &behind(&[0x34FF, packet.len() as u16 + 8, 0, 1, 0, 0x85, 0x0110, 0x0100], &packet)),
        1 => ip(47, 0, &behind(&[0x1000, 0x22EB, 0, 1, 0x2000, 0, 0, 0, 0, 0], &frame)),
        2 => udp(4789, &behind(&[0x0800, 0, 0, 0], &frame)),
        3 => udp(37008, &behind(&[0x0100, 1, 0x0A01, 0x0701], &frame)),
        4 => udp(6635, &behind(&[2, 0x0140], &packet)),
        5 => ip(47, 0, &behind(&[0, 0x8864, 0x1100, 1, 0, 0x21], &packet)),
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

fn capture(bursts: &[Burst]) -> Vec<u8> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let (mut file, mut ms) = (words(&[0xA1B2_C3D4, 0x0004_0002, 0, 0, 65535, 101]), 0);
    for burst in bursts {
        ms += u32::from(burst.pause_ms);
        for packet in packets(&burst.content) {
            let packet =
                Edit::apply(burst.damage.as_slice(), &burst.tunnels.iter().flatten().fold(packet, wrap));
            ms += 20;
            file.extend(words(&[ms / 1000, ms % 1000 * 1000, packet.len() as u32, packet.len() as u32]));
            file.extend(packet);
        }
    }
    file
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

    fn signal(&mut self, signal: Signal) {
        assert!(!signal.title.contains(char::is_control));
        self.1.signal(signal);
    }
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let file = match input {
        Input::Header(kind, damage) => {
            Edit::apply(&damage, &[HEADERS[usize::from(kind) % HEADERS.len()], &[0x55; 200]].concat())
        }
        Input::Capture(bursts, damage) => Edit::apply(&damage, &capture(&bursts)),
    };
    let is_tagged =
        |tag: u8| file.windows(10).any(|chunk| chunk.starts_with(b"fmt ") && chunk[8..].contains(&tag));
    if [&b"fLaC"[..], b"OggS", b"FORM", b"ID3", b"\xFF"].iter().any(|magic| file.starts_with(magic))
        || [2, 0x11, 0x55].into_iter().any(is_tagged)
    {
        return;
    }
    let mut sink = Checked(HashSet::new(), Analysis::new(modem_fuzz::TABLES, false));
    let _ = read(std::io::Cursor::new(file), "-".as_ref(), &Hints::default(), &mut sink);
    assert!(sink.0.is_empty());
    sink.1.exchanges();
});
