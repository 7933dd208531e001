//! The limits of `answer`.

use super::peer::{MULTIPART, Peer, SDP, after, assert_status, parts, sdp, socket};
use super::{Centre, MSD, PATIENCE, bytes, column};
use crate::support::Folder;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

/// Sends in two pieces, and gives the connection with the first line that comes back.
fn over_tcp(centre: &Centre, request: &[u8]) -> (TcpStream, String) {
    let mut stream = TcpStream::connect(centre.address).unwrap();
    let mut line = String::new();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.set_nodelay(true).unwrap();
    request.chunks(request.len() / 2 + 1).for_each(|piece| stream.write_all(piece).unwrap());
    BufReader::new(&stream).read_line(&mut line).unwrap();
    (stream, line)
}

#[test]
fn a_source_that_is_not_allowed_is_refused() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "--allow 192.0.2.0/24,2001:db8::1");
    for transport in ["udp", "tcp"] {
        folder.fails(&centre.dial(&format!("--transport {transport}")), 1, "403");
    }
    let seen = centre.stop();
    assert!(seen.len() == 4 && column(&seen, "refused", "/status") == [403; 2], "{seen:?}");
}

#[test]
fn sizes_hold_on_both_transports() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "");
    let mut peer = Peer::new(&centre);
    for (headers, body, status) in [
        (String::new(), 60000, 200),
        (format!("Subject: {}\r\n", "x".repeat(60000)), 0, 200),
        ("Content-Length: 65536\r\n".into(), 0, 413),
        ("Content-Length: 18446744073709551615\r\n".into(), 0, 413),
        ("Content-Length: -1\r\n".into(), 0, 400),
    ] {
        assert_status(&peer.ask("OPTIONS", &headers, &vec![0; body]), status, "");
        peer.cseq += 1;
        assert_status(&over_tcp(&centre, &peer.compose("OPTIONS", &headers, &vec![0; body])).1, status, "");
    }
    assert_status(&peer.ask("INVITE", "Content-Length: 9\r\n", b"short"), 400, "shorter");
}

#[test]
fn every_byte_survives_in_a_body() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "");
    let mut peer = Peer::new(&centre);
    let msd = [b"\r\n\r\n".to_vec(), (0..=255).collect()].concat();
    let _connection = over_tcp(&centre, &peer.compose("INVITE", MULTIPART, &parts(&peer.sdp(), &msd)));
    peer.call(Some(&msd));
    for _ in 0..2 {
        assert_eq!(bytes(centre.expect("msd")["msd_hex"].as_str().unwrap()), msd);
    }
}

#[test]
fn calls_and_connections_are_counted() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "--max-calls 1 --media-timeout 2");
    let [mut first, mut second] = [(); 2].map(|()| Peer::new(&centre));
    let connections = [200, 200, 200, 200, 200, 200, 200, 200, 503].map(|status| {
        second.cseq += 1;
        let (connection, line) = over_tcp(&centre, &second.compose("OPTIONS", "", b""));
        assert_status(&line, status, "");
        connection
    });
    drop(connections);

    let mut test = Peer::new(&centre);
    test.call(None);
    assert_status(&Peer::new(&centre).ask("INVITE", "", b""), 503, "test call");
    first.uri = "urn:service:sos.ecall.manual".into();
    let answer = first.ask("INVITE", SDP, first.sdp().as_bytes());
    test.serve("BYE", "200 OK");
    assert_eq!(centre.expect("ended")["reason"], "displaced");
    assert_status(&second.ask("INVITE", "", b""), 503, "full");
    assert_status(&second.ask("OPTIONS", "", b""), 503, "full");
    first.confirm(&answer, "", b"");
    // What is not G.711, and comes from another port, does not keep the call alive.
    let stranger = socket();
    let port = after(&answer, "m=audio ").split(' ').next().unwrap().to_owned();
    let (alive, ended) = std::sync::mpsc::channel::<()>();
    std::thread::spawn(move || {
        while ended.recv_timeout(PATIENCE / 600) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
            stranger.send_to(&[0xC8; 172], format!("127.0.0.1:{port}")).unwrap();
        }
    });
    assert_eq!(centre.expect("ended")["reason"], "no_media");
    drop(alive);
    first.serve("BYE", "200 OK");
}

/// Only Linux has more than one loopback address at hand.
#[cfg(target_os = "linux")]
#[test]
fn an_sdp_can_name_only_an_allowed_host() {
    let folder = Folder::new();
    let third = std::net::UdpSocket::bind("127.0.0.2:0").unwrap();
    let body = parts(&sdp(third.local_addr().unwrap()), &bytes(MSD));
    let proxied = format!("Via: SIP/2.0/UDP 127.0.0.2;branch=z9hG4bKv\r\n{MULTIPART}");
    for (flags, headers, status) in
        [("--allow 127.0.0.1", MULTIPART, 488), ("--allow 127.0.0.1", &proxied, 488), ("", MULTIPART, 200)]
    {
        let mut centre = Centre::start(&folder, flags);
        assert_status(&Peer::new(&centre).ask("INVITE", headers, &body), status, "");
        assert_eq!(centre.expect("msd")["msd_hex"], MSD);
    }
    let centre = Centre::start(&folder, "--allow 127.0.0.1");
    let mut peer = Peer::new(&centre);
    peer.call(None);
    let moved = sdp(third.local_addr().unwrap());
    assert_status(&peer.ask("INVITE", SDP, moved.as_bytes()), 488, "not allowed");
    assert!(peer.hears_tones());
    // Nor has the call that was accepted, but never acknowledged, sent anything.
    third.set_nonblocking(true).unwrap();
    assert!(third.recv(&mut [0; 200]).is_err());
}

#[test]
fn outside_text_stays_text() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "--journal j --record audio");
    let mut peer = Peer::new(&centre);
    peer.from = "<sip:\x1B[2J\r\u{9B}\u{202E}/../x@h>".into();
    assert!(!peer.call(Some(&bytes(MSD))).replace("\r\n", "").contains(['\r', '\x1B']));
    assert_eq!(centre.expect("msd")["caller"], peer.from.trim_matches(['<', '>']));
    let file = centre.expect("answered")["recording"].as_str().unwrap().to_owned();
    assert!(
        file.strip_prefix("audio/").unwrap().chars().all(|c| c.is_ascii_alphanumeric() || "-.".contains(c))
    );
    assert!(folder.ok("journal j").contains(r"sip:\u001b[2J\u000d\u009b\u202e/"));
}
