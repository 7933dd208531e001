//! What both ends of the drop-in stand on: static memory, the tables, and the caller's frame.

use super::log::Log;
use crate::api::pointer;
use core::cell::{Cell, UnsafeCell};
use core::mem::MaybeUninit;
use modem_core::{Frame, Provenance, Tables};

/// Runs `work` on the caller's frame, or refuses a bad pointer.
///
/// # Safety
/// `pcm` is null or holds 160 samples, writable if `work` writes them.
pub(super) unsafe fn with_frame(log: &Log, pcm: *const i16, work: impl FnOnce(*mut Frame)) {
    match pointer::checked(pcm.cast::<Frame>()) {
        Ok(frame) => work(frame.as_ptr()),
        Err(_) => log.refuse(c"ecall-modem: the frame pointer is null or misaligned\n"),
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

    pub(super) fn warn_of_stand_ins(&self, log: &Log) {
        if !self.has_warned.replace(true) && tables().provenance() == Provenance::StandIn {
            let warning =
                c"ecall-modem: WARNING: built with stand-in tables; no real eCall MSD will get through\n";
            log.inform(warning);
        }
    }
}
