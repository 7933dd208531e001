//! The vehicle's call procedure over IMS. The SIP stack is the host's, and `ecall_ip.h` can write and read the bodies.

use super::error::{self, ECALL_ERROR_LENGTH, ECALL_ERROR_NO_MSD, ECALL_ERROR_VALUE};
use super::pointer;
use super::procedure::millis;
use super::vehicle::{ECALL_CALL_AUTOMATIC, ECALL_CALL_MANUAL, EcallVehicle};
use core::ffi::{c_char, c_int, c_ulong};
use modem_core::MSD_BYTES;
use modem_proto::call::{Coverage, Outcome};

/// A circuit-switched emergency call can be made.
pub const ECALL_COVERAGE_CIRCUIT_SWITCHED: c_int = 1;
/// An IMS emergency call can be made.
pub const ECALL_COVERAGE_IMS_EMERGENCY: c_int = 2;
/// The network says that it supports eCall over IMS.
pub const ECALL_COVERAGE_IMS_ECALL: c_int = 4;

/// The call is up, and the call centre has the MSD.
pub const ECALL_OUTCOME_ACKNOWLEDGED: c_int = 1;
/// The call is up, and the call centre says that it could not use the MSD.
pub const ECALL_OUTCOME_REFUSED: c_int = 2;
/// The call is up, with no word about the MSD.
pub const ECALL_OUTCOME_NOT_ACKNOWLEDGED: c_int = 3;
/// There is no call: the call centre has the MSD, but cannot talk.
pub const ECALL_OUTCOME_DELIVERED_BUT_BUSY: c_int = 4;
/// There is no call.
pub const ECALL_OUTCOME_FAILED: c_int = 5;

pub(crate) const OUTCOMES: [(c_int, Outcome); 5] = [
    (ECALL_OUTCOME_ACKNOWLEDGED, Outcome::Acknowledged),
    (ECALL_OUTCOME_REFUSED, Outcome::Refused),
    (ECALL_OUTCOME_NOT_ACKNOWLEDGED, Outcome::NotAcknowledged),
    (ECALL_OUTCOME_DELIVERED_BUT_BUSY, Outcome::DeliveredButBusy),
    (ECALL_OUTCOME_FAILED, Outcome::Failed),
];

/// Takes what the network offers, whenever that changes: the sum of the `ECALL_COVERAGE_*` that hold. Until then it
/// is a circuit alone. With none, the vehicle still dials on a circuit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_set_coverage(
    vehicle: *mut EcallVehicle,
    now: c_ulong,
    offered: c_int,
) -> c_int {
    if offered & !(ECALL_COVERAGE_CIRCUIT_SWITCHED | ECALL_COVERAGE_IMS_EMERGENCY | ECALL_COVERAGE_IMS_ECALL)
        != 0
    {
        return ECALL_ERROR_VALUE;
    }
    let mut coverage = Coverage::default();
    coverage.circuit_switched = offered & ECALL_COVERAGE_CIRCUIT_SWITCHED != 0;
    coverage.ims_emergency = offered & ECALL_COVERAGE_IMS_EMERGENCY != 0;
    coverage.ims_ecall = offered & ECALL_COVERAGE_IMS_ECALL != 0;
    // SAFETY: the header's rules for pointers.
    let vehicle = unsafe { pointer::get_mut(vehicle) };
    error::code(|| vehicle.map(|vehicle| vehicle.set_coverage(millis(now), coverage)))
}

/// Returns the request URI for one of `ECALL_CALL_*`, as static text. It is null for a test or a reconfiguration,
/// whose URI is in the USIM.
#[unsafe(no_mangle)]
pub extern "C" fn ecall_vehicle_urn(kind: c_int) -> *const c_char {
    match kind {
        ECALL_CALL_MANUAL => c"urn:service:sos.ecall.manual".as_ptr(),
        ECALL_CALL_AUTOMATIC => c"urn:service:sos.ecall.automatic".as_ptr(),
        _ => core::ptr::null(),
    }
}

/// Copies the MSD to send to `msd`, which needs `ECALL_MSD_BYTES`, and returns its length. It is for the INVITE that
/// is due or, in a connected call, for an INFO. Each counts as a message, so answer a received INFO with one only
/// if it `wants_msd`. Report what comes of each.
///
/// On `ECALL_ERROR_NO_MSD`, send the INVITE without one, or refuse the request. The vehicle has still taken `now`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_send_msd(
    vehicle: *mut EcallVehicle,
    now: c_ulong,
    msd: *mut u8,
    capacity: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let vehicle = pointer::get_mut(vehicle)?;
        // An MSD that has been counted must not be lost to a bad buffer.
        pointer::checked(msd)?;
        if capacity < MSD_BYTES {
            return Err(ECALL_ERROR_LENGTH);
        }
        pointer::copy_out(&vehicle.send_msd(millis(now)).ok_or(ECALL_ERROR_NO_MSD)?, msd, capacity)
    })
}

/// Takes the final response to the latest INVITE as one of `ECALL_OUTCOME_*`, in place of a network event.
/// The call's end, and an incoming call, go to `ecall_vehicle_network` as on a circuit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_invite_outcome(
    vehicle: *mut EcallVehicle,
    now: c_ulong,
    outcome: c_int,
) -> c_int {
    let Some(&(_, outcome)) = OUTCOMES.iter().find(|(code, _)| *code == outcome) else {
        return ECALL_ERROR_VALUE;
    };
    // SAFETY: the header's rules for pointers.
    let vehicle = unsafe { pointer::get_mut(vehicle) };
    error::code(|| vehicle.map(|vehicle| vehicle.invite_outcome(millis(now), outcome)))
}

/// Takes the outcome of an INFO with an MSD, in the call that is up: 1 for a 2xx response, and 0 if it was refused,
/// timed out or could not be sent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_info_outcome(
    vehicle: *mut EcallVehicle,
    now: c_ulong,
    accepted: c_int,
) -> c_int {
    if !matches!(accepted, 0 | 1) {
        return ECALL_ERROR_VALUE;
    }
    // SAFETY: the header's rules for pointers.
    let vehicle = unsafe { pointer::get_mut(vehicle) };
    error::code(|| vehicle.map(|vehicle| vehicle.info_outcome(millis(now), accepted == 1)))
}
