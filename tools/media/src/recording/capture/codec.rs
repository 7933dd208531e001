//! The codecs of RTP payloads, and their decoders.

use super::amr::Packing::{self, BandwidthEfficient, OctetAligned};
use super::amr::frames;
use crate::codec::{g722, g729, opus};
use crate::recording::band::Band::{self, Narrow, Wide};
use modem_core::{FRAME_SAMPLES, Frame, g711};
use oxideav_gsm::{DecoderState, GSM_BYTE_FRAME_LEN, UnpackedFrame};
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Codec {
    Pcmu,
    Pcma,
    Gsm,
    G722,
    G729,
    Opus,
    Amr(Band, Packing),
}

pub const NAMES: [(&str, Codec); 10] = [
    ("pcmu", Codec::Pcmu),
    ("pcma", Codec::Pcma),
    ("gsm", Codec::Gsm),
    ("g722", Codec::G722),
    ("g729", Codec::G729),
    ("opus", Codec::Opus),
    ("amr", Codec::Amr(Narrow, BandwidthEfficient)),
    ("amr-octet", Codec::Amr(Narrow, OctetAligned)),
    ("amr-wb", Codec::Amr(Wide, BandwidthEfficient)),
    ("amr-wb-octet", Codec::Amr(Wide, OctetAligned)),
];

/// A payload type whose codec the user has named.
#[derive(Clone, Debug)]
pub struct Payload(pub(super) u8, pub(super) Codec);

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
    pub fn name(self) -> &'static str {
        match self {
            Self::Pcmu => "PCMU",
            Self::Pcma => "PCMA",
            Self::Gsm => "GSM",
            Self::G722 => "G.722",
            Self::G729 => "G.729",
            Self::Opus => "Opus",
            Self::Amr(band, _) => band.name(),
        }
    }

    /// Ticks of the RTP clock in a sample at 8 kHz.
    pub fn ticks(self) -> i32 {
        match self {
            Self::Opus => 6,
            Self::Amr(Wide, _) => 2,
            // G.722's too (RFC 3551 4.5.2).
            _ => 1,
        }
    }

    pub fn decoder(self) -> Result<Decoder, crate::codec::Error> {
        Ok(match self {
            Self::Pcmu => Decoder::G711(g711::decode_ulaw),
            Self::Pcma => Decoder::G711(g711::decode_alaw),
            Self::Gsm => Decoder::Gsm(Box::default()),
            Self::G722 => Decoder::G722(Box::new(g722::Decoder::new()?)),
            Self::G729 => Decoder::G729(g729::Decoder::new()?),
            Self::Opus => Decoder::Opus(opus::Decoder::new()?),
            Self::Amr(band, packing) => Decoder::Amr(Box::new(band.decoder()?), band, packing),
        })
    }
}

pub enum Decoder {
    G711(fn(u8) -> i16),
    Gsm(Box<DecoderState>),
    G722(Box<g722::Decoder>),
    G729(g729::Decoder),
    Opus(opus::Decoder),
    Amr(Box<crate::codec::amr::Decoder>, Band, Packing),
}

impl Decoder {
    /// Gives `None` for a malformed payload.
    pub fn decode(&mut self, payload: &[u8]) -> Option<Vec<i16>> {
        Some(match self {
            Self::G711(decode) => payload.iter().copied().map(decode).collect(),
            Self::G722(decoder) => decoder.decode(payload),
            Self::G729(decoder) => decoder.decode(payload),
            Self::Opus(decoder) => decoder.decode(payload)?,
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
            Self::G729(decoder) => decoder.conceal(),
            Self::Opus(decoder) => decoder.conceal(),
            _ => [0; FRAME_SAMPLES],
        }
    }
}
