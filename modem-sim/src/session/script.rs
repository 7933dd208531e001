//! What is to happen in a session.

use crate::{Error, LineSpec, Link};
use modem_proto::call::{Coverage, Millis};

/// What is to happen in a [`Session`](crate::Session).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Script {
    /// The line of each call.
    pub line: LineSpec,
    /// The line towards the vehicle, if it differs.
    pub downlink: Option<LineSpec>,
    /// Each call's line is drawn from it.
    pub seed: u64,
    /// Whether the vehicle pushes. Otherwise the call centre pulls.
    pub push: bool,
    /// The first call drops this long after it is answered.
    pub drop_after: Option<Millis>,
    /// How often the operator asks for a fresh MSD before clearing down.
    pub requests: u8,
    /// `None` if the network offers only a circuit.
    pub ims: Option<Ims>,
}

impl Script {
    /// One circuit-switched call in pull mode, with no mishap.
    pub fn new(line: LineSpec, seed: u64) -> Self {
        Self { line, downlink: None, seed, push: false, drop_after: None, requests: 0, ims: None }
    }

    /// Both directions of the line, as `seed` draws them.
    pub fn link(&self, seed: u64) -> Result<Link, Error> {
        Link::asymmetric(&self.line, self.downlink.as_ref().unwrap_or(&self.line), seed)
    }
}

/// A network that offers IMS beside the circuit. By default nothing goes wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ims {
    /// What the call centre does with an INVITE.
    pub centre: ImsCentre,
    /// Where every attempt fails.
    pub failed_domain: Option<FailedDomain>,
}

impl Ims {
    pub(super) fn coverage(self) -> Coverage {
        let mut coverage = Coverage::default();
        coverage.circuit_switched = true;
        coverage.ims_emergency = true;
        coverage.ims_ecall = self.failed_domain != Some(FailedDomain::Circuit);
        coverage
    }
}

/// What a call centre does with an INVITE. Each kind answers a circuit-switched call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImsCentre {
    /// It answers, and says whether it could use the MSD.
    #[default]
    Ready,
    /// It answers, but knows only the modem.
    Legacy,
    /// It says whether it could use the MSD, and that it is busy.
    Busy,
}

/// A domain that takes no call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailedDomain {
    /// The network refuses each INVITE.
    Ims,
    /// The network then does not announce eCall over IMS, or the vehicle would never try the circuit.
    Circuit,
}
