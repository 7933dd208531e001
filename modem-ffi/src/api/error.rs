//! Result codes. Their numbers never change.

use core::ffi::{c_char, c_int};

/// The call succeeded.
pub const ECALL_OK: c_int = 0;
/// A pointer is null.
pub const ECALL_ERROR_NULL: c_int = -1;
/// A pointer is not aligned for its type.
pub const ECALL_ERROR_ALIGNMENT: c_int = -2;
/// A length is out of range, or a buffer is too small.
pub const ECALL_ERROR_LENGTH: c_int = -3;
/// The object has not been through its init function.
pub const ECALL_ERROR_UNINITIALISED: c_int = -4;
/// A value is out of range.
pub const ECALL_ERROR_VALUE: c_int = -5;
/// There is no MSD yet.
pub const ECALL_ERROR_NO_MSD: c_int = -6;
/// The bytes are not a good table file.
pub const ECALL_ERROR_TABLES: c_int = -7;
/// A setting, a name or a file needs a later release, or a part that was left out of this build.
pub const ECALL_ERROR_UNSUPPORTED: c_int = -8;
/// The MSD is not valid.
pub const ECALL_ERROR_MSD: c_int = -9;
/// A received message is malformed, or past a limit.
pub const ECALL_ERROR_MESSAGE: c_int = -10;
/// The bytes are no stored record of a vehicle, or a damaged one.
pub const ECALL_ERROR_RECORD: c_int = -11;

pub(crate) type Result<T> = core::result::Result<T, c_int>;

/// The code for `work`: its value, or its error.
#[inline(always)]
pub(crate) fn value(work: impl FnOnce() -> Result<c_int>) -> c_int {
    work().unwrap_or_else(|error| error)
}

/// The code for `work`: `ECALL_OK`, or its error.
#[inline(always)]
pub(crate) fn code(work: impl FnOnce() -> Result<()>) -> c_int {
    value(|| work().map(|()| ECALL_OK))
}

pub(crate) fn of(error: modem_proto::Error) -> c_int {
    match error {
        modem_proto::Error::MsdTooLong(_) => ECALL_ERROR_LENGTH,
        modem_proto::Error::NoMsd => ECALL_ERROR_NO_MSD,
        modem_proto::Error::DamagedRecord => ECALL_ERROR_RECORD,
        modem_proto::Error::LaterRecord(_) => ECALL_ERROR_UNSUPPORTED,
        _ => ECALL_ERROR_VALUE,
    }
}

/// Returns a result code in words. The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn ecall_error_text(code: c_int) -> *const c_char {
    let text = match code {
        ECALL_OK.. => c"success",
        ECALL_ERROR_NULL => c"a pointer is null",
        ECALL_ERROR_ALIGNMENT => c"a pointer is misaligned",
        ECALL_ERROR_LENGTH => c"a length is out of range",
        ECALL_ERROR_UNINITIALISED => c"the object has not been initialised",
        ECALL_ERROR_VALUE => c"a value is out of range",
        ECALL_ERROR_NO_MSD => c"there is no MSD yet",
        ECALL_ERROR_TABLES => c"not a good table file",
        ECALL_ERROR_UNSUPPORTED => c"not supported by this build of the library",
        ECALL_ERROR_MSD => c"the MSD is not valid",
        ECALL_ERROR_MESSAGE => c"the message is malformed or too large",
        ECALL_ERROR_RECORD => c"the stored record is damaged",
        _ => c"unknown error",
    };
    text.as_ptr()
}
