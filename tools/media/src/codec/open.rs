//! From a name to a codec, and from a codec to its encoder and decoder.

use super::concealment::Fading;
use super::error::Error;
use super::gsm::GsmFr;
use super::kinds::Codec;
use super::pcm::Pcm;
use super::transcoder::Transcoder;
use super::{amr, g722, g726, g729, opus};
use modem_core::g711;
use std::str::FromStr;

/// The codec's encoder and decoder, with fresh state.
pub fn open(codec: Codec) -> Result<Box<dyn Transcoder>, Error> {
    Ok(match codec {
        Codec::Linear => Box::new(Fading::new(Pcm(|x| x))),
        Codec::ALaw => Box::new(Fading::new(Pcm(|x| g711::decode_alaw(g711::encode_alaw(x))))),
        Codec::MuLaw => Box::new(Fading::new(Pcm(|x| g711::decode_ulaw(g711::encode_ulaw(x))))),
        Codec::GsmFr => Box::new(GsmFr::default()),
        Codec::Amr(mode) => Box::new((amr::Encoder::narrowband(mode)?, amr::Decoder::narrowband()?)),
        Codec::AmrWb(mode) => Box::new((amr::Encoder::wideband(mode)?, amr::Decoder::wideband()?)),
        Codec::G726(rate) => Box::new(Fading::new((g726::Encoder::new(rate)?, g726::Decoder::new(rate)?))),
        Codec::G722 => Box::new(Fading::new((g722::Encoder::new()?, g722::Decoder::new()?))),
        Codec::G729 => Box::new((g729::Encoder::new()?, g729::Decoder::new()?)),
        Codec::Opus(rate) => Box::new((opus::Encoder::new(rate)?, opus::Decoder::new()?)),
    })
}

impl Codec {
    /// Checks that this machine can run the codec. The error says what to install.
    pub fn check_available(self) -> Result<(), Error> {
        open(self).map(drop)
    }
}

impl FromStr for Codec {
    type Err = Error;

    /// Reads a name as `Display` writes it, ignoring case, surrounding space and the dot of "G.726".
    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = name.trim().to_ascii_lowercase().replacen("g.7", "g7", 1);
        let found = Self::all().iter().find(|codec| codec.to_string() == plain);
        found.copied().ok_or_else(|| Error::UnknownCodec(name.to_owned()))
    }
}
