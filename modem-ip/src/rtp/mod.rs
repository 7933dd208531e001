//! RTP (RFC 3550): its packets, and a receiver that keeps the modem's timing.

mod packet;
mod receiver;

pub use packet::{HEADER_BYTES, Header, Packet};
pub use receiver::{Placement, Receiver};
