use super::course::{FIRST_LINES, MAX_CHARACTERS, MAX_LINES};
use super::entry::MAX_MSDS;
use super::shelves::{Shelf, Shelves};
use super::*;
use modem_text::hex;
use modem_text::msd::{Document, EXAMPLE};
use serde_json::{Value, json};

const DESK: &str = "sip:desk@192.0.2.1";

fn party(case: &str) -> Party {
    let call_id = format!("call-{case}");
    let caller = "tel:+9991".into();
    Party { call_id, caller, case: Some(case.into()), test: Some(false), ..Party::default() }
}

fn call_back(case: &str) -> Party {
    Party { call_id: "back".into(), call_back: true, ..party(case) }
}

/// An MSD with nothing wrong in it, unless `change` makes it so.
fn msd(change: impl FnOnce(&mut Document)) -> Vec<u8> {
    let mut document = Document::of(&hex::decode(EXAMPLE).unwrap()).unwrap();
    document.test_call = false;
    document.position_trusted = true;
    document.automatic = true;
    change(&mut document);
    document.to_msd().unwrap().encode().unwrap().to_vec()
}

fn tell(board: &Board, party: &Party, names: &[&str]) {
    for name in names {
        board.take(&party.event(name, name).with("desk", DESK).with("reason", "bye"));
    }
}

fn action(party: &Party, action: &str, outcome: &str) -> Event {
    party.event("action", "").with("action", action).with("outcome", outcome)
}

fn fields<const N: usize>(board: &Board, id: &str, names: [&str; N]) -> Value {
    let entry = board.entry(id).unwrap().to_json();
    names.into_iter().map(|name| entry[name].clone()).collect()
}

fn warnings(board: &Board, id: &str) -> Value {
    let entry = board.entry(id).unwrap().to_json();
    entry["warnings"].as_array().unwrap().iter().map(|warning| warning["kind"].clone()).collect()
}

#[test]
fn the_state_and_the_desk_follow_the_call() {
    let board = Board::default();
    for (name, expected) in [
        ("call", json!(["waiting", null, true])),
        ("ringing", json!(["waiting", DESK, true])),
        ("desk_failed", json!(["waiting", null, true])),
        ("connected", json!(["live", DESK, true])),
        ("speaking", json!(["live", DESK, false])),
        ("desk_lost", json!(["waiting", null, false])),
        ("connected", json!(["live", DESK, false])),
        ("ended", json!(["ended", DESK, false])),
    ] {
        tell(&board, &party("a"), &[name]);
        assert_eq!(fields(&board, "a", ["state", "desk", "attention"]), expected, "{name}");
    }
    assert_eq!(warnings(&board, "a"), json!(["no_msd", "desk_lost"]));
}

#[test]
fn a_missed_call_needs_attention_until_somebody_deals_with_it() {
    let (first, back) = (party("a"), call_back("a"));
    for (events, needs_attention) in [
        (vec![], true),
        (vec![back.event("call", ""), back.event("connected", ""), back.event("ended", "")], true),
        (vec![back.event("call", ""), back.event("speaking", ""), back.event("ended", "")], false),
        (vec![action(&first, "clear_down", "begun"), action(&first, "clear_down", "failed")], true),
        (vec![action(&first, "request_msd", "done")], true),
        (vec![action(&first, "clear_down", "done")], false),
        (vec![action(&first, "dismiss", "done")], false),
    ] {
        let board = Board::default();
        tell(&board, &first, &["call", "connected", "abandoned", "ended"]);
        events.iter().for_each(|event| board.take(event));
        assert_eq!(
            fields(&board, "a", ["state", "attention"]),
            json!(["ended", needs_attention]),
            "{events:?}"
        );
    }
}

#[test]
fn what_comes_late_from_a_call_does_not_end_its_call_back() {
    let board = Board::default();
    tell(&board, &Party { location: Some(json!({"cells": []})), ..party("a") }, &["call"]);
    tell(&board, &call_back("a"), &["call"]);
    tell(&board, &party("a"), &["ended"]);
    board.take(&party("a").msd("invite", &msd(|_| {})));
    assert_eq!(
        fields(&board, "a", ["state", "call_id", "location"]),
        json!(["waiting", "back", {"cells": []}])
    );
    assert_eq!(board.entry("a").unwrap().subject().msd, Some(msd(|_| {})));
}

#[test]
fn a_test_call_needs_no_attention_and_a_stray_request_is_not_shown() {
    let board = Board::default();
    tell(&board, &Party { test: Some(true), ..party("test") }, &["call", "ended"]);
    tell(&board, &party("stray"), &["refused"]);
    board.take(&Event::new("listening", ""));
    assert_eq!(fields(&board, "test", ["test", "attention"]), json!([true, false]));
    assert_eq!(board.snapshot().entries.len(), 1);
}

#[test]
fn each_doubt_about_an_msd_is_a_warning() {
    let nowhere = |msd: &mut Document| {
        msd.latitude_mas = None;
        msd.longitude_mas = None;
        msd.latitude_deg = None;
        msd.longitude_deg = None;
    };
    let at_zero = |msd: &mut Document| {
        nowhere(msd);
        msd.latitude_mas = Some(0);
        msd.longitude_mas = Some(0);
    };
    for (bytes, expected) in [
        (msd(|_| {}), json!([])),
        (msd(|msd| msd.position_trusted = false), json!(["untrusted"])),
        (msd(|msd| msd.test_call = true), json!(["test_flag"])),
        (msd(|msd| msd.automatic = false), json!(["trigger"])),
        (msd(at_zero), json!(["msd"])),
        (msd(nowhere), json!(["no_position"])),
        ([msd(|_| {}), vec![1, 2]].concat(), json!(["msd"])),
        (vec![0xFF; 4], json!(["no_msd", "invalid_msd"])),
    ] {
        let board = Board::default();
        board.take(&party("a").event("call", "").with("service", modem_ip::ims::AUTOMATIC_URN));
        assert_eq!(warnings(&board, "a"), json!([]));
        board.take(&party("a").msd("invite", &bytes));
        tell(&board, &party("a"), &["ready"]);
        assert_eq!(warnings(&board, "a"), expected);
    }
}

#[test]
fn an_esms_is_an_entry_until_its_own_call_takes_it() {
    let (ours, other) = (msd(|_| {}), msd(|msd| msd.message_id = 9));
    for (is_test, bytes, stays) in [(false, &ours, false), (false, &other, true), (true, &ours, true)] {
        let board = Board::default();
        let call = Party { test: Some(is_test), ..party("a") };
        board.take(&party("sms").msd("esms", &ours));
        assert_eq!(
            fields(&board, "sms", ["origin", "state", "attention"]),
            json!(["message", "ended", true])
        );
        tell(&board, &call, &["call"]);
        board.take(&call.msd("esms", bytes).with("event", "linked").with("message_call_id", "call-sms"));
        assert_eq!(board.entry("sms").is_some(), stays);
        assert_eq!(board.entry("a").unwrap().subject().msd.as_ref(), Some(bytes));
    }
}

#[test]
fn an_old_journal_claims_nothing_of_its_calls() {
    let board = Board::default();
    let old = Party { case: None, test: None, ..party("a") };
    for party in [&old, &old, &Party { caller: "tel:+9992".into(), ..old.clone() }] {
        board.replay(&party.msd("invite", &msd(|_| {})));
    }
    let entries = board.snapshot().entries;
    let id = &entries[0].id;
    assert_eq!(entries.len(), 2);
    assert_eq!(
        fields(&board, id, ["origin", "spoken", "test", "attention"]),
        json!(["old_journal", null, null, false])
    );
    assert_eq!(entries[0].subject().party.case.as_ref(), Some(id));
}

#[test]
fn what_a_journal_leaves_unfinished_was_interrupted() {
    let board = Board::default();
    let back = call_back("a");
    for event in [party("a").event("call", ""), back.event("call", ""), action(&back, "call_back", "begun")] {
        board.replay(&event);
    }
    board.0.change(Shelves::interrupt_all);
    assert_eq!(
        fields(&board, "a", ["state", "end_reason", "attention"]),
        json!(["ended", "interrupted", true])
    );
    let entry = board.entry("a").unwrap();
    assert_eq!(entry.course.lines().filter(|line| line.event == "ended").count(), 2);
    assert_eq!(entry.to_json()["action"]["outcome"], "failed");
}

#[test]
fn no_kind_of_call_pushes_another_off_the_board() {
    let board = Board::default();
    let fill = |name: &str, count: usize, is_test: bool, names: &[&str]| {
        for index in 0..count {
            tell(&board, &Party { test: Some(is_test), ..party(&format!("{name}{index}")) }, names);
        }
    };
    let [tests, settled, missed] = [Shelf::Test, Shelf::Settled, Shelf::NeedsAttention].map(Shelf::room);
    fill("waiting", 1, false, &["call"]);
    fill("missed", missed + 2, false, &["call", "ended"]);
    fill("settled", settled + 1, false, &["call", "speaking", "ended"]);
    fill("test", tests + 1, true, &["call", "ended"]);
    let snapshot = board.snapshot();
    assert_eq!((snapshot.entries.len(), snapshot.lost), (1 + missed + settled + tests, 2));
    let ids = ["waiting0", "missed1", "missed2", "settled0", "settled1", "test0", "test1"];
    assert_eq!(ids.map(|id| board.entry(id).is_some()), [true, false, true, false, true, false, true]);
}

#[test]
fn an_entry_is_bounded_and_a_snapshot_stays_as_it_was() {
    let board = Board::default();
    let party = Party { name: Some("\u{202E}é".repeat(1000)), ..party("a") };
    tell(&board, &party, &["call"]);
    let before = board.snapshot();
    for number in 1..=100 {
        board.take(&party.msd("info", &msd(|msd| msd.message_id = number)));
    }
    let entry = board.entry("a").unwrap().to_json();
    let length = |name: &str| entry[name].as_array().unwrap().len();
    assert_eq!([length("earlier"), length("course")], [MAX_MSDS - 1, MAX_LINES]);
    assert_eq!([&entry["msd"]["message_id"], &entry["earlier"][0]["message_id"]], [100, 99]);
    assert_eq!(entry["course_omitted"], 101 - MAX_LINES);
    assert_eq!(entry["course"][FIRST_LINES - 1]["text"], "MSD 15 by info");
    let name = entry["name"].as_str().unwrap();
    assert!(name.starts_with("\\u202eé") && name.chars().count() == MAX_CHARACTERS + 1, "{name}");
    assert_eq!(before.entries[0].to_json()["msd"], Value::Null);
}
