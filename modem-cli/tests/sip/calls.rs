//! From `dial` to `answer`, or to a call centre whose messages are written out by hand.

use super::desk::{ASK_FOR_MSD, CONTROL, Desk};
use super::peer::after;
use super::{Centre, MSD, column, events};
use crate::support::{Folder, padded};

#[test]
fn ims_delivers_over_both_transports_and_again_by_info() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "--request-again --operator sip:desk@example.invalid");
    let calls =
        ["udp", "tcp"].map(|transport| centre.dial(&format!("--transport {transport} --msd {MSD} --hold 2")));
    for call in calls {
        let vehicle = events(&folder.ok(&call));
        assert_eq!(column(&vehicle, "acknowledged", "/via"), ["invite", "info"]);
    }
    let seen = centre.stop();
    assert_eq!(column(&seen, "call", "/uri"), ["urn:service:test.sos.ecall"; 2]);
    assert_eq!(column(&seen, "msd", "/msd/message_id"), [1, 2, 1, 2]);
    assert_eq!(column(&seen, "msd", "/msd/test_call"), [true; 4]);
    assert_eq!(column(&seen, "transfer_failed", "/event").len(), 2);
    assert_eq!(column(&seen, "ended", "/reason"), ["bye"; 2]);
}

#[test]
fn only_an_emergency_is_not_marked_as_a_test() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "");
    folder.ok(&centre.dial(&format!("--emergency --msd {MSD}")));
    assert_eq!(centre.expect("call")["uri"], "urn:service:sos.ecall.automatic");
    let event = centre.expect("msd");
    assert!(event["msd_hex"] == MSD && event["msd"]["test_call"] == false);
}

#[test]
fn a_legacy_centre_gets_the_msd_by_fallback_and_records_it() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "--ignore-invite-msd --record audio");
    let vehicle = events(&folder.ok(&centre.dial(&format!("--emergency --msd {MSD} --codec pcmu"))));
    assert_eq!(column(&vehicle, "fallback", "/event").len(), 1);
    let file = centre.expect("answered")["recording"].as_str().unwrap().to_owned();
    let seen = centre.stop();
    assert_eq!(column(&seen, "msd", "/via"), ["in-band"]);
    assert_eq!(column(&seen, "msd", "/msd_hex"), [padded(MSD)]);
    assert!(folder.ok(&format!("decode {file}")).contains(MSD));
}

#[test]
fn a_test_call_is_stamped_as_one_in_every_mode() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "");
    for mode in ["ims", "esms", "in-band"] {
        folder.ok(&centre.dial(&format!("--mode {mode} --msd {MSD}")));
    }
    let seen = centre.stop();
    assert_eq!(column(&seen, "call", "/uri"), ["urn:service:test.sos.ecall"; 3]);
    assert_eq!(column(&seen, "msd", "/via"), ["invite", "esms", "in-band"]);
    assert_eq!(column(&seen, "msd", "/msd/test_call"), [true; 3]);
    assert_eq!(column(&seen, "msd", "/msd/message_id"), [1; 3]);
}

#[test]
fn after_a_refusal_the_line_is_held_for_the_request_by_modem() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "");
    let ran = folder.run(&centre.dial("--msd FF00 --hold 0"));
    assert!(ran.code == 1 && ran.err.contains("no higher-layer ACK"), "{}", ran.err);
    assert_eq!(column(&events(&ran.out), "fallback", "/event").len(), 1);
    let seen = centre.stop();
    assert_eq!(column(&seen, "msd", "/via"), ["invite", "info", "in-band"]);
    assert_eq!(column(&seen, "msd", "/msd_hex"), ["FF00".into(), "FF00".into(), padded("FF00")]);
    assert_eq!(column(&seen, "refused", "/status"), [400]);
}

#[test]
fn an_info_that_is_refused_is_no_acknowledgement() {
    let folder = Folder::new();
    let mut centre = Desk::new();
    let dial = format!("dial {} --json --hold 0", centre.uri);
    std::thread::scope(|scope| {
        let vehicle = scope.spawn(|| events(&folder.ok(&dial)));
        // It does not acknowledge, so the vehicle pushes, and stays for T5.
        let invite = centre.pick_up();
        for status in [500, 200] {
            centre.ask(&invite, "INFO", CONTROL, ASK_FOR_MSD);
            centre.serve("INFO", status);
        }
        centre.serve("BYE", 200);
        let vehicle = vehicle.join().unwrap();
        assert_eq!(column(&vehicle, "refused", "/event").len(), 1);
        assert_eq!(column(&vehicle, "acknowledged", "/message_id"), [2]);
    });
}

#[test]
fn a_call_that_fails_is_not_dialled_again() {
    let folder = Folder::new();
    let mut centre = Desk::new();
    let dial = format!("dial {} --json --emergency --msd {MSD}", centre.uri);
    std::thread::scope(|scope| {
        let vehicle = scope.spawn(|| folder.run(&dial));
        let invite = centre.serve("INVITE", 503);
        let ran = vehicle.join().unwrap();
        assert!(ran.code == 1 && ran.err.contains("503"), "{}", ran.err);
        assert_eq!(column(&events(&ran.out), "dialling", "/call_id"), [after(&invite.text, "Call-ID: ")]);
    });
}

#[test]
fn esms_in_two_segments_is_tied_to_the_call_that_follows() {
    let folder = Folder::new();
    let mut centre = Centre::start(&folder, "");
    let vehicle =
        events(&folder.ok(&centre.dial(&format!("--mode esms --hold 1 --emergency --msd {}", padded(MSD)))));
    assert_eq!(column(&vehicle, "acknowledged", "/via"), ["esms"]);
    let linked = centre.expect("linked");
    assert!(linked["call_id"] == vehicle[0]["call_id"] && linked["msd_hex"] == padded(MSD));
    assert_eq!(centre.expect("ready")["reason"], "msd");
}

#[test]
fn many_calls_are_held_at_once_and_those_refused_count_as_lost() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "--max-calls 20 --journal j");
    let ran = folder.run(&centre.dial("--calls 25"));
    let summary = events(&ran.out).pop().unwrap();
    assert!(ran.code == 1 && ran.err.contains("503"), "{}", ran.err);
    assert_eq!(
        ["acknowledged", "lost", "held_at_once"].map(|name| summary[name].as_u64().unwrap()),
        [20, 5, 20]
    );
    // The MSDs of those refused are kept too.
    assert_eq!(folder.ok("journal j").lines().count(), 25);
}
