//! Files, text and MSDs as people supply them.

use crate::output;
use anyhow::{Context, Result, bail, ensure};
use modem_core::MSD_BYTES;
use modem_text::decode_text;
use modem_text::paste::{self, Run};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// Far more than any way of writing 140 bytes.
pub const MSD_FILE_BYTES: u64 = 64 * 1024;

pub struct Input {
    pub bytes: Box<dyn Read + Send + Sync>,
    /// A pipe has none.
    pub length: Option<u64>,
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", path.display())
}

/// Opens a file, or standard input for `-`.
pub fn open(path: &Path) -> Result<Input> {
    if path == Path::new("-") {
        return Ok(Input { bytes: Box::new(io::stdin()), length: None });
    }
    let file = File::open(path).with_context(|| cannot_read(path))?;
    let metadata = file.metadata().with_context(|| cannot_read(path))?;
    Ok(Input { bytes: Box::new(file), length: metadata.is_file().then_some(metadata.len()) })
}

/// Reads all that [`open`] gives, refusing more than `limit` bytes.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.bytes.take(limit + 1).read_to_end(&mut bytes).with_context(|| cannot_read(path))?;
    ensure!(bytes.len() as u64 <= limit, "{} is larger than the limit of {limit} bytes", path.display());
    Ok(bytes)
}

/// [`read`], as text in any Unicode form.
pub fn text(path: &Path, limit: u64) -> Result<String> {
    Ok(decode_text(&read(path, limit)?))
}

/// Bytes in any form that people paste, or a file of such text or of the bytes themselves.
pub fn pasted(argument: &str) -> Result<Vec<Run>> {
    let path = Path::new(argument);
    if argument == "-" || path.exists() {
        paste::read_file(&read(path, MSD_FILE_BYTES)?)
            .with_context(|| format!("{argument} holds no MSD, and does not hold hex"))
    } else {
        paste::read(argument)
            .with_context(|| format!("{argument:?} is neither a file nor hex, and holds no MSD"))
    }
}

/// The bytes to send as an MSD, valid or not, from [`pasted`].
pub fn msd(argument: &str) -> Result<Vec<u8>> {
    let runs = pasted(argument)?;
    if let Some(cause) = runs.iter().find_map(|run| run.refusal.as_ref()) {
        bail!("{argument}: {cause}");
    }
    ensure!(runs.len() == 1, "{argument} holds {} runs of bytes, and only one MSD can be sent", runs.len());
    runs[0].caveat.iter().chain(&runs[0].doubt).for_each(output::warn);
    let msd = paste::best_reading(&runs[0]).to_vec();
    ensure!(!msd.is_empty(), "the MSD is empty");
    ensure!(msd.len() <= MSD_BYTES, modem_proto::Error::MsdTooLong(msd.len()));
    Ok(msd)
}

/// [`msd`], padded with zeros as the modem sends it.
pub fn padded_msd(argument: &str) -> Result<modem_core::Msd> {
    Ok(modem_core::pad_msd(&msd(argument)?).expect("its length has been checked"))
}
