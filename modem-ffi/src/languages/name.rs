//! Names in tables, and names from C.

use crate::api::error::{ECALL_ERROR_UNSUPPORTED, Result};
use crate::api::pointer;
use core::ffi::{CStr, c_char};

/// A C string that lies within its table. String literals would share one section with all others,
/// and so take flash in every program that uses any.
pub(super) struct Name([u8; 40]);

impl Name {
    /// For statics, where a text that is too long fails the build.
    pub(super) const fn new(text: &str) -> Self {
        let mut bytes = [0; _];
        assert!(text.len() < bytes.len());
        bytes.split_at_mut(text.len()).0.copy_from_slice(text.as_bytes());
        Self(bytes)
    }

    pub(super) fn as_bytes(&self) -> &[u8] {
        self.0.split(|&byte| byte == 0).next().unwrap_or_default()
    }

    pub(super) fn as_ptr(&'static self) -> *const c_char {
        self.0.as_ptr().cast()
    }
}

/// The bytes of a C string.
pub(super) unsafe fn read<'a>(name: *const c_char) -> Result<&'a [u8]> {
    // SAFETY: passed on from the caller.
    pointer::checked(name).map(|name| unsafe { CStr::from_ptr(name.as_ptr()) }.to_bytes())
}

/// What `table` has under `name`. A name that it lacks may be one from a later release.
pub(super) unsafe fn find<T: Copy>(table: &[(Name, T)], name: *const c_char) -> Result<T> {
    // SAFETY: passed on from the caller.
    let name = unsafe { read(name) }?;
    table.iter().find(|row| row.0.as_bytes() == name).map(|row| row.1).ok_or(ECALL_ERROR_UNSUPPORTED)
}
