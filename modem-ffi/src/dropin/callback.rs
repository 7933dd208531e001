//! The application's functions: the ones that the linker found, until others are registered.

use core::cell::UnsafeCell;

/// One function of the application, or none.
pub(super) struct Callback<F>(UnsafeCell<Option<F>>);

// SAFETY: as with TS 26.268, the application must not call one end from two threads at once.
unsafe impl<F> Sync for Callback<F> {}

impl<F: Copy> Callback<F> {
    pub(super) const fn new(function: Option<F>) -> Self {
        Self(UnsafeCell::new(function))
    }

    pub(super) fn get(&self) -> Option<F> {
        // SAFETY: the cell is never borrowed. The read is volatile because the compiler takes every
        // function's address for non-null, and a weak symbol's may be null.
        unsafe { self.0.get().read_volatile() }
    }

    pub(super) fn set(&self, function: Option<F>) {
        // SAFETY: the cell is never borrowed.
        unsafe { self.0.get().write(function) }
    }
}

/// `static NAME: Callback<TYPE>`, which starts as the function that the linker finds for `$symbol`.
///
/// A library that cargo links must load in a program that defines no callbacks. Stable Rust can say so
/// only in assembly, and only on ELF. Elsewhere it starts with none, and `ecall_stub.c` registers them.
macro_rules! callback {
    ($name:ident: $type:ty = $symbol:ident) => {
        #[cfg(linked_callbacks = "weak")]
        core::arch::global_asm!(concat!(".weak ", stringify!($symbol)));
        #[cfg(not(linked_callbacks = "none"))]
        static $name: Callback<$type> = Callback::new(Some($symbol));
        #[cfg(linked_callbacks = "none")]
        static $name: Callback<$type> = Callback::new(None);
    };
}
pub(super) use callback;
