//! Runs of interleaved samples, as WAV, AU and headerless files hold them.

use super::channels::Channels;
use super::trailer;
use crate::recording::source::Source;
use crate::track::{Sink, Summary};
use anyhow::{Result, ensure};
use modem_core::{FRAME_SAMPLES, g711};
use oxideav_gsm::{DecoderState, GSM_BYTE_FRAME_LEN, MSGSM_BLOCK_LEN, UnpackedFrame};

const BLOCKS_AT_ONCE: u64 = 1024;
const FULL_SCALE: f32 = 32768.0;

/// How samples are stored.
#[allow(missing_docs, reason = "each is named for its sign, width and byte order, or for its codec")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    S16le,
    S16be,
    Alaw,
    Ulaw,
    Gsm,
    U8,
    S8,
    S24le,
    S24be,
    S32le,
    S32be,
    F32le,
    F32be,
    F64le,
    F64be,
    /// Two frames in 65 bytes, as in WAV.
    MicrosoftGsm,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Layout {
    pub encoding: Encoding,
    pub rate: u32,
    pub channels: u32,
}

/// How far the samples go.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// As a header says.
    Bytes(u64),
    /// To the end of the file.
    Rest,
    /// To the end of a RIFF file, less any byte of padding and any further chunks.
    RestOfChunk,
}

impl Encoding {
    /// Those that audio with no header can have.
    pub const NAMES: &[(&str, Self)] = &[
        ("s16le", Self::S16le),
        ("s16be", Self::S16be),
        ("alaw", Self::Alaw),
        ("ulaw", Self::Ulaw),
        ("gsm", Self::Gsm),
        ("u8", Self::U8),
        ("s8", Self::S8),
        ("s24le", Self::S24le),
        ("s24be", Self::S24be),
        ("s32le", Self::S32le),
        ("s32be", Self::S32be),
        ("f32le", Self::F32le),
        ("f32be", Self::F32be),
        ("f64le", Self::F64le),
        ("f64be", Self::F64be),
    ];

    /// Its name, and the bytes of the least that can be decoded.
    pub(super) fn facts(self) -> (&'static str, usize) {
        match self {
            Self::U8 | Self::S8 => ("8-bit", 1),
            Self::S16le | Self::S16be => ("16-bit", 2),
            Self::S24le | Self::S24be => ("24-bit", 3),
            Self::S32le | Self::S32be => ("32-bit", 4),
            Self::F32le | Self::F32be => ("32-bit float", 4),
            Self::F64le | Self::F64be => ("64-bit float", 8),
            Self::Alaw => ("A-law", 1),
            Self::Ulaw => ("µ-law", 1),
            Self::Gsm => ("GSM", GSM_BYTE_FRAME_LEN),
            Self::MicrosoftGsm => ("GSM", MSGSM_BLOCK_LEN),
        }
    }

    /// On the scale of 16 bits.
    fn decode(self, bytes: &[u8], gsm: &mut DecoderState) -> Vec<f32> {
        fn each<const N: usize>(bytes: &[u8], sample: impl Fn([u8; N]) -> f32) -> Vec<f32> {
            bytes.as_chunks().0.iter().map(|&bytes| sample(bytes)).collect()
        }
        let long = |sample: i32| sample as f32 / 65536.0;
        // One NaN or infinity would spread through the resampler's whole window.
        let float = |sample: f32| if sample.is_nan() { 0.0 } else { sample.clamp(-1.0, 1.0) * FULL_SCALE };
        let mut speech = |frame: Option<UnpackedFrame>| {
            frame.map_or([0; FRAME_SAMPLES], |frame| gsm.decode_frame(&frame)).map(f32::from)
        };
        match self {
            Self::U8 => each(bytes, |[byte]| (f32::from(byte) - 128.0) * 256.0),
            Self::S8 => each(bytes, |[byte]| f32::from(byte as i8) * 256.0),
            Self::S16le => each(bytes, |bytes| i16::from_le_bytes(bytes).into()),
            Self::S16be => each(bytes, |bytes| i16::from_be_bytes(bytes).into()),
            Self::S24le => each(bytes, |[a, b, c]| long(i32::from_le_bytes([0, a, b, c]))),
            Self::S24be => each(bytes, |[a, b, c]| long(i32::from_be_bytes([a, b, c, 0]))),
            Self::S32le => each(bytes, |bytes| long(i32::from_le_bytes(bytes))),
            Self::S32be => each(bytes, |bytes| long(i32::from_be_bytes(bytes))),
            Self::F32le => each(bytes, |bytes| float(f32::from_le_bytes(bytes))),
            Self::F32be => each(bytes, |bytes| float(f32::from_be_bytes(bytes))),
            Self::F64le => each(bytes, |bytes| float(f64::from_le_bytes(bytes) as f32)),
            Self::F64be => each(bytes, |bytes| float(f64::from_be_bytes(bytes) as f32)),
            Self::Alaw => each(bytes, |[byte]| g711::decode_alaw(byte).into()),
            Self::Ulaw => each(bytes, |[byte]| g711::decode_ulaw(byte).into()),
            Self::Gsm => bytes
                .chunks_exact(GSM_BYTE_FRAME_LEN)
                .flat_map(|frame| speech(UnpackedFrame::from_gsm_byte_frame(frame).ok()))
                .collect(),
            Self::MicrosoftGsm => bytes
                .chunks_exact(MSGSM_BLOCK_LEN)
                .flat_map(|block| <[_; 2]>::from(UnpackedFrame::pair_from_msgsm_block(block).ok().unzip()))
                .flat_map(speech)
                .collect(),
        }
    }
}

pub fn read(
    container: &str,
    layout: Layout,
    extent: Extent,
    source: &mut Source,
    sink: &mut dyn Sink,
) -> Result<Summary> {
    let Layout { encoding, rate, channels: count } = layout;
    let is_gsm = matches!(encoding, Encoding::Gsm | Encoding::MicrosoftGsm);
    ensure!(!is_gsm || count == 1, "GSM is read in one channel only, not {count}");
    let mut channels = Channels::open(rate, count, sink)?;
    let (name, bytes) = encoding.facts();
    let block = bytes as u64 * u64::from(count);
    let mut gsm = DecoderState::default();
    let mut warnings = Vec::new();
    let mut left = if let Extent::Bytes(length) = extent { Some(length) } else { None };
    loop {
        if left.is_none() && extent == Extent::RestOfChunk {
            left = trailer::distance(source, BLOCKS_AT_ONCE * block)?;
        }
        let wanted = left.unwrap_or(u64::MAX).min(BLOCKS_AT_ONCE * block);
        let bytes = source.up_to(wanted)?;
        let got = bytes.len() as u64;
        let spare = bytes.len() % block as usize;
        channels.push(&encoding.decode(&bytes[..bytes.len() - spare], &mut gsm));
        left = left.map(|left| left - got);
        if left == Some(0) {
            if spare > 0 || !trailer::audio_follows(source)? {
                break;
            }
            warnings.push("the audio goes on past the length in the header, and was read to the end".into());
            left = None;
        } else if got < wanted {
            // A chunk of odd length is padded with one byte.
            let may_be_padded = is_gsm || extent == Extent::RestOfChunk && block % 2 == 1;
            if left.is_some() || spare > usize::from(may_be_padded) {
                warnings.push(channels.truncated());
            }
            break;
        }
    }
    Ok(Summary { format: format!("{container}, {name}, {channels}"), warnings, ..Summary::default() })
}
