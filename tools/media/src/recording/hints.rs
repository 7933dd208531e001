//! What a recording's content cannot tell, from the user or from its name.

use super::audio::samples::{Encoding, Layout};
use super::capture::Payload;
use crate::track::Sink;
use modem_core::SAMPLE_RATE;
use std::path::Path;

/// Is given a function that plays some audio into a sink. Says how much of the modem's signal that held:
/// 0 for none, and 1 or more for a whole MSD.
pub type Judge = Box<dyn Fn(&mut dyn FnMut(&mut dyn Sink)) -> f64>;

/// Is given a file that is short, or the start of one that is text. If that is an MSD, gives the command that shows it.
pub type MsdCommand = fn(&[u8]) -> Option<&'static str>;

/// What the user says of a recording.
#[derive(Default)]
pub struct Hints {
    /// For audio with no header.
    pub encoding: Option<Encoding>,
    /// In Hz, for audio with no header.
    pub rate: Option<u32>,
    /// For audio with no header.
    pub channels: Option<u32>,
    /// For a capture.
    pub payloads: Vec<Payload>,
    /// For a file that nothing else explains.
    pub fallback: Option<Encoding>,
    /// A longer recording is refused.
    pub byte_limit: Option<u64>,
    /// With one, audio that has no header and no `encoding` is tried in several layouts.
    pub judge: Option<Judge>,
    /// With one, an MSD is named as such.
    pub msd_command: Option<MsdCommand>,
}

impl Hints {
    /// The layout of a file with no header. The flags come first, then `content`, then the extension.
    pub(super) fn layout(&self, path: &Path, content: Option<Encoding>) -> Option<Layout> {
        let named = by_extension(path);
        Some(Layout {
            encoding: self.encoding.or(content).or(named.map(|(encoding, _)| encoding)).or(self.fallback)?,
            rate: self.rate.or(named.map(|(_, rate)| rate)).unwrap_or(SAMPLE_RATE as u32),
            channels: self.channels.unwrap_or(1),
        })
    }
}

fn by_extension(path: &Path) -> Option<(Encoding, u32)> {
    Some(match path.extension()?.to_ascii_lowercase().to_str()? {
        "pcm" | "raw" | "sln" | "s16" | "sw" => (Encoding::S16le, 8000),
        "sln12" => (Encoding::S16le, 12_000),
        "sln16" => (Encoding::S16le, 16_000),
        "sln24" => (Encoding::S16le, 24_000),
        "sln32" => (Encoding::S16le, 32_000),
        "sln44" => (Encoding::S16le, 44_100),
        "sln48" => (Encoding::S16le, 48_000),
        "sln96" => (Encoding::S16le, 96_000),
        "alaw" | "al" | "pcma" => (Encoding::Alaw, 8000),
        "ulaw" | "ul" | "pcmu" => (Encoding::Ulaw, 8000),
        "gsm" => (Encoding::Gsm, 8000),
        _ => return None,
    })
}
