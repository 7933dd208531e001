//! The RTP receiver.

use crate::api::error::{self, ECALL_ERROR_MESSAGE, ECALL_ERROR_VALUE};
use crate::api::pointer::{self, Opaque};
use core::ffi::{c_int, c_short, c_uint};
use modem_core::g711;
use modem_ip::rtp::{Packet, Placement, Receiver};

/// Samples in 200 ms.
const LONGEST_PACKET: usize = 1600;
/// RTP's static payload type for G.711 µ-law.
const PCMU: u8 = 0;
/// RTP's static payload type for G.711 A-law.
const PCMA: u8 = 8;

/// The memory of a receiver for one G.711 stream. It places samples by timestamp, so that reordering
/// and loss never shift the modem's timing.
#[repr(C)]
pub struct EcallRtp {
    opaque: [f64; 2048],
}

impl Opaque for EcallRtp {
    type Value = Receiver;
    const TAG: u32 = 0xECA1_4270;
}

pointer::debug_by_name!(EcallRtp);

/// Prepares the receiver for a new stream. A frame with samples missing is held for `wait_ms`, which is
/// at most 200 and has no default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_rtp_init(rtp: *mut EcallRtp, wait_ms: c_uint) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let wait_ms =
            wait_ms.try_into().ok().filter(|&wait| wait <= Receiver::MAX_WAIT_MS).ok_or(ECALL_ERROR_VALUE)?;
        pointer::init(rtp, |place| _ = place.write(Receiver::new(wait_ms)))
    })
}

/// Takes a datagram of up to 200 ms. Returns 1 if its audio was placed, or 0 if it is late, foreign or
/// neither PCMU nor PCMA. Then take frames until there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_rtp_push(rtp: *mut EcallRtp, datagram: *const u8, length: usize) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let rtp = pointer::get_mut(rtp)?;
        let packet = Packet::parse(pointer::slice(datagram, length)?).ok_or(ECALL_ERROR_MESSAGE)?;
        let decode = match packet.header.payload_type {
            PCMU => g711::decode_ulaw,
            PCMA => g711::decode_alaw,
            _ => return Ok(0),
        };
        let mut samples = [0; LONGEST_PACKET];
        let samples = samples.get_mut(..packet.payload.len()).ok_or(ECALL_ERROR_MESSAGE)?;
        samples.iter_mut().zip(packet.payload).for_each(|(sample, &byte)| *sample = decode(byte));
        Ok(matches!(rtp.push(&packet.header, samples), Placement::Placed | Placement::Restarted).into())
    })
}

/// Gives the next frame and returns 1, or returns 0 if it is not due. With `force` it gives the frame as
/// it stands: for when your clock says that it is due and nothing has come.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_rtp_pop(
    rtp: *mut EcallRtp,
    frame: *mut c_short,
    samples: usize,
    force: c_int,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let rtp = pointer::get_mut(rtp)?;
        let frame = pointer::frame_mut(frame, samples)?;
        let next = if force == 0 { rtp.pop() } else { Some(rtp.force()) };
        let Some(next) = next else { return Ok(0) };
        *frame = next;
        Ok(1)
    })
}
