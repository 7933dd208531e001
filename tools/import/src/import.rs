//! The steps of an import, and what its result may claim.

use crate::c_reader;
use crate::checks::{self, Checked};
use crate::choices::left_open;
use crate::learn::{Findings, Survey, learn};
use crate::settle::{Reproduced, settle};
use anyhow::Result;
use modem_core::{Confirmation, Conventions, Msd, Provenance, Rom, TABLE_FILE_BYTES, Tables};
use std::fmt;
use std::ops::Range;

/// The scrambler, interleaver and redundancy versions within a table file.
const CODING_TABLES: Range<usize> = 64..TABLE_FILE_BYTES - 4;

/// The tables that a C source defines, read and checked.
pub struct Source(Checked);

/// What settles the conventions.
#[derive(Debug)]
pub enum Evidence {
    /// A sender's own output.
    Exact {
        /// What it sends.
        msd: Msd,
        /// At 8 kHz, through no codec or gain.
        samples: Vec<i16>,
    },
    /// The choices under which the [draft](Source::draft) decodes a call, or why there are none.
    Decoded(Result<Vec<Conventions>, String>),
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

    /// The tables as a file with the default conventions, which nothing has confirmed.
    pub fn draft(&self) -> [u8; TABLE_FILE_BYTES] {
        let provenance = if is_stand_in(&self.0.rom) { Provenance::StandIn } else { Provenance::Unconfirmed };
        self.0.rom.to_file(Conventions::default(), provenance)
    }

    /// Makes the table file whose versions are those of the recordings, unless facts of the signal differ.
    pub fn learn(self, survey: &Survey) -> Result<(Option<Vec<u8>>, Findings)> {
        let draft = self.draft();
        learn(self.0.rom, Tables::from_file(&draft)?, survey)
    }

    /// Makes the table file. Without evidence, its conventions are a guess.
    pub fn import(self, evidence: Option<&Evidence>, allows_differences: bool) -> Outcome {
        let draft = self.draft();
        let Checked { rom, differences, mut warnings } = self.0;
        let mut failures = Vec::new();
        if !differences.is_empty() && !allows_differences {
            let list = differences.join("\n  ");
            failures.push(format!(
                "the source differs from our modem (--allow-differences imports it anyway):\n  {list}"
            ));
        }

        let mut conventions = Conventions::default();
        let mut confirmation = None;
        let mut reproduced = Vec::new();
        match evidence {
            Some(Evidence::Exact { msd, samples }) => match settle(&rom, msd, samples) {
                Ok((settled, transmissions)) => {
                    conventions = settled;
                    confirmation = Some(Confirmation::Samples);
                    reproduced = transmissions;
                }
                Err(reason) => failures.push(reason.to_string()),
            },
            Some(Evidence::Decoded(Ok(fitting))) => match fitting[..] {
                [settled] => {
                    conventions = settled;
                    confirmation = Some(Confirmation::Decoding);
                }
                _ => failures.push(format!(
                    "{} of the 16 conventions decode the recording, which leaves open {}. \
                     Use a longer recording or another call, from one vehicle",
                    fitting.len(),
                    left_open(fitting)
                )),
            },
            Some(Evidence::Decoded(Err(reason))) => failures.push(reason.clone()),
            None => {}
        }
        if is_stand_in(&rom) {
            warnings.push("these are our made-up stand-ins: no real vehicle's MSD decodes with them".into());
        } else if evidence.is_none() {
            warnings.push("the conventions are a guess: --recording settles them".into());
        }

        let file = match Tables::from_file(&draft) {
            Ok(tables) if failures.is_empty() => {
                Ok(tables.with_conventions(conventions, confirmation).into())
            }
            Ok(_) => Err(failures.join("\n")),
            Err(error) => Err(error.to_string()),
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
