//! The library's version. The headers need the numbers written out, so a test holds them to Cargo's.

use super::name::Name;
use core::ffi::{c_char, c_int};

/// The first number of this header's version.
pub const ECALL_VERSION_MAJOR: c_int = 0;
/// The second number of this header's version.
pub const ECALL_VERSION_MINOR: c_int = 1;
/// The third number of this header's version.
pub const ECALL_VERSION_PATCH: c_int = 1;
/// This header's version as one number that grows with each release. Version 1.2.3 is 1002003.
pub const ECALL_VERSION_NUMBER: c_int =
    ECALL_VERSION_MAJOR * 1_000_000 + ECALL_VERSION_MINOR * 1000 + ECALL_VERSION_PATCH;

/// Returns the `ECALL_VERSION_NUMBER` of the library that is running, which may differ from the header's.
#[unsafe(no_mangle)]
pub extern "C" fn ecall_version_number() -> c_int {
    ECALL_VERSION_NUMBER
}

/// Returns the version of the library that is running as static text, such as "1.2.3".
#[unsafe(no_mangle)]
pub extern "C" fn ecall_version_text() -> *const c_char {
    static TEXT: Name = Name::new(env!("CARGO_PKG_VERSION"));
    TEXT.as_ptr()
}
