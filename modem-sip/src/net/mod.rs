//! The sockets of SIP and RTP. This crate's own tests get simulated ones, with the same methods.

#[cfg(not(test))]
mod rtp;
#[cfg(test)]
pub mod simulated;

#[cfg(test)]
pub use simulated::{RtpSocket, UdpSocket};
#[cfg(not(test))]
pub use {rtp::RtpSocket, tokio::net::UdpSocket};
