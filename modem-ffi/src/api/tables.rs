//! Tables: the built-in ones, or a file's.

use super::error::{self, ECALL_ERROR_TABLES, ECALL_ERROR_UNSUPPORTED};
use super::pointer::{self, Opaque};
use core::ffi::{c_int, c_long, c_void};
use modem_core::{TableError, Tables};

/// The tables are made up, and no real vehicle or call centre is understood with them. These are built in
/// by default.
pub const ECALL_TABLES_STAND_IN: c_int = 0;
/// The tables were imported from TS 26.268, but no recording has settled how they are to be read.
pub const ECALL_TABLES_UNCONFIRMED: c_int = 1;
/// The tables were imported, and have reproduced or decoded a recording, which settled how they are read.
pub const ECALL_TABLES_CONFIRMED: c_int = 2;

/// A checked table file. Any number of modems on any threads may share one.
#[repr(C)]
pub struct EcallTables {
    opaque: [*const c_void; 4],
}

impl Opaque for EcallTables {
    type Value = Tables<'static>;
    const TAG: u32 = 0xEC7A_B1E5;
}

pointer::debug_by_name!(EcallTables);

impl EcallTables {
    /// Only for `ecall_tables_built_in()`, which needs no check.
    pub(crate) fn assume_loaded(&'static self) -> Tables<'static> {
        // SAFETY: the only static `EcallTables` is a `BuiltIn`.
        unsafe { (*core::ptr::from_ref(self).cast::<BuiltIn>()).tables }
    }
}

/// An `EcallTables` as `ecall_tables_load` would leave it.
#[repr(C)]
struct BuiltIn {
    tag: u32,
    tables: Tables<'static>,
    spare: [usize; 2],
}

/// Returns the default tables. They are those that `ECALL_TABLES` named when the library was built, or
/// else the stand-ins.
#[unsafe(no_mangle)]
pub extern "C" fn ecall_tables_built_in() -> &'static EcallTables {
    static BUILT_IN: BuiltIn = BuiltIn { tag: EcallTables::TAG, tables: Tables::built_in(), spare: [0; 2] };
    const { assert!(size_of::<BuiltIn>() == size_of::<EcallTables>()) };
    // SAFETY: the sizes and alignments are equal, and the opaque field is never read as such.
    unsafe { &*core::ptr::from_ref(&BUILT_IN).cast() }
}

/// Checks the bytes of a file from `ecall tables import`. They are not copied: keep them, unchanged,
/// for as long as a modem uses them. They need no alignment, and may be in flash.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_tables_load(
    tables: *mut EcallTables,
    file: *const u8,
    length: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers, and the promise above.
    error::code(|| unsafe {
        let loaded = Tables::from_file(pointer::slice(file, length)?).map_err(|error| match error {
            TableError::UnknownFormat(_) => ECALL_ERROR_UNSUPPORTED,
            _ => ECALL_ERROR_TABLES,
        })?;
        pointer::init(tables, |place| _ = place.write(loaded))
    })
}

/// Returns where the tables come from, as one of `ECALL_TABLES_*`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_tables_provenance(tables: *const EcallTables) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| Ok(unsafe { pointer::get(tables) }?.provenance() as c_int))
}

/// Returns the checksum that `ecall tables show` prints. It has 28 bits, so only an error is negative,
/// however wide `long` is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_tables_checksum(tables: *const EcallTables) -> c_long {
    // SAFETY: the header's rules for pointers.
    unsafe { pointer::get(tables) }.map_or_else(c_long::from, |tables| tables.checksum() as c_long)
}
