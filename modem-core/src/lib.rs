//! Signal processing and HARQ of the eCall in-band modem (3GPP TS 26.267).
//!
//! Sending: [`CodeWord`] encodes an MSD; [`write_uplink`] and [`Message::write`] make the audio.
//! Receiving: a [`Listener`] finds preambles and control messages; a [`Receiver`] adds the MSD,
//! and with an [`Aligner`] follows it through a jitter buffer.
//!
//! There is no heap, clock, I/O or floating point, and every target gives the same output.
#![no_std]
#![warn(missing_debug_implementations)]

#[cfg(test)]
extern crate std;

mod bits;
mod checksum;
pub mod g711;
mod layout;
mod message;
mod simd;
mod sync;
mod tables;
mod time;
mod timing;
mod transmit;
pub mod turbo;
mod uplink;
pub mod waveform;
mod wideband;

pub use checksum::{CRC_POLYNOMIAL, crc28};
pub use layout::{
    LONGEST_JUMP, MESSAGE_FRAMES, Modulator, RESTART_SHIFT, SYMBOL_BITS, SYNC_FRAMES, TRACKING_RANGE,
    VERSION_BITS, VERSIONS,
};
pub use message::{Message, Word};
pub use simd::Kernels;
pub use sync::{Heard, Listener, Quality};
pub use tables::{Confirmation, Conventions, Provenance, Rom, TABLE_FILE_BYTES, TableError, Tables};
pub use time::Time;
pub use timing::Timing;
pub use transmit::{transmission, write_uplink};
pub use turbo::CodeWord;
#[cfg(feature = "training")]
#[doc(hidden)]
pub use uplink::training;
pub use uplink::{Aligner, CRC_TRIALS, Position, Receiver, Reception, SyncCheck};
pub use wideband::{WIDE_FRAME_SAMPLES, WideFrame, Wideband};

/// Samples a second.
pub const SAMPLE_RATE: usize = 8000;
/// Samples in a 20 ms frame.
pub const FRAME_SAMPLES: usize = 160;
/// Bytes in an MSD; shorter ones are padded with zeros (TS 26.267 4.3.1).
pub const MSD_BYTES: usize = 140;

/// 20 ms of audio.
pub type Frame = [i16; FRAME_SAMPLES];
/// The Minimum Set of Data as the modem carries it.
pub type Msd = [u8; MSD_BYTES];

/// Pads `bytes` with zeros to a whole MSD, or gives `None` if they are too many.
pub fn pad_msd(bytes: &[u8]) -> Option<Msd> {
    let mut msd = [0; MSD_BYTES];
    msd.get_mut(..bytes.len())?.copy_from_slice(bytes);
    Some(msd)
}
