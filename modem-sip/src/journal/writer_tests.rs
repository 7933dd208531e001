//! What the writer does with the two kinds of record, on a simulated disk and simulated time.

use super::intake::COURSE_BYTES;
use super::*;
use crate::events::Party;
use std::cell::RefCell;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::time::sleep;

const PROBE_BYTES: usize = 4096;
/// Time enough for the writer to try the disk again.
const A_WHILE: Duration = Duration::from_secs(3);

thread_local! {
    static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

fn warnings_with(words: &str) -> Vec<String> {
    WARNINGS.with_borrow(|all| all.iter().filter(|text| text.contains(words)).cloned().collect())
}

/// The bytes that it has room for in one write, and the text of each write that it has taken.
#[derive(Clone, Default)]
struct Simulated(Arc<Mutex<(usize, Vec<String>)>>);

impl Disk for Simulated {
    async fn perform(&mut self, work: Work) -> Result<()> {
        sleep(Duration::from_millis(10)).await;
        let (room, writes) = &mut *self.0.lock().unwrap();
        match work {
            Work::Append(text) => {
                anyhow::ensure!(text.len() <= *room, "it is full");
                writes.push(text);
            }
            Work::Probe => anyhow::ensure!(PROBE_BYTES <= *room, "it is full"),
            Work::Check | Work::Reopen => {}
        }
        Ok(())
    }
}

impl Simulated {
    fn with_room(bytes: usize) -> (Self, Journal) {
        let disk = Self::default();
        disk.set_room(bytes);
        let (journal, writing) =
            Journal::on(disk.clone(), |text| WARNINGS.with_borrow_mut(|all| all.push(text)));
        tokio::spawn(writing);
        (disk, journal)
    }

    fn set_room(&self, bytes: usize) {
        self.0.lock().unwrap().0 = bytes;
    }

    /// The names of the events in each write.
    fn writes(&self) -> Vec<Vec<String>> {
        let name = |line: &str| Stored::parse(line.as_bytes()).unwrap().event().name().to_owned();
        self.0.lock().unwrap().1.iter().map(|text| text.lines().map(name).collect()).collect()
    }
}

fn note(journal: &Journal, name: &str, text_bytes: usize) {
    journal.note(&Party::default().event(name, "x".repeat(text_bytes)));
}

async fn store(journal: &Journal) -> Result<(), String> {
    journal.store(&Record::new("now".into(), &Party::default(), "invite", &[3])).await
}

#[tokio::test(start_paused = true)]
async fn an_msd_shares_the_flush_of_its_call_and_keeps_its_place() {
    let (disk, journal) = Simulated::with_room(usize::MAX);
    note(&journal, "call", 0);
    sleep(Duration::from_millis(2)).await;
    store(&journal).await.unwrap();
    note(&journal, "abandoned", 0);
    note(&journal, "ended", 0);
    journal.flush().await;
    note(&journal, "call", 0);
    sleep(A_WHILE).await;
    assert_eq!(disk.writes(), [&["call", "msd"][..], &["abandoned", "ended"], &["call"]]);
}

#[tokio::test(start_paused = true)]
async fn the_course_outlasts_a_failed_disk() {
    let (disk, journal) = Simulated::with_room(0);
    note(&journal, "call", 0);
    assert!(store(&journal).await.is_err());
    note(&journal, "abandoned", 0);
    sleep(A_WHILE).await;
    note(&journal, "ended", 0);
    journal.flush().await;
    assert!(!journal.is_healthy() && disk.writes().is_empty());
    assert_eq!(warnings_with("not in the journal"), ["records of calls that are not in the journal: 3"]);

    disk.set_room(usize::MAX);
    sleep(A_WHILE).await;
    store(&journal).await.unwrap();
    assert_eq!(disk.writes(), [&["call", "abandoned", "ended"][..], &["msd"]]);
    assert_eq!((warnings_with("wait in memory").len(), warnings_with("drop").len()), (1, 0));
}

#[tokio::test(start_paused = true)]
async fn an_msd_is_stored_where_there_is_no_room_for_the_course() {
    let (disk, journal) = Simulated::with_room(PROBE_BYTES);
    note(&journal, "call", PROBE_BYTES);
    store(&journal).await.unwrap();
    sleep(A_WHILE).await;
    assert!(journal.is_healthy());
    store(&journal).await.unwrap();
    disk.set_room(usize::MAX);
    journal.flush().await;
    assert_eq!(disk.writes(), [["msd"], ["msd"], ["call"]]);
}

#[tokio::test(start_paused = true)]
async fn a_flood_is_bounded_and_reported_and_leaves_room_for_what_matters() {
    const TEXT_BYTES: usize = 200_000;
    let (disk, journal) = Simulated::with_room(usize::MAX);
    // The writer does not run meanwhile. Three quarters of the room hold 31 of these.
    let flood = COURSE_BYTES / TEXT_BYTES + 1;
    (0..flood).for_each(|_| note(&journal, "located", TEXT_BYTES));
    note(&journal, "abandoned", TEXT_BYTES);
    store(&journal).await.unwrap();
    note(&journal, "ended", TEXT_BYTES);
    journal.flush().await;
    assert_eq!(disk.writes().concat(), [vec!["located"; 31], vec!["abandoned", "msd", "ended"]].concat());
    assert_eq!(
        warnings_with("drop"),
        [
            "the journal begins to drop records of calls: too many wait for the disk".into(),
            format!("records of calls that the journal has dropped: {}", flood - 31)
        ]
    );
}
