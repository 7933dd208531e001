//! Tells the codec of RTP payloads, and decodes them.

use super::amr::Packing::{self, BandwidthEfficient, OctetAligned};
use super::amr::{fits, frames};
use crate::recording::band::Band::{self, Narrow, Wide};
use modem_core::{FRAME_SAMPLES, Frame, g711};
use oxideav_gsm::{DecoderState, GSM_BYTE_FRAME_LEN, UnpackedFrame};
use std::str::FromStr;

const FIRST_DYNAMIC_TYPE: u8 = 96;
/// Fewer payloads could fit a codec by chance.
const EVIDENCE: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Codec {
    Pcmu,
    Pcma,
    Gsm,
    Amr(Band, Packing),
}

const NAMES: [(&str, Codec); 7] = [
    ("pcmu", Codec::Pcmu),
    ("pcma", Codec::Pcma),
    ("gsm", Codec::Gsm),
    ("amr", Codec::Amr(Narrow, BandwidthEfficient)),
    ("amr-octet", Codec::Amr(Narrow, OctetAligned)),
    ("amr-wb", Codec::Amr(Wide, BandwidthEfficient)),
    ("amr-wb-octet", Codec::Amr(Wide, OctetAligned)),
];

/// A payload type whose codec the user has named.
#[derive(Clone, Debug)]
pub struct Payload(u8, Codec);

impl FromStr for Payload {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (number, name) = text.split_once('=')?;
            let (_, codec) = NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()))?;
            Some(Self(number.trim().parse().ok().filter(|&number| number < 128)?, *codec))
        };
        let names = NAMES.map(|(name, _)| name).join(", ");
        parse().ok_or_else(|| format!("give a type from 0 to 127, `=` and one of {names}"))
    }
}

impl Codec {
    /// The codec of a payload type, from the user, from its number or from some of its `payloads`.
    pub fn of<'a>(kind: u8, named: &[Payload], payloads: impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        if let Some(Payload(_, codec)) = named.iter().rfind(|payload| payload.0 == kind) {
            return Some(*codec);
        }
        match kind {
            0 => Some(Self::Pcmu),
            3 => Some(Self::Gsm),
            8 => Some(Self::Pcma),
            FIRST_DYNAMIC_TYPE.. => {
                let payloads: Vec<_> = payloads.collect();
                let score = |codec: Self| payloads.iter().filter(|payload| codec.fits(payload)).count();
                let scores = NAMES.iter().map(|&(_, codec)| (score(codec), codec));
                let (score, codec) = scores.max_by_key(|&(score, _)| score)?;
                (score >= EVIDENCE && 2 * score > payloads.len()).then_some(codec)
            }
            _ => None,
        }
    }

    fn fits(self, payload: &[u8]) -> bool {
        matches!(self, Self::Amr(band, packing) if fits(band, packing, payload))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Pcmu => "PCMU",
            Self::Pcma => "PCMA",
            Self::Gsm => "GSM",
            Self::Amr(band, _) => band.name(),
        }
    }

    /// Ticks of the RTP clock in a sample at 8 kHz.
    pub fn ticks(self) -> i32 {
        if matches!(self, Self::Amr(Wide, _)) { 2 } else { 1 }
    }

    pub fn decoder(self) -> Result<Decoder, crate::codec::Error> {
        Ok(match self {
            Self::Pcmu => Decoder::G711(g711::decode_ulaw),
            Self::Pcma => Decoder::G711(g711::decode_alaw),
            Self::Gsm => Decoder::Gsm(Box::default()),
            Self::Amr(band, packing) => Decoder::Amr(Box::new(band.decoder()?), band, packing),
        })
    }
}

pub enum Decoder {
    G711(fn(u8) -> i16),
    Gsm(Box<DecoderState>),
    Amr(Box<crate::codec::amr::Decoder>, Band, Packing),
}

impl Decoder {
    /// Gives `None` for a malformed payload.
    pub fn decode(&mut self, payload: &[u8]) -> Option<Vec<i16>> {
        Some(match self {
            Self::G711(decode) => payload.iter().copied().map(decode).collect(),
            Self::Gsm(state) => {
                let frames = payload
                    .chunks(GSM_BYTE_FRAME_LEN)
                    .map(|bytes| UnpackedFrame::from_gsm_byte_frame(bytes).ok());
                frames
                    .collect::<Option<Vec<_>>>()?
                    .iter()
                    .flat_map(|frame| state.decode_frame(frame))
                    .collect()
            }
            Self::Amr(decoder, band, packing) => {
                frames(*band, *packing, payload)?.iter().flat_map(|frame| decoder.decode(frame)).collect()
            }
        })
    }

    /// What a telephone would play for a frame that did not come.
    pub fn conceal(&mut self) -> Frame {
        match self {
            Self::Amr(decoder, ..) => decoder.decode(&[]),
            _ => [0; FRAME_SAMPLES],
        }
    }
}
