//! The memory that a PSAP borrows to follow a jitter buffer.

use super::error;
use super::pointer::{self, Opaque};
use core::ffi::c_int;
use core::mem::MaybeUninit;
use modem_proto::Aligner;

/// Working memory with which an eager PSAP follows the uplink through an adaptive jitter buffer, which
/// cuts and stretches the audio. Lend it with every frame of a call, to `ecall_psap_receive_aligned` or
/// `ecall_centre_receive_aligned`. It serves one call at a time, and may then go on to the next as it is.
/// It is too large for most stacks.
#[repr(C)]
pub struct EcallAligner {
    opaque: [f64; 40960],
}

impl Opaque for EcallAligner {
    type Value = Aligner;
    const TAG: u32 = 0xECA1_A116;
}

pointer::debug_by_name!(EcallAligner);

/// From a constant, so that none is built on the stack.
#[inline(never)]
pub(crate) fn create_in(place: &mut MaybeUninit<Aligner>) {
    *place = const { MaybeUninit::new(Aligner::new()) };
}

/// Prepares the memory, once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_aligner_init(aligner: *mut EcallAligner) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::init(aligner, create_in) })
}
