//! `ecall tables learn`, a step of `make reference`.

use super::download;
use super::summary::Summary;
use crate::output::Verdict;
use crate::{input, recording};
use anyhow::{Context, Result};
use modem_core::{MSD_BYTES, Tables};
use modem_import::{Download, Source, Survey, save};
use std::path::PathBuf;

const MSDS_LIMIT: u64 = 64 * MSD_BYTES as u64;

/// Make a table file from ecall_rom.c and the recordings of `harness survey`, or name the facts that differ
#[derive(clap::Args)]
pub struct Args {
    source: PathBuf,
    /// The folder of recordings. It gets facts.txt and, if no fact differs, learnt.tables
    survey: PathBuf,
}

pub fn run(args: &Args) -> Result<Verdict> {
    let download = download::read(&args.source, Download::new(&args.source))?;
    let (path, text) = download.rom()?;
    let source = Source::parse(&text).with_context(|| path.display().to_string())?;
    let read = |name: &str| recording::read_exact(&args.survey.join(name));
    let write = |name: &str, bytes: &[u8]| {
        let path = args.survey.join(name);
        save(&path, bytes).with_context(|| format!("cannot write {}", path.display()))
    };
    let mut uplinks = Vec::new();
    for (n, msd) in input::read(&args.survey.join("msds.bin"), MSDS_LIMIT)?.as_chunks().0.iter().enumerate() {
        uplinks.push((*msd, read(&format!("uplink-{n}.pcm"))?));
    }
    let survey = Survey { uplinks, downlink: read("downlink.pcm")?, push: read("push.pcm")? };
    let (file, findings) = source.learn(&survey)?;
    write("facts.txt", findings.to_string().as_bytes())?;
    let Some(file) = file else {
        print!("{findings}");
        return Ok(Verdict::unless(Some("no table file can make our modem send this signal".to_string())));
    };
    write("learnt.tables", &file)?;
    print!("{}", Summary::from(Tables::from_file(&file)?));
    Ok(Verdict::Success)
}
