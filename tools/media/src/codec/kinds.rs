//! The codecs a line can use, and their names.

use std::fmt;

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

/// The bit rates of AMR-WB, in the order of their frame types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AmrWbMode {
    /// 6.6 kbit/s.
    Mr660,
    /// 8.85 kbit/s.
    Mr885,
    /// 12.65 kbit/s.
    Mr1265,
    /// 14.25 kbit/s.
    Mr1425,
    /// 15.85 kbit/s.
    Mr1585,
    /// 18.25 kbit/s.
    Mr1825,
    /// 19.85 kbit/s.
    Mr1985,
    /// 23.05 kbit/s.
    Mr2305,
    /// 23.85 kbit/s.
    Mr2385,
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
    /// AMR-WB likewise, resampled from and to 8 kHz. Needs vo-amrwbenc and opencore-amrwb.
    AmrWb(AmrWbMode),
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
            Self::AmrWb(AmrWbMode::Mr660),
            Self::AmrWb(AmrWbMode::Mr885),
            Self::AmrWb(AmrWbMode::Mr1265),
            Self::AmrWb(AmrWbMode::Mr1425),
            Self::AmrWb(AmrWbMode::Mr1585),
            Self::AmrWb(AmrWbMode::Mr1825),
            Self::AmrWb(AmrWbMode::Mr1985),
            Self::AmrWb(AmrWbMode::Mr2305),
            Self::AmrWb(AmrWbMode::Mr2385),
        ]
    }
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NARROW: [&str; 8] =
            ["amr-4.75", "amr-5.15", "amr-5.9", "amr-6.7", "amr-7.4", "amr-7.95", "amr-10.2", "amr-12.2"];
        const WIDE: [&str; 9] = [
            "amr-wb-6.6",
            "amr-wb-8.85",
            "amr-wb-12.65",
            "amr-wb-14.25",
            "amr-wb-15.85",
            "amr-wb-18.25",
            "amr-wb-19.85",
            "amr-wb-23.05",
            "amr-wb-23.85",
        ];
        f.pad(match self {
            Self::Linear => "linear",
            Self::ALaw => "alaw",
            Self::MuLaw => "ulaw",
            Self::GsmFr => "gsm-fr",
            Self::Amr(mode) => NARROW[*mode as usize],
            Self::AmrWb(mode) => WIDE[*mode as usize],
        })
    }
}
