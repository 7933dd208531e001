//! Receives an MSD: finds the transmission, follows its timing, demodulates, combines versions and decodes.

mod aligner;
mod attempt;
mod detector;
mod fragment;
mod harq;
mod history;
mod inputs;
mod line;
mod padding;
mod preamble;
mod probe;
mod receiver;
mod reception;
mod recovery;
mod sender;
mod soft;
mod tracker;
#[cfg(feature = "training")]
pub mod training;
mod transmission;
mod trust;

pub use aligner::Aligner;
pub use attempt::CRC_TRIALS;
pub use receiver::Receiver;
pub use reception::Reception;
pub use tracker::{Position, SyncCheck};
