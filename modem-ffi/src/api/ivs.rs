//! The IVS in the caller's memory.

use super::config::{self, EcallConfig};
use super::error;
use super::pointer::{self, Opaque};
use super::status::{self, EcallEvent, EcallStatus};
use core::ffi::{c_int, c_short};
use core::mem::MaybeUninit;
use modem_proto::{Ivs, IvsConfig, Tables};

/// The memory of one IVS. It holds no resources, so it needs no clean-up.
#[repr(C)]
pub struct EcallIvs {
    opaque: [f64; 512],
}

impl Opaque for EcallIvs {
    type Value = Ivs<'static>;
    const TAG: u32 = 0xECA1_1175;
}

pointer::debug_by_name!(EcallIvs);

/// Apart, so that no caller's stack frame has room for a second modem.
#[inline(never)]
pub(crate) fn create_in(place: &mut MaybeUninit<Ivs<'static>>, tables: Tables<'static>, config: IvsConfig) {
    place.write(Ivs::new(tables, config));
}

/// Prepares the IVS for a new call. A null `config` stands for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ivs_init(ivs: *mut EcallIvs, config: *const EcallConfig) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let settings = config::read(config)?;
        pointer::init(ivs, |place| create_in(place, settings.tables, settings.ivs))
    })
}

/// Takes one received frame. `samples` must be `ECALL_FRAME_SAMPLES`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ivs_receive(
    ivs: *mut EcallIvs,
    frame: *const c_short,
    samples: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        pointer::get_mut(ivs)?.receive(pointer::frame(frame, samples)?);
        Ok(())
    })
}

/// Writes the frame to send, which is silence when the modem is idle. `status` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ivs_transmit(
    ivs: *mut EcallIvs,
    frame: *mut c_short,
    samples: usize,
    status: *mut EcallStatus,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let out = pointer::optional_output(status)?;
        let state = pointer::get_mut(ivs)?.transmit(pointer::frame_mut(frame, samples)?);
        status::report(state.audio, state.progress, out);
        Ok(())
    })
}

/// Takes the oldest event, of kind `ECALL_IVS_*`. Returns 1, or 0 if there is none.
/// The queue holds 16. When it is full, other events give way to those of a received ACK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ivs_poll_event(ivs: *mut EcallIvs, event: *mut EcallEvent) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let ivs = pointer::get_mut(ivs)?;
        status::poll(event, || ivs.poll_event(), status::of_ivs)
    })
}

/// Sets the MSD, of 0 to 140 bytes, which is copied and padded with zeros. Until then no request is
/// answered. A transmission that is past its sync frame keeps the earlier MSD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ivs_set_msd(ivs: *mut EcallIvs, msd: *const u8, length: usize) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(ivs)?.set_msd(pointer::slice(msd, length)?).map_err(error::of) })
}

/// Sends SEND, which asks the PSAP to request the MSD. It does nothing while a push or a transmission is
/// under way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ivs_push(ivs: *mut EcallIvs) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(ivs) }?.push().map_err(error::of))
}

/// Gives up a push or transmission. A later START is still answered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ivs_cancel(ivs: *mut EcallIvs) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(ivs) }.map(Ivs::cancel))
}
