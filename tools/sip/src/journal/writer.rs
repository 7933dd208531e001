//! Appends to the journal. Records that arrive during one flush to disk share the next.

use super::format::{HEADER, Line, Reader, Record};
use crate::console::Warn;
use anyhow::{Context, Result, bail, ensure};
use std::fs::{File, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

const QUEUE_RECORDS: usize = 4096;
/// A call waits no longer for the disk.
const STORE_TIME: Duration = Duration::from_secs(5);

type Job = (String, oneshot::Sender<Result<(), String>>);

pub struct Journal(mpsc::Sender<Job>);

struct Appender {
    file: File,
    /// Of what is known to be on disk.
    length: u64,
    /// Whether anything may follow that.
    has_remains: bool,
}

impl Appender {
    fn append(&mut self, text: &str) -> io::Result<()> {
        // After a failed write or flush nobody knows what the disk holds, so that part is written anew.
        if std::mem::replace(&mut self.has_remains, true) {
            self.file.set_len(self.length)?;
            self.file.seek(SeekFrom::Start(self.length))?;
        }
        self.file.write_all(text.as_bytes())?;
        self.file.sync_data()?;
        self.length += text.len() as u64;
        self.has_remains = false;
        Ok(())
    }

    fn recover(path: &Path, warn: Warn) -> Result<Self> {
        let mut options = File::options();
        // MSDs are personal data.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let file = options.read(true).write(true).create(true).truncate(false).open(path)?;
        ensure!(file.metadata()?.is_file(), "it is not a regular file");
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => bail!("another process is writing to it"),
            locked => locked?,
        }
        let mut reader = Reader::new(&file)?;
        while let Some(line) = reader.next()? {
            match line {
                Line::Good(_) => {}
                Line::Damaged => warn(format!("line {} of the journal is damaged", reader.lines)),
                Line::Torn => warn("the journal's unfinished last record is removed".into()),
            }
        }
        let (length, is_open) = (reader.length, reader.is_open);
        let mut appender = Self { file, length, has_remains: true };
        appender.append(match (length, is_open) {
            (0, _) => HEADER,
            (_, true) => "\n",
            (_, false) => "",
        })?;
        // The file's name must outlive a crash too.
        #[cfg(unix)]
        if let Some(folder) = path.canonicalize()?.parent() {
            File::open(folder)?.sync_all()?;
        }
        Ok(appender)
    }
}

impl Journal {
    pub fn open(path: &Path, warn: Warn) -> Result<Self> {
        let mut appender = Appender::recover(path, warn)
            .with_context(|| format!("cannot use {} as the journal", path.display()))?;
        let (jobs, mut queue) = mpsc::channel::<Job>(QUEUE_RECORDS);
        std::thread::spawn(move || {
            let mut batch = Vec::new();
            while queue.blocking_recv_many(&mut batch, QUEUE_RECORDS) > 0 {
                let text: String = batch.iter().map(|(line, _)| line.as_str()).collect();
                let result = appender.append(&text).map_err(|error| error.to_string());
                batch.drain(..).for_each(|(_, done)| drop(done.send(result.clone())));
            }
        });
        Ok(Self(jobs))
    }

    /// Returns once the record is on disk, or with the reason why it may not be.
    pub async fn store(&self, record: &Record) -> Result<(), String> {
        let (done, result) = oneshot::channel();
        self.0.try_send((record.to_line(), done)).map_err(|_| "too many records wait for the disk")?;
        timeout(STORE_TIME, result).await.ok().and_then(Result::ok).ok_or("the disk took more than 5 s")?
    }
}
