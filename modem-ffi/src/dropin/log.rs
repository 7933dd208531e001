//! What either end of the drop-in tells the application in words.

use super::callback::Callback;
use core::ffi::{CStr, c_char};

#[cfg_attr(linked_callbacks = "none", expect(dead_code, reason = "the header declares them"))]
unsafe extern "C" {
    /// The application may define this. It is called with a message when a function gets a bad argument,
    /// and that function then does nothing. It is also called if `PsapReceiveMsd` is missing.
    pub fn Abort(format: *const c_char, ...);
    /// The application may define this. It is called once with a warning if the tables are made-up
    /// stand-ins. It is also called if `PsapReceiveMsd` is missing.
    pub fn LogInfo(format: *const c_char, ...);
}

pub(super) type Printf = unsafe extern "C" fn(*const c_char, ...);

/// One end's `LogInfo` and `Abort`. Each end has its own, since the ends may run on different threads.
pub(super) struct Log {
    pub(super) info: &'static Callback<Printf>,
    pub(super) abort: &'static Callback<Printf>,
}

impl Log {
    pub(super) fn inform(&self, text: &CStr) {
        print(self.info, text);
    }

    pub(super) fn refuse(&self, reason: &CStr) {
        print(self.abort, reason);
    }

    /// Reports a missing callback in every way there is, since `LogInfo` and `Abort` may be missing with it.
    pub(super) fn alarm(&self, text: &CStr) {
        #[cfg(any(unix, windows))]
        write_to_standard_error(text);
        self.inform(text);
        // Last, because it need not return.
        self.refuse(text);
    }
}

fn print(callback: &Callback<Printf>, text: &CStr) {
    if let Some(function) = callback.get() {
        // SAFETY: our texts hold no `%`, so they need no further arguments.
        unsafe { function(text.as_ptr()) }
    }
}

#[cfg(any(unix, windows))]
fn write_to_standard_error(text: &CStr) {
    use core::ffi::{c_int, c_void};
    const STANDARD_ERROR: c_int = 2;
    unsafe extern "C" {
        #[cfg(unix)]
        fn write(file: c_int, bytes: *const c_void, length: usize) -> isize;
        #[cfg(windows)]
        #[link_name = "_write"]
        fn write(file: c_int, bytes: *const c_void, length: core::ffi::c_uint) -> c_int;
    }
    // SAFETY: the C library gives it this type, and the text has that many bytes.
    unsafe { write(STANDARD_ERROR, text.as_ptr().cast(), text.count_bytes() as _) };
}
