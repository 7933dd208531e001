//! Every packet is counted once, and only what may have held the call gives a warning.

use super::parts::*;
use super::*;
use serde_json::json;

/// The name of a fate, and frames that meet it.
type Kind = (&'static str, Vec<Vec<u8>>);

fn datagram(port: u16, payload: &[u8]) -> Vec<Vec<u8>> {
    vec![outer(17, &udp(port, payload))]
}

fn harmless() -> Vec<Kind> {
    let options = b"OPTIONS sip:a SIP/2.0\r\ni: b\r\nCSeq: 1 OPTIONS\r\nl: 0\r\n\r\n";
    vec![
        ("arp", vec![ethernet(0x0806, &[0; 28])]),
        ("not_ip", vec![ethernet(0x88CC, &[0; 28])]),
        ("icmp", vec![outer(1, &[8; 20]), ethernet(0x0800, &ip((1, 2), 1, [5, 0x2000], &[8; 24]))]),
        ("other_ip", vec![outer(89, &[2; 40])]),
        ("dns", datagram(53, &[0x80; 40])),
        ("rtcp", datagram(4001, &behind(&[0x80C9, 1, 0, 1], b""))),
        ("stun", datagram(3478, &behind(&[1, 0, 0x2112, 0xA442], &[7; 12]))),
        ("ike", datagram(4500, &[0; 40])),
        ("keep_alive", [datagram(5060, b"\r\n\r\n"), datagram(4500, b"\xFF")].concat()),
        ("other_udp", [datagram(123, &[0x23; 48]), datagram(7000, &[0x80; 48])].concat()),
        ("tcp_control", vec![outer(6, &tcp(5060, 0, b""))]),
        ("other_tcp", vec![outer(6, &tcp(22, 0, b"SSH-2.0"))]),
        ("hep_report", datagram(9060, &hep_3(1, 5, 15, b"{}"))),
        ("other_sip", segments(5070, 30, options).iter().map(|it| outer(6, it)).collect()),
    ]
}

fn suspect() -> Vec<Kind> {
    let upgrade = b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: WebSocket\r\n\r\n";
    let compressed = tcp(8080, upgrade.len(), &websocket(0xC1, None, &[9; 40]));
    let sms = b"MESSAGE sip:a SIP/2.0\r\nc: application/vnd.3gpp.sms\r\n\r\n\0";
    let mut g723 = stream(&[0; 1600], Codec::Pcma, (5, 6), 0);
    g723.iter_mut().for_each(|sent| sent.header.payload_type = 4);
    vec![
        ("tls", [&b"\x17\x03\x03\x01\0"[..], b"more"].map(|it| outer(6, &tcp(5081, 0, it))).into()),
        ("dtls", datagram(6000, &[&[23][..], &behind(&[0xFEFD, 1, 0, 0, 1, 2], b"..")].concat())),
        ("websocket", vec![outer(6, &tcp(8080, 0, upgrade)), outer(6, &compressed)]),
        ("hep", datagram(9060, &hep_3(1, 1, 16, b"damaged"))),
        ("esp", datagram(4500, &[0x80; 64])),
        ("sctp", vec![outer(132, &[0; 32])]),
        ("tunnel", datagram(1701, &[0, 2, 0, 1, 0, 1])),
        ("sms", datagram(5060, sms)),
        ("not_sip", datagram(5060, &[0xF8; 64])),
        ("fragments", vec![ethernet(0x0800, &ip((1, 2), 17, [99, 0x2000], &[0; 24]))]),
        ("tcp_incomplete", vec![outer(6, &tcp(5072, 0, &dialog()[0][..99]))]),
        ("tcp_incomplete", vec![outer(6, &tcp(5074, 20, &dialog()[0][20..]))]),
        ("malformed", vec![outer(17, &udp(4000, &[0; 99]))[..60].into()]),
        ("undecoded_rtp", g723.iter().map(|sent| frame(ETHERNET, sent)).collect()),
    ]
}

#[test]
fn only_what_may_have_held_the_call_withholds_blame() {
    let folder = Folder::new();
    for (kinds, finding) in [(harmless(), "no_msd"), (suspect(), "not_read")] {
        for (name, frames) in kinds {
            // A WebSocket's handshake is HTTP.
            let count = frames.len() - usize::from(name == "websocket");
            let report = report(&folder, &timed([datagram(5060, &invite("a", "", b"")), frames].concat()));
            assert!(
                report["packets"]["fates"][name] == count && codes(&report) == [[finding]],
                "{name}: {report}"
            );
            assert_eq!(report["warnings"] == json!([]), finding == "no_msd", "{name}");
        }
    }
}

#[test]
fn a_capture_with_nothing_to_read_says_what_it_holds() {
    let folder = Folder::new();
    folder.write("a.pcap", file(timed(suspect().into_iter().flat_map(|(_, frames)| frames))));
    let ran = folder.run("decode a.pcap");
    assert_eq!(ran.code, 3);
    ["2 tls, ", "2 packets of TLS", "1 packet of DTLS", "WebSocket", "G.723.1"]
        .iter()
        .for_each(|name| assert_has(&ran.err, name));
}

#[test]
fn the_fates_add_up_however_a_capture_is_damaged() {
    let folder = Folder::new();
    let sip = dialog().concat();
    let streams = [
        sip.clone(),
        dialog().map(|it| websocket(0x82, Some(1), &it)).concat(),
        hep_3(1, 1, 16, &zlib(&sip)),
    ];
    let segments = (6000..).zip(&streams).flat_map(|(port, stream)| segments(port, 64, stream));
    let rtp =
        stream(&[0; 3200], Codec::Pcma, (1, 2), 0).into_iter().map(|sent| frame(RAW, &sent).split_off(20));
    let fragments = (0..).zip(rtp).flat_map(|(id, datagram)| {
        [(0x2000, &datagram[..80]), (10, &datagram[80..])]
            .map(|(place, part)| ethernet(0x0800, &ip((1, 2), 17, [id, place], part)))
    });
    let all: Vec<_> = (harmless().into_iter().chain(suspect()).flat_map(|(_, frames)| frames))
        .chain(segments.map(|it| outer(50, &esp(6, (0, 12), &it))))
        .chain(fragments)
        .collect();
    let whole = report(&folder, &timed(all.clone()));
    assert_eq!(whole["packets"]["fates"]["rtp"], 40);

    for seed in 0..100 {
        let mut noise = noise(seed).map(usize::from);
        let mut frames = all.clone();
        let mut below = |bound: usize| (noise.next().unwrap() << 8 | noise.next().unwrap()) % bound;
        for _ in 0..=seed {
            let at = below(frames.len());
            let other = below(frames.len());
            let place = below(frames[at].len());
            match below(5) {
                0 => drop(frames.remove(at)),
                1 => frames.insert(other, frames[at].clone()),
                2 => frames.swap(at, other),
                3 => frames[at].truncate(place + 1),
                _ => frames[at][place] ^= 1 << below(8),
            }
        }
        report(&folder, &timed([datagram(5060, &invite("z", "", b"")), frames].concat()));
    }
}

#[test]
fn a_packet_of_an_interface_that_the_file_lacks_is_counted() {
    let folder = Folder::new();
    let mut capture = pcapng(ETHERNET, &stream(&[0; 1600], Codec::Pcma, (1, 2), 0));
    capture.extend(words(&[6, 32, 7, 0, 0, 0, 0, 32]));
    folder.write("a.pcapng", capture);
    assert_has(&folder.run("decode a.pcapng").out, "11 packets: 1 link_type, 10 rtp\n");
}
