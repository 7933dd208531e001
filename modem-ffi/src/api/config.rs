//! Settings, in a struct that later releases can lengthen.

use super::error::{self, ECALL_ERROR_VALUE, Result};
use super::growing::{self, Growing};
use super::pointer;
use super::tables::EcallTables;
use core::ffi::{c_int, c_uint};
use modem_proto::{IvsConfig, PsapConfig, Tables, Timing};

/// The modem decodes at the points that the standard names, and waits for as many messages as it asks.
/// This is the default of `modemx.h` only.
pub const ECALL_TIMING_STANDARD: c_int = 0;
/// The modem decodes as soon as it has received enough, and waits for fewer repeats of a message that it
/// has heard beyond doubt. It sends the same signals. This is the default of `EcallConfig`.
pub const ECALL_TIMING_EAGER: c_int = 1;

/// A modem's settings. Fill it with `ecall_config_init`, then change what you need.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct EcallConfig {
    /// The size of this struct in the caller's header.
    pub size: usize,
    /// The tables to use. The default is null, which stands for the built-in ones.
    pub tables: *const EcallTables,
    /// One of `ECALL_TIMING_*`. The default is `ECALL_TIMING_EAGER`.
    pub timing: c_int,
    /// The PSAP gives up a request after this many messages of 400 ms, from 1 to 65535. The default is
    /// 500.
    pub starts: c_uint,
    /// The PSAP sends this many link-layer ACKs for each MSD, from 2 to 255. The default is 5.
    pub acks: c_uint,
    /// The PSAP sends each higher-layer ACK this many times, from 2 to 255. The default is 5.
    pub hlacks: c_uint,
}

// SAFETY: it begins with its size, and holds only numbers and a raw pointer.
unsafe impl Growing for EcallConfig {
    const FIRST_END: usize = core::mem::offset_of!(Self, hlacks) + size_of::<c_uint>();
}

const DEFAULT: EcallConfig = EcallConfig {
    size: size_of::<EcallConfig>(),
    tables: core::ptr::null(),
    timing: ECALL_TIMING_EAGER,
    starts: PsapConfig::DEFAULT.starts as c_uint,
    acks: PsapConfig::DEFAULT.acks as c_uint,
    hlacks: PsapConfig::DEFAULT.hlacks as c_uint,
};

/// Fills in the defaults. Pass `sizeof *config` as `size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_config_init(config: *mut EcallConfig, size: usize) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { growing::write(config, size, EcallConfig { size, ..DEFAULT }) })
}

pub(crate) fn timing(value: c_int) -> Option<Timing> {
    match value {
        ECALL_TIMING_STANDARD => Some(Timing::Standard),
        ECALL_TIMING_EAGER => Some(Timing::Eager),
        _ => None,
    }
}

fn ack_count(value: c_uint) -> Result<u8> {
    u8::try_from(value).ok().filter(|&count| count >= PsapConfig::LEAST_ACKS).ok_or(ECALL_ERROR_VALUE)
}

pub(crate) struct Settings {
    pub tables: Tables<'static>,
    pub ivs: IvsConfig,
    pub psap: PsapConfig,
}

/// Checks a config. Null stands for the defaults.
pub(crate) unsafe fn read(config: *const EcallConfig) -> Result<Settings> {
    // SAFETY: passed on from the caller.
    let config = if config.is_null() { DEFAULT } else { unsafe { growing::read(config) }? };
    let tables =
        if config.tables.is_null() { crate::linkage::ecall_tables_built_in() } else { config.tables };
    // SAFETY: passed on from the caller.
    let tables = *unsafe { pointer::get(tables) }?;

    let timing = timing(config.timing).ok_or(ECALL_ERROR_VALUE)?;
    let mut psap = PsapConfig::new(timing);
    psap.starts = u16::try_from(config.starts).ok().filter(|&starts| starts > 0).ok_or(ECALL_ERROR_VALUE)?;
    psap.acks = ack_count(config.acks)?;
    psap.hlacks = ack_count(config.hlacks)?;
    Ok(Settings { tables, ivs: IvsConfig::new(timing), psap })
}
