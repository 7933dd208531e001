//! The call around the modem (EN 16062): dialling, muting, timers, redial and clear-down.
//!
//! There is no I/O. The host passes in the time, frames and what the network says, and polls actions.
//! `docs/call.md` states the rules that both ends keep, and a model check holds them to those.

mod centre;
mod hlack;
mod timer;
mod vehicle;

pub use centre::{Centre, CentreAction, CentreConfig, Handover};
pub use hlack::{CLEAR_DOWN, POSITIVE_ACK};
pub use timer::Millis;
pub use vehicle::{
    Coverage, Domain, Indication, Network, Outcome, RECORD_BYTES, Record, StampedMsd, Timeout, Trigger,
    Vehicle, VehicleAction, VehicleConfig, choose_domain,
};
