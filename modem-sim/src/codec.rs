//! The codecs a line can use, and their names.

use std::fmt;
use std::str::FromStr;

use crate::amr::{self, Amr};
use crate::gsm::GsmFr;
use crate::pcm::Pcm;
use crate::{Error, Frame, g711};

/// The bit rates of AMR-NB, in the order of their frame types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AmrMode {
    /// 4.75 kbit/s.
    Mr475,
    /// 5.15 kbit/s.
    Mr515,
    /// 5.9 kbit/s.
    Mr59,
    /// 6.7 kbit/s.
    Mr67,
    /// 7.4 kbit/s.
    Mr74,
    /// 7.95 kbit/s.
    Mr795,
    /// 10.2 kbit/s.
    Mr102,
    /// 12.2 kbit/s.
    Mr122,
}

/// A speech codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Codec {
    /// 16-bit samples, unchanged. Lost frames are concealed as for G.711.
    Linear,
    /// G.711 A-law. A lost frame is the frame before it at half the amplitude.
    ALaw,
    /// G.711 µ-law, concealed like A-law.
    MuLaw,
    /// GSM full rate. A lost frame is replaced by the last good one's parameters.
    GsmFr,
    /// AMR-NB with DTX and its own concealment. Needs the opencore-amrnb library at run time.
    Amr(AmrMode),
}

/// An encoder and its decoder, back to back.
pub(crate) trait Transcoder: Send {
    /// Encodes the frame, and replaces it with what the decoder plays when it arrives or is `lost`.
    fn transcode(&mut self, frame: &mut Frame, lost: bool);
}

impl Codec {
    /// Every codec, whether it is available here or not.
    pub fn all() -> &'static [Self] {
        &[
            Self::Linear,
            Self::ALaw,
            Self::MuLaw,
            Self::GsmFr,
            Self::Amr(AmrMode::Mr475),
            Self::Amr(AmrMode::Mr515),
            Self::Amr(AmrMode::Mr59),
            Self::Amr(AmrMode::Mr67),
            Self::Amr(AmrMode::Mr74),
            Self::Amr(AmrMode::Mr795),
            Self::Amr(AmrMode::Mr102),
            Self::Amr(AmrMode::Mr122),
        ]
    }

    /// Checks that this machine can run the codec. The error says what to install.
    pub fn check_available(self) -> Result<(), Error> {
        match self {
            Self::Amr(_) => amr::check_available(),
            _ => Ok(()),
        }
    }

    pub(crate) fn open(self) -> Result<Box<dyn Transcoder>, Error> {
        Ok(match self {
            Self::Linear => Box::new(Pcm::new(|x| x)),
            Self::ALaw => Box::new(Pcm::new(|x| g711::decode_alaw(g711::encode_alaw(x)))),
            Self::MuLaw => Box::new(Pcm::new(|x| g711::decode_ulaw(g711::encode_ulaw(x)))),
            Self::GsmFr => Box::new(GsmFr::default()),
            Self::Amr(mode) => Box::new(Amr::new(mode)?),
        })
    }
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Linear => "linear",
            Self::ALaw => "alaw",
            Self::MuLaw => "ulaw",
            Self::GsmFr => "gsm-fr",
            Self::Amr(AmrMode::Mr475) => "amr-4.75",
            Self::Amr(AmrMode::Mr515) => "amr-5.15",
            Self::Amr(AmrMode::Mr59) => "amr-5.9",
            Self::Amr(AmrMode::Mr67) => "amr-6.7",
            Self::Amr(AmrMode::Mr74) => "amr-7.4",
            Self::Amr(AmrMode::Mr795) => "amr-7.95",
            Self::Amr(AmrMode::Mr102) => "amr-10.2",
            Self::Amr(AmrMode::Mr122) => "amr-12.2",
        })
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
