//! `sizeof` and `_Alignof` as functions.

use super::name::{self, Name};
use crate::api::{self, error};
use core::alloc::Layout;
use core::ffi::{c_char, c_int};

macro_rules! layout {
    ($($module:ident)::+, $type:ident) => {
        (Name::new(stringify!($type)), Layout::new::<$($module)::+::$type>())
    };
}

/// Every struct of the headers. A test holds the list to them.
static LAYOUTS: &[(Name, Layout)] = &[
    layout!(api::aligner, EcallAligner),
    layout!(api::centre, EcallCentre),
    layout!(api::config, EcallConfig),
    layout!(api::fixes, EcallFix),
    layout!(api::fixes, EcallFixes),
    layout!(api::ivs, EcallIvs),
    layout!(api::msd, EcallMsd),
    layout!(api::msd, EcallMsdFault),
    layout!(api::msd_additional, EcallEraGlonass),
    layout!(api::msd_additional, EcallEuroNcap),
    layout!(api::procedure, EcallProcedure),
    layout!(api::psap, EcallPsap),
    layout!(api::quality, EcallQuality),
    layout!(api::status, EcallEvent),
    layout!(api::status, EcallStatus),
    layout!(api::tables, EcallTables),
    layout!(api::vehicle, EcallVehicle),
    layout!(api::wideband, EcallWideband),
    #[cfg(feature = "ctm")]
    layout!(crate::ctm, EcallCtmIvs),
    #[cfg(feature = "ctm")]
    layout!(crate::ctm, EcallCtmPsap),
    #[cfg(feature = "ip")]
    layout!(crate::ip::esms, EcallEsms),
    #[cfg(feature = "ip")]
    layout!(crate::ip::ims, EcallSipBody),
    #[cfg(feature = "ip")]
    layout!(crate::ip::ims, EcallSipContents),
    #[cfg(feature = "ip")]
    layout!(crate::ip::rtp, EcallRtp),
];

/// Returns the size in bytes of the struct with this name, such as "EcallPsap". It knows every struct of
/// this header, of `ecall_ip.h` and of `ecall_ctm.h`. Any other name gives `ECALL_ERROR_UNSUPPORTED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_layout_size(name: *const c_char) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| Ok(unsafe { name::find(LAYOUTS, name) }?.size() as c_int))
}

/// Returns the alignment of the struct with this name: its address must be a multiple of the result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_layout_alignment(name: *const c_char) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| Ok(unsafe { name::find(LAYOUTS, name) }?.align() as c_int))
}
