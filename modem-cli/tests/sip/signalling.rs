//! What `answer` does with each kind of request.

use super::peer::{MULTIPART, Peer, SDP, after, assert_status, parts, sdp, socket};
use super::{Centre, MSD, bytes, column};
use crate::support::Folder;
use modem_ip::esms::{Kind, Message, Pdu, Route};

#[test]
fn tones_are_sent_only_to_an_ecall_that_lacks_its_msd() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "");
    let [mut good, mut bad, mut missing, mut voice] = [(); 4].map(|()| Peer::new(&centre));
    assert!(good.call(Some(&bytes(MSD))).contains(r#"<ack ref="m@v" received="true"/>"#));
    assert!(bad.call(Some(b"\xFF\0")).contains(r#"received="false""#));
    assert!(!missing.call(None).contains("<ack"));
    voice.uri = "sip:112@127.0.0.1".into();
    voice.to = "<sip:112@127.0.0.1>".into();
    voice.call(None);
    assert_eq!([good, bad, missing, voice].map(|peer| peer.hears_tones()), [false, true, true, false]);
}

#[test]
fn repeats_and_a_late_cancel_change_nothing() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "");
    let mut peer = Peer::new(&centre);
    assert_status(&peer.ask("OPTIONS", "", b""), 200, "Allow: INVITE");
    assert_status(&peer.ask("DANCE", "", b""), 405, "Allow: INVITE");
    assert_status(&peer.ask("CANCEL", "", b""), 481, "no such INVITE");
    let body = parts(&peer.sdp(), &bytes(MSD));
    let answer = peer.ask("INVITE", MULTIPART, &body);
    assert_eq!(peer.repeat("INVITE", MULTIPART, &body), answer);
    assert_status(&peer.repeat("CANCEL", "", b""), 200, "");
    peer.to += ";tag=guessed";
    assert_status(&peer.ask("BYE", "", b""), 481, "no such call");
    peer.cseq -= 1;
    peer.confirm(&answer, "", b"");
    peer.cseq += 1;
    assert_status(&peer.ask("BYE", "", b""), 200, "");
    assert_eq!(centre.expect("ended")["reason"], "bye");
    assert_eq!(column(&centre.stop(), "msd", "/msd_hex"), [MSD]);
}

#[test]
fn media_follow_a_late_offer_and_a_reinvite() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "");
    let mut peer = Peer::new(&centre);
    let offer = peer.ask("INVITE", "", b"");
    assert_status(&offer, 200, "RTP/AVP 8 0");
    peer.confirm(&offer, SDP, peer.sdp().as_bytes());
    assert!(peer.hears_tones());

    peer.media = socket();
    let moved = peer.sdp() + "m=video 9 RTP/AVP 31\r\n";
    assert_status(&peer.ask("INVITE", SDP, moved.as_bytes()), 200, "m=video 0 RTP/AVP 31");
    peer.confirm(&offer, "", b"");
    assert!(peer.hears_tones());
    let hold = sdp(peer.media.local_addr().unwrap()) + "a=sendonly\r\n";
    assert_status(&peer.ask("UPDATE", SDP, hold.as_bytes()), 200, "a=recvonly");

    centre.terminate();
    assert_eq!(after(&peer.serve("BYE", "200 OK"), "From: "), peer.to);
}

#[test]
fn only_a_transfer_that_succeeds_ends_the_call() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "--operator tel:+9992");
    for (outcome, event) in [("486 Busy Here", "transfer_failed"), ("200 OK", "ended")] {
        let mut peer = Peer::new(&centre);
        peer.call(Some(&bytes(MSD)));
        assert_eq!(after(&peer.serve("REFER", "202 Accepted"), "Refer-To: "), "<tel:+9992>");
        for line in ["100 Trying", outcome] {
            assert_status(
                &peer.ask("NOTIFY", "Event: refer\r\n", format!("SIP/2.0 {line}\r\n").as_bytes()),
                200,
                "",
            );
        }
        centre.expect(event);
        if event == "ended" {
            peer.serve("BYE", "200 OK");
        } else {
            assert_status(&peer.ask("OPTIONS", "", b""), 200, "");
        }
    }
    assert_eq!(column(&centre.seen, "ended", "/reason"), ["transferred"]);
}

#[test]
fn esms_finds_the_live_call_and_damage_is_named() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "");
    let [mut caller, mut other, mut sender] = [(); 3].map(|()| Peer::new(&centre));
    caller.call(None);
    let call_id = centre.expect("call")["call_id"].clone();
    other.from = "<tel:+9993>".into();
    other.call(None);

    let segment = Message::new(Kind::Push, 1, &bytes(MSD)).unwrap().segments().next().unwrap();
    let mut body: Vec<_> = Pdu::new(Route::FromVehicle, "112", &segment).unwrap().to_rp_data(1).collect();
    let headers = "c: application/vnd.3gpp.sms\r\nP-Asserted-Identity: <sip:9991@h>\r\n";
    sender.from = "<sip:anonymous@anonymous.invalid>".into();
    assert_status(&sender.ask("MESSAGE", headers, &body), 200, "");
    assert_eq!(centre.expect("linked")["call_id"], call_id);
    body[30] ^= 1;
    assert_status(&sender.ask("MESSAGE", headers, &body), 400, "CRC is wrong");
    assert_status(&sender.ask("MESSAGE", "c: text/plain\r\n", b"help"), 415, "not an SMS");
}
