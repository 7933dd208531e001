//! What the library needs because C links it, not Rust.

#[cfg(not(feature = "standalone"))]
pub(crate) use crate::{api::tables::ecall_tables_built_in, dropin::timing::ecall_dropin_timing};

// The archive has a member for each part of the API, each with a private copy of the code it uses.
// Data must not be copied so. These names keep the compiler from inlining the way to it, and
// package.sh then turns them into calls of the functions of the same name.
#[cfg(feature = "standalone")]
unsafe extern "C" {
    #[link_name = "import_ecall_tables_built_in"]
    pub(crate) safe fn ecall_tables_built_in() -> &'static crate::api::tables::EcallTables;
    #[link_name = "import_ecall_dropin_timing"]
    pub(crate) safe fn ecall_dropin_timing() -> core::ffi::c_int;
}

/// Rust's prebuilt arithmetic helpers name this on some targets. Nothing unwinds, so it is never called.
#[cfg(all(feature = "standalone", not(target_os = "none"), not(test)))]
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}

/// Never reached: the firmware check proves at link time that no panic is left.
#[cfg(all(feature = "standalone", not(test)))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    #[cfg(feature = "prove-no-panic")]
    {
        unsafe extern "C" {
            safe fn the_library_can_panic();
        }
        the_library_can_panic();
    }
    #[cfg(unix)]
    {
        unsafe extern "C" {
            safe fn abort() -> !;
        }
        abort()
    }
    // Firmware has a watchdog.
    #[cfg(not(unix))]
    loop {
        core::hint::spin_loop();
    }
}
