//! The settings of the call procedure at both ends.

use super::config::{self, EcallConfig, read_growing, write_growing};
use super::error::{self, ECALL_ERROR_VALUE, Result};
use core::ffi::{c_int, c_ulong};
use modem_proto::Tables;
use modem_proto::call::{CentreConfig, Millis, VehicleConfig};

/// The call procedure's settings (EN 16062). Fill it with `ecall_procedure_init`, then change what you need.
///
/// Times are milliseconds, below 2^31. `docs/call.md` explains each timer.
#[repr(C)]
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the timers have the standard's names")]
pub struct EcallProcedure {
    /// The size of this struct in the caller's header.
    pub size: usize,
    /// Vehicle: whether to send SEND when the call is answered.
    pub push: c_int,
    /// Centre: whether to ask for a flagged call's MSD at once.
    pub pull: c_int,
    pub t1: c_ulong,
    pub t2: c_ulong,
    pub t3: c_ulong,
    pub t4: c_ulong,
    pub t5: c_ulong,
    pub t6: c_ulong,
    pub t7: c_ulong,
    pub t8: c_ulong,
    pub t9: c_ulong,
    pub t10: c_ulong,
    /// From one attempt to dial to the next.
    pub dial_interval: c_ulong,
    /// How long to go on dialling if no call has connected; 0 for no limit.
    pub dial_window: c_ulong,
    /// How long to go on after a call has dropped before the MSD was through.
    pub redial_window: c_ulong,
    /// The most attempts in either window; 0 for no limit.
    pub attempts: c_ulong,
}

fn defaults(size: usize) -> EcallProcedure {
    let (v, c) = (VehicleConfig::DEFAULT, CentreConfig::DEFAULT);
    let [t1, t2, t3, t4, t5, t6, t7, t8, t9, t10] =
        [v.t1, v.t2, v.t3, c.t4, v.t5, v.t6, v.t7, c.t8, v.t9, v.t10].map(|time| time as c_ulong);
    let [dial_interval, dial_window, redial_window] =
        [v.dial_interval, v.dial_window.unwrap_or(0), v.redial_window].map(|time| time as c_ulong);
    let (push, pull, attempts) = (v.push.into(), c.pull.into(), v.attempts.unwrap_or(0).into());
    EcallProcedure {
        size,
        push,
        pull,
        t1,
        t2,
        t3,
        t4,
        t5,
        t6,
        t7,
        t8,
        t9,
        t10,
        dial_interval,
        dial_window,
        redial_window,
        attempts,
    }
}

/// Fills in the pan-European values. Pass `sizeof *procedure` as `size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_procedure_init(procedure: *mut EcallProcedure, size: usize) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { write_growing(procedure, size, defaults(size)) })
}

/// The clock's low 32 bits, which are all that the procedure needs.
pub(super) fn millis(now: c_ulong) -> Millis {
    now as Millis
}

/// Checks both structs. Null stands for the defaults.
pub(super) unsafe fn read(
    config: *const EcallConfig,
    procedure: *const EcallProcedure,
) -> Result<(Tables<'static>, VehicleConfig, CentreConfig)> {
    // SAFETY: passed on from the caller.
    let (modem, p) = unsafe {
        (config::read(config)?, if procedure.is_null() { defaults(0) } else { read_growing(procedure)? })
    };
    let times = [
        p.t1,
        p.t2,
        p.t3,
        p.t4,
        p.t5,
        p.t6,
        p.t7,
        p.t8,
        p.t9,
        p.t10,
        p.dial_interval,
        p.dial_window,
        p.redial_window,
    ];
    if times.iter().any(|&time| time >= 1 << 31) || p.attempts > u16::MAX.into() {
        return Err(ECALL_ERROR_VALUE);
    }
    let (mut v, mut c) = (VehicleConfig::DEFAULT, CentreConfig::DEFAULT);
    [v.t1, v.t2, v.t3, c.t4, v.t5, v.t6, v.t7, c.t8, v.t9, v.t10, v.dial_interval, _, v.redial_window] =
        times.map(millis);
    (v.dial_window, v.attempts) =
        ((p.dial_window > 0).then_some(millis(p.dial_window)), (p.attempts > 0).then_some(p.attempts as u16));
    (v.modem, v.push, c.modem, c.pull) = (modem.ivs, p.push != 0, modem.psap, p.pull != 0);
    Ok((modem.tables, v, c))
}
