//! The bodies and the procedure of RFC 8147.

pub use super::ims_body::EcallSipBody;
use super::ims_body::{incoming, optional, read, write};
use crate::api::error::{self, ECALL_ERROR_MESSAGE, ECALL_ERROR_VALUE};
use crate::api::pointer;
use crate::api::vehicle_ims::OUTCOMES;
use core::ffi::{c_char, c_int};
use core::ptr::null;
use modem_ip::ims::vehicle::{Answer, Coverage, Domain};
use modem_ip::ims::{Outgoing, centre, vehicle};

/// A buffer for a message needs this many bytes more than its session description.
pub const ECALL_IMS_BUFFER_BYTES: usize = 4096;
const _: () = assert!(ECALL_IMS_BUFFER_BYTES >= Outgoing::BUFFER_BYTES);

/// No call can be made, or no attempt has failed.
pub const ECALL_DOMAIN_NONE: c_int = 0;
/// Call over IMS, with the MSD in the INVITE.
pub const ECALL_DOMAIN_IMS: c_int = 1;
/// Make a circuit-switched call, and use the in-band modem.
pub const ECALL_DOMAIN_CIRCUIT_SWITCHED: c_int = 2;
/// As the last resort, make an IMS emergency call with no MSD, and use the in-band modem.
pub const ECALL_DOMAIN_IMS_IN_BAND: c_int = 3;

/// The response is provisional: wait.
pub const ECALL_ANSWER_PENDING: c_int = 0;
/// The call is up and the MSD is in. Send no tones.
pub const ECALL_ANSWER_ACKNOWLEDGED: c_int = 1;
/// The call is up, but the MSD was not acknowledged: send it in-band.
pub const ECALL_ANSWER_IN_BAND: c_int = 2;
/// The call centre has the MSD but cannot talk. Do not call again.
pub const ECALL_ANSWER_DELIVERED_BUT_BUSY: c_int = 3;
/// The call failed: choose a domain again.
pub const ECALL_ANSWER_FAILED: c_int = 4;

/// What a body holds. The pointers lead into it, and are null for what it lacks.
#[repr(C)]
#[derive(Debug)]
#[allow(missing_docs, reason = "each length follows its pointer")]
pub struct EcallSipContents {
    pub sdp: *const u8,
    pub sdp_length: usize,
    pub msd: *const u8,
    pub msd_length: usize,
    /// This is 1 if the MSD is valid. If not, run the in-band modem.
    pub msd_is_usable: c_int,
    /// This is 1 if the message asks for a fresh MSD.
    pub wants_msd: c_int,
}

/// Reads a received body. On `ECALL_ERROR_MESSAGE`, `contents` still has what could be read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ims_read(
    message: *const EcallSipBody,
    contents: *mut EcallSipContents,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let found = read(message)?;
        let msd = found.msd.map(|msd| msd.bytes);
        pointer::output(contents)?.write(EcallSipContents {
            sdp: found.sdp.map_or(null(), <[u8]>::as_ptr),
            sdp_length: found.sdp.map_or(0, <[u8]>::len),
            msd: msd.map_or(null(), <[u8]>::as_ptr),
            msd_length: msd.map_or(0, <[u8]>::len),
            msd_is_usable: found.msd.as_ref().is_some_and(centre::is_usable).into(),
            wants_msd: vehicle::wants_msd(&found).into(),
        });
        found.error.map_or(Ok(()), |_| Err(ECALL_ERROR_MESSAGE))
    })
}

/// Copies the MSD of a received body to `msd`, and undoes base64, quoted-printable or hex, which `ecall_ims_read`
/// has no room to do. Returns its length, or 0 if the body has no valid MSD. `ECALL_MSD_BYTES` is always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ims_unpack_msd(
    message: *const EcallSipBody,
    msd: *mut u8,
    capacity: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let mut buffer = [0; modem_msd::MAX_BYTES];
        let found = incoming(message)?.unpacked(&mut buffer).msd.filter(centre::is_usable);
        pointer::copy_out(found.map_or(&[], |found| found.bytes), msd, capacity)
    })
}

/// Vehicle: chooses one of `ECALL_DOMAIN_*` from what the network offers. After an attempt in the
/// domain `failed`, the other comes first.
#[unsafe(no_mangle)]
pub extern "C" fn ecall_ims_choose_domain(
    circuit_switched: c_int,
    ims_emergency: c_int,
    ims_ecall: c_int,
    failed: c_int,
) -> c_int {
    // In the order of their numbers.
    const DOMAINS: [Option<Domain>; 4] =
        [None, Some(Domain::Ims), Some(Domain::CircuitSwitched), Some(Domain::ImsInBand)];
    let mut coverage = Coverage::default();
    coverage.circuit_switched = circuit_switched != 0;
    coverage.ims_emergency = ims_emergency != 0;
    coverage.ims_ecall = ims_ecall != 0;
    let Some(&failed) = DOMAINS.get(failed as usize) else { return ECALL_ERROR_VALUE };
    let chosen = vehicle::choose_domain(coverage, failed);
    DOMAINS.iter().position(|&domain| domain == chosen).map_or(ECALL_ERROR_VALUE, |number| number as c_int)
}

/// Vehicle: writes the INVITE's body into `buffer`, points `out` at it, and returns 1.
///
/// Each `id` here is a Content-ID that you make unique, of letters, digits and `@.-_`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ims_invite(
    id: *const c_char,
    sdp: *const u8,
    sdp_length: usize,
    msd: *const u8,
    msd_length: usize,
    buffer: *mut u8,
    capacity: usize,
    out: *mut EcallSipBody,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let id = pointer::text(id)?;
        let msd = pointer::slice(msd, msd_length)?;
        write(Some(vehicle::invite(id, optional(sdp, sdp_length)?, msd)), buffer, capacity, out)
    })
}

/// Vehicle: takes a response to the INVITE that was written with `id`, and returns what it means as one of
/// `ECALL_ANSWER_*`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ims_on_response(
    id: *const c_char,
    status: c_int,
    response: *const EcallSipBody,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let id = pointer::text(id)?;
        let status = status.try_into().map_err(|_| ECALL_ERROR_VALUE)?;
        Ok(match vehicle::on_response(id, status, &read(response)?) {
            Answer::Pending => ECALL_ANSWER_PENDING,
            Answer::Acknowledged => ECALL_ANSWER_ACKNOWLEDGED,
            Answer::InBand => ECALL_ANSWER_IN_BAND,
            Answer::DeliveredButBusy => ECALL_ANSWER_DELIVERED_BUT_BUSY,
            _ => ECALL_ANSWER_FAILED,
        })
    })
}

/// Vehicle: as `ecall_ims_on_response`, for an `EcallVehicle`. Returns one of `ECALL_OUTCOME_*`, or 0 for a
/// provisional response.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ims_outcome(
    id: *const c_char,
    status: c_int,
    response: *const EcallSipBody,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let status = status.try_into().map_err(|_| ECALL_ERROR_VALUE)?;
        let outcome = vehicle::outcome(pointer::text(id)?, status, &read(response)?);
        Ok(OUTCOMES.iter().find(|&&(_, known)| Some(known) == outcome).map_or(0, |&(code, _)| code))
    })
}

/// Vehicle: writes the body of an INFO with an MSD that was not asked for, and returns 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ims_info(
    id: *const c_char,
    msd: *const u8,
    msd_length: usize,
    buffer: *mut u8,
    capacity: usize,
    out: *mut EcallSipBody,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let id = pointer::text(id)?;
        let msd = pointer::slice(msd, msd_length)?;
        write(Some(vehicle::info(id, msd)), buffer, capacity, out)
    })
}

/// Vehicle: writes the new INFO that a received one calls for: the fresh MSD or, if `msd_length` is 0, a refusal.
/// Returns 1, or 0 if there is nothing to send.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ims_on_info(
    id: *const c_char,
    info: *const EcallSipBody,
    msd: *const u8,
    msd_length: usize,
    buffer: *mut u8,
    capacity: usize,
    out: *mut EcallSipBody,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let reply = vehicle::on_info(pointer::text(id)?, &read(info)?, optional(msd, msd_length)?);
        write(reply, buffer, capacity, out)
    })
}

/// Call centre: writes the final response's body, with the acknowledgement. Store the MSD before you
/// send it. Returns 1, or 0 if the INVITE had no MSD: then answer as for any call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ims_answer(
    id: *const c_char,
    invite: *const EcallSipBody,
    sdp: *const u8,
    sdp_length: usize,
    buffer: *mut u8,
    capacity: usize,
    out: *mut EcallSipBody,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let id = pointer::text(id)?;
        let sdp = optional(sdp, sdp_length)?;
        let invite = read(invite)?;
        write(centre::answer(id, sdp, &invite), buffer, capacity, out)
    })
}

/// Call centre: writes the same body as `ecall_ims_answer`, but you say whether the MSD was received. Set
/// `received` once you have stored the MSD that `ecall_ims_unpack_msd` gave.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ims_acknowledge(
    id: *const c_char,
    invite: *const EcallSipBody,
    received: c_int,
    sdp: *const u8,
    sdp_length: usize,
    buffer: *mut u8,
    capacity: usize,
    out: *mut EcallSipBody,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let id = pointer::text(id)?;
        let sdp = optional(sdp, sdp_length)?;
        let msd = read(invite)?.msd;
        write(msd.map(|msd| centre::acknowledge(id, sdp, msd.id, received != 0)), buffer, capacity, out)
    })
}

/// Call centre: writes the body of an INFO that asks for a fresh MSD, and returns 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_ims_request_msd(
    id: *const c_char,
    buffer: *mut u8,
    capacity: usize,
    out: *mut EcallSipBody,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let request = centre::request_msd(pointer::text(id)?);
        write(Some(request), buffer, capacity, out)
    })
}
