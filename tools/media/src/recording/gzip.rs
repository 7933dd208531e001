//! Recordings in gzip, unpacked as they are read.

use super::source::Source;
use crate::track::Summary;
use anyhow::{Result, bail};
use flate2::read::MultiGzDecoder;
use std::io::{self, Read};
use std::sync::{Arc, OnceLock};

/// Any file may unpack to this much, and a larger one to [`MAX_RATIO`] times its size besides.
const ALLOWANCE: u64 = 32 << 20;
const MAX_RATIO: u64 = 100;

enum Fault {
    TooLarge,
    Damaged(String),
}

/// The bytes within. To their reader a fault is just the end, so that what came before it is kept.
pub struct Unpacked {
    decoder: MultiGzDecoder<Source>,
    given: u64,
    fault: Arc<OnceLock<Fault>>,
}

pub fn is_gzip(head: &[u8]) -> bool {
    head.starts_with(&[0x1F, 0x8B, 8])
}

pub fn read(source: Source, inner: impl FnOnce(Unpacked) -> Result<Summary>) -> Result<Summary> {
    let fault = Arc::new(OnceLock::new());
    let result = inner(Unpacked { decoder: MultiGzDecoder::new(source), given: 0, fault: fault.clone() });
    let passed_over = match fault.get() {
        None => None,
        Some(Fault::TooLarge) => Some(format!(
            "its gzip unpacks to more than the limit of 32 MiB and {MAX_RATIO} times its size: \
             if that is right, pipe it in from `gzip -dc`"
        )),
        Some(Fault::Damaged(cause)) => Some(format!("its gzip is truncated or damaged: {cause}")),
    };
    let mut summary = match (result, &passed_over) {
        (Err(_), Some(cause)) => bail!("{cause}"),
        (result, _) => result?,
    };
    summary.format.insert_str(0, "gzip, ");
    summary.passed_over.extend(passed_over.map(|cause| format!("the rest of the file, since {cause}")));
    Ok(summary)
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.fault.get().is_some() {
            return Ok(0);
        }
        let fault = match self.decoder.read(buffer) {
            Ok(count) if self.given <= ALLOWANCE + MAX_RATIO * self.decoder.get_ref().position() => {
                self.given += count as u64;
                return Ok(count);
            }
            Ok(_) => Fault::TooLarge,
            Err(error) => Fault::Damaged(error.to_string()),
        };
        let _ = self.fault.set(fault);
        Ok(0)
    }
}
