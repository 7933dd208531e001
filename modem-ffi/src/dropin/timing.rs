//! The one setting that the drop-in adds.

use crate::api::config;
use core::ffi::c_int;
use core::sync::atomic::{AtomicI32, Ordering};
use modem_proto::Timing;

static TIMING: AtomicI32 = AtomicI32::new(config::ECALL_TIMING_STANDARD);

/// Not in TS 26.268. Chooses standard timing (0, the default) or eager timing (1) for both ends,
/// from now on and across resets. Other values are ignored. With eager timing the modems send the same
/// signals, but decode sooner and wait for fewer repeats of a message, so the MSD arrives sooner.
/// They also follow the jumps of an adaptive jitter buffer, so choose it on any packet network.
#[unsafe(no_mangle)]
pub extern "C" fn ecall_dropin_set_timing(timing: c_int) {
    if config::timing(timing).is_some() {
        TIMING.store(timing, Ordering::Relaxed);
    }
}

/// Not in TS 26.268. Returns the timing in use, which is 0 or 1.
#[unsafe(no_mangle)]
pub extern "C" fn ecall_dropin_timing() -> c_int {
    TIMING.load(Ordering::Relaxed)
}

pub(super) fn current() -> Timing {
    config::timing(crate::linkage::ecall_dropin_timing()).unwrap_or(Timing::Standard)
}
