//! The call around the modem (EN 16062): dialling, muting, timers, redial and clear-down.
//!
//! There is no I/O. The host passes in the time, frames and what the network says, and polls actions.

mod centre;
mod record;
mod vehicle;
mod vehicle_types;

pub use centre::{Centre, CentreAction, CentreConfig, Handover};
pub use vehicle::Vehicle;
pub use vehicle_types::{Indication, Network, Trigger, VehicleAction, VehicleConfig};

/// Milliseconds on any clock that never goes back. It may wrap; a duration must be under 24 days.
pub type Millis = u32;

/// The higher-layer ACK that says the MSD is good. The bit layout is unconfirmed.
pub const POSITIVE_ACK: u8 = 0x0;
/// The bit of a higher-layer ACK that tells the vehicle to hang up. The bit layout is unconfirmed.
pub const CLEAR_DOWN: u8 = 0x2;

/// Whether `duration` has passed since `start`.
fn has_passed(duration: Millis, start: Millis, now: Millis) -> bool {
    // A time a little before the start, as from another task's reading of the clock, is not 49 days after it.
    u32::try_from(now.wrapping_sub(start) as i32).is_ok_and(|elapsed| elapsed >= duration)
}
