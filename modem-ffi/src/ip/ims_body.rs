//! A SIP message's body on its way from C or to it.

use crate::api::error::{ECALL_ERROR_LENGTH, ECALL_ERROR_VALUE, Result};
use crate::api::pointer;
use core::ffi::{c_char, c_int};
use modem_ip::ims::{Contents, Error, Incoming, Outgoing};

/// What matters of a SIP message, received or to send.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct EcallSipBody {
    /// The Content-Type header.
    pub content_type: *const c_char,
    /// All Call-Info headers, joined by commas.
    pub call_info: *const c_char,
    /// The body. It may hold zero bytes.
    pub body: *const u8,
    /// Its length.
    pub length: usize,
}

pub(super) unsafe fn read<'a>(message: *const EcallSipBody) -> Result<Contents<'a>> {
    // SAFETY: passed on from the caller.
    unsafe { incoming(message) }.map(|incoming| incoming.contents())
}

pub(super) unsafe fn incoming<'a>(message: *const EcallSipBody) -> Result<Incoming<'a>> {
    // SAFETY: passed on from the caller.
    unsafe {
        let EcallSipBody { content_type, call_info, body, length } = pointer::checked(message)?.read();
        let content_type = pointer::header(content_type);
        let call_info = pointer::header(call_info);
        Ok(Incoming { content_type, call_info, body: pointer::slice(body, length)? })
    }
}

pub(super) unsafe fn optional<'a>(bytes: *const u8, length: usize) -> Result<Option<&'a [u8]>> {
    // SAFETY: passed on from the caller.
    unsafe { pointer::slice(bytes, length) }.map(|bytes| Some(bytes).filter(|bytes| !bytes.is_empty()))
}

fn code(error: Error) -> c_int {
    if error == Error::Id { ECALL_ERROR_VALUE } else { ECALL_ERROR_LENGTH }
}

/// Writes `outgoing`: 1 if there is one, else 0.
pub(super) unsafe fn write(
    outgoing: Option<Outgoing>,
    buffer: *mut u8,
    capacity: usize,
    out: *mut EcallSipBody,
) -> Result<c_int> {
    // SAFETY: passed on from the caller.
    let (out, buffer) = unsafe { (pointer::output(out)?, pointer::buffer(buffer, capacity)?) };
    let Some(outgoing) = outgoing else { return Ok(0) };
    let buffer = buffer.get_mut(..outgoing.length().map_err(code)?).ok_or(ECALL_ERROR_LENGTH)?;
    let written = outgoing.write(pointer::zeroed(buffer)).map_err(code)?;
    out.write(EcallSipBody {
        content_type: written.content_type.as_ptr().cast(),
        call_info: written.call_info.as_ptr().cast(),
        body: written.body.as_ptr(),
        length: written.body.len(),
    });
    Ok(1)
}
