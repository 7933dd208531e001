//! eSMS.

use crate::api::error::{self, ECALL_ERROR_LENGTH, ECALL_ERROR_MESSAGE, ECALL_ERROR_VALUE};
use crate::api::pointer::{self, Opaque};
use crate::api::status::EcallEvent;
use core::ffi::{c_char, c_int, c_uint};
use modem_ip::esms::{Assembler, Kind, MAX_DATA_BYTES, Message, Pdu, Route};

/// The vehicle sends this unasked. Its data is an MSD.
pub const ECALL_ESMS_PUSH: c_int = 1;
/// The call centre asks for a fresh MSD.
pub const ECALL_ESMS_PULL: c_int = 2;
/// The vehicle answers a pull. Its data is an MSD.
pub const ECALL_ESMS_MSD: c_int = 3;
/// The call centre says that it is acting on the MSD.
pub const ECALL_ESMS_ACK: c_int = 4;
/// The call centre tells the vehicle to end the call.
pub const ECALL_ESMS_CLEAR_DOWN: c_int = 5;
/// A message holds at most this many bytes of data.
pub const ECALL_ESMS_DATA_BYTES: usize = 1024;
/// No PDU that is written is longer than this.
pub const ECALL_ESMS_PDU_BYTES: usize = 176;
const _: () = assert!(ECALL_ESMS_DATA_BYTES == MAX_DATA_BYTES);

/// The memory in which one sender's segments are put together.
#[repr(C)]
pub struct EcallEsms {
    opaque: [f64; 144],
}

impl Opaque for EcallEsms {
    type Value = Assembler;
    const TAG: u32 = 0xECA1_E535;
}

pointer::debug_by_name!(EcallEsms);

/// Writes segment `index`, from 0, of a message to `number` as an SMS-SUBMIT through service centre 112.
/// Returns the PDU's length, or 0 past the last segment. `AT+CMGS` takes that length less 4, then the hex.
///
/// `kind` is one of `ECALL_ESMS_*`. `reference`, up to 65535, must differ from the last message's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_esms_write(
    number: *const c_char,
    kind: c_int,
    reference: c_uint,
    data: *const u8,
    length: usize,
    index: usize,
    pdu: *mut u8,
    capacity: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let kind =
            u8::try_from(kind).ok().and_then(|kind| Kind::try_from(kind).ok()).ok_or(ECALL_ERROR_VALUE)?;
        let reference = reference.try_into().map_err(|_| ECALL_ERROR_VALUE)?;
        let message =
            Message::new(kind, reference, pointer::slice(data, length)?).map_err(|_| ECALL_ERROR_LENGTH)?;
        let Some(segment) = message.segments().nth(index) else { return Ok(0) };
        let written =
            Pdu::new(Route::FromVehicle, pointer::text(number)?, &segment).map_err(|_| ECALL_ERROR_VALUE)?;
        pointer::copy_out(written.as_bytes(), pdu, capacity)
    })
}

/// Prepares the memory, with no segments in it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_esms_init(esms: *mut EcallEsms) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::init(esms, |place| _ = place.write(Assembler::EMPTY)) })
}

/// Takes a received PDU. If it completes a message, returns 1, with the kind and the data's length in
/// `message`; else 0. `capacity` must be at least `ECALL_ESMS_DATA_BYTES`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_esms_receive(
    esms: *mut EcallEsms,
    pdu: *const u8,
    length: usize,
    message: *mut EcallEvent,
    data: *mut u8,
    capacity: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let esms = pointer::get_mut(esms)?;
        let out = pointer::output(message)?;
        // Checked first, so that a whole message is never lost.
        pointer::buffer(data, capacity)?.get(..MAX_DATA_BYTES).ok_or(ECALL_ERROR_LENGTH)?;
        let pdu = Pdu::parse(pointer::slice(pdu, length)?).map_err(|_| ECALL_ERROR_MESSAGE)?;
        let Some(whole) = esms.push(pdu.user_data()).map_err(|_| ECALL_ERROR_MESSAGE)? else { return Ok(0) };
        out.write(EcallEvent {
            kind: whole.kind() as c_int,
            value: pointer::copy_out(whole.data(), data, capacity)?,
        });
        Ok(1)
    })
}
