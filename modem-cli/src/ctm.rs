//! `ecall ctm`

use crate::files::Files;
use crate::output::{Format, Verdict};
use crate::{input, recording};
use anyhow::{Context, Result, ensure};
use modem_core::FRAME_SAMPLES;
use modem_ctm::{Error, Transmitter};
use modem_inspect::Transcript;
use modem_media::recording::Output;
use std::path::PathBuf;
use unicode_normalization::UnicodeNormalization;

/// Some hours of audio.
const TEXT_BYTES: u64 = 64 * 1024;

/// Send or read text with the Cellular Text Telephone Modem (3GPP TS 26.226)
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ecall ctm encode 'Help, I cannot speak' -o text.wav
  ecall ctm decode text.wav")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write the audio that carries a text
    Encode {
        /// Characters up to U+00FF, or - for up to 64 KB on standard input
        text: String,
        /// WAV for .wav; headerless s16le at 8 kHz for .pcm and .raw
        #[arg(short, long, value_name = "FILE")]
        output: Output,
    },
    /// Print the text in a recording. CTM has no checksum, so a bad line gives wrong characters
    Decode {
        /// Any recording that `ecall decode` reads, or - for standard input
        file: PathBuf,
        #[command(flatten)]
        hints: recording::Hints,
        #[command(flatten)]
        output: Format,
    },
}

fn encode(text: &str) -> Result<Vec<i16>> {
    ensure!(!text.is_empty(), "the text is empty");
    let mut transmitter = Transmitter::new();
    let mut frames = Vec::new();
    let mut write = |transmitter: &mut Transmitter| {
        let mut frame = [0; FRAME_SAMPLES];
        transmitter.write(&mut frame);
        frames.push(frame);
    };
    // Composed, since CTM has accented letters but no accents.
    for (place, character) in (1..).zip(text.nfc()) {
        loop {
            match transmitter.send(character) {
                Err(Error::Full) => write(&mut transmitter),
                result => break result.with_context(|| format!("character {place}"))?,
            }
        }
    }
    while !transmitter.is_idle() {
        write(&mut transmitter);
    }
    Ok(frames.into_flattened())
}

impl Args {
    pub fn files(&self) -> Files {
        match &self.command {
            Command::Encode { output, .. } => Files::default().writes(Some(&output.path)),
            Command::Decode { .. } => Files::default(),
        }
    }
}

pub fn run(args: &Args) -> Result<Verdict> {
    match &args.command {
        Command::Encode { text, output } => {
            let text = if text == "-" { input::text(text.as_ref(), TEXT_BYTES)? } else { text.clone() };
            output.write(1, &encode(&text)?).map(|()| Verdict::Success)
        }
        Command::Decode { file, hints, output } => {
            let mut transcript = Transcript::default();
            recording::read(file, hints, None, &mut transcript)?;
            output.print(&transcript)?;
            Ok(Verdict::unless(transcript.is_empty().then_some("no CTM burst found")))
        }
    }
}
