//! Receives an MSD: follows the transmission's timing, demodulates, combines versions and decodes.

mod detector;
mod harq;
mod history;
mod probe;
mod receiver;
mod sender;
mod soft;
mod tracker;
#[cfg(feature = "training")]
pub mod training;

pub use harq::CRC_TRIALS;
pub use receiver::{Receiver, Reception};
pub use tracker::{Position, SyncCheck};
