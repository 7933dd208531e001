//! `ecall ctm`

use crate::audio::{self, Sink, Track};
use crate::files::Files;
use crate::input;
use crate::output::{self, Format, Verdict};
use anyhow::{Context, Result, ensure};
use modem_core::{FRAME_SAMPLES, Frame, SAMPLE_RATE};
use modem_ctm::{Error, Heard, Receiver, Transmitter};
use serde::Serialize;
use std::collections::HashMap;
use std::fmt;
use std::path::PathBuf;
use unicode_normalization::UnicodeNormalization;

/// Some hours of audio.
const TEXT_BYTES: u64 = 64 * 1024;

/// Text telephony with the Cellular Text Telephone Modem (3GPP TS 26.226)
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
    /// Write text as one burst
    Encode {
        /// Characters up to U+00FF, or - for up to 64 KB on standard input
        text: String,
        /// WAV for .wav; headerless s16le at 8 kHz for .pcm and .raw
        #[arg(short, long, value_name = "FILE")]
        output: audio::Output,
    },
    /// Print the text in a recording. CTM has no checksum, so a bad line gives wrong characters
    Decode {
        /// Any recording that `ecall decode` reads, or - for standard input
        file: PathBuf,
        #[command(flatten)]
        hints: audio::Hints,
        #[command(flatten)]
        output: Format,
    },
}

fn encode(text: &str) -> Result<Vec<i16>> {
    ensure!(!text.is_empty(), "the text is empty");
    let (mut transmitter, mut frames) = (Transmitter::new(), Vec::new());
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

#[derive(Serialize)]
struct Burst {
    /// When it was recognised: 0.3 s after its start.
    time_s: f64,
    track: String,
    text: String,
}

struct Reader {
    track: Track,
    receiver: Receiver,
    partial: Vec<i16>,
    frames: usize,
    /// Its open burst, among all.
    burst: usize,
}

#[derive(Serialize, Default)]
struct Transcript {
    bursts: Vec<Burst>,
    #[serde(skip)]
    readers: HashMap<usize, Reader>,
}

impl Sink for Transcript {
    fn open(&mut self, id: usize, track: Track) {
        self.readers.insert(
            id,
            Reader { track, receiver: Receiver::new(), partial: Vec::new(), frames: 0, burst: 0 },
        );
    }

    fn samples(&mut self, id: usize, samples: &[i16]) {
        let Some(Reader { track, receiver, partial, frames, burst }) = self.readers.get_mut(&id) else {
            return;
        };
        partial.extend_from_slice(samples);
        let whole: &[Frame] = partial.as_chunks().0;
        for frame in whole {
            *frames += 1;
            receiver.push(frame, |heard| match heard {
                Heard::Start => {
                    let time_s = track.start_s + (*frames * FRAME_SAMPLES) as f64 / SAMPLE_RATE as f64;
                    *burst = self.bursts.len();
                    self.bursts.push(Burst { time_s, track: track.name.clone(), text: String::new() });
                }
                Heard::Character(character) => self.bursts[*burst].text.push(character),
                _ => {}
            });
        }
        partial.drain(..whole.len() * FRAME_SAMPLES);
    }

    fn close(&mut self, id: usize) {
        // The last characters are still in the interleaver and the decoder.
        self.samples(id, &[0; SAMPLE_RATE]);
        self.readers.remove(&id);
    }
}

/// A line for each burst. Control characters from the line must not reach the terminal as such.
impl fmt::Display for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let shown =
            |c: char| if c.is_control() && c != '\n' { c.escape_debug().to_string() } else { c.to_string() };
        self.bursts.iter().try_for_each(|burst| {
            let text = burst.text.replace("\r\n", "\n").replace('\r', "\n");
            writeln!(f, "{}", text.trim_end_matches('\n').chars().map(shown).collect::<String>())
        })
    }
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
            let text = if text == "-" {
                input::text(&input::read(text.as_ref(), TEXT_BYTES)?)
            } else {
                text.clone()
            };
            output.write(1, &encode(&text)?).map(|()| Verdict::Success)
        }
        Command::Decode { file, hints, output } => {
            let mut transcript = Transcript::default();
            audio::read(file, hints, &mut transcript)?.warnings.iter().for_each(output::warn);
            output.print(&transcript)?;
            Ok(Verdict::unless(transcript.bursts.is_empty().then_some("no CTM burst found")))
        }
    }
}
