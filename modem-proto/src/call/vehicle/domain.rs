//! The two bearers of an eCall: which to dial, and what can come of an INVITE.

/// What the network offers now.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Coverage {
    /// A circuit-switched emergency call can be made.
    pub circuit_switched: bool,
    /// An IMS emergency call can be made.
    pub ims_emergency: bool,
    /// The network says that it supports eCall over IMS.
    pub ims_ecall: bool,
}

impl Coverage {
    /// What a vehicle assumes until it is told.
    pub(super) const CIRCUIT_ONLY: Self =
        Self { circuit_switched: true, ims_emergency: false, ims_ecall: false };
}

/// How to make the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Domain {
    /// Over IMS, with the MSD in the INVITE.
    Ims,
    /// Circuit-switched, with the in-band modem.
    CircuitSwitched,
    /// An IMS emergency call with no MSD in its INVITE, and the in-band modem: the last resort of TS 22.101 A.27.4.
    ImsInBand,
}

/// Chooses the domain (TS 22.101 A.27.5). After an attempt has `failed`, the other comes first.
pub fn choose_domain(coverage: Coverage, failed: Option<Domain>) -> Option<Domain> {
    let ims =
        coverage.ims_emergency.then_some(if coverage.ims_ecall { Domain::Ims } else { Domain::ImsInBand });
    let circuit = coverage.circuit_switched.then_some(Domain::CircuitSwitched);
    let prefers_ims = failed.map_or(coverage.ims_ecall, |failed| failed == Domain::CircuitSwitched);
    if prefers_ims { ims.or(circuit) } else { circuit.or(ims) }
}

/// What the final response to an INVITE says (RFC 8147 section 6).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The call is up, and the call centre has the MSD.
    Acknowledged,
    /// The call is up, and the call centre says that it could not use the MSD. It may ask for another.
    Refused,
    /// The call is up, with no word about the MSD, which then goes in-band.
    NotAcknowledged,
    /// The call centre has the MSD, but cannot talk.
    DeliveredButBusy,
    /// There is no call.
    Failed,
}
