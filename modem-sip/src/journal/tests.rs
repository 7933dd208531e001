use super::*;
use crate::events::Party;
use crate::terminal::Style;
use serde_json::{Value, json};
use std::fs;

fn record(party: &Party) -> Record {
    Record::new("2026-03-01T12:00:00.000Z".into(), party, "invite", &[3])
}

async fn store(journal: &Journal, call_id: &str) {
    journal.store(&record(&Party { call_id: call_id.into(), ..Party::default() })).await.unwrap();
}

fn events(path: &Path) -> Vec<Value> {
    let mut events = Vec::new();
    read(path, |entry| {
        let (Entry::Msd(event) | Entry::Call(event)) = entry else { panic!("{entry:?}") };
        events.push(serde_json::from_str(&event.line(Style::Json))?);
        Ok(())
    })
    .unwrap();
    events
}

fn call_ids(path: &Path) -> Vec<Value> {
    events(path).iter().map(|event| event["call_id"].clone()).collect()
}

#[tokio::test]
async fn what_the_network_says_is_kept_unless_it_would_cost_the_msd() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("j");
    let journal = Journal::open(&path, drop).unwrap();
    let mut party = Party {
        incident: Some("i".into()),
        identities: vec!["tel:+9991".into(), "sip:car@example.org".into()],
        location: Some(json!({"latitude": 48.137_154_000_000_01, "longitude": -0.1})),
        ..Party::default()
    };
    journal.store(&record(&party)).await.unwrap();
    party.identities = vec!["\u{1}".repeat(60_000)];
    journal.store(&record(&party)).await.unwrap();
    let events = events(&path);
    assert_eq!(events[0]["identities"], json!(["tel:+9991", "sip:car@example.org"]));
    assert_eq!(events[0]["location"], party.location.unwrap());
    assert_eq!([&events[1]["incident"], &events[1]["msd_hex"]], ["i", "03"]);
}

#[cfg(unix)]
#[tokio::test]
async fn each_way_to_rotate_leaves_whole_files() {
    let folder = tempfile::tempdir().unwrap();
    let [path, old] = ["j", "old"].map(|name| folder.path().join(name));
    let journal = Journal::open(&path, drop).unwrap();
    journal.reopen();
    store(&journal, "before").await;
    fs::rename(&path, &old).unwrap();
    fs::write(&path, "not a journal").unwrap();
    journal.reopen();
    store(&journal, "not reopened").await;
    fs::remove_file(&path).unwrap();
    journal.reopen();
    store(&journal, "reopened").await;
    assert_eq!(call_ids(&old), ["before", "not reopened"]);
    assert_eq!(call_ids(&path), ["reopened"]);
    Journal::open(&old, drop).unwrap();

    fs::write(&path, "").unwrap();
    store(&journal, "truncated").await;
    assert_eq!(call_ids(&path), ["truncated"]);
    fs::remove_file(&path).unwrap();
    store(&journal, "deleted").await;
    assert_eq!(call_ids(&path), ["deleted"]);
}

#[cfg(unix)]
#[tokio::test]
async fn a_failed_journal_recovers_with_no_record_to_try() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("j");
    let journal = Journal::open(&path, drop).unwrap();
    fs::remove_dir_all(&folder).unwrap();
    assert!(journal.store(&record(&Party::default())).await.is_err());
    assert!(!journal.is_healthy());
    fs::create_dir(&folder).unwrap();
    let (_, mut changes) = journal.file().unwrap();
    while !journal.is_healthy() {
        changes.changed().await.unwrap();
    }
    store(&journal, "after").await;
    assert_eq!(call_ids(&path), ["after"]);
}

#[tokio::test]
async fn the_course_reads_back_as_it_was_and_equal_events_have_lines_that_differ() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("j");
    let journal = Journal::open(&path, drop).unwrap();
    // This one has every field of an MSD's record.
    let party = Party { test: Some(false), name: Some("\n\u{202E}".into()), ..Party::default() };
    let linked = party.msd("esms", &[3]).with("event", "linked");
    journal.note(&linked);
    journal.note(&linked);
    journal.flush().await;
    assert_eq!(events(&path), [json!(linked), json!(linked)]);
    let text = fs::read_to_string(&path).unwrap();
    assert_ne!(text.lines().nth(1), text.lines().nth(2));
}

#[tokio::test]
async fn no_field_is_so_long_that_it_costs_the_record() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("j");
    let journal = Journal::open(&path, drop).unwrap();
    let long = "\u{1}".repeat(60_000);
    let short = Party { number: Some("+9991".into()), test: Some(false), ..Party::default() };
    for party in [
        Party { identities: vec![long.clone()], ..short.clone() },
        Party { location: Some(json!({"method": long})), ..short.clone() },
        Party { name: Some(long.clone()), ..short.clone() },
        Party { caller: long.clone(), ..short.clone() },
    ] {
        journal.note(&party.event("abandoned", &party.caller));
        journal.store(&record(&party)).await.unwrap();
    }
    let events = events(&path);
    assert!(events.iter().map(|event| &event["event"]).eq(["abandoned", "msd"].repeat(4)));
    assert!(events.iter().all(|event| event["number"] == "+9991" && event["test"] == false));
    assert_eq!(events[6]["caller"], long[..1024]);
}

#[tokio::test]
async fn a_file_of_version_1_changes_in_one_byte() {
    let line = record(&Party::default()).to_line().unwrap();
    for (header, records, added) in [
        ("ecall-journal 1\n", 1, ""),
        ("\u{FEFF}ecall-journal 1\r\n", 1, ""),
        ("\u{FEFF}\r\n\n ecall-journal 1 \t\r\n\r\n", 1, ""),
        ("ecall-journal 1\n", 0, ""),
        ("\u{FEFF}ecall-journal 1", 0, "\n"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("j");
        fs::write(&path, header.to_owned() + &line.repeat(records)).unwrap();
        let opened_before = File::open(&path).unwrap();
        let journal = Journal::open(&path, drop).unwrap();
        let migrated = header.replace('1', "2") + added + &line.repeat(records);
        assert_eq!(std::io::read_to_string(opened_before).unwrap(), migrated);
        store(&journal, "new").await;
        assert_eq!(call_ids(&path), ["", "new"][1 - records..]);
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_file_of_version_1_that_is_reopened_is_migrated_before_it_grows() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("j");
    let journal = Journal::open(&path, drop).unwrap();
    fs::rename(&path, folder.path().join("old")).unwrap();
    fs::write(&path, "ecall-journal 1\n").unwrap();
    journal.reopen();
    journal.note(&Party::default().event("call", ""));
    journal.flush().await;
    assert!(fs::read_to_string(&path).unwrap().starts_with("ecall-journal 2\n"));
    assert_eq!(events(&path)[0]["event"], "call");
}
