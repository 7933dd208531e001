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
    unsafe {
        let EcallSipBody { content_type, call_info, body, length } = pointer::checked(message)?.read();
        let (content_type, call_info) = (pointer::text(content_type)?, pointer::text(call_info)?);
        Ok(Incoming { content_type, call_info, body: pointer::slice(body, length)? }.contents())
    }
}

pub(super) unsafe fn optional<'a>(bytes: *const u8, length: usize) -> Result<Option<&'a [u8]>> {
    // SAFETY: passed on from the caller.
    unsafe { pointer::slice(bytes, length) }.map(|bytes| Some(bytes).filter(|bytes| !bytes.is_empty()))
}

fn code(error: Error) -> c_int {
    if error == Error::Id { ECALL_ERROR_VALUE } else { ECALL_ERROR_LENGTH }
}

/// Whether `bare`, whose session description is empty, fits in `capacity` bytes once it has `sdp`.
/// Apart, so that only a caller with a short buffer pays the stack for it.
#[inline(never)]
fn fits(bare: &Outgoing, sdp: &[u8], capacity: usize) -> bool {
    let mut scratch = [0; Outgoing::BUFFER_BYTES];
    bare.write(&mut scratch).is_ok_and(|written| {
        let parts = [written.content_type.as_bytes(), written.call_info.as_bytes(), written.body];
        let with_zeros: usize = parts.iter().map(|part| part.len() + 1).sum();
        // A description that holds the boundary forces another, whose length is not known here.
        let boundary =
            written.content_type.as_bytes().rsplit(|&byte| byte == b'=').next().unwrap_or_default();
        let holds_boundary = (0..sdp.len()).any(|at| sdp[at..].starts_with(boundary));
        !holds_boundary && with_zeros + sdp.len() <= capacity
    })
}

/// Writes what `compose` makes around `sdp`: 1 if there was something, else 0.
///
/// The writer leaves part of a message behind when it fails, so every error is found beforehand.
pub(super) unsafe fn write<'a>(
    sdp: Option<&'a [u8]>,
    compose: impl Fn(Option<&'a [u8]>) -> Option<Outgoing<'a>>,
    buffer: *mut u8,
    capacity: usize,
    out: *mut EcallSipBody,
) -> Result<c_int> {
    // SAFETY: passed on from the caller.
    let (out, buffer) = unsafe { (pointer::output(out)?, pointer::buffer(buffer, capacity)?) };
    let Some(outgoing) = compose(sdp) else { return Ok(0) };
    let emptied_sdp = sdp.and(Some(&[][..]));
    let Some(bare) = compose(emptied_sdp) else { return Ok(0) };
    if let Some(error) = bare.write(&mut []).err().filter(|&error| error != Error::Buffer) {
        return Err(code(error));
    }
    let sdp = sdp.unwrap_or_default();
    if capacity < Outgoing::BUFFER_BYTES + sdp.len() && !fits(&bare, sdp, capacity) {
        return Err(ECALL_ERROR_LENGTH);
    }

    let written = outgoing.write(pointer::zeroed(buffer)).map_err(code)?;
    out.write(EcallSipBody {
        content_type: written.content_type.as_ptr().cast(),
        call_info: written.call_info.as_ptr().cast(),
        body: written.body.as_ptr(),
        length: written.body.len(),
    });
    Ok(1)
}
