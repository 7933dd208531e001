//! What a recording's content cannot tell, from flags or from its name.

use super::samples::{Encoding, Layout};
use crate::capture::Payload;
use modem_core::SAMPLE_RATE;
use std::path::Path;

#[derive(clap::Args, Default)]
pub struct Hints {
    /// The encoding of audio with no header [default: by the file's extension]
    #[arg(long = "format", value_name = "ENCODING")]
    pub(super) encoding: Option<Encoding>,
    /// The sample rate of audio with no header [default: 8000]
    #[arg(long, value_name = "HZ")]
    pub(super) rate: Option<u32>,
    /// The channels of audio with no header [default: 1]
    #[arg(long, value_name = "COUNT")]
    pub(super) channels: Option<u32>,
    /// The codec of an RTP payload type in a capture, as in 96=pcma; may be repeated [default: by content]
    #[arg(long = "payload", value_name = "TYPE=CODEC")]
    pub(super) payloads: Vec<Payload>,
    /// For a file that nothing else explains.
    #[arg(skip)]
    pub(super) fallback: Option<Encoding>,
    #[arg(skip)]
    pub(super) byte_limit: Option<u64>,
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
