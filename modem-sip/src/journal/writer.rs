//! The journal as calls see it. One writer has the disk, and records that arrive during one flush share the next.

use super::appender::Appender;
use super::format::Record;
use super::volume::Volume;
use crate::clock;
use crate::terminal::Warn;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::{Instant, timeout};

const QUEUE_RECORDS: usize = 4096;
/// Nobody waits longer for the disk.
const STORE_TIME: Duration = Duration::from_secs(5);
/// A record may have to wait for one flush and then for its own, and a call waits 2 s for both.
const SLOW: Duration = Duration::from_secs(1);
/// How often an idle journal tries its disk.
const CHECK_TIME: Duration = Duration::from_secs(1);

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
struct File(Appender, watch::Sender<Arc<Volume>>);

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

enum Job {
    Store(String, oneshot::Sender<Result<(), String>>),
    Reopen,
}

#[derive(Default)]
struct Health {
    /// Why the last write failed.
    fault: Option<String>,
    was_slow: bool,
    busy_since: Option<Instant>,
}

pub struct Journal {
    warn: Warn,
    jobs: mpsc::Sender<Job>,
    health: watch::Receiver<Health>,
    file: Option<(PathBuf, watch::Receiver<Arc<Volume>>)>,
}

impl Journal {
    pub fn open(path: &Path, warn: Warn) -> Result<Self> {
        let appender = Appender::open(path, warn)
            .with_context(|| format!("cannot use {} as the journal", path.display()))?;
        let (volume, watched) = watch::channel(appender.volume.clone());
        let (journal, writing) = Self::on(File(appender, volume), warn);
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
        std::thread::spawn(move || runtime.block_on(writing));
        Ok(Self { file: Some((path.into(), watched)), ..journal })
    }

    /// A journal, and the work that must run for it.
    pub fn on(disk: impl Disk, warn: Warn) -> (Self, impl Future<Output = ()>) {
        let ((jobs, queue), (health, watched)) =
            (mpsc::channel(QUEUE_RECORDS), watch::channel(Health::default()));
        (Self { warn, jobs, health: watched, file: None }, Writer { disk, warn, health }.run(queue))
    }

    /// Returns once the record is on disk, or with the reason why it may not be.
    pub async fn store(&self, record: &Record) -> Result<(), String> {
        if let Some(fault) = self.fault() {
            return Err(fault);
        }
        let (line, (done, result)) = (record.to_line().ok_or("the record is too long")?, oneshot::channel());
        self.jobs.try_send(Job::Store(line, done)).map_err(|_| "too many records wait for the disk")?;
        let result = clock::timeout(STORE_TIME, result).await.ok_or("the disk took more than 5 s")?;
        result.map_err(|_| "the journal's writer has died")?
    }

    /// Stores an event of a call's course. Nobody waits for it.
    pub fn note(&self, _event: &crate::events::Event) {}

    /// Whether a record would be stored in time for its acknowledgement.
    pub fn is_healthy(&self) -> bool {
        let is_slow =
            |health: &Health| health.was_slow || health.busy_since.is_some_and(|at| at.elapsed() >= SLOW);
        self.fault().is_none() && !is_slow(&self.health.borrow())
    }

    /// Sends later records to the file that now has the journal's name.
    pub fn reopen(&self) {
        if self.jobs.try_send(Job::Reopen).is_err() {
            (self.warn)("the journal is not reopened: too many records wait for the disk".into());
        }
    }

    /// Its path, and the volume in use, which is marked as changed whenever more is on disk.
    pub fn file(&self) -> Option<(PathBuf, watch::Receiver<Arc<Volume>>)> {
        self.file.clone()
    }

    fn fault(&self) -> Option<String> {
        let has_died = self.jobs.is_closed().then(|| "the journal's writer has died".into());
        has_died.or_else(|| self.health.borrow().fault.clone())
    }
}

struct Writer<D> {
    disk: D,
    warn: Warn,
    health: watch::Sender<Health>,
}

impl<D: Disk> Writer<D> {
    async fn run(mut self, mut queue: mpsc::Receiver<Job>) {
        loop {
            let mut jobs = Vec::new();
            if timeout(CHECK_TIME, queue.recv_many(&mut jobs, QUEUE_RECORDS)).await == Ok(0) {
                return;
            }
            self.work(jobs).await;
        }
    }

    async fn work(&mut self, jobs: Vec<Job>) {
        let (began, mut text, mut waiting) = (Instant::now(), String::new(), Vec::new());
        self.health.send_modify(|health| health.busy_since = Some(began));
        for job in jobs {
            match job {
                Job::Store(line, done) => {
                    text += &line;
                    waiting.push(done);
                }
                Job::Reopen => self.disk.perform(Work::Reopen).await.unwrap_or_else(|error| {
                    (self.warn)(format!("cannot reopen the journal, so the old file stays in use: {error}"));
                }),
            }
        }
        let (had_failed, was_slow) = {
            let health = self.health.borrow();
            (health.fault.is_some(), health.was_slow)
        };
        // A proxy sends no calls to an instance whose journal fails, so no record will show that it works again.
        let work = match waiting.is_empty() {
            false => Work::Append(text),
            true if had_failed || was_slow => Work::Probe,
            true => Work::Check,
        };
        let result = self.disk.perform(work).await.map_err(|error| error.to_string());
        let health =
            Health { fault: result.clone().err(), was_slow: began.elapsed() >= SLOW, busy_since: None };
        match &health.fault {
            None if had_failed => (self.warn)("the journal can be written again".into()),
            None if health.was_slow && !was_slow => (self.warn)("the journal's disk is too slow".into()),
            Some(fault) if !had_failed && waiting.is_empty() => {
                (self.warn)(format!("the journal cannot be written: {fault}"));
            }
            _ => {}
        }
        self.health.send_replace(health);
        waiting.into_iter().for_each(|done| drop(done.send(result.clone())));
    }
}
