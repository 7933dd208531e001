//! The journal as calls see it. One thread writes, and records that arrive during one flush share the next.

use super::appender::Appender;
use super::format::Record;
use super::volume::Volume;
use crate::console::Warn;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use tokio::sync::{oneshot, watch};
use tokio::time::timeout;

const QUEUE_RECORDS: usize = 4096;
/// A call waits no longer for the disk.
const STORE_TIME: Duration = Duration::from_secs(5);
const OVERDUE: &str = "the disk took more than 5 s";
/// How often an idle journal looks at its file, and a failed one tries the disk again.
const CHECK_TIME: Duration = Duration::from_secs(1);

enum Job {
    Store(String, oneshot::Sender<Result<(), String>>),
    Reopen,
}

#[derive(Default)]
struct Health {
    /// Why the last write failed.
    fault: Option<String>,
    busy_since: Option<Instant>,
}

pub struct Journal {
    path: PathBuf,
    warn: Warn,
    jobs: mpsc::SyncSender<Job>,
    health: watch::Receiver<Health>,
    volume: watch::Receiver<Arc<Volume>>,
}

impl Journal {
    pub fn open(path: &Path, warn: Warn) -> Result<Self> {
        let appender = Appender::open(path, warn)
            .with_context(|| format!("cannot use {} as the journal", path.display()))?;
        let (jobs, queue) = mpsc::sync_channel(QUEUE_RECORDS);
        let (health, volume) = (watch::Sender::default(), watch::Sender::new(appender.volume.clone()));
        let journal =
            Self { path: path.into(), warn, jobs, health: health.subscribe(), volume: volume.subscribe() };
        std::thread::spawn(move || Writer { appender, warn, health, volume }.run(&queue));
        Ok(journal)
    }

    /// Returns once the record is on disk, or with the reason why it may not be.
    pub async fn store(&self, record: &Record) -> Result<(), String> {
        if let Some(fault) = self.fault() {
            return Err(fault);
        }
        let (line, (done, result)) = (record.to_line().ok_or("the record is too long")?, oneshot::channel());
        self.jobs.try_send(Job::Store(line, done)).map_err(|_| "too many records wait for the disk")?;
        timeout(STORE_TIME, result).await.ok().and_then(Result::ok).ok_or(OVERDUE)?
    }

    /// False from a failed or overdue write until the disk works again.
    pub fn is_healthy(&self) -> bool {
        self.fault().is_none()
    }

    /// Sends later records to the file that now has the journal's name.
    pub fn reopen(&self) {
        if self.jobs.try_send(Job::Reopen).is_err() {
            (self.warn)("the journal is not reopened: too many records wait for the disk".into());
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The volume in use. It is marked as changed whenever more is on disk.
    pub fn watch(&self) -> watch::Receiver<Arc<Volume>> {
        self.volume.clone()
    }

    fn fault(&self) -> Option<String> {
        let health = self.health.borrow();
        let is_overdue = health.busy_since.is_some_and(|since| since.elapsed() >= STORE_TIME);
        health.fault.clone().or_else(|| is_overdue.then(|| OVERDUE.into()))
    }
}

struct Writer {
    appender: Appender,
    warn: Warn,
    health: watch::Sender<Health>,
    volume: watch::Sender<Arc<Volume>>,
}

impl Writer {
    fn run(mut self, queue: &mpsc::Receiver<Job>) {
        loop {
            match queue.recv_timeout(CHECK_TIME) {
                Ok(job) => self.work([job].into_iter().chain(queue.try_iter().take(QUEUE_RECORDS))),
                Err(RecvTimeoutError::Timeout) => self.check(),
                Err(RecvTimeoutError::Disconnected) => return,
            }
            self.volume.send_replace(self.appender.volume.clone());
        }
    }

    fn work(&mut self, jobs: impl Iterator<Item = Job>) {
        self.health.send_modify(|health| health.busy_since = Some(Instant::now()));
        let (mut text, mut waiting) = (String::new(), Vec::new());
        for job in jobs {
            match job {
                Job::Store(line, done) => {
                    text += &line;
                    waiting.push(done);
                }
                Job::Reopen => self.appender.reopen().unwrap_or_else(|error| {
                    (self.warn)(format!("cannot reopen the journal, so the old file stays in use: {error}"));
                }),
            }
        }
        if waiting.is_empty() {
            return self.check();
        }
        let result = self.appender.append(&text).map_err(|error| error.to_string());
        self.health.send_replace(Health { fault: result.clone().err(), busy_since: None });
        waiting.into_iter().for_each(|done| drop(done.send(result.clone())));
    }

    /// A proxy sends no calls to an instance whose journal fails, so no record will show that it works again.
    fn check(&mut self) {
        self.health.send_modify(|health| health.busy_since = Some(Instant::now()));
        let has_failed = self.health.borrow().fault.is_some();
        let result = if has_failed { self.appender.probe() } else { self.appender.follow() };
        let fault = result.err().map(|error| error.to_string());
        self.health.send_replace(Health { fault: fault.clone(), busy_since: None });
        match (has_failed, fault) {
            (true, None) => (self.warn)("the journal can be written again".into()),
            (false, Some(fault)) => (self.warn)(format!("the journal cannot be written: {fault}")),
            _ => {}
        }
    }
}
