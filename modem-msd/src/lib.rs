//! The eCall Minimum Set of Data (EN 15722), versions 1 to 3, in unaligned PER and without a heap.
//!
//! ```
//! use modem_msd::{Msd, Position, decode};
//!
//! let mut msd = Msd::new("ZZZEXAMPLE0000112".parse()?);
//! msd.position = Some(Position { latitude_mas: -121_680_000, longitude_mas: -254_340_000 });
//! assert_eq!(decode(&msd.encode()?)?.msd, msd);
//! # Ok::<(), modem_msd::Error>(())
//! ```
#![no_std]

mod additional;
mod decode;
mod encode;
mod era_glonass;
mod error;
mod euro_ncap;
mod fields;
mod fixes;
mod msd;
mod track;
mod uper;

pub use additional::{Additional, Content, Oid};
pub use decode::{Decoded, Stamp, decode};
pub use era_glonass::{CRASH_TYPES, DIAGNOSTICS, Datum, EraGlonass, Flags};
pub use error::{Error, Field, Reason};
pub use euro_ncap::{EuroNcap, Impact};
pub use fields::{Delta, Position, Propulsion, VehicleClass, Version, Vin};
pub use fixes::{Fix, Fixes};
pub use msd::Msd;
pub use uper::Bytes;

/// The most bytes in an MSD.
pub const MAX_BYTES: usize = 140;
