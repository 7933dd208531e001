//! What both ends of the drop-in stand on: static memory, and calls to the application.

use crate::api::pointer;
use core::cell::{Cell, UnsafeCell};
use core::ffi::{CStr, c_char};
use core::mem::MaybeUninit;
use modem_core::{Frame, Provenance, Tables};

unsafe extern "C" {
    /// Supplied by the application, if it wishes. Told of a bad argument; the call is then ignored.
    /// Also told if `PsapReceiveMsd` is missing.
    pub fn Abort(format: *const c_char, ...);
    /// Supplied by the application, if it wishes. Told once if the tables are stand-ins.
    /// Also told if `PsapReceiveMsd` is missing.
    pub fn LogInfo(format: *const c_char, ...);
}

/// The application's function, or `None` where the linker left the weak symbol null.
macro_rules! supplied {
    ($name:ident: $type:ty) => {{
        static ADDRESS: Option<$type> = Some($name);
        // SAFETY: the static is valid. The read is volatile so that the null check is not removed.
        unsafe { (&raw const ADDRESS).read_volatile() }
    }};
}
pub(super) use supplied;

type Printf = unsafe extern "C" fn(*const c_char, ...);

fn print(function: Option<Printf>, text: &CStr) {
    if let Some(function) = function {
        // SAFETY: our texts hold no `%`, so they need no further arguments.
        unsafe { function(text.as_ptr()) }
    }
}

pub(super) fn refuse(reason: &CStr) {
    print(supplied!(Abort: Printf), reason);
}

/// Reports a missing callback in every way there is, since `LogInfo` and `Abort` may be missing with it.
pub(super) fn alarm(text: &CStr) {
    #[cfg(unix)]
    {
        const STANDARD_ERROR: core::ffi::c_int = 2;
        unsafe extern "C" {
            fn write(file: core::ffi::c_int, bytes: *const core::ffi::c_void, length: usize) -> isize;
        }
        // SAFETY: POSIX gives it this type, and the text has that many bytes.
        unsafe { write(STANDARD_ERROR, text.as_ptr().cast(), text.count_bytes()) };
    }
    print(supplied!(LogInfo: Printf), text);
    // Last, because it need not return.
    refuse(text);
}

/// Runs `work` on the caller's frame, or refuses a bad pointer.
///
/// # Safety
/// `pcm` is null or holds 160 samples, writable if `work` writes them.
pub(super) unsafe fn with_frame(pcm: *const i16, work: impl FnOnce(*mut Frame)) {
    match pointer::checked(pcm.cast::<Frame>()) {
        Ok(frame) => work(frame.as_ptr()),
        Err(_) => refuse(c"ecall-modem: the frame pointer is null or misaligned\n"),
    }
}

pub(super) fn tables() -> Tables<'static> {
    crate::linkage::ecall_tables_built_in().assume_loaded()
}

/// One modem, or what goes with it, in zeroed static memory, which costs no flash.
pub(super) struct Global<T> {
    modem: UnsafeCell<MaybeUninit<T>>,
    is_ready: Cell<bool>,
    has_warned: Cell<bool>,
}

// SAFETY: as with TS 26.268, the application must not call one end from two threads at once.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub(super) const fn new() -> Self {
        Self {
            modem: UnsafeCell::new(MaybeUninit::uninit()),
            is_ready: Cell::new(false),
            has_warned: Cell::new(false),
        }
    }

    /// The next use makes a new modem.
    pub(super) fn discard(&self) {
        self.is_ready.set(false);
    }

    /// Lends the modem, which `create` makes if there is none.
    ///
    /// # Safety
    /// `work` must not call the application: a callback may come back here, and borrow again.
    #[inline(always)]
    pub(super) unsafe fn with<R>(
        &self,
        create: fn(&mut MaybeUninit<T>),
        work: impl FnOnce(&mut T) -> R,
    ) -> R {
        // SAFETY: no other borrow is live, since none lasts across a callback.
        let modem = unsafe { &mut *self.modem.get() };
        if !self.is_ready.replace(true) {
            create(modem);
        }
        // SAFETY: `create` has written it, now or earlier.
        work(unsafe { modem.assume_init_mut() })
    }

    pub(super) fn warn_of_stand_ins(&self) {
        if !self.has_warned.replace(true) && tables().provenance() == Provenance::StandIn {
            let warning =
                c"ecall-modem: WARNING: built with stand-in tables; no real eCall MSD will get through\n";
            print(supplied!(LogInfo: Printf), warning);
        }
    }
}
