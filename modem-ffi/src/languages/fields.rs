//! The fields of `EcallMsd` by name.

use super::name::{self, Name};
use super::slot::Number::{Int, Long, UnsignedLong};
use super::slot::{Slot, whole};
use crate::api::error::{self, ECALL_ERROR_LENGTH, ECALL_ERROR_UNSUPPORTED, Result};
use crate::api::msd::{EcallMsd, UNKNOWN_CLASS};
use crate::api::msd_additional::{
    EcallEraGlonass, EcallEuroNcap, ecall_msd_era_glonass, ecall_msd_euro_ncap, ecall_msd_set_era_glonass,
};
use crate::api::{growing, pointer};
use core::ffi::{c_char, c_int};
use core::mem::zeroed;
use core::ptr::null;

/// Where a number lies.
#[derive(Clone, Copy)]
enum Place {
    Base(fn(&mut EcallMsd) -> Slot<'_>),
    /// It has no `has_` field, but a value that stands for unknown.
    VehicleClass,
    EraGlonass(fn(&mut EcallEraGlonass) -> Slot<'_>),
    EuroNcap(fn(&mut EcallEuroNcap) -> Slot<'_>),
}

const fn base(name: &str, slot: fn(&mut EcallMsd) -> Slot<'_>) -> (Name, Place) {
    (Name::new(name), Place::Base(slot))
}

const fn era(name: &str, slot: fn(&mut EcallEraGlonass) -> Slot<'_>) -> (Name, Place) {
    (Name::new(name), Place::EraGlonass(slot))
}

const fn ncap(name: &str, slot: fn(&mut EcallEuroNcap) -> Slot<'_>) -> (Name, Place) {
    (Name::new(name), Place::EuroNcap(slot))
}

fn int(number: &mut c_int) -> Slot<'_> {
    Slot::required(Int(number))
}

fn recent_latitude<const N: usize>(msd: &mut EcallMsd) -> Slot<'_> {
    Slot::half(&mut msd.has_recent[N], Int(&mut msd.recent_latitude[N]), Int(&mut msd.recent_longitude[N]))
}

fn recent_longitude<const N: usize>(msd: &mut EcallMsd) -> Slot<'_> {
    Slot::half(&mut msd.has_recent[N], Int(&mut msd.recent_longitude[N]), Int(&mut msd.recent_latitude[N]))
}

static NUMBERS: &[(Name, Place)] = &[
    base("version", |msd| int(&mut msd.version)),
    base("message_id", |msd| int(&mut msd.message_id)),
    base("automatic", |msd| int(&mut msd.automatic)),
    base("test_call", |msd| int(&mut msd.test_call)),
    base("position_trusted", |msd| int(&mut msd.position_trusted)),
    (Name::new("vehicle_class"), Place::VehicleClass),
    base("propulsion", |msd| int(&mut msd.propulsion)),
    base("timestamp", |msd| Slot::optional(&mut msd.has_timestamp, UnsignedLong(&mut msd.timestamp))),
    base("latitude_mas", |msd| {
        Slot::half(&mut msd.has_position, Long(&mut msd.latitude_mas), Long(&mut msd.longitude_mas))
    }),
    base("longitude_mas", |msd| {
        Slot::half(&mut msd.has_position, Long(&mut msd.longitude_mas), Long(&mut msd.latitude_mas))
    }),
    base("heading", |msd| Slot::optional(&mut msd.has_heading, Int(&mut msd.heading))),
    base("recent_latitude[0]", recent_latitude::<0>),
    base("recent_longitude[0]", recent_longitude::<0>),
    base("recent_latitude[1]", recent_latitude::<1>),
    base("recent_longitude[1]", recent_longitude::<1>),
    base("occupants", |msd| Slot::optional(&mut msd.has_occupants, Int(&mut msd.occupants))),
    era("era_glonass.severity", |data| Slot::optional(&mut data.has_severity, Int(&mut data.severity))),
    era("era_glonass.diagnostics_present", |data| {
        Slot::required(UnsignedLong(&mut data.diagnostics_present))
    }),
    era("era_glonass.diagnostics", |data| Slot::required(UnsignedLong(&mut data.diagnostics))),
    era("era_glonass.crash_present", |data| Slot::required(UnsignedLong(&mut data.crash_present))),
    era("era_glonass.crash", |data| Slot::required(UnsignedLong(&mut data.crash))),
    era("era_glonass.datum", |data| int(&mut data.datum)),
    ncap("euro_ncap.impact", |data| int(&mut data.impact)),
    ncap("euro_ncap.rollover", |data| Slot::optional(&mut data.has_rollover, Int(&mut data.rollover))),
    ncap("euro_ncap.range_limit", |data| int(&mut data.range_limit)),
    ncap("euro_ncap.delta_v[0]", |data| int(&mut data.delta_v[0])),
    ncap("euro_ncap.delta_v[1]", |data| int(&mut data.delta_v[1])),
];

#[derive(Clone, Copy)]
enum Bytes {
    Vin,
    Oid,
    Data,
}

static BYTES: &[(Name, Bytes)] =
    &[(Name::new("vin"), Bytes::Vin), (Name::new("oid"), Bytes::Oid), (Name::new("data"), Bytes::Data)];

/// Whether the result of a function of the C interface is 1.
fn is_one(result: c_int) -> Result<bool> {
    if result < 0 { Err(result) } else { Ok(result == 1) }
}

fn get(msd: &mut EcallMsd, place: Place) -> Result<Option<i64>> {
    // SAFETY: the pointers come from references, and zero is valid for structs of numbers.
    unsafe {
        let mut era = zeroed();
        let mut ncap = zeroed();
        // `msd` is our copy, which has our size.
        msd.size = size_of::<EcallMsd>();
        Ok(match place {
            Place::Base(slot) => slot(msd).get(),
            Place::VehicleClass => (msd.vehicle_class != UNKNOWN_CLASS).then_some(msd.vehicle_class.into()),
            Place::EraGlonass(slot) if is_one(ecall_msd_era_glonass(msd, &mut era))? => slot(&mut era).get(),
            Place::EuroNcap(slot) if is_one(ecall_msd_euro_ncap(msd, &mut ncap))? => slot(&mut ncap).get(),
            Place::EraGlonass(_) | Place::EuroNcap(_) => None,
        })
    }
}

/// `None` makes the number unknown.
unsafe fn set(msd: *mut EcallMsd, name: *const c_char, value: Option<i64>) -> Result<()> {
    // SAFETY: passed on from the caller; zero is valid for a struct of numbers.
    unsafe {
        let mut fields = growing::read(msd)?;
        match name::find(NUMBERS, name)? {
            Place::Base(slot) => slot(&mut fields).set(value)?,
            Place::VehicleClass => int(&mut fields.vehicle_class).set(value)?,
            Place::EraGlonass(slot) => {
                let mut data = zeroed();
                let has_data = is_one(ecall_msd_era_glonass(msd, &mut data))?;
                slot(&mut data).set(value)?;
                if has_data || value.is_some() {
                    is_one(ecall_msd_set_era_glonass(msd, &data))?;
                }
                return Ok(());
            }
            // Setting one would make up the others, which cannot be left out.
            Place::EuroNcap(_) => return Err(ECALL_ERROR_UNSUPPORTED),
        }
        growing::write(msd, fields.size, fields)
    }
}

/// Prepares an MSD to be filled in. `size` is the size of `EcallMsd`. By default it is the first MSD of a
/// manual call from a passenger car, in format version 3, with all else unknown.
/// Set at least its "vin".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_field_init(msd: *mut EcallMsd, size: usize) -> c_int {
    // SAFETY: the header's rules for pointers; zero is valid for a struct of numbers.
    error::code(|| unsafe {
        growing::write(msd, size, EcallMsd { size, version: 3, message_id: 1, ..zeroed() })
    })
}

/// Returns the static name of the MSD's number at `index`, counting from 0, or null past the last one.
///
/// The names and the units are those of the fields of `EcallMsd`, such as "timestamp" and
/// "recent_latitude[0]". Those of the additional data begin with "era_glonass." or "euro_ncap.". The
/// functions below give `ECALL_ERROR_UNSUPPORTED` for a name that they do not know.
#[unsafe(no_mangle)]
pub extern "C" fn ecall_field_name(index: usize) -> *const c_char {
    NUMBERS.get(index).map_or(null(), |(name, _)| name.as_ptr())
}

/// Reads the number with this name. Returns 1, or returns 0 and leaves `value` alone if the MSD does not
/// give it. Every value is a whole number, which a `double` holds exactly. A name from additional data
/// gives `ECALL_ERROR_MSD` if that data is broken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_field_get(
    msd: *const EcallMsd,
    name: *const c_char,
    value: *mut f64,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let out = pointer::output(value)?;
        let Some(number) = get(&mut growing::read(msd)?, name::find(NUMBERS, name)?)? else { return Ok(0) };
        out.write(number as f64);
        Ok(1)
    })
}

/// Sets the number with this name, and marks it as known. A value that is not a whole number of 32 bits
/// gives `ECALL_ERROR_VALUE`. `ecall_msd_encode` checks each range, and refuses a position of which only
/// one coordinate has been set.
///
/// Setting a number of "era_glonass." replaces additional data of any other kind, and needs the MSD's
/// format version to be set first. Those of "euro_ncap." can only be set together, by
/// `ecall_msd_set_euro_ncap`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_field_set(msd: *mut EcallMsd, name: *const c_char, value: f64) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { set(msd, name, Some(whole(value)?)) })
}

/// Marks the number with this name as unknown. For a coordinate, that holds for the whole position. A
/// number that has no `has_` field gives `ECALL_ERROR_VALUE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_field_unset(msd: *mut EcallMsd, name: *const c_char) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { set(msd, name, None) })
}

/// Copies the field "vin", "oid" or "data", and returns its length, which is at most `ECALL_MSD_BYTES`.
/// The VIN is ASCII, and no zero is put after it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_field_get_bytes(
    msd: *const EcallMsd,
    name: *const c_char,
    bytes: *mut u8,
    capacity: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let msd = growing::read(msd)?;
        let vin = msd.vin.map(|character| character.to_ne_bytes()[0]);
        let field = match name::find(BYTES, name)? {
            Bytes::Vin => vin.split(|&byte| byte == 0).next(),
            Bytes::Oid => msd.oid.get(..msd.oid_length),
            Bytes::Data => msd.data.get(..msd.data_length),
        };
        pointer::copy_out(field.ok_or(ECALL_ERROR_LENGTH)?, bytes, capacity)
    })
}

/// Sets the field "vin", "oid" or "data" to a copy of `bytes`. `ecall_msd_encode` checks what they hold.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_field_set_bytes(
    msd: *mut EcallMsd,
    name: *const c_char,
    bytes: *const u8,
    length: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let mut fields = growing::read(msd)?;
        let bytes = pointer::slice(bytes, length)?;
        match name::find(BYTES, name)? {
            Bytes::Vin => fields.vin = padded(bytes)?.map(|byte| c_char::from_ne_bytes([byte])),
            Bytes::Oid => (fields.oid, fields.oid_length) = (padded(bytes)?, length),
            Bytes::Data => (fields.data, fields.data_length) = (padded(bytes)?, length),
        }
        growing::write(msd, fields.size, fields)
    })
}

/// `bytes`, and at least one zero after them. No OID or data in an MSD is long enough to need that byte.
fn padded<const N: usize>(bytes: &[u8]) -> Result<[u8; N]> {
    let array = core::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0));
    if bytes.len() < N { Ok(array) } else { Err(ECALL_ERROR_LENGTH) }
}
