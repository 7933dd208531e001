//! The PSAP in the caller's memory.

use super::aligner::EcallAligner;
use super::config::{self, EcallConfig};
use super::error::{self, ECALL_ERROR_NO_MSD, ECALL_ERROR_VALUE};
use super::pointer::{self, Opaque};
use super::status::{self, EcallEvent, EcallStatus};
use core::ffi::{c_int, c_short, c_uint};
use core::mem::MaybeUninit;
use modem_proto::{Psap, PsapConfig, Tables};

/// The memory of one PSAP. It holds no resources, so it needs no clean-up.
#[repr(C)]
pub struct EcallPsap {
    opaque: [f64; 2496],
}

impl Opaque for EcallPsap {
    type Value = Psap<'static>;
    const TAG: u32 = 0xECA1_95A9;
}

pointer::debug_by_name!(EcallPsap);

/// Apart, so that no caller's stack frame has room for a second modem.
#[inline(never)]
pub(crate) fn create_in(place: &mut MaybeUninit<Psap<'static>>, tables: Tables<'static>, config: PsapConfig) {
    place.write(Psap::new(tables, config));
}

/// Prepares the PSAP for a new call. A null `config` stands for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_init(psap: *mut EcallPsap, config: *const EcallConfig) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let settings = config::read(config)?;
        pointer::init(psap, |place| create_in(place, settings.tables, settings.psap))
    })
}

/// Takes one received frame. `samples` must be `ECALL_FRAME_SAMPLES`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_receive(
    psap: *mut EcallPsap,
    frame: *const c_short,
    samples: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        pointer::get_mut(psap)?.receive(pointer::frame(frame, samples)?);
        Ok(())
    })
}

/// As `ecall_psap_receive`. With eager timing, it also follows the uplink through a jitter buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_receive_aligned(
    psap: *mut EcallPsap,
    aligner: *mut EcallAligner,
    frame: *const c_short,
    samples: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        pointer::get_mut(psap)?
            .receive_with(pointer::frame(frame, samples)?, Some(pointer::get_mut(aligner)?));
        Ok(())
    })
}

/// Writes the frame to send, which is silence when the modem is idle. `status` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_transmit(
    psap: *mut EcallPsap,
    frame: *mut c_short,
    samples: usize,
    status: *mut EcallStatus,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let out = pointer::optional_output(status)?;
        let state = pointer::get_mut(psap)?.transmit(pointer::frame_mut(frame, samples)?);
        status::report(state.audio, state.progress, out);
        Ok(())
    })
}

/// Takes the oldest event, of kind `ECALL_PSAP_*`. Returns 1, or 0 if there is none.
/// The queue holds 16. When it is full, other events give way to `ECALL_PSAP_MSD_RECEIVED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_poll_event(psap: *mut EcallPsap, event: *mut EcallEvent) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let psap = pointer::get_mut(psap)?;
        status::poll(event, || psap.poll_event(), status::of_psap)
    })
}

/// Asks the vehicle for the MSD, at once or after the ACKs that are on the line. It does nothing during a
/// transfer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_request(psap: *mut EcallPsap) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(psap) }.map(Psap::request))
}

/// Copies the latest MSD, and returns its length, `ECALL_MSD_BYTES`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_msd(psap: *const EcallPsap, msd: *mut u8, capacity: usize) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        pointer::copy_out(pointer::get(psap)?.msd().ok_or(ECALL_ERROR_NO_MSD)?, msd, capacity)
    })
}

/// Sends a higher-layer ACK of 0 to 15, once the latest request has brought an MSD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_acknowledge(psap: *mut EcallPsap, bits: c_uint) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(psap) }?.acknowledge(byte(bits)?).map_err(error::of))
}

/// Sends a higher-layer ACK of 0 to 15, such as a clear-down, as the very next message. A transfer
/// under way is given up, and its IVS will take the MSD for delivered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_send_hlack(psap: *mut EcallPsap, bits: c_uint) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(psap) }?.send_hlack(byte(bits)?).map_err(error::of))
}

/// Gives up whatever is under way or waiting, and falls silent after the message on the line.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_cancel(psap: *mut EcallPsap) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(psap) }.map(Psap::cancel))
}

fn byte(bits: c_uint) -> error::Result<u8> {
    bits.try_into().map_err(|_| ECALL_ERROR_VALUE)
}
