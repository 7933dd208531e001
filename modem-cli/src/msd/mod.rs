//! `ecall msd`

mod flags;

use crate::files::Files;
use crate::input;
use crate::output::{Format, Verdict};
use anyhow::{Context, Result};
use modem_text::msd::Document;
use modem_text::{hex, paste};
use std::fmt;
use std::path::PathBuf;

/// Read or write an MSD (EN 15722)
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show what an MSD says
    #[command(after_help = "Examples:
  ecall msd decode 0324101A04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF2020
  ecall msd decode msd.hex --json")]
    Decode {
        /// Hex, base64, a dump, an array or a line of a log; a file of that or of bytes; or - for standard input
        #[arg(value_name = "HEX|FILE", required = true)]
        msd: Vec<String>,
        #[command(flatten)]
        format: Format,
    },
    /// Make an MSD, and print it as hex
    #[command(after_help = "Examples:
  ecall msd encode --vin ZZZEXAMPLE0000112 --latitude 48.3003 --longitude -11.6174 --automatic --time now
  ecall msd decode msd.hex --json | ecall msd encode - --occupants 3")]
    #[command(group = clap::ArgGroup::new("content").args(["source", "vin"]).required(true).multiple(true))]
    Encode {
        /// JSON as `ecall msd decode --json` prints it: a file, the text itself, or - for standard input. Flags override it
        #[arg(value_name = "JSON")]
        source: Option<String>,
        #[command(flatten)]
        flags: Box<flags::Flags>,
        /// Also write it to this file: as hex for .hex and .txt, or else as bytes
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        #[command(flatten)]
        format: Format,
    },
}

fn rejected(error: impl fmt::Display) -> Result<Verdict> {
    Ok(Verdict::Failure(format!("MSD rejected: {error:#}")))
}

fn read_document(source: &str) -> Result<Document> {
    let is_text = source.trim_start().starts_with('{');
    let text = if is_text { source.into() } else { input::text(source.as_ref(), input::MSD_FILE_BYTES)? };
    Document::from_json(&text).context("the JSON is not that of an MSD")
}

impl Args {
    pub fn files(&self) -> Files {
        match &self.command {
            Command::Encode { source, output, .. } => {
                Files::default().reads(source.as_ref()).writes(output.as_ref())
            }
            Command::Decode { .. } => Files::default(),
        }
    }
}

/// In JSON, a list.
#[derive(serde::Serialize)]
struct Several(Vec<Document>);

impl fmt::Display for Several {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (1..)
            .zip(&self.0)
            .try_for_each(|(number, document)| writeln!(f, "MSD {number} of {}\n{document}", self.0.len()))
    }
}

/// With `--json`, what goes wrong is JSON too.
pub fn run(args: &Args) -> Result<Verdict> {
    let (Command::Decode { format, .. } | Command::Encode { format, .. }) = &args.command;
    let result = perform(args);
    let error = match &result {
        Ok(Verdict::Failure(reason)) => Some(reason.clone()),
        Err(error) => Some(format!("{error:#}")),
        Ok(Verdict::Success) => None,
    };
    if let Some(error) = error.filter(|_| format.json) {
        format.print(&serde_json::json!({ "error": error }))?;
    }
    result
}

fn perform(args: &Args) -> Result<Verdict> {
    match &args.command {
        Command::Decode { msd, format } => match paste::find_all(&input::pasted(&msd.join(" "))?) {
            Ok(documents) if documents.len() == 1 => format.print(&documents[0])?,
            Ok(documents) => format.print(&Several(documents))?,
            Err(error) => return rejected(error),
        },
        Command::Encode { source, flags, output, format } => {
            let mut document = source.as_deref().map(read_document).transpose()?.unwrap_or_default();
            flags.apply(&mut document);
            let bytes = match document.to_msd().and_then(|msd| Ok(msd.encode()?)) {
                Ok(bytes) => bytes,
                Err(error) => return rejected(error),
            };
            if let Some(path) = output {
                let is_text = path
                    .extension()
                    .is_some_and(|it| it.eq_ignore_ascii_case("hex") || it.eq_ignore_ascii_case("txt"));
                let content =
                    if is_text { (hex::encode(&bytes) + "\n").into_bytes() } else { bytes.to_vec() };
                std::fs::write(path, content).with_context(|| format!("cannot write {}", path.display()))?;
            }
            if format.json {
                format.print(&Document::of(&bytes)?)
            } else {
                format.print(&hex::encode(&bytes))
            }?;
        }
    }
    Ok(Verdict::Success)
}
