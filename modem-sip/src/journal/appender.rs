//! Keeps the journal's file whole through crashes, failed writes and rotation.

use super::format::{HEADER, Line, Reader, VERSION_DIGIT};
use super::volume::{Volume, create_private, sync_folder};
use crate::terminal::Warn;
use anyhow::{Result, bail, ensure};
use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

/// Room for some records. If a crash leaves it behind, it is a torn line.
const PROBE: [u8; 4096] = [b' '; 4096];

pub struct Appender {
    path: PathBuf,
    warn: Warn,
    pub volume: Arc<Volume>,
    /// Whether anything of ours may follow what is known to be on disk.
    has_remains: bool,
    /// Where the header's digit is, until the disk is known to say version 2 there.
    old_digit_at: Option<u64>,
}

fn lock(path: &Path) -> Result<Arc<File>> {
    let file = create_private(path)?;
    ensure!(file.metadata()?.is_file(), "it is not a regular file");
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => bail!("another process is writing to it"),
        locked => locked?,
    }
    sync_folder(path)?;
    Ok(Arc::new(file))
}

/// Makes `file` end in a whole line, with all of it on disk. Also gives the place of a digit that says version 1.
fn recover(file: Arc<File>, warn: Warn) -> Result<(Arc<Volume>, Option<u64>)> {
    let volume = Volume::new(file, 0);
    let mut reader = Reader::new(volume.at(0))?;
    while let Some(line) = reader.next()? {
        match line {
            Line::Good(_) | Line::Blank => {}
            Line::Damaged => warn(format!("line {} of the journal is damaged", reader.lines)),
            Line::Torn => warn("the journal's unfinished last record is removed".into()),
        }
    }
    let lacking = match (reader.length, reader.is_open) {
        (0, _) => HEADER,
        (_, true) => "\n",
        (_, false) => "",
    };
    volume.file.set_len(reader.length)?;
    volume.at(reader.length).write_all(lacking.as_bytes())?;
    volume.file.sync_data()?;
    volume.length.store(reader.length + lacking.len() as u64, SeqCst);
    let old_digit_at = reader.old_digit_at;
    Ok((volume, old_digit_at))
}

impl Appender {
    pub fn open(path: &Path, warn: Warn) -> Result<Self> {
        let (volume, old_digit_at) = recover(lock(path)?, warn)?;
        let mut appender = Self { volume, path: path.into(), warn, has_remains: false, old_digit_at };
        // A full disk must not keep the call centre from starting. Each write tries again.
        let _ = appender.migrate();
        Ok(appender)
    }

    /// Goes on in the file that now has the journal's name.
    pub fn reopen(&mut self) -> Result<()> {
        if self.volume.is_at(&self.path) {
            return Ok(());
        }
        let (old, _) = (self.volume.clone(), self.tidy());
        self.go_on_in(lock(&self.path)?)?;
        // The webhook may hold the old file open for long.
        let _ = old.file.unlock();
        Ok(())
    }

    /// Begins anew if another program has truncated or deleted the file.
    pub fn follow(&mut self) -> Result<()> {
        let file = self.volume.file.metadata()?;
        let length = self.volume.length();
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::nlink(&file) == 0 {
            return self.reopen();
        }
        if file.len() < length || file.len() > length && !self.has_remains || self.volume.was_cut() {
            self.volume.was_cut.store(true, SeqCst);
            self.go_on_in(self.volume.file.clone())?;
        }
        Ok(())
    }

    pub fn append(&mut self, text: &str) -> Result<()> {
        self.write(text.as_bytes())?;
        self.volume.length.fetch_add(text.len() as u64, SeqCst);
        self.has_remains = false;
        Ok(())
    }

    /// Tries whether the disk takes records again.
    pub fn probe(&mut self) -> Result<()> {
        self.write(&PROBE)?;
        Ok(self.tidy()?)
    }

    fn go_on_in(&mut self, file: Arc<File>) -> Result<()> {
        let (next, old_digit_at) = recover(file, self.warn)?;
        let _ = std::mem::replace(&mut self.volume, next.clone()).next.set(next);
        self.has_remains = false;
        self.old_digit_at = old_digit_at;
        Ok(())
    }

    /// Makes a file of version 1 one of version 2, before anything is added to it. One byte changes in place, so a
    /// crash leaves one version or the other, and the inode and the lines by which a cursor knows the file stay.
    fn migrate(&mut self) -> io::Result<()> {
        if let Some(offset) = self.old_digit_at {
            self.volume.at(offset).write_all(&[VERSION_DIGIT])?;
            self.volume.file.sync_data()?;
            self.old_digit_at = None;
        }
        Ok(())
    }

    /// Puts `bytes` on disk behind the last record.
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.follow()?;
        self.tidy()?;
        self.migrate()?;
        self.has_remains = true;
        let written = self.volume.at(self.volume.length()).write_all(bytes);
        if let Err(error) = written.and_then(|()| self.volume.file.sync_data()) {
            let _ = self.tidy();
            bail!(error);
        }
        // A truncation just before the write has left zeros in place of the header.
        let mut first = [0];
        if self.volume.at(0).read(&mut first)? == 0 || first == [0] {
            self.volume.file.set_len(0)?;
            return self.write(bytes);
        }
        Ok(())
    }

    /// After a failed write or flush nobody knows what the disk holds, so that part is cut off.
    fn tidy(&mut self) -> io::Result<()> {
        if self.has_remains && self.volume.file.metadata()?.len() > self.volume.length() {
            self.volume.file.set_len(self.volume.length())?;
        }
        self.has_remains = false;
        Ok(())
    }
}
