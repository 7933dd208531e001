//! What is printed of a table file.

use modem_core::{Confirmation, Tables};
use modem_import::Choices;
use modem_text::tables_name;
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub struct Summary {
    provenance: &'static str,
    confirmed_by: Option<&'static str>,
    conventions: Choices,
    checksum: String,
    format_version: u16,
}

impl From<Tables<'_>> for Summary {
    fn from(tables: Tables) -> Self {
        Self {
            provenance: tables_name(tables),
            confirmed_by: tables.confirmation().map(|how| match how {
                Confirmation::Samples => "samples",
                _ => "decoding",
            }),
            conventions: tables.conventions().into(),
            checksum: format!("{:07x}", tables.checksum()),
            format_version: u16::from_le_bytes([tables.as_bytes()[8], tables.as_bytes()[9]]),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "Provenance   {}", self.provenance)?;
        self.confirmed_by.iter().try_for_each(|how| writeln!(f, "Confirmed by {how}"))?;
        writeln!(f, "Conventions  {}", self.conventions)?;
        writeln!(f, "Checksum     {}\nFormat       {}", self.checksum, self.format_version)
    }
}
