//! What `ecall answer`, `dial` and `journal` do without a call. The calls are in `tests/sip`.

use crate::support::Folder;
use serde_json::Value;

const JOURNAL: &str = include_str!("../version-1.journal");
const VERSION_2: &str = include_str!("../version-2.journal");

fn records(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn wrong_usage_is_named() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("dial", "SIP-URI"),
        ("dial urn:service:sos", "sip:"),
        ("dial sip:127.0.0.1:1 --emergency", "--msd"),
        ("answer --allow everyone", "192.0.2.0/24"),
        ("answer --bridge tel:+9991", "sip:"),
        ("answer --bridge sip:a@127.0.0.1 --operator sip:b@127.0.0.1", "--operator"),
        ("answer --webhook http://127.0.0.1:1", "--journal"),
    ] {
        folder.fails(arguments, 2, cause);
    }
}

#[test]
fn a_bad_webhook_is_refused_without_its_password() {
    let ran = Folder::new().run("answer --journal j --webhook htp://me:secret@127.0.0.1:1");
    assert!(ran.code == 2 && ran.err.contains("http://") && !ran.err.contains("secret"), "{}", ran.err);
}

#[cfg(unix)]
#[test]
fn too_few_files_are_refused_at_the_start() {
    let script =
        ["-c", r#"ulimit -n 100; exec "$0" answer --listen 127.0.0.1:0"#, env!("CARGO_BIN_EXE_ecall")];
    let ran = std::process::Command::new("sh").args(script).output().unwrap();
    assert!(ran.status.code() == Some(3) && String::from_utf8_lossy(&ran.stderr).contains("open files"));
}

#[test]
fn a_journal_of_version_1_reads_whole() {
    let folder = Folder::new();
    folder.write("j", JOURNAL);
    let records = records(&folder.ok("journal j --json"));
    assert!(records.iter().map(|record| &record["via"]).eq(["invite", "in-band", "esms"]), "{records:?}");
    assert!(records.iter().all(|record| record["msd"]["vin"].is_string()));
    assert!(records.iter().all(|record| record.get("test").is_none()), "{records:?}");
}

#[test]
fn a_journal_of_version_2_reads_whole_and_shows_the_course_on_request() {
    let folder = Folder::new();
    folder.write("j", VERSION_2);
    let all = records(&folder.ok("journal j --json --calls"));
    let names = ["call", "msd", "ended", "call", "abandoned", "ended"];
    assert!(all.iter().map(|record| &record["event"]).eq(names), "{all:?}");
    assert!(all.iter().map(|record| record["test"] == true).eq([true, true, true, false, false, false]));
    assert!(all.iter().all(|record| record["test"].is_boolean() && record.get("serial").is_none()));
    assert_eq!(records(&folder.ok("journal j --json")), all[1..2]);
    assert_eq!(all[1]["msd"]["vin"], "ZZZEXAMPLE0000112");
    assert_eq!(folder.ok("journal j --calls").lines().count(), names.len());
}

#[test]
fn a_damaged_line_of_a_journal_is_named_and_the_rest_are_read() {
    let folder = Folder::new();
    folder.write("j", JOURNAL.replacen("invite", "invyte", 1));
    let ran = folder.run("journal j --json");
    assert!(ran.code == 1 && ran.err.contains("line 2 is damaged"), "{}", ran.err);
    assert!(records(&ran.out).iter().map(|record| &record["via"]).eq(["in-band", "esms"]), "{}", ran.out);
}
