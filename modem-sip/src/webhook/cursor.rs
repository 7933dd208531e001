//! The stored file that says how far the webhook has come. The format is in `docs/dispatch.md`.

use crate::journal::{Stored, create_private, seal, sync_folder, unseal};
use anyhow::{Context, Result, ensure};
use modem_text::hex;
use ring::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const HEADER: &str = "ecall-cursor 1";
/// Enough for years of daily rotation with the receiver down.
const MAX_BYTES: u64 = 1024 * 1024;
const ID_BYTES: usize = 16;

/// Names a record.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Mark {
    pub id: String,
    /// For people who must look for the record.
    pub time: String,
}

impl Mark {
    pub fn of(record: &Stored, line: &[u8]) -> Self {
        let hash = digest(&SHA256, line.trim_ascii_end());
        Self { id: hex::encode(&hash.as_ref()[..ID_BYTES]).to_lowercase(), time: record.time().into() }
    }
}

/// How far one file has been sent. It names records, not offsets, so it cannot be taken for another file's.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Place {
    /// Knows the file until it has a first record.
    pub inode: Option<u64>,
    pub first: Option<Mark>,
    /// The last record that the receiver has taken, or that was not for it.
    pub sent: Option<Mark>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Cursor {
    /// Oldest first.
    pub files: Vec<Place>,
}

pub fn path_for(journal: &Path) -> PathBuf {
    suffixed(journal, ".cursor")
}

fn suffixed(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

impl Cursor {
    /// With no file, nothing has been sent.
    pub fn load(path: &Path) -> Result<Self> {
        match path.metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Self::default()),
            file => ensure!(file?.is_file(), "it is not a regular file"),
        }
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_BYTES).read_to_end(&mut bytes)?;
        let text = String::from_utf8_lossy(&bytes);
        let (header, line) = text.trim_start_matches('\u{FEFF}').split_once('\n').unwrap_or_default();
        ensure!(header.trim_end() == HEADER, "it is not a cursor of version 1");
        unseal(line.as_bytes()).context("it is damaged")
    }

    /// A crash leaves either the old cursor or this one.
    pub fn save(&self, path: &Path) -> io::Result<()> {
        let draft = suffixed(path, ".new");
        let mut file = create_private(&draft)?;
        file.set_len(0)?;
        file.write_all(format!("{HEADER}\n{}", seal(self)).as_bytes())?;
        file.sync_data()?;
        fs::rename(draft, path)?;
        sync_folder(path)
    }
}
