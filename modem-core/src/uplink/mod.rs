//! Receives an MSD: follows the transmission's timing, demodulates, combines versions and decodes.

mod attempt;
mod detector;
mod fragment;
mod harq;
mod history;
mod inputs;
mod padding;
mod probe;
mod receiver;
mod reception;
mod sender;
mod soft;
mod tracker;
#[cfg(feature = "training")]
pub mod training;
mod transmission;
mod trust;

pub use attempt::CRC_TRIALS;
pub use receiver::Receiver;
pub use reception::Reception;
pub use tracker::{Position, SyncCheck};
