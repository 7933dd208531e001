//! The fields of `EcallFix` by name.

use super::name::{self, Name};
use super::slot::Number::{Int, Long, UnsignedLong};
use super::slot::{Slot, whole};
use crate::api::fixes::EcallFix;
use crate::api::{error, growing};
use core::ffi::{c_char, c_int};

type Place = fn(&mut EcallFix) -> Slot<'_>;

static NUMBERS: &[(Name, Place)] = &[
    (Name::new("time"), |fix| Slot::optional(&mut fix.has_time, UnsignedLong(&mut fix.time))),
    (Name::new("latitude_mas"), |fix| {
        Slot::half(&mut fix.has_position, Long(&mut fix.latitude_mas), Long(&mut fix.longitude_mas))
    }),
    (Name::new("longitude_mas"), |fix| {
        Slot::half(&mut fix.has_position, Long(&mut fix.longitude_mas), Long(&mut fix.latitude_mas))
    }),
    (Name::new("heading"), |fix| Slot::optional(&mut fix.has_heading, Int(&mut fix.heading))),
    (Name::new("speed_cm_s"), |fix| Slot::optional(&mut fix.has_speed, Int(&mut fix.speed_cm_s))),
    (Name::new("accuracy_m"), |fix| Slot::optional(&mut fix.has_accuracy, Int(&mut fix.accuracy_m))),
];

/// Prepares a fix in which all is unknown. `size` is the size of `EcallFix`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_fix_init(fix: *mut EcallFix, size: usize) -> c_int {
    // SAFETY: the header's rules for pointers; zero is valid for a struct of numbers.
    error::code(|| unsafe { growing::write(fix, size, EcallFix { size, ..core::mem::zeroed() }) })
}

/// Sets the field of `EcallFix` that has this name, such as "speed_cm_s", and marks it as known. A position
/// needs both coordinates. A value that is not a whole number of 32 bits gives `ECALL_ERROR_VALUE`, and
/// an unknown name `ECALL_ERROR_UNSUPPORTED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_fix_set(fix: *mut EcallFix, name: *const c_char, value: f64) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let mut fields = growing::read(fix)?;
        name::find(NUMBERS, name)?(&mut fields).set(Some(whole(value)?))?;
        growing::write(fix, fields.size, fields)
    })
}
