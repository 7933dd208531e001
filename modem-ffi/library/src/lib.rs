//! `libecall_modem` as cargo alone builds it, for any target.
//!
//! It is a crate of its own so that `modem-ffi` stays a plain Rust library, with no panic handler.
#![cfg_attr(any(target_os = "none", not(feature = "std")), no_std)]

// Naming the crate links its exports.
use modem_ffi as _;

/// Never reached: the firmware check proves at link time that no panic is left.
#[cfg(any(target_os = "none", not(feature = "std")))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    // Firmware has a watchdog.
    loop {
        core::hint::spin_loop();
    }
}
