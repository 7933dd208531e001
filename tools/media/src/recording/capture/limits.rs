//! The limits that a warning names.

/// Headers within one another. A tunnel takes up to four.
pub const MAX_LAYERS: usize = 48;

/// Fragmented datagrams at once.
pub const MAX_DATAGRAMS: usize = 1024;
/// The fragments of one.
pub const MAX_PIECES: usize = 256;
/// After this, an identification may be in use again (RFC 791 allows 15 s, Linux waits 30).
pub const FRAGMENT_LIFETIME_S: f64 = 30.0;

/// RTP streams at once.
pub const MAX_FLOWS: usize = 1024;

/// SIP messages of eCalls. All are kept for the report, which this and the next limits hold within 256 MB.
pub const MAX_SIGNALS: u64 = 40_000;
/// In one message.
pub const MAX_MSDS: usize = 4;
/// In all messages.
pub const MAX_KEPT_MSDS: usize = 15_000;

/// A capture's compressed content may inflate to this much, and to [`MAX_INFLATION`] times its size besides.
pub const INFLATION_ALLOWANCE: usize = 16 << 20;
/// SIP shrinks to a half or a quarter.
pub const MAX_INFLATION: usize = 10;
