//! From a satellite receiver's fixes to an MSD, in the caller's memory.

use super::error::{self, ECALL_OK};
use super::growing::{self, Growing};
use super::msd::{EcallMsd, EcallMsdFault, refuse, tell};
use super::pointer::{self, Opaque};
use super::procedure::millis;
use core::ffi::{c_int, c_long, c_ulong};
use modem_msd::{Error, Fix, Fixes, Msd, Position};

/// What a satellite receiver reports at one moment. Zero it, set `size` to `sizeof`, and fill in what is
/// known. A value is unknown if its `has_` field is 0, or if it is out of range. The others still count.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "each `has_` field speaks for those after it")]
pub struct EcallFix {
    /// The size of this struct in the caller's header.
    pub size: usize,
    pub has_time: c_int,
    /// Seconds since 1970 UTC, 1 to 4294967295.
    pub time: c_ulong,
    pub has_position: c_int,
    /// The latitude in WGS-84 milliarcseconds, -324000000 to 324000000. North is positive.
    pub latitude_mas: c_long,
    /// The longitude, -648000000 to 648000000. East is positive. If both are 0, there is no position.
    pub longitude_mas: c_long,
    pub has_heading: c_int,
    /// The direction of travel in degrees clockwise from north, 0 to 360. It is ignored below 5 km/h.
    pub heading: c_int,
    pub has_speed: c_int,
    /// The speed over the ground in centimetres a second, 0 to 65535. A knot is 51.4 of them.
    pub speed_cm_s: c_int,
    pub has_accuracy: c_int,
    /// The radius in metres within which the position lies with 95% confidence, 0 to 65535. Without it the
    /// position is never marked as trusted.
    pub accuracy_m: c_int,
}

// SAFETY: it begins with its size, and holds only numbers.
unsafe impl Growing for EcallFix {
    const FIRST_END: usize = core::mem::offset_of!(Self, accuracy_m) + size_of::<c_int>();
}

/// The memory in which fixes become an MSD. It holds at most three positions. Each `now` is your clock in
/// milliseconds. Only its low 32 bits count, and they may wrap, if you add a fix at least every 24 days.
#[repr(C)]
pub struct EcallFixes {
    opaque: [f64; 80],
}

impl Opaque for EcallFixes {
    type Value = Fixes;
    const TAG: u32 = 0xECA1_F1E5;
}

pointer::debug_by_name!(EcallFixes);

fn known<T>(has_value: c_int, value: impl TryInto<T>) -> Option<T> {
    value.try_into().ok().filter(|_| has_value != 0)
}

fn to_fix(fields: &EcallFix) -> Fix {
    let [latitude, longitude] =
        [fields.latitude_mas, fields.longitude_mas].map(|mas| known(fields.has_position, mas));
    let mut fix = Fix::default();
    fix.time = known(fields.has_time, fields.time);
    fix.position =
        latitude.zip(longitude).map(|(latitude_mas, longitude_mas)| Position { latitude_mas, longitude_mas });
    fix.heading = known(fields.has_heading, fields.heading);
    fix.speed_cm_s = known(fields.has_speed, fields.speed_cm_s);
    fix.accuracy_m = known(fields.has_accuracy, fields.accuracy_m);
    fix
}

/// What the fixes will replace cannot be a fault.
fn to_vehicle(fields: EcallMsd) -> Result<Msd, Error> {
    EcallMsd { has_timestamp: 0, has_position: 0, has_heading: 0, has_recent: [0; 2], ..fields }.to_msd()
}

/// Prepares the object, with no fix, and so also erases its positions. `vehicle` and `fault` are as for
/// `ecall_fixes_set_vehicle`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_fixes_init(
    fixes: *mut EcallFixes,
    vehicle: *const EcallMsd,
    fault: *mut EcallMsdFault,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let memory = pointer::checked(fixes)?;
        let fault = pointer::optional_output(fault)?;
        match to_vehicle(growing::read(vehicle)?).and_then(Fixes::new) {
            Ok(new) => pointer::init(memory.as_ptr(), |place| _ = place.write(new))?,
            Err(error) => return refuse(fault, error),
        }
        tell(fault, None);
        Ok(ECALL_OK)
    })
}

/// Copies all that does not come from fixes, such as the VIN and the occupants. The timestamp, positions,
/// heading and trust flag of `vehicle` are ignored.
///
/// If any fix could make its MSD invalid, the result is `ECALL_ERROR_MSD`, and the earlier vehicle stays in
/// force. `fault` gets the reason, and may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_fixes_set_vehicle(
    fixes: *mut EcallFixes,
    vehicle: *const EcallMsd,
    fault: *mut EcallMsdFault,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let fixes = pointer::get_mut(fixes)?;
        let fault = pointer::optional_output(fault)?;
        match to_vehicle(growing::read(vehicle)?).and_then(|vehicle| fixes.set_vehicle(vehicle)) {
            Ok(()) => tell(fault, None),
            Err(error) => return refuse(fault, error),
        }
        Ok(ECALL_OK)
    })
}

/// Takes a fix that was made at `now`. No value in it is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_fixes_add(
    fixes: *mut EcallFixes,
    now: c_ulong,
    fix: *const EcallFix,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        pointer::get_mut(fixes)?.add(millis(now), to_fix(&growing::read(fix)?));
        Ok(())
    })
}

/// Writes the MSD as it stands at `now`, and with that time. Returns its length, at most `ECALL_MSD_BYTES`.
/// The MSD is always valid, even before the first fix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_fixes_msd(
    fixes: *const EcallFixes,
    now: c_ulong,
    bytes: *mut u8,
    capacity: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe { pointer::copy_out(&pointer::get(fixes)?.msd(millis(now)), bytes, capacity) })
}

/// Gives the time in seconds since 1970 UTC when your clock read `then`, which may be up to 24 days before
/// or after the latest fix. So it dates an incident that came before the first fix with a time.
/// Returns 1, or returns 0 and leaves `time` alone if the time is unknown.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_fixes_time_at(
    fixes: *const EcallFixes,
    then: c_ulong,
    time: *mut c_ulong,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let out = pointer::output(time)?;
        let Some(seconds) = pointer::get(fixes)?.time_at(millis(then)) else { return Ok(0) };
        out.write(seconds as c_ulong);
        Ok(1)
    })
}
