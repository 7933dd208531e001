//! How a packet network delays and loses packets.

use crate::Rng;
use std::fmt;

/// A packet network that ends in an adaptive jitter buffer. The profiles are made up, not measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PacketNetwork {
    /// Every packet takes the same time.
    Steady,
    /// Packets queue for 4 ms on average, and 0.1% are lost.
    Wired,
    /// A radio sends every 40 ms, and repeats one try in ten. 0.5% are lost.
    Lte,
    /// That radio under load. Every 3 s or so it stalls for 60 to 160 ms, and 1% are lost.
    Busy,
}

impl PacketNetwork {
    /// Every profile, the calmest first.
    pub const fn all() -> &'static [Self] {
        &[Self::Steady, Self::Wired, Self::Lte, Self::Busy]
    }

    fn profile(self) -> Profile {
        const CALM: Profile = Profile { queue_ms: 0.0, grant_ms: None, retry: 0.0, stall: 0.0, loss: 0.0 };
        const GRANT: Option<f64> = Some(40.0);
        match self {
            Self::Steady => CALM,
            Self::Wired => Profile { queue_ms: 4.0, loss: 0.001, ..CALM },
            Self::Lte => Profile { queue_ms: 2.0, grant_ms: GRANT, retry: 0.1, loss: 0.005, ..CALM },
            Self::Busy => Profile { queue_ms: 10.0, grant_ms: GRANT, retry: 0.2, stall: 0.006, loss: 0.01 },
        }
    }
}

impl fmt::Display for PacketNetwork {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Steady => "steady",
            Self::Wired => "wired",
            Self::Lte => "lte",
            Self::Busy => "busy",
        })
    }
}

const RETRY_MS: f64 = 8.0;
const SHORTEST_STALL_MS: f64 = 60.0;
const LONGEST_STALL_MS: f64 = 160.0;

/// The chances are for each packet.
struct Profile {
    /// The mean of an exponential delay.
    queue_ms: f64,
    /// A radio sends only at multiples of this.
    grant_ms: Option<f64>,
    /// The chance of each further try.
    retry: f64,
    stall: f64,
    loss: f64,
}

/// Draws each packet's fate. Packets never overtake one another, so a stall holds all that follow.
pub(crate) struct Transit {
    profile: Profile,
    rng: Rng,
    /// Of the radio's grants, as a share of their period.
    phase: f64,
    last_arrival_ms: f64,
}

impl Transit {
    pub(crate) fn new(network: PacketNetwork, mut rng: Rng) -> Self {
        Self { profile: network.profile(), phase: rng.unit(), rng, last_arrival_ms: 0.0 }
    }

    /// When the packet that leaves at `sent_ms` arrives, unless it is lost.
    pub(crate) fn arrival_ms(&mut self, sent_ms: f64) -> Option<f64> {
        let Self { profile, rng, phase, .. } = self;
        let mut arrival =
            profile.grant_ms.map_or(sent_ms, |period| ((sent_ms / period + *phase).ceil() - *phase) * period);
        arrival -= profile.queue_ms * libm::log(1.0 - rng.unit());
        while rng.chance(profile.retry) {
            arrival += RETRY_MS;
        }
        if rng.chance(profile.stall) {
            arrival += rng.between(SHORTEST_STALL_MS, LONGEST_STALL_MS);
        }
        self.last_arrival_ms = self.last_arrival_ms.max(arrival);
        (!rng.chance(profile.loss)).then_some(self.last_arrival_ms)
    }
}
