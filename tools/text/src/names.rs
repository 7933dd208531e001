//! Fixed names, which JSON carries too.

use modem_core::{Modulator, Tables};

/// `fast` or `robust`.
pub fn modulator_name(modulator: Modulator) -> &'static str {
    match modulator {
        Modulator::Fast => "fast",
        Modulator::Robust => "robust",
    }
}

/// How far the tables can be trusted: `stand-in`, `unconfirmed` or `confirmed`.
pub fn tables_name(tables: Tables) -> &'static str {
    tables.provenance().name()
}
