//! The steps of an import, and what its result may claim.

use crate::c_reader;
use crate::checks::{self, Checked};
use crate::settle::{Reproduced, settle};
use anyhow::Result;
use modem_core::{Conventions, Msd, Provenance, Rom, TABLE_FILE_BYTES, Tables};
use std::fmt;
use std::ops::Range;

/// The scrambler, interleaver and redundancy versions within a table file.
const CODING_TABLES: Range<usize> = 64..TABLE_FILE_BYTES - 4;

/// The tables that a C source defines, read and checked.
pub struct Source(Checked);

/// A sender's own output, which settles the conventions.
#[derive(Debug)]
pub struct Recording {
    /// What it sends.
    pub msd: Msd,
    /// At 8 kHz, through no codec or gain.
    pub samples: Vec<i16>,
}

/// How an import turned out.
#[derive(Debug)]
pub struct Outcome {
    /// The table file, or why there is none.
    pub file: Result<Vec<u8>, String>,
    /// The transmissions in the recording.
    pub reproduced: Vec<Reproduced>,
    /// Where the source contradicts what our modem sends.
    pub differences: Vec<String>,
    /// What the user should know besides.
    pub warnings: Vec<String>,
}

impl Source {
    /// Reads the text of `ecall_rom.c`.
    pub fn parse(text: &str) -> Result<Self> {
        checks::check(&c_reader::parse(text)?).map(Self)
    }

    /// Makes the table file. Without a recording, its conventions are a guess.
    pub fn import(self, recording: Option<&Recording>, allows_differences: bool) -> Outcome {
        let Checked { rom, differences, mut warnings } = self.0;
        let mut failures = Vec::new();
        if !differences.is_empty() && !allows_differences {
            let list = differences.join("\n  ");
            failures.push(format!(
                "the source differs from our modem (--allow-differences imports it anyway):\n  {list}"
            ));
        }

        let mut conventions = Conventions::default();
        let mut provenance = Provenance::Unconfirmed;
        let mut reproduced = Vec::new();
        match recording.map(|recording| settle(&rom, &recording.msd, &recording.samples)) {
            Some(Ok((settled, transmissions))) => {
                conventions = settled;
                provenance = Provenance::Confirmed;
                reproduced = transmissions;
            }
            Some(Err(reason)) => failures.push(reason.to_string()),
            None => {}
        }
        if is_stand_in(&rom) {
            provenance = Provenance::StandIn;
            warnings.push("these are our made-up stand-ins: no real vehicle's MSD decodes with them".into());
        } else if recording.is_none() {
            warnings.push("the conventions are a guess: --recording and --msd settle them".into());
        }

        let file = if failures.is_empty() {
            Ok(rom.to_file(conventions, provenance).into())
        } else {
            Err(failures.join("\n"))
        };
        Outcome { file, reproduced, differences, warnings }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Source").finish_non_exhaustive()
    }
}

fn is_stand_in(rom: &Rom) -> bool {
    rom.to_file(Conventions::default(), Provenance::StandIn)[CODING_TABLES]
        == Tables::stand_in().as_bytes()[CODING_TABLES]
}
