//! What arrived as an MSD, valid or not.

use super::damage::Damage;
use super::document::Document;
use super::locate::is_padding;
use crate::hex;
use serde::Serialize;
use std::fmt;

/// Bytes that arrived as an MSD, and what they say if they are one.
#[derive(Serialize, Debug, Clone)]
pub struct Reading {
    /// All the bytes, with any padding.
    pub msd_hex: String,
    /// What they say.
    pub msd: Option<Document>,
    /// Why they are no MSD.
    pub msd_error: Option<String>,
}

impl Reading {
    /// Decodes `bytes` if it can. Damage on their way is named but not undone: what arrived is no valid MSD.
    pub fn of(bytes: &[u8]) -> Self {
        let document = match Damage::of(bytes) {
            Some(damage) => Err(damage.kind.to_string()),
            None => Document::of(bytes).map_err(|error| error.to_string()),
        };
        Self { msd_hex: hex::encode(bytes), msd_error: document.as_ref().err().cloned(), msd: document.ok() }
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let own_length = self.msd.as_ref().map_or(self.msd_hex.len(), |document| document.hex.len());
        let (msd, rest) = self.msd_hex.split_at(own_length);
        writeln!(f, "MSD {msd}")?;
        if hex::decode(rest).is_ok_and(|rest| !is_padding(&rest)) {
            writeln!(f, "After it {rest}")?;
        }
        self.msd.iter().try_for_each(|document| write!(f, "\n{document}"))?;
        self.msd_error.iter().try_for_each(|error| writeln!(f, "These bytes are no valid MSD: {error}"))
    }
}
