//! Receives an MSD: follows the transmission's timing, demodulates, combines versions and decodes.

mod detector;
mod harq;
mod history;
mod receiver;
mod tracker;

pub use receiver::{Receiver, Reception};
pub use tracker::Position;
