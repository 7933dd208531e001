//! The sockets of SIP and RTP. This crate's own tests get simulated ones, with the same methods.

#[cfg(not(test))]
mod rtp;
#[cfg(test)]
pub mod simulated;
#[cfg(not(test))]
mod tcp;

#[cfg(test)]
pub use simulated::{OwnedReadHalf, RtpSocket, TcpListener, TcpStream, UdpSocket, connect, lookup_host};
#[cfg(not(test))]
pub use tokio::net::{TcpListener, TcpStream, UdpSocket, lookup_host, tcp::OwnedReadHalf};
#[cfg(not(test))]
pub use {rtp::RtpSocket, tcp::connect};
