//! Who is blamed where a capture was taken at a proxy, a B2BUA or a relay.

use super::parts::*;
use super::*;
use serde_json::Value;

const VEHICLE: u16 = 1;
const PROXY: u16 = 2;
const CENTRE: u16 = 3;

/// Each message comes with its two hosts.
fn sent(folder: &Folder, messages: &[((u16, u16), Vec<u8>)]) -> Value {
    report(folder, &timed(messages.iter().map(|(hosts, it)| between(*hosts, 17, &udp(5060, it)))))
}

/// A call through the proxy, which passes it on as `onward` with this MSD. The centre's `received` comes first.
fn through(
    folder: &Folder,
    onward: &str,
    headers: [&str; 2],
    bytes: &[u8],
    received: [Option<bool>; 2],
) -> Value {
    let messages = [
        ((VEHICLE, PROXY), invite("a", headers[0], &msd())),
        ((PROXY, CENTRE), invite(onward, headers[1], bytes)),
        ((CENTRE, PROXY), response(onward, headers[1], received[0])),
        ((PROXY, VEHICLE), response("a", headers[0], received[1])),
    ];
    sent(folder, &messages)
}

#[test]
fn bytes_that_are_no_msd_count_as_none_and_their_damage_is_named() {
    let as_utf8 = msd().into_iter().map(char::from).collect::<String>();
    let report = sent(&Folder::new(), &[((VEHICLE, CENTRE), invite("a", "", as_utf8.as_bytes()))]);
    let exchange = &report["exchanges"][0];
    let finding = exchange["findings"].as_array().unwrap().last().unwrap();
    assert_eq!([&exchange["outcome"], &finding["code"]], ["failed", "invalid_msd"]);
    assert!(finding["text"].as_str().unwrap().contains("UTF-8"));
}

#[test]
fn the_hop_that_drops_the_msd_or_its_acknowledgement_is_named() {
    let folder = Folder::new();
    let msd = msd();
    let legs = [
        ("a", ["", ""]),
        ("b", ["f: <tel:+9991>;tag=1\r\n", "f: <sip:9991@b2bua>;tag=2\r\n"]),
        ("b", ["Session-ID: ab30317f1a784dc4\r\n", "Session-ID: ab30317f1a784dc4;remote=0\r\n"]),
        ("b", ["P-Charging-Vector: icid-value=1234bc9876e;orig-ioi=a\r\n"; 2]),
    ];
    let lost_msd = "The MSD vanishes at 10.0.0.2:5060: the INVITE comes from 10.0.0.1:5060 with it, and goes on to \
                    10.0.0.3:5060 without it.";
    let lost_ack = "vanishes at 10.0.0.2:5060: the response comes from 10.0.0.3:5060 with it";
    for (onward, headers) in legs {
        for (bytes, received, expected, text) in [
            (&msd[..], [Some(true); 2], &["acknowledged"][..], "acknowledges"),
            (&msd, [None; 2], &["not_acknowledged"], "may not know"),
            (&msd, [Some(true), None], &["ack_dropped"], lost_ack),
            (b"", [None; 2], &["msd_dropped"], lost_msd),
            (b"", [Some(false); 2], &["not_received", "msd_dropped"], lost_msd),
            (&msd[..9], [None; 2], &["msd_altered"], "The MSD changes at 10.0.0.2:5060"),
            // The node in the middle is the call centre, and calls a desk.
            (b"", [None, Some(true)], &["acknowledged"], "acknowledges"),
            (b"", [None, Some(false)], &["not_received"], "could not use"),
        ] {
            let report = through(&folder, onward, headers, bytes, received);
            assert_eq!(codes(&report), [expected], "{headers:?} {received:?}");
            assert_has(&report["exchanges"][0]["findings"].to_string(), text);
        }
    }
}

#[test]
fn legs_are_tied_only_by_a_mark_that_one_call_has() {
    let folder = Folder::new();
    assert_eq!(codes(&through(&folder, "b", ["", ""], &msd(), [Some(true), None])), [["ack_dropped"]]);
    for headers in [["f: <tel:+9991>\r\n", "f: <tel:+9992>\r\n"], ["f: <sip:anonymous@a>\r\n"; 2]] {
        assert_eq!(
            codes(&through(&folder, "b", headers, b"", [None; 2])),
            [["not_acknowledged"], ["no_msd"]]
        );
    }
    let from = "f: <tel:+9991>\r\n";
    let first = ((VEHICLE, PROXY), invite("a", from, &msd()));
    let twins =
        [first.clone(), ((9, PROXY), invite("c", from, &msd())), ((PROXY, CENTRE), invite("b", from, b""))];
    assert_eq!(codes(&sent(&folder, &twins)), [["no_response"], ["no_response"], ["no_msd"]]);
    let again = [first, ((VEHICLE, PROXY), invite("b", from, b""))];
    assert_eq!(codes(&sent(&folder, &again)), [["no_response"], ["no_msd"]]);
}

#[test]
fn no_hop_is_blamed_for_more_than_was_seen() {
    let folder = Folder::new();
    let first = ((VEHICLE, PROXY), invite("a", "", &msd()));
    let far = sent(&folder, &[first.clone(), ((8, CENTRE), invite("a", "", b""))]);
    assert_has(&far.to_string(), "vanishes between 10.0.0.2:5060 and 10.0.0.8:5060");
    let fork = [first.clone(), ((VEHICLE, CENTRE), invite("a", "", b""))];
    assert_eq!(codes(&sent(&folder, &fork)), [["no_response"]]);
    let unread = [first, ((PROXY, CENTRE), invite("a", "e: br\r\n", b"\x1B\x25"))];
    assert_eq!(codes(&sent(&folder, &unread)), [["no_response", "bad_body"]]);
}

#[test]
fn a_relays_two_streams_are_one_call_unless_they_may_be_of_two() {
    let folder = Folder::new();
    let [up, down] = record(&folder, MSD);
    // Each stream has its audio, its hosts and its start, and ports of its own.
    let exchanges = |streams: &[(&Vec<i16>, (u16, u16), u32)]| {
        let mut frames = Vec::new();
        for (port, &(audio, hosts, start_ms)) in (20_000..).step_by(2).zip(streams) {
            let carry = |sent: Sent| (sent.time_ms, between(hosts, 17, &udp(port, &frame(RAW, &sent)[28..])));
            frames.extend(stream(audio, Codec::Pcma, hosts, start_ms).into_iter().map(carry));
        }
        frames.sort_by_key(|frame| frame.0);
        let report = report(&folder, &frames);
        let mut last: Vec<_> = codes(&report).iter().map(|codes| codes[codes.len() - 1].to_owned()).collect();
        last.sort();
        last
    };
    for hosts in [[(1, 9), (2, 9)], [(8, 9), (8, 9)], [(9, 1), (9, 2)]] {
        assert_eq!(exchanges(&[(&up, hosts[0], 0), (&down, hosts[1], 0)]), ["versions"]);
        assert_eq!(exchanges(&[(&up, hosts[0], 0), (&up, hosts[1], 0)]), ["versions"; 2]);
    }
    let recorded = |starts: [u32; 2]| starts.map(|ms| [(&up, (8, 9), ms), (&down, (8, 9), ms)]).concat();
    assert_eq!(exchanges(&recorded([0, 500])), ["versions"; 2]);
    assert_eq!(exchanges(&recorded([0, 20])), ["unpaired"; 4]);
    for (hosts, start_ms) in [((3, 4), 0), ((2, 9), 1500), ((2, 9), 9000)] {
        assert_eq!(exchanges(&[(&up, (1, 9), 0), (&down, hosts, start_ms)]), ["no_uplink", "versions"]);
    }
}
