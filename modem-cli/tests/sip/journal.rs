//! Nothing is acknowledged that the journal does not hold.

use super::peer::{MULTIPART, Peer, assert_status, parts};
use super::{ANSWER, Centre, MSD, bytes, column, events};
use crate::support::Folder;
use std::process::Command;

/// Its checksum is from zlib. Every later release must read this.
const VERSION_1: &str = r#"ecall-journal 1
59ce442e {"time":"2026-03-01T12:00:00.000Z","call_id":"first","caller":"tel:+9991","via":"invite","msd_hex":"00"}
"#;

#[test]
fn a_journal_cut_anywhere_keeps_its_whole_records() {
    let folder = Folder::new();
    let whole = VERSION_1.len();
    for (length, zeros, kept) in
        [(0, 0, 0), (5, 0, 0), (16, 0, 0), (40, 0, 0), (whole - 1, 0, 1), (whole, 300_000, 1)]
    {
        folder.write("j", [&VERSION_1.as_bytes()[..length], &vec![0; zeros]].concat());
        let centre = Centre::start(&folder, "--journal j");
        Peer::new(&centre).call(Some(&bytes(MSD)));
        drop(centre);
        assert_eq!(
            column(&events(&folder.ok("journal j --json")), "msd", "/msd_hex"),
            ["00", MSD][1 - kept..]
        );
    }
}

#[test]
fn a_journal_that_an_editor_has_saved_still_reads() {
    let folder = Folder::new();
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{}", VERSION_1.replace('\n', "\r\n")).encode_utf16().flat_map(unit).collect()
    };
    for (saved, can_grow) in [
        (format!("\u{FEFF}{VERSION_1}").into_bytes(), true),
        (format!("\n{}", VERSION_1.replace('\n', " \r\n\r\n")).into(), true),
        (VERSION_1.replace('\n', "\r").into(), false),
        (utf16(u16::to_le_bytes), false),
        (utf16(u16::to_be_bytes), false),
    ] {
        folder.write("j", &saved);
        if can_grow {
            Peer::new(&Centre::start(&folder, "--journal j")).call(Some(&bytes(MSD)));
        } else {
            folder.fails(&format!("{ANSWER} --journal j"), 3, "can be read, but not added to");
        }
        let msds = column(&events(&folder.ok("journal j --json")), "msd", "/msd_hex");
        assert_eq!(msds, ["00", MSD][..1 + usize::from(can_grow)]);
    }
}

#[test]
fn damage_is_reported_and_costs_only_its_line() {
    let folder = Folder::new();
    let text = VERSION_1.replace("first", "fyrst") + VERSION_1.split_once('\n').unwrap().1;
    folder.write("j", &text);
    Centre::start(&folder, "--journal j").stop();
    assert_eq!(folder.read("j"), text.replace("journal 1", "journal 2").as_bytes());
    let ran = folder.run("journal j --json");
    assert!(ran.code == 1 && ran.err.contains("line 2 is damaged"));
    assert_eq!(column(&events(&ran.out), "msd", "/call_id"), ["first"]);
}

#[test]
fn a_journal_in_use_and_other_files_are_left_alone() {
    let folder = Folder::new();
    let _centre = Centre::start(&folder, "--journal j");
    folder.fails(&format!("{ANSWER} --journal j"), 3, "another process");
    for (text, cause) in [("notes", "not a journal"), ("ecall-journal 3\n", "another version")] {
        folder.write("other", text);
        folder.fails(&format!("{ANSWER} --journal other"), 3, cause);
        assert_eq!(folder.read("other"), text.as_bytes());
    }
}

#[test]
fn a_failing_journal_acknowledges_nothing_and_ends_no_call() {
    let folder = Folder::new();
    folder.write("j", VERSION_1);
    let mut command = Command::new("sh");
    let script = format!(r#"ulimit -f 0; exec "$0" {ANSWER} --journal "$1""#);
    command.args(["-c", &script, env!("CARGO_BIN_EXE_ecall")]).arg(folder.path("j"));
    let mut centre = Centre::of(command);
    let mut peer = Peer::new(&centre);
    assert!(peer.call(Some(&bytes(MSD))).contains(r#"received="false""#));
    assert_eq!(centre.expect("msd")["stored"], false);
    assert_eq!(centre.expect("ready")["reason"], "msd");
    assert!(!peer.hears_tones());
    assert_status(&Peer::new(&centre).ask("OPTIONS", "", b""), 503, "journal");
    assert_status(&peer.ask("INFO", MULTIPART, &parts("", &bytes(MSD))), 500, "not be stored");
    assert_status(&peer.ask("BYE", "", b""), 200, "");
    assert_eq!(folder.read("j"), VERSION_1.as_bytes());
}

#[test]
fn a_journal_from_before_the_webhook_opens_whole_and_grows() {
    let folder = Folder::new();
    let old = include_str!("../version-1.journal");
    folder.write("j", old);
    let centre = Centre::start(&folder, "--journal j");
    Peer::new(&centre).call(Some(&bytes(MSD)));
    centre.stop();
    assert!(folder.read("j").starts_with(old.replace("journal 1", "journal 2").as_bytes()));
    let records = events(&folder.ok("journal j --json"));
    assert_eq!(column(&records, "msd", "/via"), ["invite", "in-band", "esms", "invite"]);
    assert!(records.iter().all(|record| record["msd"]["vin"].is_string()));
}
