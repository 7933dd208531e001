//! The one writer that has the disk. Records that arrive during one flush share the next.

use super::appender::Appender;
use super::volume::Volume;
use crate::terminal::Warn;
use anyhow::Result;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use tokio::sync::{OwnedSemaphorePermit, mpsc, oneshot, watch};
use tokio::time::{Instant, timeout_at};

/// A record may have to wait for one flush and then for its own, and a call waits 2 s for both.
const SLOW: Duration = Duration::from_secs(1);
/// How often an idle journal tries its disk.
const CHECK_TIME: Duration = Duration::from_secs(1);
/// An INVITE's MSD comes just after its `call`, and should share that record's flush rather than wait for it.
const GATHER_TIME: Duration = Duration::from_millis(50);

/// What a disk is asked to do.
pub enum Work {
    Append(String),
    Reopen,
    /// To flush, with nothing written.
    Check,
    /// To write and flush what is no record, and take it away again.
    Probe,
}

pub trait Disk {
    async fn perform(&mut self, work: Work) -> Result<()>;
}

/// A real one, which holds up its thread.
pub struct File(pub Appender, pub watch::Sender<Arc<Volume>>);

impl Disk for File {
    async fn perform(&mut self, work: Work) -> Result<()> {
        let Self(appender, volume) = self;
        let result = match work {
            Work::Append(text) => appender.append(&text),
            Work::Reopen => appender.reopen(),
            Work::Check => appender.follow().and_then(|()| Ok(appender.volume.file.sync_data()?)),
            Work::Probe => appender.probe(),
        };
        volume.send_replace(appender.volume.clone());
        result
    }
}

/// A record of a call's course. It keeps its room in memory until it is on disk.
pub struct Note {
    pub line: String,
    pub _room: OwnedSemaphorePermit,
}

pub enum Job {
    Store { line: String, done: oneshot::Sender<Result<(), String>>, _room: OwnedSemaphorePermit },
    Note(Note),
    Flush(oneshot::Sender<()>),
    Reopen,
}

impl Job {
    fn can_wait(&self) -> bool {
        matches!(self, Self::Note(_))
    }
}

/// How an MSD would fare. Records of the course that find no room on the disk do not count against it.
#[derive(Default)]
pub struct Health {
    /// Why the last write failed.
    pub fault: Option<String>,
    was_slow: bool,
    busy_since: Option<Instant>,
}

impl Health {
    pub fn is_slow(&self) -> bool {
        self.was_slow || self.busy_since.is_some_and(|at| at.elapsed() >= SLOW)
    }
}

pub struct Writer<D> {
    disk: D,
    warn: Warn,
    health: watch::Sender<Health>,
    /// The records of the course that the disk has not taken, oldest first.
    held: Vec<Note>,
    /// When those are tried again, if there are any.
    retry_at: Option<Instant>,
    dropped: Arc<AtomicU64>,
}

impl<D: Disk> Writer<D> {
    pub fn new(disk: D, warn: Warn, health: watch::Sender<Health>, dropped: Arc<AtomicU64>) -> Self {
        Self { disk, warn, health, held: Vec::new(), retry_at: None, dropped }
    }

    pub async fn run(mut self, mut queue: mpsc::UnboundedReceiver<Job>) {
        loop {
            let mut jobs = Vec::new();
            let idle_until = self.retry_at.unwrap_or(Instant::now() + CHECK_TIME);
            if timeout_at(idle_until, queue.recv_many(&mut jobs, usize::MAX)).await == Ok(0) {
                return;
            }
            let gather_until = Instant::now() + GATHER_TIME;
            while !jobs.is_empty() && jobs.iter().all(Job::can_wait) && Instant::now() < gather_until {
                let Ok(1..) = timeout_at(gather_until, queue.recv_many(&mut jobs, usize::MAX)).await else {
                    break;
                };
            }
            self.work(jobs).await;
        }
    }

    async fn work(&mut self, jobs: Vec<Job>) {
        let began = Instant::now();
        let is_flush = jobs.iter().any(|job| matches!(job, Job::Flush(_)));
        let is_course_due = is_flush || self.retry_at.is_none_or(|at| began >= at);
        if !is_course_due && jobs.iter().all(Job::can_wait) {
            return self.finish(jobs, &Ok(()), false);
        }
        self.health.send_modify(|health| health.busy_since = Some(began));
        if jobs.iter().any(|job| matches!(job, Job::Reopen))
            && let Err(error) = self.disk.perform(Work::Reopen).await
        {
            (self.warn)(format!("cannot reopen the journal, so the old file stays in use: {error}"));
        }
        let has_course = !self.held.is_empty() || jobs.iter().any(Job::can_wait);
        let is_all_written = has_course && is_course_due && self.write_all(&jobs).await;
        let result = if is_all_written { Ok(()) } else { self.write_msds(&jobs).await };
        let has_msds = jobs.iter().any(|job| matches!(job, Job::Store { .. }));
        self.tell_health(result.clone().err(), began.elapsed() >= SLOW, has_msds);
        self.finish(jobs, &result, is_all_written);
    }

    /// Writes both kinds of record in their order, and says whether the disk has taken them.
    async fn write_all(&mut self, jobs: &[Job]) -> bool {
        let lines = jobs.iter().filter_map(|job| match job {
            Job::Store { line, .. } | Job::Note(Note { line, .. }) => Some(line.as_str()),
            Job::Flush(_) | Job::Reopen => None,
        });
        let text = self.held.iter().map(|note| note.line.as_str()).chain(lines).collect();
        let result = self.disk.perform(Work::Append(text)).await;
        if let (Err(error), None) = (&result, self.retry_at) {
            (self.warn)(format!(
                "records of calls wait in memory, since the journal cannot take them: {error}"
            ));
        }
        self.retry_at = result.is_err().then(|| Instant::now() + CHECK_TIME);
        result.is_ok()
    }

    /// Writes the MSDs alone, for which there may be room even so. With none, it tries the disk.
    async fn write_msds(&mut self, jobs: &[Job]) -> Result<(), String> {
        let lines = jobs.iter().filter_map(|job| match job {
            Job::Store { line, .. } => Some(line.as_str()),
            _ => None,
        });
        let text: String = lines.collect();
        let is_in_doubt = {
            let health = self.health.borrow();
            health.fault.is_some() || health.was_slow || self.retry_at.is_some()
        };
        // A proxy sends no calls to an instance whose journal fails, so no record will show that it works again.
        let work = match text.is_empty() {
            false => Work::Append(text),
            true if is_in_doubt => Work::Probe,
            true => Work::Check,
        };
        self.disk.perform(work).await.map_err(|error| error.to_string())
    }

    fn tell_health(&self, fault: Option<String>, was_slow: bool, has_msds: bool) {
        let before = self.health.send_replace(Health { fault: fault.clone(), was_slow, busy_since: None });
        match fault {
            None if before.fault.is_some() => (self.warn)("the journal can be written again".into()),
            None if was_slow && !before.was_slow => (self.warn)("the journal's disk is too slow".into()),
            // An MSD's call reports the fault itself.
            Some(fault) if before.fault.is_none() && !has_msds => {
                (self.warn)(format!("the journal cannot be written: {fault}"));
            }
            _ => {}
        }
    }

    /// Tells those who wait, and holds the records of the course unless they are written.
    fn finish(&mut self, jobs: Vec<Job>, stored: &Result<(), String>, is_course_written: bool) {
        let mut flushes = Vec::new();
        for job in jobs {
            match job {
                Job::Store { done, .. } => drop(done.send(stored.clone())),
                Job::Note(note) => self.held.push(note),
                Job::Flush(done) => flushes.push(done),
                Job::Reopen => {}
            }
        }
        if is_course_written {
            self.held = Vec::new();
        }
        if (self.held.is_empty() || !flushes.is_empty())
            && let count @ 1.. = self.dropped.swap(0, Relaxed)
        {
            (self.warn)(format!("records of calls that the journal has dropped: {count}"));
        }
        if !self.held.is_empty() && !flushes.is_empty() {
            (self.warn)(format!("records of calls that are not in the journal: {}", self.held.len()));
        }
        for done in flushes {
            let _ = done.send(());
        }
    }
}
