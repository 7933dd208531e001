//! The settings of the call procedure at both ends.

use super::config::{self, EcallConfig};
use super::error::{self, ECALL_ERROR_VALUE, Result};
use super::growing::{self, Growing};
use core::ffi::{c_int, c_ulong};
use modem_proto::call::{CentreConfig, Millis, VehicleConfig};
use modem_proto::{IvsConfig, PsapConfig, Tables};

/// The call procedure's settings (EN 16062). Fill it with `ecall_procedure_init`, then change what you need.
///
/// All times are in milliseconds, and must be below 2^31. `docs/call.md` explains T1 to T10.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct EcallProcedure {
    /// The size of this struct in the caller's header.
    pub size: usize,
    /// If this is 1, the vehicle sends SEND when the call is answered. The default is 1.
    pub push: c_int,
    /// If this is 1, the centre asks for the MSD at once in a call that the network flags as an eCall.
    /// The default is 1.
    pub pull: c_int,
    /// The vehicle waits this long before it dials a manual call, so that a slip can be cancelled. The
    /// default is 0.
    pub t1: c_ulong,
    /// The vehicle ends a call that has lasted this long. The default is 3600000, which is 1 h.
    pub t2: c_ulong,
    /// The vehicle sends SEND for at most this long. The default is 2000.
    pub t3: c_ulong,
    /// The centre waits this long for SEND in a flagged call. The default is 5000.
    pub t4: c_ulong,
    /// The vehicle waits this long for START. The default is 5000.
    pub t5: c_ulong,
    /// The vehicle waits this long for the higher-layer ACK. The default is 5000.
    pub t6: c_ulong,
    /// The vehicle transmits an MSD for at most this long. The default is 20000.
    pub t7: c_ulong,
    /// The centre waits this long for the MSD. The default is 20000.
    pub t8: c_ulong,
    /// After the call, the vehicle stays registered, and answers a call-back by itself, for this long. The
    /// default is 3600000, which is 1 h.
    pub t9: c_ulong,
    /// After the call, the vehicle stays registered for at most this long. The default is 43200000, which
    /// is 12 h.
    pub t10: c_ulong,
    /// The vehicle's attempts to dial are this far apart, from the second on. The default is 30000.
    pub dial_interval: c_ulong,
    /// The vehicle goes on dialling for this long if no call has connected. The default is 0, which means
    /// no limit.
    pub dial_window: c_ulong,
    /// The vehicle goes on dialling for this long after a call has dropped before the MSD was through.
    /// The default is 120000.
    pub redial_window: c_ulong,
    /// The vehicle dials at most this many times until a call connects, and as many after that, up to
    /// 65535. The default is 0, which means no limit.
    pub attempts: c_ulong,
    /// The vehicle hangs up an attempt that has rung for this long. The default is 180000, and 0 also
    /// stands for it.
    pub dial_timeout: c_ulong,
    /// An incoming call has this long to connect and, if 112 has yet to answer the eCall,
    /// at most as long again to ask for the MSD. The default is 20000, and 0 also stands for it.
    pub answer_timeout: c_ulong,
    /// After `ECALL_VEHICLE_HANG_UP`, dialling waits this long for the host to report the release, which
    /// it need not do. The default is 1000, and 0 also stands for it.
    pub release_timeout: c_ulong,
    /// The vehicle's second attempt to dial comes this long after its first, unless `dial_interval` is shorter. The
    /// default is 5000, and 0 also stands for it.
    pub first_retry: c_ulong,
    /// If this is 1, the vehicle answers by itself until T10 ends. That fails the test of Regulation (EU) 2017/79
    /// Annex VIII. The default is 0.
    pub answers_until_t10: c_ulong,
}

// SAFETY: it begins with its size, and holds only numbers.
unsafe impl Growing for EcallProcedure {
    const FIRST_END: usize = core::mem::offset_of!(Self, attempts) + size_of::<c_ulong>();
}

fn defaults(size: usize) -> EcallProcedure {
    let vehicle = VehicleConfig::DEFAULT;
    let centre = CentreConfig::DEFAULT;
    EcallProcedure {
        size,
        push: vehicle.push.into(),
        pull: centre.pull.into(),
        t1: vehicle.t1.into(),
        t2: vehicle.t2.into(),
        t3: vehicle.t3.into(),
        t4: centre.t4.into(),
        t5: vehicle.t5.into(),
        t6: vehicle.t6.into(),
        t7: vehicle.t7.into(),
        t8: centre.t8.into(),
        t9: vehicle.t9.into(),
        t10: vehicle.t10.into(),
        dial_interval: vehicle.dial_interval.into(),
        dial_window: vehicle.dial_window.unwrap_or(0).into(),
        redial_window: vehicle.redial_window.into(),
        attempts: vehicle.attempts.unwrap_or(0).into(),
        dial_timeout: vehicle.dial_timeout.into(),
        answer_timeout: vehicle.answer_timeout.into(),
        release_timeout: vehicle.release_timeout.into(),
        first_retry: vehicle.first_retry.into(),
        answers_until_t10: vehicle.answers_until_t10.into(),
    }
}

/// Fills in the defaults, which are the pan-European values. Pass `sizeof *procedure` as `size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_procedure_init(procedure: *mut EcallProcedure, size: usize) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { growing::write(procedure, size, defaults(size)) })
}

/// The clock's low 32 bits, which are all that the procedure needs.
pub(super) fn millis(now: c_ulong) -> Millis {
    now as Millis
}

/// On a clock that wraps at 32 bits, a longer time could not be told from one that has passed.
const LONGEST_TIME: c_ulong = (1 << 31) - 1;

fn time(value: c_ulong) -> Result<Millis> {
    if value <= LONGEST_TIME { Ok(millis(value)) } else { Err(ECALL_ERROR_VALUE) }
}

fn time_unless_zero(value: c_ulong) -> Result<Option<Millis>> {
    Ok(Some(time(value)?).filter(|&time| time > 0))
}

impl EcallProcedure {
    fn vehicle(&self, modem: IvsConfig) -> Result<VehicleConfig> {
        let attempts = u16::try_from(self.attempts).map_err(|_| ECALL_ERROR_VALUE)?;
        let mut config = VehicleConfig::DEFAULT;
        config.modem = modem;
        config.push = self.push != 0;
        config.t1 = time(self.t1)?;
        config.t2 = time(self.t2)?;
        config.t3 = time(self.t3)?;
        config.t5 = time(self.t5)?;
        config.t6 = time(self.t6)?;
        config.t7 = time(self.t7)?;
        config.t9 = time(self.t9)?;
        config.t10 = time(self.t10)?;
        config.dial_interval = time(self.dial_interval)?;
        config.dial_window = time_unless_zero(self.dial_window)?;
        config.redial_window = time(self.redial_window)?;
        config.attempts = (attempts > 0).then_some(attempts);
        config.dial_timeout = time_unless_zero(self.dial_timeout)?.unwrap_or(config.dial_timeout);
        config.answer_timeout = time_unless_zero(self.answer_timeout)?.unwrap_or(config.answer_timeout);
        config.release_timeout = time_unless_zero(self.release_timeout)?.unwrap_or(config.release_timeout);
        config.first_retry = time_unless_zero(self.first_retry)?.unwrap_or(config.first_retry);
        config.answers_until_t10 = self.answers_until_t10 != 0;
        Ok(config)
    }

    fn centre(&self, modem: PsapConfig) -> Result<CentreConfig> {
        let mut config = CentreConfig::DEFAULT;
        config.modem = modem;
        config.pull = self.pull != 0;
        config.t4 = time(self.t4)?;
        config.t8 = time(self.t8)?;
        Ok(config)
    }
}

pub(super) struct CallSettings {
    pub tables: Tables<'static>,
    pub vehicle: VehicleConfig,
    pub centre: CentreConfig,
}

/// Checks both structs. Null stands for the defaults.
pub(super) unsafe fn read(
    config: *const EcallConfig,
    procedure: *const EcallProcedure,
) -> Result<CallSettings> {
    // SAFETY: passed on from the caller.
    let modem = unsafe { config::read(config) }?;
    // SAFETY: passed on from the caller.
    let procedure = if procedure.is_null() { defaults(0) } else { unsafe { growing::read(procedure) }? };
    Ok(CallSettings {
        tables: modem.tables,
        vehicle: procedure.vehicle(modem.ivs)?,
        centre: procedure.centre(modem.psap)?,
    })
}
