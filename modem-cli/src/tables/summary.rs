//! What is printed of a table file.

use modem_core::Tables;
use modem_import::Choices;
use modem_text::tables_name;
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub struct Summary {
    provenance: &'static str,
    conventions: Choices,
    checksum: String,
    format_version: u16,
}

impl From<Tables<'_>> for Summary {
    fn from(tables: Tables) -> Self {
        Self {
            provenance: tables_name(tables),
            conventions: tables.conventions().into(),
            checksum: format!("{:07x}", tables.checksum()),
            format_version: u16::from_le_bytes([tables.as_bytes()[8], tables.as_bytes()[9]]),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "Provenance   {}\nConventions  {}", self.provenance, self.conventions)?;
        writeln!(f, "Checksum     {}\nFormat       {}", self.checksum, self.format_version)
    }
}
