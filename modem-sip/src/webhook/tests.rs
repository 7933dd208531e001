//! The backlog's rule: whatever befalls the files, each stored record is delivered, and for the first time in
//! the order of storing. If a file that holds unsent records has gone, an event says so.

use super::Poster;
use super::backlog::Backlog;
use super::source::Selection;
use crate::events::{Event, Party};
use crate::journal::{Journal, Record};
use crate::log::Log;
use crate::terminal::{Style, Terminal};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use std::cell::Cell;
use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tempfile::TempDir;

struct Site {
    folder: TempDir,
    log: Log,
    selection: Selection,
    running: Option<(Journal, Backlog)>,
    stored: usize,
    /// With repeats.
    delivered: Vec<usize>,
}

impl Site {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let events = Box::new(File::create(folder.path().join("events")).unwrap());
        let log = Log::new(Terminal { events, style: Style::Json, warn: drop });
        let mut site =
            Self { folder, log, selection: Selection::Msds, running: None, stored: 0, delivered: Vec::new() };
        site.start();
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Ends what is running, as a kill would, and starts anew.
    fn start(&mut self) {
        self.running = None;
        // The last writer's thread holds the lock a little longer.
        let began = Instant::now();
        let journal = loop {
            match Journal::open(&self.path("j"), drop) {
                Ok(journal) => break journal,
                Err(error) => assert!(began.elapsed() < Duration::from_secs(60), "{error}"),
            }
            std::thread::yield_now();
        };
        let volume = journal.file().unwrap().1.borrow().clone();
        self.running = Some((
            journal,
            Backlog::restore(&self.path("j"), volume, self.selection, self.log.clone(), Arc::default()),
        ));
        self.backlog().refresh().unwrap();
    }

    fn backlog(&mut self) -> &mut Backlog {
        &mut self.running.as_mut().unwrap().1
    }

    async fn store(&mut self) {
        let party = Party { call_id: self.stored.to_string(), ..Party::default() };
        let record = Record::new(format!("time {}", self.stored), &party, "invite", &[3]);
        self.running.as_ref().unwrap().0.store(&record).await.unwrap();
        self.stored += 1;
    }

    /// It is numbered as an MSD is, if it is to be posted.
    async fn note(&mut self) {
        let party = Party { call_id: self.stored.to_string(), ..Party::default() };
        let (journal, _) = self.running.as_ref().unwrap();
        journal.note(&party.event("ended", ""));
        journal.flush().await;
        self.stored += usize::from(self.selection == Selection::MsdsAndCalls);
    }

    async fn reopen(&mut self) {
        let (journal, _) = self.running.as_ref().unwrap();
        let mut changes = journal.file().unwrap().1;
        let old = changes.borrow().clone();
        journal.reopen();
        changes.wait_for(|_| old.next().is_some()).await.unwrap();
        self.backlog().refresh().unwrap();
    }

    /// The journal may be rotated while a post is on its way.
    async fn deliver(&mut self, truncate_to: Option<&str>) -> bool {
        self.backlog().refresh().unwrap();
        let Some(line) = self.backlog().peek().unwrap() else { return false };
        self.delivered
            .push(line.record.as_ref().unwrap().1.event().get("call_id").as_str().unwrap().parse().unwrap());
        if let Some(name) = truncate_to {
            self.copy_and_truncate(name);
            self.reopen().await;
        }
        self.backlog().pass(line);
        true
    }

    async fn drain(&mut self) -> Vec<usize> {
        while self.deliver(None).await {}
        std::mem::take(&mut self.delivered)
    }

    fn rename(&self, name: &str) {
        fs::rename(self.path("j"), self.path(name)).unwrap();
    }

    fn copy_and_truncate(&self, name: &str) {
        fs::copy(self.path("j"), self.path(name)).unwrap();
        File::create(self.path("j")).unwrap();
    }

    async fn gaps(&self) -> Vec<String> {
        self.log.finish(Event::new("flushed", "")).await;
        let events = fs::read_to_string(self.path("events")).unwrap();
        events.lines().filter(|line| line.contains("webhook_gap")).map(String::from).collect()
    }
}

#[tokio::test]
async fn no_history_of_rotations_and_kills_loses_a_record() {
    for seed in 0..8 {
        let mut site = Site::new();
        let mut random = StdRng::seed_from_u64(seed);
        site.selection = [Selection::Msds, Selection::MsdsAndCalls][seed as usize % 2];
        site.start();
        let steps: Vec<u8> = (0..36).map(|_| random.random_range(0..16)).collect();
        for (number, step) in steps.iter().enumerate() {
            let name = format!("old-{number}");
            match step {
                0..4 => site.store().await,
                4..6 => drop(site.deliver(None).await),
                6 => drop(site.deliver(Some(&name)).await),
                7 => site.start(),
                8 => {
                    site.rename(&name);
                    site.reopen().await;
                }
                9 => {
                    site.copy_and_truncate(&name);
                    site.reopen().await;
                }
                10 => {
                    site.copy_and_truncate(&name);
                    site.start();
                }
                11 => {
                    site.copy_and_truncate(&name);
                    site.store().await;
                }
                12..15 => site.note().await,
                _ => {
                    // The webhook has not yet seen this record.
                    site.store().await;
                    site.rename(&name);
                    site.start();
                }
            }
            site.backlog().refresh().unwrap();
        }
        let mut next = 0;
        for number in site.drain().await {
            assert!(number <= next, "{number} came before {next} after {steps:?}");
            next = next.max(number + 1);
        }
        assert_eq!((next, site.gaps().await), (site.stored, vec![]), "after {steps:?}");
        site.start();
        assert!(site.drain().await.is_empty(), "needless repeats after {steps:?}");
    }
}

#[tokio::test]
async fn a_file_that_has_gone_is_named() {
    for is_killed in [false, true] {
        let mut site = Site::new();
        for _ in 0..3 {
            site.store().await;
        }
        site.deliver(None).await;
        site.backlog().refresh().unwrap();
        File::create(site.path("j")).unwrap();
        if is_killed {
            site.start();
        }
        site.store().await;
        assert_eq!(site.drain().await, [0, 3]);
        let gaps = site.gaps().await;
        assert!(gaps.len() == 1 && gaps[0].contains("whose first record is of time 0"), "{gaps:?}");
    }
}

/// Its checksum and ids are from Python's zlib and hashlib. Every later release must read this.
const VERSION_1: &str = r#"ecall-cursor 1
1cb5ee5a {"files":[{"inode":12,"first":{"id":"cec66dd3d67d196a905f872aee6496cf","time":"time 0"},"sent":{"id":"cd3a7c12b434997dd56ea4f68a99969f","time":"time 1"}}]}
"#;

#[tokio::test]
async fn a_cursor_of_version_1_is_followed_and_any_other_skips_nothing() {
    let mut foreign = Site::new();
    foreign.stored = 7;
    foreign.store().await;
    foreign.drain().await;
    let foreign = fs::read_to_string(foreign.path("j.cursor")).unwrap();
    for (cursor, unsent) in [
        (VERSION_1, &[2][..]),
        (&VERSION_1.replace("time 1", "time 2"), &[0, 1, 2]),
        (&VERSION_1.replace("cursor 1", "cursor 2"), &[0, 1, 2]),
        (&VERSION_1[..60], &[0, 1, 2]),
        ("", &[0, 1, 2]),
        (&foreign, &[0, 1, 2]),
    ] {
        let mut site = Site::new();
        for _ in 0..3 {
            site.store().await;
        }
        fs::write(site.path("j.cursor"), cursor).unwrap();
        site.start();
        assert_eq!(site.drain().await, unsent, "{cursor}");
        assert_eq!(site.gaps().await.is_empty(), cursor == VERSION_1);
    }
}

/// The records that [`VERSION_1`] tells of and one more, as a release has stored them.
fn journal_of_version_1() -> String {
    let line = |number: usize| {
        let json = format!(
            r#"{{"time":"time {number}","call_id":"{number}","caller":"","via":"invite","msd_hex":"03"}}"#
        );
        format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes()))
    };
    format!("ecall-journal 1\n{}", [0, 1, 2].map(line).concat())
}

#[tokio::test]
async fn a_released_cursor_keeps_its_place_in_a_migrated_or_rotated_journal() {
    let plain = journal_of_version_1();
    let edited = format!("\u{FEFF}\r\n{}", plain.replace('\n', "\r\n\r\n"));
    for (text, name) in [(&plain, "j"), (&edited, "j"), (&plain, "rotated"), (&edited, "rotated")] {
        let mut site = Site::new();
        site.running = None;
        fs::remove_file(site.path("j")).unwrap();
        fs::write(site.path(name), text).unwrap();
        fs::write(site.path("j.cursor"), VERSION_1).unwrap();
        site.stored = 3;
        site.start();
        site.note().await;
        site.store().await;
        site.start();
        assert_eq!(site.backlog().len(), 2);
        assert_eq!(site.drain().await, [2, 3]);
        site.start();
        assert_eq!((site.drain().await, site.gaps().await), (vec![], vec![]));
        let is_as_it_was = fs::read_to_string(site.path(name)).unwrap().starts_with(text);
        assert_eq!(is_as_it_was, name == "rotated");
    }
}

#[tokio::test]
async fn only_a_damaged_line_is_a_gap_and_only_a_post_is_in_the_backlog() {
    let mut site = Site::new();
    site.running = None;
    fs::remove_file(site.path("j")).unwrap();
    fs::remove_file(site.path("j.cursor")).unwrap();
    let text = journal_of_version_1().replace('\n', "\n\n").replace("time 1", "tyme 1");
    fs::write(site.path("j"), text).unwrap();
    site.start();
    site.note().await;
    site.backlog().refresh().unwrap();
    let mut lines = Vec::new();
    while let Some(line) = site.backlog().peek().unwrap() {
        lines.push((line.record.is_some(), site.backlog().len()));
        site.backlog().pass(line);
    }
    assert_eq!(lines, [(true, 2), (false, 1), (true, 1)]);
    assert_eq!(site.gaps().await.len(), 1);
}

#[tokio::test]
async fn the_course_is_posted_from_where_the_cursor_is() {
    let mut site = Site::new();
    site.store().await;
    site.note().await;
    assert_eq!(site.drain().await, [0]);
    site.store().await;
    site.selection = Selection::MsdsAndCalls;
    site.note().await;
    site.start();
    assert_eq!((site.drain().await, site.gaps().await), (vec![1, 2], vec![]));
}

#[tokio::test]
async fn a_panic_is_reported_and_the_record_is_posted_again() {
    let mut site = Site::new();
    site.store().await;
    let (journal, _) = site.running.take().unwrap();
    let has_crashed = Cell::new(false);
    let (sender, mut posts) = tokio::sync::mpsc::unbounded_channel();
    let post = async move |id: &str, _| {
        sender.send(id.to_owned())?;
        assert!(has_crashed.replace(true), "the first post panics");
        Ok(())
    };
    let url = "http://desk.invalid".parse().unwrap();
    let changes = journal.file().unwrap().1;
    let log = site.log.clone();
    let path = site.path("j");
    let volume = changes.borrow().clone();
    let poster = Poster {
        url,
        post,
        selection: site.selection,
        path,
        changes,
        log,
        metrics: Arc::default(),
        pause: None,
        waiting: 0,
    };
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build().unwrap();
    let thread = std::thread::spawn(move || poster.persist(&runtime, volume));
    assert_eq!(posts.recv().await.unwrap(), posts.recv().await.unwrap());
    drop(journal);
    thread.join().unwrap();

    site.log.finish(Event::new("flushed", "")).await;
    let events = fs::read_to_string(site.path("events")).unwrap();
    let events: Vec<serde_json::Value> = events.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!([&events[0]["event"], &events[1]["event"]], ["webhook_failed", "webhook_recovered"]);
    assert!(events[0]["backlog"] == 1 && events[0]["text"].to_string().contains("crashed"), "{events:?}");
}
