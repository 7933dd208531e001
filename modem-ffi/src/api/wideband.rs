//! The converter for calls at 16 kHz, in the caller's memory.

use super::error;
use super::pointer::{self, Opaque};
use core::ffi::{c_int, c_short};
use modem_core::{WIDE_FRAME_SAMPLES, Wideband};

/// A frame of 20 ms at 16 kHz has this many samples.
pub const ECALL_WIDEBAND_SAMPLES: usize = 320;
const _: () = assert!(ECALL_WIDEBAND_SAMPLES == WIDE_FRAME_SAMPLES);

/// The memory of a converter for both directions of one call at 16 kHz. It serves any modem, also those of
/// modemx.h: each 20 ms, call `ecall_wideband_down`, then the modem, then `ecall_wideband_up`.
#[repr(C)]
pub struct EcallWideband {
    opaque: [f64; 32],
}

impl Opaque for EcallWideband {
    type Value = Wideband;
    const TAG: u32 = 0xECA1_16B0;
}

pointer::debug_by_name!(EcallWideband);

/// Prepares the converter for a new call, or for a change of sample rate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_wideband_init(wideband: *mut EcallWideband) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::init(wideband, |place| _ = place.write(Wideband::new())) })
}

/// Turns `ECALL_WIDEBAND_SAMPLES` that were received into `ECALL_FRAME_SAMPLES` for the modem, 1.5 ms later.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_wideband_down(
    wideband: *mut EcallWideband,
    wide: *const c_short,
    wide_samples: usize,
    frame: *mut c_short,
    samples: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let wide = pointer::frame(wide, wide_samples)?;
        let frame = pointer::frame_mut(frame, samples)?;
        *frame = pointer::get_mut(wideband)?.down(wide);
        Ok(())
    })
}

/// Turns `ECALL_FRAME_SAMPLES` of the modem's into `ECALL_WIDEBAND_SAMPLES` to send, 1.5 ms later.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_wideband_up(
    wideband: *mut EcallWideband,
    frame: *const c_short,
    samples: usize,
    wide: *mut c_short,
    wide_samples: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let frame = pointer::frame(frame, samples)?;
        let wide = pointer::frame_mut(wide, wide_samples)?;
        *wide = pointer::get_mut(wideband)?.up(frame);
        Ok(())
    })
}
