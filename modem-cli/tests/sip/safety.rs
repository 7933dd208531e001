//! Whatever goes wrong, the MSD is kept and the caller is not held up.

use super::desk::{hear, media_address, peak, send_rtp};
use super::peer::{MULTIPART, Peer, SDP, after, assert_status, parts, socket};
use super::{Centre, MSD, bytes, column};
use crate::support::Folder;
use modem_text::msd::Payload;

#[test]
fn an_msd_is_kept_wherever_it_comes_and_before_any_refusal() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "--max-calls 1 --journal j");
    let [mut first, mut second] = [(); 2].map(|()| Peer::new(&centre));
    first.call(None);
    let body = parts(&first.sdp(), &bytes(MSD));
    let no_g711 = parts(&first.sdp().replace(" 8\r", "\r"), &bytes(MSD));
    let required = format!("Require: dance\r\n{MULTIPART}");
    let mut statuses = Vec::new();
    for (is_first, method, headers, body, status) in [
        (false, "INVITE", MULTIPART, &body, 503),
        (false, "INVITE", &required, &body, 420),
        (false, "INFO", MULTIPART, &body, 481),
        (false, "MESSAGE", MULTIPART, &body, 415),
        (false, "PUBLISH", MULTIPART, &body, 405),
        (true, "UPDATE", MULTIPART, &no_g711, 488),
        (true, "UPDATE", MULTIPART, &body, 200),
        (true, "INVITE", MULTIPART, &body, 200),
        (true, "BYE", MULTIPART, &body, 200),
    ] {
        let response = if is_first { &mut first } else { &mut second }.ask(method, headers, body);
        assert_status(
            &response,
            status,
            if (method, status) == ("INVITE", 200) { r#"received="true""# } else { "" },
        );
        statuses.push(status);
        assert_eq!(folder.ok("journal j").lines().count(), statuses.len(), "{method} {status}");
    }
    centre.expect("ended");
    statuses.retain(|&status| status != 200);
    assert_eq!(column(&centre.seen, "refused", "/status"), statuses);
}

#[test]
fn a_good_msd_by_info_ends_the_tones() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "");
    let mut peer = Peer::new(&centre);
    peer.call(Some(&bytes(MSD)[..9]));
    assert!(peer.hears_tones());
    assert_status(&peer.ask("INFO", MULTIPART, &parts("", &bytes(MSD))), 200, "");
    assert_eq!(centre.expect("ready")["reason"], "msd");
    // T8 would have let 50 STARTs go by.
    assert!((0..25).any(|_| !peer.hears_tones()));
}

#[test]
fn an_msd_by_info_that_nobody_asked_for_is_stored_before_its_200() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "--journal j");
    let mut peer = Peer::new(&centre);
    let mut second = Payload { bytes: bytes(MSD) };
    peer.call(Some(&bytes(MSD)));
    second.renumber(2);
    assert_status(&peer.ask("INFO", MULTIPART, &parts("", &second.bytes)), 200, "");
    assert_eq!(folder.ok("journal j").lines().count(), 2);
    assert_status(&peer.ask("BYE", "", b""), 200, "");
    let seen = centre.stop();
    assert_eq!(column(&seen, "msd", "/via"), ["invite", "info"]);
    assert_eq!(column(&seen, "msd", "/msd/message_id"), [1, 2]);
}

#[test]
fn rtp_from_another_port_is_heard_and_answered_there_too() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "");
    let mut peer = Peer::new(&centre);
    let other = socket();
    let answer = peer.call(None);
    send_rtp(&other, media_address(&answer), 8, 0, &[0xD5; 160]);
    assert!((0..40).any(|_| peak(&hear(&other)) > 1000) && peer.hears_tones());
}

#[test]
fn a_transfer_that_comes_back_is_never_done() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "--operator sip:desk@centre.invalid");
    let referred = format!("Referred-By: <sip:ecall@192.0.2.1>\r\n{SDP}");
    for (from, headers, status) in
        [("<tel:+9991>", SDP, 482), ("<sip:sbc@h>", &referred, 482), ("<sip:sbc@h>", SDP, 200)]
    {
        let [mut caller, mut returned] = [(); 2].map(|()| Peer::new(&centre));
        caller.call(Some(&bytes(MSD)));
        returned.uri =
            after(&caller.serve("REFER", "202 Accepted"), "Refer-To: ").trim_matches(['<', '>']).into();
        returned.from = from.into();
        assert_status(&returned.ask("INVITE", headers, returned.sdp().as_bytes()), status, "");
        caller.ask("NOTIFY", "Event: refer\r\n", format!("SIP/2.0 {status} Outcome\r\n").as_bytes());
        centre.expect("transfer_failed");
    }
    assert!(column(&centre.seen, "ended", "/reason").is_empty());
}

#[test]
fn a_hangup_signal_starts_a_new_journal() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "--journal j");
    Peer::new(&centre).call(Some(&bytes(MSD)));
    std::fs::rename(folder.path("j"), folder.path("old")).unwrap();
    centre.signal("HUP");
    centre.expect("reopening");
    Peer::new(&centre).call(Some(&bytes(MSD)));
    assert_eq!(["old", "j"].map(|name| folder.ok(&format!("journal {name}")).lines().count()), [1, 1]);
}
