//! `ecall_ctm.h`

use crate::api::error::{self, ECALL_ERROR_LENGTH, ECALL_ERROR_NO_MSD};
use crate::api::pointer::{self, Opaque};
use core::ffi::{c_int, c_short};
use modem_ctm::pull::{Config, Event, Ivs, Psap};

/// The frame is silence, and speech has the line.
pub const ECALL_CTM_IDLE: c_int = 0;
/// Send the frame in place of speech.
pub const ECALL_CTM_SENDING: c_int = 1;
/// The pull has ended with the MSD: call `ecall_ctm_psap_msd`.
pub const ECALL_CTM_DELIVERED: c_int = 2;
/// The pull has been given up.
pub const ECALL_CTM_FAILED: c_int = 3;

/// The highest version of the pull protocol that the vehicle offers: the first.
const PROTOCOL_VERSION: u8 = 0;

/// The memory of the vehicle's end.
#[repr(C)]
pub struct EcallCtmIvs {
    opaque: [f64; 576],
}

impl Opaque for EcallCtmIvs {
    type Value = Ivs;
    const TAG: u32 = 0xECA1_C711;
}

pointer::debug_by_name!(EcallCtmIvs);

/// The memory of the call centre's end.
#[repr(C)]
pub struct EcallCtmPsap {
    opaque: [f64; 576],
}

impl Opaque for EcallCtmPsap {
    type Value = Psap;
    const TAG: u32 = 0xECA1_C795;
}

pointer::debug_by_name!(EcallCtmPsap);

/// Prepares the vehicle's end for a new call, with no MSD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ctm_ivs_init(ivs: *mut EcallCtmIvs) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::init(ivs, |place| _ = place.write(Ivs::new(PROTOCOL_VERSION))) })
}

/// Copies the MSD, of at most 140 bytes, for the next pull.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ctm_ivs_set_msd(
    ivs: *mut EcallCtmIvs,
    msd: *const u8,
    length: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let fits = pointer::get_mut(ivs)?.set_msd(pointer::slice(msd, length)?);
        if fits { Ok(()) } else { Err(ECALL_ERROR_LENGTH) }
    })
}

/// Takes the frame heard, and overwrites it with the one to send. Returns `ECALL_CTM_IDLE` or
/// `ECALL_CTM_SENDING`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ctm_ivs_process(
    ivs: *mut EcallCtmIvs,
    frame: *mut c_short,
    samples: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let ivs = pointer::get_mut(ivs)?;
        let was_sending = ivs.is_sending();
        ivs.process(pointer::frame_mut(frame, samples)?);
        Ok(if was_sending || ivs.is_sending() { ECALL_CTM_SENDING } else { ECALL_CTM_IDLE })
    })
}

/// Prepares the call centre's end for a new call. As in TR 26.967, it waits 1 s for an answer and repeats
/// a request 3 times. Neither can be changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ctm_psap_init(psap: *mut EcallCtmPsap) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::init(psap, |place| _ = place.write(Psap::new(Config::DEFAULT))) })
}

/// Begins a pull, which asks the vehicle for the MSD, unless one is under way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ctm_psap_request(psap: *mut EcallCtmPsap) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(psap) }.map(Psap::request))
}

/// Takes the frame heard, and overwrites it with the one to send. Returns one of `ECALL_CTM_*`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ctm_psap_process(
    psap: *mut EcallCtmPsap,
    frame: *mut c_short,
    samples: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let psap = pointer::get_mut(psap)?;
        let was_sending = psap.is_sending();
        Ok(match psap.process(pointer::frame_mut(frame, samples)?) {
            Some(Event::Delivered(_)) => ECALL_CTM_DELIVERED,
            Some(Event::Failed(_)) => ECALL_CTM_FAILED,
            _ if was_sending || psap.is_sending() => ECALL_CTM_SENDING,
            _ => ECALL_CTM_IDLE,
        })
    })
}

/// Copies the MSD of the last pull, and returns its length, `ECALL_MSD_BYTES`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ctm_psap_msd(
    psap: *const EcallCtmPsap,
    msd: *mut u8,
    capacity: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        pointer::copy_out(pointer::get(psap)?.msd().ok_or(ECALL_ERROR_NO_MSD)?, msd, capacity)
    })
}
