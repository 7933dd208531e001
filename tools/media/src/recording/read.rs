//! Tells what a recording is, by content before name, and hands it to its reader.

use super::audio::{amr, au, compressed, headerless, wav};
use super::hints::Hints;
use super::source::Source;
use super::{capture, gzip, rtpproxy, signature, sip_text};
use crate::track::{Sink, Summary};
use anyhow::{Context, Result, bail};
use std::io::Read;
use std::path::Path;

/// Enough for three frames of MP3, which has no other mark.
const HEAD_BYTES: usize = 4096;

/// Streams a recording into `sink`. `path` is only its name, with `-` for standard input.
pub fn read(
    bytes: impl Read + Send + Sync + 'static,
    path: &Path,
    hints: &Hints,
    sink: &mut dyn Sink,
) -> Result<Summary> {
    let name = if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
    unpack(Source::new(bytes, hints.byte_limit), path, hints, sink)
        .with_context(|| format!("cannot read {name}"))
}

fn unpack(mut source: Source, path: &Path, hints: &Hints, sink: &mut dyn Sink) -> Result<Summary> {
    if hints.encoding.is_some() || !gzip::is_gzip(&source.peek(HEAD_BYTES)?) {
        return dispatch(source, path, hints, sink);
    }
    let has_suffix = path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("gz"));
    let inner = if has_suffix { path.with_extension("") } else { path.into() };
    gzip::read(source, |bytes| dispatch(Source::new(bytes, hints.byte_limit), &inner, hints, sink))
}

fn dispatch(mut source: Source, path: &Path, hints: &Hints, sink: &mut dyn Sink) -> Result<Summary> {
    let head = source.peek(HEAD_BYTES)?;
    let may_guess = hints.encoding.is_none();
    let mut summary = match head[..] {
        [] if hints.fallback.is_none() => bail!("it is empty"),
        [b'R', b'I', b'F', b'F' | b'X', ..] | [b'R', b'F', b'6', b'4', ..] | [b'B', b'W', b'6', b'4', ..] => {
            wav::read(&mut source, sink)
        }
        [b'f', b'L', b'a', b'C', ..] => compressed::read("FLAC", &mut source, sink),
        [b'.', b's', b'n', b'd', ..] => au::read(&mut source, sink),
        [b'#', b'!', b'A', b'M', b'R', ..] => amr::read(&mut source, sink),
        _ if capture::is_capture(&head) => capture::read(&head, source, &hints.payloads, sink),
        _ if may_guess && rtpproxy::is_recording(&head) => rtpproxy::read(source, &hints.payloads, sink),
        _ if may_guess && signature::of(&head).is_none() && sip_text::is_sip(&head, &mut source)? => {
            sip_text::read(&mut source, sink)
        }
        _ => match compressed::container(&head, &mut source)?.filter(|_| may_guess) {
            Some(name) => compressed::read(name, &mut source, sink),
            None => return headerless::read(path, &head, &mut source, hints, sink),
        },
    }?;
    if hints.encoding.is_some() || hints.rate.is_some() || hints.channels.is_some() {
        let format = &summary.format;
        summary
            .warnings
            .push(format!("the header says {format}: --format, --rate and --channels are ignored"));
    }
    Ok(summary)
}
