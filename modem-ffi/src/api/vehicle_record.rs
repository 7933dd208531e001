//! What a vehicle remembers across a reset.

use super::error::{self, ECALL_ERROR_LENGTH};
use super::pointer;
use super::procedure::millis;
use super::vehicle::EcallVehicle;
use core::ffi::{c_int, c_long, c_ulong};
use modem_proto::call::{Millis, RECORD_BYTES};

/// Room for a vehicle's record, in this release and every later one.
pub const ECALL_RECORD_BYTES: usize = 256;
const _: () = assert!(ECALL_RECORD_BYTES == RECORD_BYTES);

/// Copies the record to store in place of the last one to `record`, which needs `ECALL_RECORD_BYTES`. Returns its
/// length, or 0 if there is no new one. Ask before each round of `ecall_vehicle_poll_action`, and store it before
/// you act. It holds the incident's MSD, so erase the last one once this one is safe.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_poll_record(
    vehicle: *mut EcallVehicle,
    record: *mut u8,
    capacity: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let vehicle = pointer::get_mut(vehicle)?;
        // A record that has been given out must not be lost to a bad buffer.
        pointer::checked(record)?;
        if capacity < RECORD_BYTES {
            return Err(ECALL_ERROR_LENGTH);
        }
        vehicle.poll_record().map_or(Ok(0), |new| pointer::copy_out(&new, record, capacity))
    })
}

/// Goes on from a stored record, after a reset and `ecall_vehicle_init`. Bytes after the record are ignored. Set
/// the coverage first, since it may dial at once.
///
/// `absence` is the milliseconds since the record was stored, or -1 if you do not know. `call_is_up` is 1 if the
/// radio module still has a connected call. If it is still dialling, end that attempt first, and do not report
/// its release.
///
/// A damaged record gives `ECALL_ERROR_RECORD`, and one from a later release `ECALL_ERROR_UNSUPPORTED`. A vehicle
/// that already has an incident gives `ECALL_ERROR_VALUE`. After any error it has only taken `now`, and works.
/// No new record then replaces the refused one, so erase that yourself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_resume(
    vehicle: *mut EcallVehicle,
    now: c_ulong,
    record: *const u8,
    length: usize,
    absence: c_long,
    call_is_up: c_int,
) -> c_int {
    let absence = (absence >= 0).then(|| Millis::try_from(absence).unwrap_or(Millis::MAX));
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let record = pointer::slice(record, length)?;
        pointer::get_mut(vehicle)?.resume(millis(now), record, absence, call_is_up != 0).map_err(error::of)
    })
}
