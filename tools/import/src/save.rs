//! Writes a table file so that a failure leaves the old one.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process;

/// Writes all of `bytes` or nothing.
pub fn save(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A rename would put a file in the place of a device, a pipe or a link.
    if path.metadata().is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let temporary = path.with_file_name(format!(".ecall-{}.tmp", process::id()));
    let mut file = File::create_new(&temporary)?;
    let written = file.write_all(bytes).and_then(|()| file.sync_all());
    drop(file);
    written.and_then(|()| fs::rename(&temporary, &path)).inspect_err(|_| drop(fs::remove_file(&temporary)))
}
