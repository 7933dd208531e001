//! The lines of `ecall simulate`.

use crate::support::{Folder, available};
use modem_sim::Codec;
use serde_json::json;

#[test]
fn a_chain_and_its_impairments_are_reported_as_understood() {
    let arguments = "simulate --codec GSM-FR,alaw --packet-loss 1% --noise -20dB --delay 0.3s";
    let report = Folder::new().json(arguments);
    assert_eq!((&report["codec"], &report["delivered"]), (&json!("gsm-fr,alaw"), &json!(true)));
    assert_eq!(report["impairments"], json!(["1% of packets lost", "delay 300 ms", "noise -20 dB"]));
    assert!(Folder::new().ok(arguments).contains("delay 300 ms, noise -20 dB, seed 1"));
}

#[test]
fn impairments_reach_the_call() {
    for bearer in ["inband", "ctm"] {
        let arguments = format!("simulate --bearer {bearer} --codec gsm-fr,alaw --packet-loss 100");
        Folder::new().fails(&arguments, 1, "not delivered");
    }
}

#[test]
fn a_call_passes_a_gateway() {
    if available("libspandsp", Codec::G722.check_available().is_ok()) {
        Folder::new().ok("simulate --codec gsm-fr,G.726-32 --packet-loss 2 --gateway-concealment");
    }
}

#[test]
fn a_wrong_line_is_refused_with_its_cause() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("--codec gsm-fr,g726", "unknown codec \"g726\""),
        ("--codec alaw,alaw,alaw,alaw,alaw,alaw,alaw,alaw,alaw", "at most 8"),
        ("--noise loud", "-120 to 120 dB"),
        ("--gain nan", "-120 to 120 dB"),
        ("--drift 5%", "50000 ppm"),
        ("--delay -5", "0 to 10000 ms"),
        ("--delay 11s", "0 to 10000 ms"),
        ("--delay 200-100", "shorter delay"),
        ("--offset 20", "19.875 ms"),
        ("--gaps 200", "as in 200/2000"),
        ("--gaps 2000/200", "must not exceed"),
        ("--gaps 0/0", "for the period"),
        ("--jumps 20/1000", "cut, insert or both"),
        ("--network 5g", "steady, wired, lte, busy"),
        ("--change alaw", "as in amr-4.75@1500"),
        ("--burst 4", "needs --loss"),
        ("--packet-loss 1", "use --loss"),
        ("--codec alaw --bit-errors 1", "needs gsm-fr"),
        ("--gateway-concealment", "without its own"),
        ("--bearer esms --noise -20", "only --loss"),
    ] {
        folder.fails(&format!("simulate {arguments}"), 2, cause);
    }
}
