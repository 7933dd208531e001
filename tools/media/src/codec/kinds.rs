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

/// The bit rates of G.726.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum G726Rate {
    /// 16 kbit/s.
    Kbit16 = 16,
    /// 24 kbit/s.
    Kbit24 = 24,
    /// 32 kbit/s.
    Kbit32 = 32,
    /// 40 kbit/s.
    Kbit40 = 40,
}

/// Usual bit rates of Opus for speech.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OpusRate {
    /// 8 kbit/s.
    Kbit8 = 8,
    /// 12 kbit/s.
    Kbit12 = 12,
    /// 16 kbit/s.
    Kbit16 = 16,
    /// 24 kbit/s.
    Kbit24 = 24,
    /// 32 kbit/s.
    Kbit32 = 32,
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
    /// G.726 ADPCM, concealed like A-law. The decoder misses a lost frame's bits. Needs spandsp.
    G726(G726Rate),
    /// G.722 at 64 kbit/s, resampled from and to 8 kHz, and concealed like G.726. Needs spandsp.
    G722,
    /// G.729 Annex A without DTX, with its own concealment. Needs bcg729.
    G729,
    /// Opus for speech at 8 kHz, without DTX or redundancy, with its own concealment. Needs libopus.
    Opus(OpusRate),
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
            Self::G726(G726Rate::Kbit16),
            Self::G726(G726Rate::Kbit24),
            Self::G726(G726Rate::Kbit32),
            Self::G726(G726Rate::Kbit40),
            Self::G722,
            Self::G729,
            Self::Opus(OpusRate::Kbit8),
            Self::Opus(OpusRate::Kbit12),
            Self::Opus(OpusRate::Kbit16),
            Self::Opus(OpusRate::Kbit24),
            Self::Opus(OpusRate::Kbit32),
        ]
    }

    /// Whether it is a codec of the radio leg: GSM full rate, AMR or AMR-WB.
    pub fn is_mobile(self) -> bool {
        matches!(self, Self::GsmFr | Self::Amr(_) | Self::AmrWb(_))
    }

    /// Whether its decoder conceals lost frames. For the others, that is left to a gateway.
    pub fn conceals(self) -> bool {
        self.is_mobile() || matches!(self, Self::G729 | Self::Opus(_))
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
            Self::G726(rate) => return f.pad(&format!("g726-{}", *rate as u8)),
            Self::G722 => "g722",
            Self::G729 => "g729",
            Self::Opus(rate) => return f.pad(&format!("opus-{}", *rate as u8)),
        })
    }
}
