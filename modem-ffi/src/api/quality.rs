//! What a modem has learnt about the line, for its host's log.

use super::centre::EcallCentre;
use super::error::{self, Result};
use super::growing::{self, Growing};
use super::ivs::EcallIvs;
use super::pointer;
use super::psap::EcallPsap;
use super::vehicle::EcallVehicle;
use core::ffi::c_int;
use modem_proto::LineQuality;

/// Stands for a figure that is not known yet, or that this end cannot know.
pub const ECALL_QUALITY_UNKNOWN: c_int = -32767;

/// The line as one end hears it. Each figure may be `ECALL_QUALITY_UNKNOWN`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct EcallQuality {
    /// The size of this struct in the caller's header.
    pub size: usize,
    /// The level of the other end's latest preamble, in dB against the level at which we send ours.
    pub level_db: c_int,
    /// This is 1 if the line inverted the signal when it was last heard, and 0 if it did not.
    pub inverted: c_int,
    /// The latest MSD needed this many redundancy versions, from 1 to 8, counted from the last restart.
    /// Only the PSAP knows this figure and the next two.
    pub versions: c_int,
    /// The PSAP has looked for this many sync fragments, over all transmissions.
    pub sync_checks: c_int,
    /// It did not find this many of them.
    pub failed_sync_checks: c_int,
}

// SAFETY: it begins with its size, and holds only numbers.
unsafe impl Growing for EcallQuality {
    const FIRST_END: usize = core::mem::offset_of!(Self, failed_sync_checks) + size_of::<c_int>();
}

fn figure(value: Option<impl Into<c_int>>) -> c_int {
    value.map_or(ECALL_QUALITY_UNKNOWN, Into::into)
}

unsafe fn write(line: LineQuality, place: *mut EcallQuality, size: usize) -> Result<()> {
    let quality = EcallQuality {
        size,
        level_db: figure(line.level_db),
        inverted: figure(line.inverted),
        versions: figure(line.versions),
        sync_checks: figure(line.sync_checks),
        failed_sync_checks: figure(line.failed_sync_checks),
    };
    // SAFETY: passed on from the caller.
    unsafe { growing::write(place, size, quality) }
}

/// Gives the level and the polarity of the downlink. Pass `sizeof *quality` as `size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ivs_quality(
    ivs: *const EcallIvs,
    quality: *mut EcallQuality,
    size: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { write(pointer::get(ivs)?.quality(), quality, size) })
}

/// Gives all figures of the uplink. Pass `sizeof *quality` as `size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_psap_quality(
    psap: *const EcallPsap,
    quality: *mut EcallQuality,
    size: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { write(pointer::get(psap)?.quality(), quality, size) })
}

/// Gives the same as `ecall_ivs_quality`. The figures of a call stand until the next one connects.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_quality(
    vehicle: *const EcallVehicle,
    quality: *mut EcallQuality,
    size: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { write(pointer::get(vehicle)?.quality(), quality, size) })
}

/// Gives the same as `ecall_psap_quality`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_centre_quality(
    centre: *const EcallCentre,
    quality: *mut EcallQuality,
    size: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { write(pointer::get(centre)?.quality(), quality, size) })
}
