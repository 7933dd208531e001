//! Refuses, before any work, an output that has no folder to go in or would destroy another file of the command.

use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};

/// The files that a command names.
#[derive(Default)]
pub struct Files {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

impl Files {
    /// An argument that turns out to be no file, such as hex, does no harm.
    pub fn reads(mut self, path: Option<impl AsRef<Path>>) -> Self {
        self.inputs.extend(path.and_then(|path| path.as_ref().canonicalize().ok()));
        self
    }

    pub fn writes(mut self, path: Option<impl AsRef<Path>>) -> Self {
        self.outputs.extend(path.map(|path| path.as_ref().into()));
        self
    }

    pub fn check(self) -> Result<()> {
        let mut written = Vec::new();
        // A device or a pipe loses nothing by being named twice.
        for output in self.outputs.iter().filter(|path| path.is_file() || !path.exists()) {
            let name = output.display();
            let real = real_path(output).with_context(|| format!("cannot write {name}"))?;
            ensure!(!self.inputs.contains(&real), "{name} is an input: name another file to write");
            ensure!(!written.contains(&real), "{name} would be written twice: name another file");
            written.push(real);
        }
        Ok(())
    }
}

/// With links resolved, also for a file that does not exist yet.
fn real_path(path: &Path) -> std::io::Result<PathBuf> {
    path.canonicalize().or_else(|error| match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => Ok(Path::new(".").join(folder).canonicalize()?.join(name)),
        _ => Err(error),
    })
}
