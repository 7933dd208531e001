//! What the four bits of a higher-layer ACK mean.

/// The higher-layer ACK that says the MSD is good. The bit layout is unconfirmed.
pub const POSITIVE_ACK: u8 = 0x0;
/// The bit of a higher-layer ACK that tells the vehicle to hang up. The bit layout is unconfirmed.
pub const CLEAR_DOWN: u8 = 0x2;
