//! What a host can choose.

use crate::link;
use modem_core::{Kernels, Timing};

/// How often each kind of ACK is sent (TS 26.268).
const DEFAULT_ACKS: u8 = 5;

/// Settings of an [`Ivs`](crate::Ivs). Start from [`Self::DEFAULT`] or [`Self::new`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IvsConfig {
    /// Eager by default.
    pub timing: Timing,
    /// The best that the processor has by default.
    pub kernels: Kernels,
}

impl IvsConfig {
    /// The defaults.
    pub const DEFAULT: Self = Self::new(Timing::Eager);

    /// The defaults, with this timing.
    pub const fn new(timing: Timing) -> Self {
        Self { timing, kernels: Kernels::Best }
    }
}

/// Settings of a [`Psap`](crate::Psap). Start from [`Self::DEFAULT`] or [`Self::new`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PsapConfig {
    /// Eager by default.
    pub timing: Timing,
    /// The best that the processor has by default.
    pub kernels: Kernels,
    /// Messages of 400 ms after which a request is given up: 500.
    pub starts: u16,
    /// Link-layer ACKs for each MSD: 5. An IVS needs to hear 2, so fewer count as 2.
    /// While it hears the vehicle still sending, an eager PSAP adds up to 25 to this and `hlacks` together.
    pub acks: u8,
    /// Repeats of a higher-layer ACK: 5. An IVS needs to hear 2, so fewer count as 2.
    pub hlacks: u8,
}

impl PsapConfig {
    /// The fewest `acks` and `hlacks` that are sent: as many as an IVS needs to hear.
    pub const LEAST_ACKS: u8 = link::LEAST_ACKS;

    /// The defaults.
    pub const DEFAULT: Self = Self::new(Timing::Eager);

    /// The defaults, with this timing.
    pub const fn new(timing: Timing) -> Self {
        Self {
            timing,
            kernels: Kernels::Best,
            starts: link::MOST_STARTS,
            acks: DEFAULT_ACKS,
            hlacks: DEFAULT_ACKS,
        }
    }
}
