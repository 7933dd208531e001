//! One file of the journal, which one thread appends to while another reads it.

use std::fs::{File, Metadata};
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};

/// A file from its opening until it is rotated.
pub struct Volume {
    pub(super) file: Arc<File>,
    pub(super) length: AtomicU64,
    pub(super) was_cut: AtomicBool,
    pub(super) next: OnceLock<Arc<Volume>>,
}

impl Volume {
    pub fn new(file: Arc<File>, length: u64) -> Arc<Self> {
        Arc::new(Self { file, length: length.into(), was_cut: false.into(), next: OnceLock::new() })
    }

    /// Of what is known to be on disk.
    pub fn length(&self) -> u64 {
        self.length.load(SeqCst)
    }

    /// Whether another program has truncated the file. This is set before anything new is written there.
    pub fn was_cut(&self) -> bool {
        self.was_cut.load(SeqCst)
    }

    /// Where the journal goes on. Once there is one, this volume grows no more.
    pub fn next(&self) -> Option<&Arc<Self>> {
        self.next.get()
    }

    /// What knows the file through a renaming, on systems that have it.
    pub fn inode(&self) -> Option<u64> {
        Some(identity(&self.file.metadata().ok()?)?.1)
    }

    /// Whether `path` still names this file.
    pub(super) fn is_at(&self, path: &Path) -> bool {
        matches!((self.file.metadata(), path.metadata()), (Ok(ours), Ok(named)) if identity(&ours) == identity(&named))
    }

    pub fn at(&self, offset: u64) -> At<'_> {
        At { file: &self.file, offset }
    }
}

/// Reads or writes from an offset of its own, since threads share the file's.
pub struct At<'f> {
    file: &'f File,
    offset: u64,
}

impl Read for At<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(self.file, buffer, self.offset)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(self.file, buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

impl Write for At<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::write_at(self.file, bytes, self.offset)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_write(self.file, bytes, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The device and the inode.
#[cfg(unix)]
fn identity(file: &Metadata) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    Some((file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn identity(_: &Metadata) -> Option<(u64, u64)> {
    None
}

/// Opens a file. A new one is readable by its owner only, since MSDs are personal data.
pub fn create_private(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.read(true).write(true).create(true).truncate(false).open(path)
}

/// Makes the name of the file at `path` outlive a crash.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    match path.canonicalize()?.parent() {
        Some(folder) if cfg!(unix) => File::open(folder)?.sync_all(),
        _ => Ok(()),
    }
}
