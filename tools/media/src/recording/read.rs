//! Tells what a recording is, by content before name, and hands it to its reader.

use super::audio::samples::{self, Encoding};
use super::audio::{amr, au, flac, wav};
use super::capture;
use super::hints::Hints;
use super::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Context, Result, bail};
use oxideav_gsm::{GSM_BYTE_FRAME_LEN, GSM_BYTE_FRAME_MAGIC};
use std::io::Read;
use std::path::Path;

const HEAD_BYTES: usize = 32 * GSM_BYTE_FRAME_LEN;

/// Streams a recording into `sink`. `path` is only its name, with `-` for standard input.
pub fn read(bytes: impl Read + 'static, path: &Path, hints: &Hints, sink: &mut dyn Sink) -> Result<Summary> {
    let name = if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
    dispatch(Source::new(bytes, hints.byte_limit), path, hints, sink)
        .with_context(|| format!("cannot read {name}"))
}

fn dispatch(mut source: Source, path: &Path, hints: &Hints, sink: &mut dyn Sink) -> Result<Summary> {
    let head = source.peek(HEAD_BYTES)?;
    let mut summary = match head[..] {
        [] if hints.fallback.is_none() => bail!("it is empty"),
        [b'R', b'I', b'F', b'F' | b'X', ..] | [b'R', b'F', b'6', b'4', ..] => wav::read(&mut source, sink),
        [b'f', b'L', b'a', b'C', ..] => flac::read(&mut source, sink),
        [b'.', b's', b'n', b'd', ..] => au::read(&mut source, sink),
        [b'#', b'!', b'A', b'M', b'R', ..] => amr::read(&mut source, sink),
        _ if capture::is_capture(&head) => capture::read(&head, source, &hints.payloads, sink),
        _ => return headerless(path, &head, &mut source, hints, sink),
    }?;
    if hints.encoding.is_some() || hints.rate.is_some() || hints.channels.is_some() {
        let format = &summary.format;
        summary
            .warnings
            .push(format!("the header says {format}: --format, --rate and --channels are ignored"));
    }
    Ok(summary)
}

fn headerless(
    path: &Path,
    head: &[u8],
    source: &mut Source,
    hints: &Hints,
    sink: &mut dyn Sink,
) -> Result<Summary> {
    if let (None, Some(kind)) = (hints.encoding, foreign(head)) {
        bail!("it is {kind}; if it is really audio with no header, give --format");
    }
    let layout = hints.layout(path, is_gsm(head).then_some(Encoding::Gsm)).context(
        "it is not WAV, FLAC, AU, AMR, pcap or pcapng; for audio with no header give --format \
         (such as s16le, alaw or ulaw), and --rate and --channels unless it is 8000 Hz mono",
    )?;
    samples::read("headerless", layout, None, source, sink)
}

fn foreign(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [b'O', b'g', b'g', b'S', ..] => "Ogg, which must be converted to WAV first",
        [b'I', b'D', b'3', 2..=4, 0, ..] => {
            "MP3 or other audio with an ID3 tag, which must be converted to WAV first"
        }
        [b'F', b'O', b'R', b'M', ..] => "AIFF, which must be converted to WAV first",
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => "MP4 or 3GP, which must be converted to WAV first",
        [0x1F, 0x8B, 8, ..] | [b'P', b'K', 3, 4, ..] => "compressed, and must be unpacked first",
        _ => return None,
    })
}

/// Each GSM frame begins with the same four bits. So does each byte of A-law silence.
fn is_gsm(head: &[u8]) -> bool {
    let is_marked = |byte: &&u8| **byte >> 4 == GSM_BYTE_FRAME_MAGIC;
    head.len() == HEAD_BYTES
        && head.iter().step_by(GSM_BYTE_FRAME_LEN).all(|byte| is_marked(&byte))
        && head.iter().filter(is_marked).count() < head.len() / 3
}
