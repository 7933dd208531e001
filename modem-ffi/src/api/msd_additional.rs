//! The kinds of additional data that the MSD codec understands.

use super::error::{self, ECALL_ERROR_MSD, Result};
use super::growing;
use super::msd::{EcallMsd, narrow, narrow_if};
use super::pointer;
use core::ffi::{c_int, c_ulong};
use modem_msd::{
    Additional, Content, Datum, EraGlonass, Error, EuroNcap, Field, Flags, Impact, Reason, Version,
};

const FIELD: Field = Field::AdditionalData;

// The values of `EcallEraGlonass::datum`.
const NO_DATUM: c_int = 0;
const WGS_84: c_int = 1;
const PZ_90: c_int = 2;

/// ERA-GLONASS additional data (GOST 33464). `docs/msd.md` lists the bits.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct EcallEraGlonass {
    /// Whether `severity` is given.
    pub has_severity: c_int,
    /// The crash's severity index ASI15, times 100.
    pub severity: c_int,
    /// A bit for each fault that is reported on.
    pub diagnostics_present: c_ulong,
    /// A bit for each fault that the unit has.
    pub diagnostics: c_ulong,
    /// A bit for each kind of crash that is reported on.
    pub crash_present: c_ulong,
    /// A bit for each kind of crash that has happened.
    pub crash: c_ulong,
    /// The position's coordinate system is 1 for WGS-84 and 2 for PZ-90. It is 0 if none is given.
    pub datum: c_int,
}

/// Euro NCAP additional data.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct EcallEuroNcap {
    /// Where the vehicle was hit: 0 is unknown, 1 nowhere, 2 the front, 3 the rear, 4 the driver's side,
    /// 5 the other side and 6 elsewhere.
    pub impact: c_int,
    /// Whether `rollover` is given.
    pub has_rollover: c_int,
    /// This is 1 if the vehicle rolled over.
    pub rollover: c_int,
    /// The most that the sensors can measure, from 100 to 255.
    pub range_limit: c_int,
    /// The change of speed along x and y, each from -255 to 255.
    pub delta_v: [c_int; 2],
}

unsafe fn get<T>(
    msd: *const EcallMsd,
    out: *mut T,
    convert: impl FnOnce(Content) -> Option<T>,
) -> Result<c_int> {
    // SAFETY: passed on from the caller.
    let (msd, out) = unsafe { (growing::read(msd)?, pointer::output(out)?) };
    let Some(additional) = msd.additional().map_err(|_| ECALL_ERROR_MSD)? else { return Ok(0) };
    let content = additional.content().map_err(|_| ECALL_ERROR_MSD)?;
    let Some(value) = convert(content) else { return Ok(0) };
    out.write(value);
    Ok(1)
}

unsafe fn set<T: Copy>(
    msd: *mut EcallMsd,
    value: *const T,
    encode: impl FnOnce(T, Version) -> core::result::Result<Additional, Error>,
) -> Result<()> {
    // SAFETY: passed on from the caller.
    let (mut fields, value) = unsafe { (growing::read(msd)?, pointer::checked(value)?.read()) };
    let additional = fields.version().and_then(|version| encode(value, version));
    fields.set_additional(&additional.map_err(|_| ECALL_ERROR_MSD)?);
    // SAFETY: passed on from the caller, whose size this is.
    unsafe { growing::write(msd, fields.size, fields) }
}

/// Reads the MSD's ERA-GLONASS data. Returns 1, or 0 if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_msd_era_glonass(msd: *const EcallMsd, data: *mut EcallEraGlonass) -> c_int {
    let convert = |content| {
        let Content::EraGlonass(era) = content else { return None };
        let (diagnostics, crash) = (era.diagnostics.unwrap_or_default(), era.crash.unwrap_or_default());
        Some(EcallEraGlonass {
            has_severity: era.severity.is_some().into(),
            severity: era.severity.unwrap_or(0).into(),
            diagnostics_present: diagnostics.present as c_ulong,
            diagnostics: diagnostics.values as c_ulong,
            crash_present: crash.present as c_ulong,
            crash: crash.values as c_ulong,
            datum: era.datum.map_or(NO_DATUM, |datum| if datum == Datum::Pz90 { PZ_90 } else { WGS_84 }),
        })
    };
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe { get(msd, data, convert) })
}

/// Makes this the MSD's additional data. Set the MSD's format version first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_msd_set_era_glonass(
    msd: *mut EcallMsd,
    data: *const EcallEraGlonass,
) -> c_int {
    let flags = |present: c_ulong, values: c_ulong| {
        let flags = Flags { present: narrow(FIELD, present)?, values: narrow(FIELD, values)? };
        Ok((present != 0 || values != 0).then_some(flags))
    };
    let encode = |data: EcallEraGlonass, version| {
        let mut era = EraGlonass::default();
        era.severity = narrow_if(data.has_severity, FIELD, data.severity)?;
        era.diagnostics = flags(data.diagnostics_present, data.diagnostics)?;
        era.crash = flags(data.crash_present, data.crash)?;
        era.datum = match data.datum {
            NO_DATUM => None,
            WGS_84 => Some(Datum::Wgs84),
            PZ_90 => Some(Datum::Pz90),
            other => return Err(FIELD.is(Reason::OutOfRange(other.into()))),
        };
        era.encode(version)
    };
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { set(msd, data, encode) })
}

/// Reads the MSD's Euro NCAP data. Returns 1, or 0 if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_msd_euro_ncap(msd: *const EcallMsd, data: *mut EcallEuroNcap) -> c_int {
    let convert = |content| {
        let Content::EuroNcap(ncap) = content else { return None };
        Some(EcallEuroNcap {
            impact: ncap.impact.map_or(0, |impact| impact as c_int),
            has_rollover: ncap.rollover.is_some().into(),
            rollover: (ncap.rollover == Some(true)).into(),
            range_limit: ncap.range_limit.into(),
            delta_v: ncap.delta_v.map(c_int::from),
        })
    };
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe { get(msd, data, convert) })
}

/// Makes this the MSD's additional data. Set the MSD's format version first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_msd_set_euro_ncap(msd: *mut EcallMsd, data: *const EcallEuroNcap) -> c_int {
    let encode = |data: EcallEuroNcap, _| {
        let mut ncap = EuroNcap::new(
            narrow(FIELD, data.range_limit)?,
            [narrow(FIELD, data.delta_v[0])?, narrow(FIELD, data.delta_v[1])?],
        );
        ncap.impact = Impact::from_index(narrow(FIELD, data.impact)?)?;
        ncap.rollover = (data.has_rollover != 0).then_some(data.rollover != 0);
        ncap.encode()
    };
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { set(msd, data, encode) })
}
