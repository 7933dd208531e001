//! The journal as calls see it. MSDs and the records of a call's course wait in one queue, each kind within a bound
//! of its own.

use super::appender::Appender;
use super::record::{Record, course_line};
use super::volume::Volume;
use super::writer::{Disk, File, Health, Job, Note, Writer};
use crate::clock;
use crate::events::Event;
use crate::terminal::Warn;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot, watch};

const QUEUE_MSDS: usize = 4096;
/// For the records of the calls' course that are not yet on disk. It holds those of some thousand calls.
pub(super) const COURSE_BYTES: usize = 8 << 20;
/// The part of that which only `abandoned` may use, since somebody must call those vehicles back.
const ABANDONED_BYTES: usize = 2 << 20;
/// Nobody waits longer for the disk.
const STORE_TIME: Duration = Duration::from_secs(5);

pub struct Journal {
    warn: Warn,
    jobs: mpsc::UnboundedSender<Job>,
    msd_room: Arc<Semaphore>,
    course_room: Arc<Semaphore>,
    noted: AtomicU64,
    /// The records of the course that have been dropped, until the writer reports their number.
    dropped: Arc<AtomicU64>,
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
            (mpsc::unbounded_channel(), watch::channel(Health::default()));
        let journal = Self {
            warn,
            jobs,
            msd_room: Semaphore::new(QUEUE_MSDS).into(),
            course_room: Semaphore::new(COURSE_BYTES).into(),
            noted: 0.into(),
            dropped: Arc::default(),
            health: watched,
            file: None,
        };
        let writer = Writer::new(disk, warn, health, journal.dropped.clone());
        (journal, writer.run(queue))
    }

    /// Returns once the record is on disk, or with the reason why it may not be.
    pub async fn store(&self, record: &Record) -> Result<(), String> {
        const DEAD: &str = "the journal's writer has died";
        if let Some(fault) = self.fault() {
            return Err(fault);
        }
        let line = record.to_line().ok_or("the record is too long")?;
        let (done, result) = oneshot::channel();
        let room =
            self.msd_room.clone().try_acquire_owned().map_err(|_| "too many records wait for the disk")?;
        self.jobs.send(Job::Store { line, done, _room: room }).map_err(|_| DEAD)?;
        let result = clock::timeout(STORE_TIME, result).await.ok_or("the disk took more than 5 s")?;
        result.map_err(|_| DEAD)?
    }

    /// Stores an event of a call's course. Nobody waits for it, and it outlasts a failure of the disk in memory.
    pub fn note(&self, event: &Event) {
        if let Err(cause) = self.enqueue(event)
            && self.dropped.fetch_add(1, Relaxed) == 0
        {
            (self.warn)(format!("the journal begins to drop records of calls: {cause}"));
        }
    }

    /// Returns once all that was noted is on disk, or the disk has failed.
    pub async fn flush(&self) {
        let (done, finished) = oneshot::channel();
        let _ = self.jobs.send(Job::Flush(done));
        let _ = finished.await;
    }

    /// Whether a record would be stored in time for its acknowledgement.
    pub fn is_healthy(&self) -> bool {
        self.fault().is_none() && !self.health.borrow().is_slow()
    }

    /// Sends later records to the file that now has the journal's name.
    pub fn reopen(&self) {
        if self.jobs.send(Job::Reopen).is_err() {
            (self.warn)("the journal is not reopened: its writer has died".into());
        }
    }

    /// Its path, and the volume in use, which is marked as changed whenever more is on disk.
    pub fn file(&self) -> Option<(PathBuf, watch::Receiver<Arc<Volume>>)> {
        self.file.clone()
    }

    fn enqueue(&self, event: &Event) -> Result<(), &'static str> {
        let line = course_line(event, self.noted.fetch_add(1, Relaxed)).ok_or("one is too long")?;
        let room = self.room_for(event, line.len()).ok_or("too many wait for the disk")?;
        self.jobs.send(Job::Note(Note { line, _room: room })).map_err(|_| "its writer has died")
    }

    fn room_for(&self, event: &Event, bytes: usize) -> Option<OwnedSemaphorePermit> {
        let room = self.course_room.clone().try_acquire_many_owned(bytes.try_into().ok()?).ok()?;
        (event.name() == "abandoned" || self.course_room.available_permits() >= ABANDONED_BYTES)
            .then_some(room)
    }

    fn fault(&self) -> Option<String> {
        let has_died = self.jobs.is_closed().then(|| "the journal's writer has died".into());
        has_died.or_else(|| self.health.borrow().fault.clone())
    }
}
