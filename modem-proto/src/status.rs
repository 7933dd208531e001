//! What an end tells its host after each frame.

use core::fmt;
use modem_core::{MSD_BYTES, Modulator};

/// Who owns the audio path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audio {
    /// Send the microphone and play what arrives. The modem's frame is silence.
    Speech,
    /// Send the modem's frame, and mute the microphone and the loudspeaker.
    Modem,
}

/// How far the latest transfer has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// None has begun.
    Idle,
    /// This end has asked for one, by SEND or by START.
    Requesting,
    /// The MSD is on the line.
    #[non_exhaustive]
    Transferring {
        /// The modulator in use.
        modulator: Modulator,
        /// The redundancy version, 0 to 7. A good line needs only version 0.
        version: u8,
        /// How much of that version has passed, 0 to 100.
        percent: u8,
    },
    /// The PSAP has the MSD.
    Delivered,
    /// It was given up.
    Failed,
}

/// The `percent` of a whole redundancy version.
pub(crate) const WHOLE_PERCENT: usize = 100;

/// An end's state after one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// Who owns the audio path for this frame.
    pub audio: Audio,
    /// How far the transfer has come.
    pub progress: Progress,
}

/// Why a command was refused. Nothing has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The MSD has this many bytes, which is more than 140.
    MsdTooLong(usize),
    /// There is no MSD to send yet.
    NoMsd,
    /// A higher-layer ACK carries four bits, and this value has more.
    HlackTooLarge(u8),
    /// The bytes are no stored record of a vehicle, or a damaged one.
    DamagedRecord,
    /// The record has this format, from a later release.
    LaterRecord(u8),
    /// A record can be resumed only before the vehicle has an incident of its own.
    HasIncident,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::MsdTooLong(bytes) => {
                write!(f, "an MSD has at most {MSD_BYTES} bytes, and this one has {bytes}")
            }
            Self::NoMsd => write!(f, "no MSD has been set"),
            Self::HlackTooLarge(value) => write!(f, "a higher-layer ACK carries 0 to 15, not {value}"),
            Self::DamagedRecord => write!(f, "the stored record is damaged"),
            Self::LaterRecord(format) => {
                write!(f, "the stored record has format {format}, from a later release")
            }
            Self::HasIncident => write!(f, "the vehicle already has an incident"),
        }
    }
}

impl core::error::Error for Error {}
