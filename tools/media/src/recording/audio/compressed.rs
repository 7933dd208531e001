//! FLAC, MP3, Ogg, AIFF and ADPCM, through symphonia.

use super::channels::Channels;
use crate::recording::foreign;
use crate::recording::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Context, Result, anyhow};
use std::io::Read;
use symphonia::core::codecs::audio::AudioDecoderOptions;
use symphonia::core::errors::Error;
use symphonia::core::formats::TrackType;
use symphonia::core::formats::probe::Hint;
use symphonia::core::io::{MediaSourceStream, ReadOnlySource};

const FULL_SCALE: f32 = 32768.0;
/// The most silence that stands in for one damaged packet, in samples.
const MAX_GAP: usize = 1 << 16;

/// The length of the MP3 frame whose header begins `bytes` (ISO 11172-3 2.4.2.3, ISO 13818-3).
fn mp3_frame_bytes(bytes: &[u8]) -> Option<usize> {
    let &[0xFF, kind, rates, ..] = bytes else { return None };
    let (kbits, divisor, factor) = match kind & 0xFE {
        0xFA => ([0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320], 1, 144_000),
        version @ (0xF2 | 0xE2) => (
            [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
            if version == 0xF2 { 2 } else { 4 },
            72_000,
        ),
        _ => return None,
    };
    let rate = [44_100, 48_000, 32_000].get(usize::from(rates >> 2 & 3))? / divisor;
    Some(
        factor * kbits.get(usize::from(rates >> 4)).filter(|&&kbits| kbits > 0)? / rate
            + usize::from(rates >> 1 & 1),
    )
}

/// The name of the container, if it is one for [`read`].
pub fn container(head: &[u8], source: &mut Source) -> Result<Option<&'static str>> {
    Ok(Some(match *head {
        [b'O', b'g', b'g', b'S', ..] => "Ogg",
        [b'F', b'O', b'R', b'M', _, _, _, _, b'A', b'I', b'F', ..] => "AIFF",
        [b'I', b'D', b'3', 2..=4, 0, _, a, b, c, d, ..] => {
            let end =
                10 + [a, b, c, d].iter().fold(0, |length, &byte| length << 7 | usize::from(byte & 0x7F));
            // A longer tag is not looked behind.
            if source.peek((end + 4).min(1 << 20))?.ends_with(b"fLaC") { "FLAC" } else { "MP3" }
        }
        _ if (0..3).try_fold(0, |at, _| Some(at + mp3_frame_bytes(head.get(at..)?)?)).is_some() => "MP3",
        _ => return Ok(None),
    }))
}

pub fn read(name: &str, bytes: impl Read + Send + Sync, sink: &mut dyn Sink) -> Result<Summary> {
    let unknown = || anyhow!(foreign::advice(&format!("{name} with Opus or another codec"), ""));
    let stream = MediaSourceStream::new(Box::new(ReadOnlySource::new(bytes)), Default::default());
    let probed =
        symphonia::default::get_probe().probe(&Hint::new(), stream, Default::default(), Default::default());
    let mut file = probed.map_err(|error| {
        anyhow!("its {name} header is damaged or of a kind that is not read ({error}): try `ffmpeg -i FILE out.wav`")
    })?;
    let track = file.default_track(TrackType::Audio).ok_or_else(unknown)?;
    let (id, stated) = (track.id, track.num_frames);
    let parameters =
        track.codec_params.as_ref().and_then(|parameters| parameters.audio()).ok_or_else(unknown)?.clone();
    let decoder =
        symphonia::default::get_codecs().make_audio_decoder(&parameters, &AudioDecoderOptions::default());
    let mut decoder = decoder.map_err(|_| unknown())?;
    let (rate, count) = parameters
        .sample_rate
        .zip(parameters.channels.map(|all| all.count()))
        .context("its header is incomplete")?;
    let mut channels = Channels::open(rate, count as u32, sink)?;

    let mut summary = Summary::default();
    let mut samples = Vec::<f32>::new();
    let mut damaged = 0;
    if file.tracks().len() > 1 {
        summary
            .passed_over
            .push(format!("{} further tracks: only the first audio track is read", file.tracks().len() - 1));
    }
    let rest = loop {
        let packet = match file.next_packet() {
            Ok(Some(packet)) if packet.track_id == id => packet,
            Ok(Some(_)) => continue,
            Ok(None) if stated.is_none_or(|stated| channels.samples >= stated) || name.ends_with("MP3") => {
                break None;
            }
            Ok(None) | Err(Error::IoError(_)) => {
                summary.warnings.push(channels.truncated());
                break None;
            }
            Err(Error::ResetRequired) => break Some("another recording follows".into()),
            Err(error) => break Some(format!("it is damaged there ({error})")),
        };
        match decoder.decode(&packet) {
            Ok(audio) if (audio.spec().rate(), audio.spec().channels().count()) != (rate, count) => {
                break Some("its rate or its channels change there".into());
            }
            Ok(audio) => audio.copy_to_vec_interleaved(&mut samples),
            Err(_) => {
                // Silence keeps the modem's timing.
                samples = vec![0.0; count * (packet.dur.get() as usize).min(MAX_GAP)];
                damaged += 1;
            }
        }
        samples.iter_mut().for_each(|sample| {
            *sample = if sample.is_nan() { 0.0 } else { sample.clamp(-1.0, 1.0) * FULL_SCALE }
        });
        channels.push(&samples);
    };
    summary
        .passed_over
        .extend(rest.map(|cause: String| format!("the file after {:.3} s: {cause}", channels.seconds())));
    summary.passed_over.extend((damaged > 0).then(|| format!("{damaged} damaged frames of the file")));
    let bits = parameters
        .bits_per_sample
        .filter(|_| matches!(name, "FLAC" | "AIFF"))
        .map(|bits| format!("{bits}-bit, "));
    summary.format = format!("{name}, {}{channels}", bits.unwrap_or_default());
    Ok(summary)
}
