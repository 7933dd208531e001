//! The choice between the standard's pace and ours.

/// When to decode, and how many messages to wait for. Both work with any standard modem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timing {
    /// The standard's decoding points and message counts.
    Standard,
    /// Decodes as soon as there is enough, acts on fewer but surer messages, and leaves out
    /// link-layer ACKs once a higher-layer ACK is due. It also follows a jitter buffer's jumps.
    Eager,
}
