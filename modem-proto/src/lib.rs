//! Both ends of the eCall in-band link (3GPP TS 26.267): [`Ivs`] in the vehicle, [`Psap`] in the
//! call centre. Each takes a frame of audio every 20 ms and gives one back.
//!
//! ```
//! use modem_proto::{Ivs, IvsConfig, Psap, PsapConfig, Tables};
//!
//! let mut ivs = Ivs::new(Tables::stand_in(), IvsConfig::DEFAULT);
//! let mut psap = Psap::new(Tables::stand_in(), PsapConfig::DEFAULT);
//! ivs.set_msd(b"140 bytes at most")?;
//! psap.request();
//!
//! let mut frame = [0; 160];
//! while psap.msd().is_none() {
//!     ivs.process(&mut frame);
//!     psap.process(&mut frame);
//! }
//! assert!(psap.msd().unwrap().starts_with(b"140 bytes at most"));
//! # Ok::<(), modem_proto::Error>(())
//! ```
#![no_std]
#![warn(missing_debug_implementations)]

#[cfg(test)]
extern crate std;

pub mod call;
mod config;
mod events;
mod ivs;
mod link;
mod psap;
mod quality;
mod queue;
mod status;

pub use config::{IvsConfig, PsapConfig};
pub use events::{IvsEvent, PsapEvent};
pub use ivs::Ivs;
pub use modem_core::{Aligner, Frame, Modulator, Msd, Tables, Timing, WideFrame, Wideband};
pub use psap::Psap;
pub use quality::LineQuality;
pub use status::{Audio, Error, Progress, Status};
