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
        let Entry::Msd(event) = entry else { panic!("{entry:?}") };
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
