//! `answer --bridge`: every call reaches a desk, with all that is known of it.

use super::desk::{ASK_FOR_MSD, CONTROL, Desk, hear, media_address, peak, send_rtp};
use super::peer::{MULTIPART, Peer, SDP, after, assert_status, parts};
use super::{Centre, MSD, bytes, column, events};
use crate::support::Folder;
use modem_core::{Modulator, Tables, g711, pad_msd, transmission};
use std::net::{SocketAddr, UdpSocket};

const INFO: &str =
    "Info-Package: EmergencyCallData.eCall.MSD\r\nContent-Type: multipart/mixed;boundary=b\r\n";
/// Louder than any tone of the bridge's own.
const VOICE: i16 = 20_000;
/// Louder than the operator's waiting tone.
const MODEM: u16 = 2000;

fn bridge(folder: &Folder, desks: &[&Desk], flags: &str) -> Centre {
    let desks: String = desks.iter().map(|desk| format!("--bridge {} ", desk.uri)).collect();
    Centre::start(folder, &(desks + flags))
}

fn caller(centre: &Centre, uri: &str) -> Peer {
    let mut peer = Peer::new(centre);
    (peer.uri, peer.to) = (uri.into(), format!("<{uri}>"));
    peer
}

fn vehicle(centre: &Centre) -> Peer {
    caller(centre, "urn:service:sos.ecall.automatic")
}

/// The same, with message number 2.
fn second_msd() -> Vec<u8> {
    bytes(&MSD.replace("0324101A", "0324102A"))
}

/// Speaks, a packet for each one heard, until the listener hears it.
fn assert_is_heard(speaker: &UdpSocket, to: SocketAddr, payload_type: u8, listener: &UdpSocket) {
    let byte = if payload_type == 0 { g711::encode_ulaw(VOICE) } else { g711::encode_alaw(VOICE) };
    let is_heard = (0..5000).any(|count| {
        send_rtp(speaker, to, payload_type, count, &[byte; 160]);
        hear(listener).iter().all(|sample| sample.abs_diff(VOICE) < 1000)
    });
    assert!(is_heard);
}

#[test]
fn the_desk_gets_all_that_is_known_and_speech_crosses_the_laws() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    desk.codec = 0;
    let mut centre = bridge(&folder, &[&desk], "");
    let mut peer = vehicle(&centre);
    let identities = "P-Asserted-Identity: <sip:+9995@carrier.invalid>, <tel:+9996>\r\n";
    let answer = peer.ask("INVITE", &format!("{identities}{MULTIPART}"), &parts(&peer.sdp(), &bytes(MSD)));
    peer.confirm(&answer, "", b"");
    let incident = centre.expect("call")["incident"].as_str().unwrap().to_owned();

    let invite = desk.pick_up();
    assert!(invite.text.starts_with("INVITE urn:service:sos.ecall.automatic ") && invite.holds(&bytes(MSD)));
    for known in ["sip:+9995@carrier.invalid", "tel:+9996", "tel:+999-1", &incident] {
        assert!(invite.text.contains(known), "{known}");
    }
    assert_is_heard(&peer.media, media_address(&answer), 8, &desk.media);
    assert_is_heard(&desk.media, media_address(&invite.text), 0, &peer.media);
    assert_status(&desk.ask(&invite, "BYE", "", ""), 200, "");
    peer.serve("BYE", "200 OK");
    assert_eq!(centre.expect("ended")["reason"], "desk_bye");
    assert!(column(&centre.seen, "abandoned", "/event").is_empty());
}

#[test]
fn the_caller_hears_ringback_while_the_desks_are_tried_again_and_again() {
    let folder = Folder::new();
    let mut busy = Desk::new();
    let mut slow = Desk::new();
    let mut dead = Desk::new();
    let mut centre = bridge(&folder, &[&busy, &slow, &dead], "--ring-timeout 1");
    let mut peer = vehicle(&centre);
    peer.call(Some(&bytes(MSD)));
    assert!(peer.hears_tones());
    busy.serve("INVITE", 486);
    let ringing = slow.serve("INVITE", 180);
    slow.serve("CANCEL", 200);
    slow.respond(&ringing, 487);
    dead.expect("INVITE");
    // An MSD that comes meanwhile is the one in the next INVITE.
    assert_status(&peer.ask("INFO", INFO, &parts("", &second_msd())), 200, "");
    assert!(busy.pick_up().holds(&second_msd()));
    assert_eq!(centre.expect("connected")["desk"], busy.uri);
    assert_eq!(column(&centre.seen, "desk_failed", "/desk"), [&*busy.uri, &slow.uri, &dead.uri]);
    assert_status(&peer.ask("BYE", "", b""), 200, "");
    busy.serve("BYE", 200);
}

#[test]
fn a_plain_phone_gets_a_plain_invite_and_the_call_in_words() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    desk.knows_ecall = false;
    let mut centre = bridge(&folder, &[&desk], "");
    let mut peer = vehicle(&centre);
    peer.call(Some(&bytes(MSD)));
    desk.serve("INVITE urn:", 416);
    assert!(desk.serve("INVITE sip:desk@", 415).holds(&bytes(MSD)));
    let invite = desk.pick_up().text;
    assert_eq!(after(&invite, "Content-Type: "), "application/sdp");
    assert!(after(&invite, "From: ").starts_with(r#""Automatic eCall, +9991, 47.26920 N 11.40410 E" <sip:"#));
    // A refusal of the moment is tried again; one that lasts is reported.
    peer.ask("INFO", INFO, &parts("", &second_msd()));
    assert!(desk.serve("MESSAGE", 503).text.contains("VIN: ZZZEXAMPLE0000112"));
    desk.serve("MESSAGE", 415);
    centre.expect("pass_failed");

    vehicle(&centre).call(Some(&bytes(MSD)));
    assert_eq!(after(&desk.pick_up().text, "Content-Type: "), "application/sdp");
}

#[test]
fn a_later_position_goes_on_by_update() {
    const PLACE: &str = "<presence><geopriv><location-info><Point srsName='urn:ogc:def:crs:EPSG::4326'>\
        <pos>46.5 10.5</pos></Point></location-info></geopriv></presence>";
    let folder = Folder::new();
    let mut desk = Desk::new();
    let centre = bridge(&folder, &[&desk], "");
    let mut peer = vehicle(&centre);
    peer.call(Some(&bytes(MSD)));
    desk.pick_up();
    peer.ask("UPDATE", "Content-Type: application/pidf+xml\r\n", PLACE.as_bytes());
    let update = desk.serve("UPDATE", 200).text;
    assert!(update.contains(PLACE) && update.contains("Geolocation: <cid:"));
}

#[cfg(unix)]
#[test]
fn a_failed_recording_is_an_event() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    let mut centre = bridge(&folder, &[&desk], "--record audio");
    std::fs::remove_dir(folder.path("audio")).unwrap();
    vehicle(&centre).call(Some(&bytes(MSD)));
    desk.pick_up();
    assert!(centre.expect("recording_failed")["text"].as_str().unwrap().contains("cannot write"));
}

#[test]
fn a_caller_who_gives_up_stops_the_ringing_and_is_reported() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    let mut centre = bridge(&folder, &[&desk], "");
    let mut peer = caller(&centre, "sip:112@centre.invalid");
    peer.call(None);
    let invite = desk.serve("INVITE urn:service:sos ", 180);
    assert_status(&peer.ask("BYE", "", b""), 200, "");
    centre.expect("abandoned");
    // The operator picks up in the same moment.
    desk.serve("CANCEL", 200);
    desk.respond(&invite, 200);
    desk.serve("BYE", 200);
}

#[test]
fn an_in_band_msd_and_a_fresh_one_follow_by_info_and_the_desk_hears_no_modem() {
    for flags in ["", "--no-urn"] {
        let folder = Folder::new();
        let mut desk = Desk::new();
        let mut centre = bridge(&folder, &[&desk], "");
        let dial = centre.dial(&format!("--mode in-band --emergency --msd {MSD} --hold 3 {flags}"));
        std::thread::scope(|scope| {
            let vehicle = scope.spawn(|| events(&folder.ok(&dial)));
            let invite = desk.pick_up();
            let media = desk.media.try_clone().unwrap();
            media.set_read_timeout(Some(std::time::Duration::from_secs(2))).unwrap();
            let loudest = scope.spawn(move || {
                std::iter::from_fn(|| media.peek(&mut [0]).ok().map(|_| peak(&hear(&media)))).max().unwrap()
            });
            assert!(desk.serve("INFO", 200).holds(&bytes(MSD)));
            if flags.is_empty() {
                centre.expect("ready");
                assert_status(&desk.ask(&invite, "INFO", CONTROL, ASK_FOR_MSD), 200, "");
                assert!(desk.serve("INFO", 200).holds(&second_msd()));
            }
            desk.serve("BYE", 200);
            assert_eq!(column(&vehicle.join().unwrap(), "acknowledged", "/via")[0], "in-band");
            assert!(loudest.join().unwrap() < MODEM);
        });
    }
}

#[test]
fn a_vehicle_that_has_begun_may_start_over_while_the_operator_waits() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    let mut centre = bridge(&folder, &[&desk], "");
    let mut peer = vehicle(&centre);
    let to = media_address(&peer.call(None));
    desk.pick_up();
    let msd = pad_msd(&bytes(MSD)).unwrap();
    let sent = |frames| transmission(Tables::stand_in(), &msd, Modulator::Fast).take(frames);
    // The second try begins after 9 s.
    let uplink = [[0; 160]; 25].into_iter().chain(sent(25)).chain([[0; 160]; 400]).chain(sent(100));
    for (count, frame) in (0..).zip(uplink) {
        hear(&peer.media);
        send_rtp(&peer.media, to, 8, count, &frame.map(g711::encode_alaw));
    }
    assert_eq!(centre.expect("ready")["reason"], "msd");
}

#[test]
fn a_request_by_the_desk_goes_on_by_info_and_its_answer_comes_back() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    let mut centre = bridge(&folder, &[&desk], "");
    let mut peer = vehicle(&centre);
    peer.call(Some(&bytes(MSD)));
    let invite = desk.pick_up();
    desk.ask(&invite, "INFO", CONTROL, ASK_FOR_MSD);
    assert!(peer.serve("INFO", "200 OK").contains("send-data"));
    peer.ask("INFO", INFO, &parts("", &second_msd()));
    assert!(desk.serve("INFO", 200).holds(&second_msd()));

    desk.ask(&invite, "INFO", CONTROL, ASK_FOR_MSD);
    peer.serve("INFO", "200 OK");
    let result = r#"<ack ref="x"><actionResult action="send-data" success="false" reason="unable"/></ack>"#;
    let unable = ASK_FOR_MSD.replace(r#"<request action="send-data" datatype="eCall.MSD"/>"#, result);
    peer.ask("INFO", CONTROL, unable.as_bytes());
    assert!(desk.serve("INFO", 200).text.contains(r#"success="false""#));

    // A vehicle that refuses the INFO is asked by START, but not for long.
    desk.ask(&invite, "INFO", CONTROL, ASK_FOR_MSD);
    peer.serve("INFO", "469 Bad Info Package");
    assert!(desk.serve("INFO", 200).text.contains(r#"success="false""#));
    assert_eq!(
        [(); 4].map(|()| centre.expect("requested")["via"].clone()),
        ["info", "info", "info", "in-band"]
    );
}

#[test]
fn only_the_test_urn_keeps_a_call_off_the_desks() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    let mut test_desk = Desk::new();
    let mut centre = bridge(&folder, &[&desk], "");
    assert!(Peer::new(&centre).call(Some(&bytes(MSD))).contains(r#"received="true""#));
    centre.expect("ready");
    let with_test_desk = bridge(&folder, &[&desk], &format!("--test-bridge {}", test_desk.uri));
    Peer::new(&with_test_desk).call(Some(&bytes(MSD)));
    assert!(test_desk.pick_up().text.starts_with("INVITE urn:service:test.sos.ecall "));

    let mut peer = Peer::new(&centre);
    peer.uri = "urn:service:sos".into();
    peer.call(Some(&bytes(MSD)));
    assert!(desk.pick_up().text.starts_with("INVITE urn:service:sos.ecall.automatic "));
    assert!(desk.was_never_called());
}

#[test]
fn missing_media_ends_a_call_only_if_the_caller_is_gone_too() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    let mut centre = bridge(&folder, &[&desk], "--media-timeout 1");
    let mut peer = vehicle(&centre);
    peer.call(Some(&bytes(MSD)));
    desk.pick_up();
    for status in ["200 OK", "405 Method Not Allowed", "481 Call Does Not Exist"] {
        peer.serve("OPTIONS", status);
    }
    assert_eq!(centre.expect("ended")["reason"], "lost");
    desk.serve("BYE", 200);
}

#[test]
fn a_desk_that_is_lost_is_replaced() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    let mut centre = bridge(&folder, &[&desk], "");
    vehicle(&centre).call(Some(&bytes(MSD)));
    desk.pick_up();
    desk.serve("OPTIONS", 481);
    centre.expect("desk_lost");
    assert!(desk.pick_up().holds(&bytes(MSD)));
}

#[test]
fn the_first_signal_lets_a_call_finish_and_the_second_ends_it() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    let mut centre = bridge(&folder, &[&desk], "");
    let mut peer = vehicle(&centre);
    let answer = peer.call(Some(&bytes(MSD)));
    desk.pick_up();
    centre.terminate();
    centre.expect("stopping");
    let mut late = vehicle(&centre);
    assert_status(&late.ask("INVITE", MULTIPART, &parts(&late.sdp(), &second_msd())), 503, "stopping");
    assert_eq!(centre.expect("msd")["msd"]["message_id"], 2);
    assert_is_heard(&peer.media, media_address(&answer), 8, &desk.media);
    centre.terminate();
    peer.serve("BYE", "200 OK");
    desk.serve("BYE", 200);
    assert_eq!(centre.expect("ended")["reason"], "stopped");
    centre.expect("stopped");
}

#[test]
fn a_call_for_a_desk_that_comes_back_is_not_taken_for_one() {
    let folder = Folder::new();
    let mut desk = Desk::new();
    let mut other = bridge(&folder, &[&desk], "");
    let centre =
        Centre::start(&folder, &format!("--bridge sip:desk@{} --bridge {}", other.address, desk.uri));
    let mut peer = vehicle(&centre);
    peer.ask("INVITE", SDP, peer.sdp().as_bytes());
    assert_eq!(other.expect("refused")["status"], 482);
    assert!(after(&desk.pick_up().text, "Contact: ").contains(&centre.address.to_string()));
}
