//! The fields of `EcallProcedure` by name.

use super::name::{self, Name};
use super::slot::Number::{self, Int, UnsignedLong};
use crate::api::error::{self, ECALL_ERROR_LENGTH, ECALL_ERROR_VALUE};
use crate::api::growing;
use crate::api::procedure::EcallProcedure;
use core::ffi::{c_char, c_int};
use core::mem::offset_of;

#[derive(Clone, Copy)]
struct Setting {
    offset: usize,
    number: fn(&mut EcallProcedure) -> Number<'_>,
}

macro_rules! settings {
    ($($kind:ident: $($field:ident)+;)+) => {
        &[$($((
            Name::new(stringify!($field)),
            Setting { offset: offset_of!(EcallProcedure, $field), number: |all| $kind(&mut all.$field) },
        )),+),+]
    };
}

static SETTINGS: &[(Name, Setting)] = settings! {
    Int: push pull;
    UnsignedLong: t1 t2 t3 t4 t5 t6 t7 t8 t9 t10 dial_interval dial_window redial_window attempts
        dial_timeout answer_timeout release_timeout first_retry answers_until_t10;
};

/// Returns the value of the field of `EcallProcedure` that has this name, such as "t5". A name that is
/// not a setting gives `ECALL_ERROR_UNSUPPORTED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_setting_get(procedure: *const EcallProcedure, name: *const c_char) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let value = (name::find(SETTINGS, name)?.number)(&mut growing::read(procedure)?).get();
        c_int::try_from(value).ok().filter(|&value| value >= 0).ok_or(ECALL_ERROR_VALUE)
    })
}

/// Sets the field that has this name to a value that is not negative. Call `ecall_procedure_init` first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_setting_set(
    procedure: *mut EcallProcedure,
    name: *const c_char,
    value: c_int,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let setting = name::find(SETTINGS, name)?;
        let mut all = growing::read(procedure)?;
        if value < 0 {
            return Err(ECALL_ERROR_VALUE);
        }
        // The caller's struct is from a release that lacked the field.
        if setting.offset >= all.size - all.size % align_of::<EcallProcedure>() {
            return Err(ECALL_ERROR_LENGTH);
        }
        (setting.number)(&mut all).set(value.into())?;
        growing::write(procedure, all.size, all)
    })
}
