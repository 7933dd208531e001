//! Captures as a mobile core or a mirror port gives them: tunnels, fragments, SIP, and streams that change.

mod fates;
mod hops;
mod parts;
mod wrappers;

use super::*;
use modem_media::codec::{OpusRate, g722, g729, opus};
use std::io::Write;

const EXAMPLE: &str = modem_text::msd::EXAMPLE;
const RAW: Link = (101, b"", false);
const MACS: &[u8] = b"dst...src...";

/// A time in milliseconds, and an Ethernet frame.
type Frame = (u32, Vec<u8>);
/// Wraps an IP packet in an Ethernet frame.
type Tunnel = fn(&[u8]) -> Vec<u8>;

fn file(frames: impl IntoIterator<Item = Frame>) -> Vec<u8> {
    let mut file = pcap(ETHERNET, &[]);
    for (ms, frame) in frames {
        file.extend(words(&[ms / 1000, ms % 1000 * 1000, frame.len() as u32, frame.len() as u32]));
        file.extend(frame);
    }
    file
}

fn behind(header: &[u16], payload: &[u8]) -> Vec<u8> {
    header.iter().flat_map(|word| word.to_be_bytes()).chain(payload.iter().copied()).collect()
}

fn ethernet(kind: u16, payload: &[u8]) -> Vec<u8> {
    [MACS, &behind(&[kind], payload)].concat()
}

fn ip((from, to): (u16, u16), protocol: u16, [id, place]: [u16; 2], payload: &[u8]) -> Vec<u8> {
    behind(
        &[0x4500, 20 + payload.len() as u16, id, place, 0x4000 | protocol, 0, 0x0A00, from, 0x0A00, to],
        payload,
    )
}

fn outer(protocol: u16, payload: &[u8]) -> Vec<u8> {
    ethernet(0x0800, &ip((90, 91), protocol, [0; 2], payload))
}

fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    behind(&[port, port, 8 + payload.len() as u16, 0], payload)
}

fn frames(packets: &[Sent]) -> Vec<Frame> {
    packets.iter().map(|sent| (sent.time_ms, frame(ETHERNET, sent))).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The uplink alone, and both directions.
fn call(folder: &Folder) -> (Vec<Sent>, Vec<Sent>) {
    let [up, down] = record(folder, MSD);
    let up = stream(&up, Codec::Pcma, (1, 2), 0);
    (up.clone(), merged(&[up, stream(&down, Codec::Pcma, (2, 1), 0)]))
}

#[test]
fn every_tunnel_is_opened() {
    let folder = Folder::new();
    let (up, _) = call(&folder);
    let tunnels: [Tunnel; 14] = [
        |ip| outer(4, ip),
        |ip| outer(17, &udp(2152, &behind(&[0x30FF, ip.len() as u16, 0, 1], ip))),
        |ip| {
            outer(17, &udp(2152, &behind(&[0x34FF, ip.len() as u16 + 8, 0, 1, 0, 0x85, 0x0110, 0x0100], ip)))
        },
        |ip| outer(47, &behind(&[0x2000, 0x0800, 0, 1], ip)),
        |ip| outer(47, &behind(&[0, 0x88BE], &ethernet(0x0800, ip))),
        |ip| outer(47, &behind(&[0x1000, 0x88BE, 0, 1, 0x1000, 0, 0, 0], &ethernet(0x0800, ip))),
        |ip| outer(47, &behind(&[0x1000, 0x22EB, 0, 1, 0x2000, 0, 0, 0, 0, 0], &ethernet(0x0800, ip))),
        |ip| outer(17, &udp(4789, &behind(&[0x0800, 0, 0, 0x0100], &ethernet(0x0800, ip)))),
        |ip| outer(17, &udp(6081, &behind(&[0x0100, 0x6558, 0, 0x0100, 0, 0], &ethernet(0x0800, ip)))),
        |ip| outer(17, &udp(6635, &behind(&[2, 0x0140], ip))),
        |ip| outer(17, &udp(37008, &[&[1, 0, 0, 1, 0, 10, 1, 7, 1], &ethernet(0x0800, ip)[..]].concat())),
        |ip| ethernet(0x8847, &behind(&[1, 0x0040, 2, 0x0140], ip)),
        |ip| ethernet(0x8847, &behind(&[2, 0x0140, 0, 0], &ethernet(0x0800, ip))),
        |ip| ethernet(0x8864, &behind(&[0x1100, 1, ip.len() as u16 + 2, 0x21], ip)),
    ];
    for (number, tunnel) in tunnels.into_iter().enumerate() {
        folder.write("a.gz", gzip(&file(up.iter().map(|sent| (sent.time_ms, tunnel(&frame(RAW, sent)))))));
        assert_eq!(decodes(&folder, "a.gz"), "", "tunnel {number}");
    }
}

#[test]
fn an_rtpdump_is_read_as_far_as_it_is_whole() {
    let folder = Folder::new();
    let mut dump =
        [&b"#!rtpplay1.0 10.0.0.2/4004\n"[..], &behind(&[0, 0, 0, 0, 0x0A00, 1, 4002, 0], b"")].concat();
    for sent in call(&folder).0 {
        let packet = frame(RAW, &sent).split_off(28);
        dump.extend(behind(&[packet.len() as u16 + 8, packet.len() as u16, 0, sent.time_ms as u16], &packet));
    }
    folder.write("a", &dump);
    assert_eq!(decodes(&folder, "a"), "");
    folder.write("a", &dump[..dump.len() - 9]);
    assert_has(&decodes(&folder, "a"), "truncated");
}

#[test]
fn fragments_of_both_ip_versions_are_joined_in_any_order() {
    let folder = Folder::new();
    let (up, _) = call(&folder);
    for is_v6 in [false, true] {
        let pieces = (0..).zip(&up).flat_map(|(id, sent)| {
            let datagram = frame(RAW, sent).split_off(20);
            [(11, 88..180, 0), (0, 0..48, 1), (0, 0..48, 1), (6, 48..88, 1)].map(|(at, part, more)| {
                let part = &datagram[part];
                let v6 = [
                    &[0x6000, 0, 8 + part.len() as u16, 0x2C40][..],
                    &[1; 8],
                    &[2; 8],
                    &[0x1100, at << 3 | more, 0, id],
                ];
                let packet = if is_v6 {
                    behind(&v6.concat(), part)
                } else {
                    ip((1, 2), 17, [id, more << 13 | at], part)
                };
                (sent.time_ms, ethernet(0x0800, &packet))
            })
        });
        folder.write("a.pcap", file(pieces));
        assert_eq!(decodes(&folder, "a.pcap"), "");
    }
}

#[test]
fn what_is_past_a_limit_is_named_within_256_mb() {
    let folder = Folder::new();
    let bomb = [gzip(&file([])), gzip(&vec![0; 1 << 24]).repeat(600)].concat();
    let fragments = (0..60_000u16)
        .map(|n| (0, ethernet(0x0800, &ip((1, 2), 17, [n % 1500, 0x2000 | (n / 1500 * 185)], &[0; 1480]))));
    let nested = (0..1000)
        .fold(udp(4000, b""), |inner, depth| ip((1, 2), if depth == 0 { 17 } else { 4 }, [0; 2], &inner));
    for (content, cause) in [
        (bomb, "unpacks to more than"),
        (file(fragments), "IP fragments"),
        (file([(0, ethernet(0x0800, &nested))]), "nested"),
    ] {
        folder.write("a", content);
        let limit = if cfg!(target_os = "linux") { "ulimit -d 250000 &&" } else { "" };
        let script = ["-c", &format!(r#"{limit} exec "$0" decode "$1""#), env!("CARGO_BIN_EXE_ecall")];
        let ran = Command::new("sh").args(script).arg(folder.path("a")).output().unwrap();
        assert_eq!(ran.status.code(), Some(3));
        assert_has(&String::from_utf8_lossy(&ran.stderr), cause);
    }
}

#[test]
fn no_step_in_a_stream_that_keeps_coming_moves_its_audio() {
    let folder = Folder::new();
    let (up, _) = call(&folder);
    let decoded_at = |packets: &[Sent]| {
        folder.write("a.pcap", file(frames(packets)));
        let report = folder.json("decode a.pcap");
        let codes: Vec<_> = report["exchanges"][0]["findings"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["text"].clone())
            .collect();
        (report["exchanges"][0]["events"].clone(), codes)
    };
    let undisturbed = decoded_at(&up);
    for (ssrc, sequence, time) in [
        (0, 0, 8000),
        (0, 0, 160),
        (0, 0, -800),
        (0, -100, 0),
        (0, 500, 0),
        (0, 30_000, 77),
        (5, 0, 0),
        (5, -3, 4321),
    ] {
        let mut packets = up.clone();
        for (n, sent) in (0..).zip(&mut packets) {
            sent.time_ms += [0, 7, 2, 13, 5][n % 5];
            if n >= 75 {
                sent.header.ssrc += ssrc;
                sent.header.sequence = sent.header.sequence.wrapping_add_signed(sequence);
                sent.header.timestamp = sent.header.timestamp.wrapping_add_signed(time);
            }
        }
        assert_eq!(decoded_at(&packets), undisturbed, "{ssrc} {sequence} {time}");
    }
}

#[test]
fn two_streams_on_one_route_or_with_one_end_in_common_are_one_call() {
    let folder = Folder::new();
    let (_, both) = call(&folder);
    for downlink in [(1, 2), (3, 1)] {
        let moved = both.iter().map(|sent| Sent {
            hosts: if sent.hosts == (2, 1) { downlink } else { sent.hosts },
            ..sent.clone()
        });
        folder.write("a.pcap", file(frames(&moved.collect::<Vec<_>>())));
        let out = folder.ok("decode a.pcap");
        assert!(out.contains("START") && !out.contains("Exchange 2"), "{out}");
    }
}

#[test]
fn g722_g729_and_opus_are_decoded() {
    let (Ok(mut g722), Ok(mut g729), Ok(mut opus)) =
        (g722::Encoder::new(), g729::Encoder::new(), opus::Encoder::new(OpusRate::Kbit32))
    else {
        available("G.722, G.729 or Opus", false);
        return;
    };
    let folder = Folder::new();
    folder.ok(&format!("encode --msd {MSD} -o up.raw"));
    let audio: Vec<_> =
        folder.read("up.raw").as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect();
    for (payload_type, ticks) in [(9, 1), (18, 1), (111, 6)] {
        let mut packets = stream(&audio, Codec::Pcma, (1, 2), 0);
        for (sent, frame) in packets.iter_mut().zip(audio.as_chunks().0) {
            sent.header =
                Header { payload_type, timestamp: sent.header.timestamp.wrapping_mul(ticks), ..sent.header };
            sent.payload = match payload_type {
                9 => g722.encode(frame),
                18 => g729.encode(frame),
                _ => opus.encode(frame),
            };
        }
        assert_eq!(decodes_capture(&folder, &packets), "");
    }
}

#[test]
fn what_cannot_be_read_is_named_and_then_nobody_is_blamed() {
    let folder = Folder::new();
    let (up, both) = call(&folder);
    let downlink: Vec<_> = both.into_iter().filter(|sent| sent.hosts == (2, 1)).collect();
    let changed = |payload_type, ticks, payload: fn(u8) -> Vec<u8>| {
        let change = |sent: &Sent| {
            let header =
                Header { payload_type, timestamp: sent.header.timestamp.wrapping_mul(ticks), ..sent.header };
            Sent { header, payload: payload(sent.header.sequence as u8), ..sent.clone() }
        };
        frames(&up.iter().map(change).collect::<Vec<_>>())
    };
    for (uplink, name) in [
        (changed(8, 1, |n| vec![n; 170]), "SRTP: it is encrypted"),
        (changed(96, 1, |n| vec![n % 16; 35]), "IuUP"),
        (changed(97, 2, |_| vec![0xFF; 33]), "EVS"),
        (vec![(0, outer(50, &[0; 99]))], "ESP"),
    ] {
        folder.write("a.pcap", file(uplink.clone()));
        folder.fails("decode a.pcap", 3, name);
        let mut all = [uplink, frames(&downlink)].concat();
        all.sort_by_key(|frame| frame.0);
        folder.write("a.pcap", file(all));
        let ran = folder.run("decode a.pcap");
        assert!(
            ran.code == 1 && ran.err.contains(name) && ran.out.contains("no MSD in what was read"),
            "{}",
            ran.out
        );
        assert!(!ran.out.contains("uplink"), "{}", ran.out);
    }
}

#[test]
fn with_no_exchange_the_streams_are_listed() {
    let folder = Folder::new();
    let mut packets = stream(&[0; 16_000], Codec::Pcmu, (1, 2), 0);
    packets.remove(50);
    folder.write("a.pcap", file(frames(&packets)));
    assert_has(&folder.run("decode a.pcap").out, "SSRC 0x00000001  PCMU  99 packets, 1 lost (1.0%), 1.98 s");
}

/// A message with an SDP for the payload type 110 as A-law, and one more part.
fn sip(start: &str, host: u16, kind: &str, part: &[u8]) -> Vec<u8> {
    let sdp = format!(
        "v=0\r\nc=IN IP4 10.0.0.{host}\r\nm=audio {} RTP/AVP 110\r\na=rtpmap:110 PCMA/8000",
        4000 + 2 * host
    );
    let head = format!(
        "--b\r\nContent-Type: application/sdp\r\n\r\n{sdp}\r\n--b\r\nContent-Type: application/{kind}\r\n\r\n"
    );
    let body = [head.as_bytes(), part, b"\r\n--b--\r\n"].concat();
    let headers = "i: <b>\r\nf: <tel:+9991>;tag=1\r\nCSeq: 1 INVITE\r\nc: multipart/mixed;\r\n boundary=b";
    [format!("{start}\r\n{headers}\r\nl: {}\r\n\r\n", body.len()).as_bytes(), &body].concat()
}

#[test]
fn an_ims_ecall_is_an_exchange_with_its_acknowledgement_or_its_fallback() {
    let folder = Folder::new();
    let (_, mut audio) = call(&folder);
    audio.iter_mut().for_each(|sent| (sent.header.payload_type, sent.time_ms) = (110, sent.time_ms + 100));
    let msd = modem_text::hex::decode(EXAMPLE).unwrap();
    let invite =
        sip("INVITE urn:service:sos.ecall.automatic SIP/2.0", 1, "EmergencyCallData.eCall.MSD", &msd);
    let answer = |received: bool| {
        let space = "urn:ietf:params:xml:ns:EmergencyCallData:control";
        let ack = format!(
            r#"<EmergencyCallData.Control xmlns="{space}"><ack ref="m" received="{received}"/></EmergencyCallData.Control>"#
        );
        sip("SIP/2.0 200 <b>OK\x1B", 2, "EmergencyCallData.Control+xml", ack.as_bytes())
    };
    let over_udp = |hosts, message: &[u8]| {
        vec![(0u32, ethernet(0x0800, &ip(hosts, 17, [0; 2], &udp(5060, message)))); 2]
    };
    // In pieces that overtake and repeat each other.
    let over_tcp = |hosts, message: &[u8]| {
        let segment = |part: std::ops::Range<usize>| {
            behind(&[5060, 5060, 0, part.start as u16, 0, 0, 0x5018, 9999, 0, 0], &message[part])
        };
        [0..40, 200..message.len(), 0..40, 30..200]
            .map(|part| (0u32, ethernet(0x0800, &ip(hosts, 6, [0; 2], &segment(part)))))
            .to_vec()
    };

    for carry in [&over_udp as &dyn Fn(_, &[u8]) -> _, &over_tcp] {
        for (received, codes) in
            [(true, &["acknowledged"][..]), (false, &["not_received", "fallback", "versions"])]
        {
            let media = if received { Vec::new() } else { frames(&audio) };
            folder.write(
                "a.pcap",
                file([carry((1, 2), &invite), carry((2, 1), &answer(received)), media].concat()),
            );
            let report = folder.json("decode a.pcap --report a.html");
            let [exchange] = &report["exchanges"].as_array().unwrap()[..] else { panic!("{report}") };
            let found: Vec<_> =
                exchange["findings"].as_array().unwrap().iter().map(|it| it["code"].clone()).collect();
            assert!(
                exchange["bearer"] == "ims" && found == codes && report["warnings"] == serde_json::json!([]),
                "{report}"
            );
            assert_eq!(exchange["msds"][0]["msd_hex"], EXAMPLE);
            assert_eq!(exchange["msds"][1]["msd_hex"].as_str(), (!received).then_some(&*padded(MSD)));
            let page = String::from_utf8(folder.read("a.html")).unwrap();
            assert!(page.contains("ZZZEXAMPLE0000112") && page.contains("200 &lt;b&gt;OK?"));
        }
    }
}

#[test]
fn an_msd_in_a_compressed_body_is_read() {
    let folder = Folder::new();
    let msd = modem_text::hex::decode(EXAMPLE).unwrap();
    let head = "INVITE urn:service:sos.ecall.automatic SIP/2.0\r\nCSeq: 1 INVITE\r\ne: deflate\r\n\
                c: application/EmergencyCallData.eCall.MSD\r\n\r\n";
    let mut invite = flate2::write::ZlibEncoder::new(Vec::from(head), flate2::Compression::fast());
    invite.write_all(&msd).unwrap();
    let packet = ip((1, 2), 17, [0; 2], &udp(5060, &invite.finish().unwrap()));
    folder.write("a.pcap", file([(0, ethernet(0x0800, &packet))]));
    assert_eq!(folder.json("decode a.pcap")["exchanges"][0]["msds"][0]["msd_hex"], EXAMPLE);
}

#[test]
fn an_msd_part_that_is_too_long_to_show_is_named() {
    let folder = Folder::new();
    let invite = sip("INVITE urn:service:sos.ecall SIP/2.0", 1, "EmergencyCallData.eCall.MSD", &[9; 1025]);
    folder.write("a.pcap", file([(0, outer(17, &udp(5060, &invite)))]));
    assert_has(&folder.run("decode a.pcap").out, "only the first 1024 bytes");
}
