//! From a name to a codec, and from a codec to its encoder and decoder.

use super::amr::{Decoder, Encoder};
use super::error::Error;
use super::gsm::GsmFr;
use super::kinds::Codec;
use super::pcm::Pcm;
use super::transcoder::Transcoder;
use modem_core::g711;
use std::str::FromStr;

/// The codec's encoder and decoder, with fresh state.
pub fn open(codec: Codec) -> Result<Box<dyn Transcoder>, Error> {
    Ok(match codec {
        Codec::Linear => Box::new(Pcm::new(|x| x)),
        Codec::ALaw => Box::new(Pcm::new(|x| g711::decode_alaw(g711::encode_alaw(x)))),
        Codec::MuLaw => Box::new(Pcm::new(|x| g711::decode_ulaw(g711::encode_ulaw(x)))),
        Codec::GsmFr => Box::new(GsmFr::default()),
        Codec::Amr(mode) => Box::new((Encoder::narrowband(mode)?, Decoder::narrowband()?)),
        Codec::AmrWb(mode) => Box::new((Encoder::wideband(mode)?, Decoder::wideband()?)),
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

    /// Reads a name as `Display` writes it, ignoring case and surrounding space.
    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::all().iter().find(|codec| codec.to_string().eq_ignore_ascii_case(name.trim()));
        found.copied().ok_or_else(|| Error::UnknownCodec(name.to_owned()))
    }
}
