//! Link types, IPsec, HEP, WebSocket, TURN and compression around a call.

use super::parts::*;
use super::*;
use serde_json::json;

/// Wraps a SIP message that was seen at so many seconds.
type Hep = fn(u16, &[u8]) -> Vec<u8>;

#[test]
fn the_link_types_of_a_mobile_core_are_read() {
    let folder = Folder::new();
    let datagrams = dialog().map(|message| ip((1, 2), 17, [0; 2], &udp(5060, &message)));
    let ends = b"\0\x0C\0\x04sip\0\0\x14\0\x04\x0A\0\0\x07\0\x19\0\x04\0\0\x13\xC6\0\0\0\0";
    for (link, header, packets, route) in [
        (12, &b""[..], &datagrams, "10.0.0.1:5060"),
        (12, b"\0\0\0\x02", &datagrams, "10.0.0.1:5060"),
        (14, b"", &datagrams, "10.0.0.1:5060"),
        (228, b"", &datagrams, "10.0.0.1:5060"),
        (9, b"\x21", &datagrams, "10.0.0.1:5060"),
        (50, b"\xFF\x03\0\x21", &datagrams, "10.0.0.1:5060"),
        (51, b"\x11\0\0\x01\0\0\0\x21", &datagrams, "10.0.0.1:5060"),
        (104, b"\x0F\0\x08\0", &datagrams, "10.0.0.1:5060"),
        (204, b"\x01\xFF\x03\0\x21", &datagrams, "10.0.0.1:5060"),
        (109, &[0; 12], &datagrams, "10.0.0.1:5060"),
        (239, b"\x02\0\0\0\x05\0\x0A\0\0\0\0\0\xFF\x01\x09\0", &datagrams, "10.0.0.1:5060"),
        (239, b"\x02\0\0\0\0\x05\0\x0A\0\0\0\0\x01\xFF\0\x09", &datagrams, "10.0.0.1:5060"),
        (252, b"\0\x0C\0\x04ip\0\0\0\0\0\0", &datagrams, "10.0.0.1:5060"),
        (252, ends, &dialog(), "10.0.0.7:5062"),
        (0x2400_0001, b"dst...src...\x08\0", &datagrams, "10.0.0.1:5060"),
    ] {
        let mut capture = file(packets.iter().map(|packet| (0, [header, packet].concat())));
        capture[20..24].copy_from_slice(&u32::to_le_bytes(link));
        folder.write("a.pcap", capture);
        let out = folder.ok("decode a.pcap");
        [EXAMPLE, "acknowledges", "2 packets: 2 sip\n", route].iter().for_each(|part| assert_has(&out, part));
    }
}

#[test]
fn esp_with_null_encryption_is_read_in_every_mode() {
    let folder = Folder::new();
    let dialog = dialog();
    let datagrams = dialog.clone().map(|it| udp(6100, &it));
    let segments = segments(6100, 101, &dialog.concat());
    for layout in [(0, 12), (0, 16), (0, 24), (0, 32), (8, 16)] {
        for (protocol, inner) in [(17, &datagrams[..]), (6, &segments)] {
            let transport = || inner.iter().map(|it| esp(protocol, layout, it));
            let tunnel = || inner.iter().map(|it| esp(4, layout, &ip((1, 2), protocol.into(), [0; 2], it)));
            assert_acknowledged(&folder, transport().map(|it| outer(50, &it)));
            assert_acknowledged(&folder, tunnel().map(|it| outer(50, &it)));
            assert_acknowledged(&folder, transport().map(|it| outer(17, &udp(4500, &it))));
        }
    }
}

#[test]
fn encrypted_esp_is_named_even_where_its_trailer_could_be_plain() {
    let folder = Folder::new();
    let mut noise = noise(1);
    let encrypted = (0..20_000usize).map(|n| {
        let mut packet: Vec<_> = noise.by_ref().take(8 + 16 * (3 + n % 9) + 12).collect();
        let trailer = packet.len() - 14;
        packet[trailer..][..2].copy_from_slice(&[0, [4, 6, 17, 41][n / 2 % 4]]);
        if n % 2 == 0 { outer(50, &packet) } else { outer(17, &udp(4500, &packet)) }
    });
    let frames = timed(encrypted.chain([outer(17, &udp(5060, &dialog()[0]))]));
    assert_eq!(report(&folder, &frames)["packets"]["fates"], json!({"esp": 20_000, "sip": 1}));
}

#[test]
fn hep_gives_its_own_addresses_and_times() {
    let folder = Folder::new();
    let versions: [(Hep, bool); 5] = [
        (|_, sip| behind(&[0x0110, 0x0211, 5062, 5064, 0x0A00, 7, 0x0A00, 8], sip), false),
        (
            |s, sip| {
                behind(&[0x0210, 0x0211, 5062, 5064, 0x0A00, 7, 0x0A00, 8, s << 8, 0x60, 0, 0, 1, 0], sip)
            },
            true,
        ),
        (|s, sip| hep_3(s, 1, 15, sip), true),
        (|s, sip| hep_3(s, 1, 16, &zlib(sip)), true),
        (|s, sip| hep_3(s, 1, 16, &gzip(sip)), true),
    ];
    for (hep, has_time) in versions {
        let [invite, response] = dialog();
        let packets = [hep(1, &invite), hep(8, &response)];
        let over_udp = packets.iter().map(|packet| outer(17, &udp(9060, packet))).collect();
        let over_tcp = segments(9060, 90, &packets.concat()).iter().map(|it| outer(6, it)).collect();
        for frames in [over_udp, over_tcp, vec![outer(17, &udp(9060, &packets.concat()))]] {
            let report = assert_acknowledged(&folder, frames);
            assert_eq!(report["tracks"], json!(["10.0.0.7:5062 > 10.0.0.8:5064 SIP"]));
            let [start_s, end_s] =
                ["start_s", "end_s"].map(|it| report["exchanges"][0][it].as_f64().unwrap());
            assert_eq!((end_s - start_s).round(), if has_time { 7.0 } else { 0.0 });
        }
    }
}

#[test]
fn sip_in_a_websocket_is_read_masked_and_in_fragments() {
    let folder = Folder::new();
    let [invite, response] = dialog();
    for mask in [None, Some(0x3C)] {
        let frames =
            [(0x02, &invite[..70]), (0x89, b"ping"), (0x80, &invite[70..]), (0x8A, b""), (0x81, &response)];
        let stream = frames.map(|(first, payload)| websocket(first, mask, payload)).concat();
        assert_acknowledged(&folder, segments(8080, 50, &stream).iter().map(|it| outer(6, it)));
    }
}

#[test]
fn rtp_is_read_in_turn_and_in_hep() {
    let folder = Folder::new();
    let (up, _) = call(&folder);
    let wrappers: [Tunnel; 3] = [
        |rtp| behind(&[0x4001, rtp.len() as u16], rtp),
        |rtp| {
            let header = [0x17, 16 + rtp.len() as u16, 0x2112, 0xA442, 1, 2, 3, 4, 5, 6];
            behind(&header, &behind(&[0x12, 8, 1, 2, 3, 4, 0x13, rtp.len() as u16], rtp))
        },
        |rtp| hep_3(1, 4, 15, rtp),
    ];
    for wrap in wrappers {
        let messages: Vec<_> = up.iter().map(|sent| wrap(&frame(RAW, sent)[28..])).collect();
        let over_udp: Vec<_> = messages.iter().map(|it| outer(17, &udp(3478, it))).collect();
        let over_tcp = (0..).zip(&messages).map(|(n, it)| outer(6, &tcp(3478, n * it.len(), it))).collect();
        for frames in [over_udp, over_tcp] {
            let report = report(&folder, &up.iter().map(|sent| sent.time_ms).zip(frames).collect::<Vec<_>>());
            assert_eq!(report["packets"]["fates"], json!({"rtp": up.len()}));
            assert_eq!(report["exchanges"][0]["msds"][0]["msd_hex"], padded(MSD));
        }
    }
}

#[test]
fn a_body_is_inflated_by_its_content_and_else_named() {
    let folder = Folder::new();
    let [_, response] = dialog();
    let (zlib, gzip) = (zlib(&msd()), gzip(&msd()));
    let frames = |header: &str, body: &[u8]| {
        [&invite("a", &format!("{header}\r\n"), body), &response].map(|it| outer(17, &udp(5060, it)))
    };
    for body in [&zlib, &zlib[2..zlib.len() - 4], &gzip, &msd()] {
        for header in ["e: deflate", "content-encoding: GZIP", "e: identity, deflate"] {
            assert_acknowledged(&folder, frames(header, body));
        }
    }
    for (header, body) in [("e: deflate", &zlib[..zlib.len() - 9]), ("e: br", b"\x1B\x25\x00\xF8")] {
        let report = report(&folder, &timed(frames(header, body)));
        assert_eq!(codes(&report), [["bad_body", "not_read"]]);
        assert_has(&report["passed_over"].to_string(), "Content-Encoding");
    }
}

#[test]
fn msds_past_the_limit_are_named() {
    let folder = Folder::new();
    let packed = zlib(&msd());
    let invites = vec![outer(17, &udp(5060, &invite("a", "e: deflate\r\n", &packed))); 15_002];
    assert_eq!(report(&folder, &timed(invites))["packets"]["fates"], json!({"past_limit": 2, "sip": 15_000}));
}

#[test]
fn many_small_bombs_are_named_and_cost_no_later_call_its_msd() {
    let folder = Folder::new();
    let bomb = zlib(&[9; 65_000]);
    let bombs = (0..1000).map(|n| message("INVITE sip:a SIP/2.0", &n.to_string(), "e: deflate\r\n", &bomb));
    let messages = bombs.chain([invite("a", "e: deflate\r\n", &zlib(&msd()))]);
    let report = report(&folder, &timed(messages.map(|it| outer(17, &udp(5060, &it)))));
    assert!(report["packets"]["fates"]["past_limit"].as_u64() > Some(700), "{}", report["packets"]);
    assert_has(&report["passed_over"].to_string(), "inflates past the limits of 65535 bytes");
    assert_eq!(report["exchanges"][0]["msds"][0]["msd_hex"], EXAMPLE);
}
