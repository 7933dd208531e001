//! What a modem reports: its state after each frame, and its events.

use super::error::Result;
pub use super::ivs_events::*;
use super::pointer;
pub use super::psap_events::*;
use core::ffi::c_int;
use core::mem::MaybeUninit;
use modem_proto::{Audio, IvsEvent, Modulator, Progress, PsapEvent};

/// A frame has this many samples of 16-bit linear PCM, which is 20 ms at 8 kHz.
pub const ECALL_FRAME_SAMPLES: usize = 160;
/// The modem carries an MSD as this many bytes, and pads a shorter one with zeros.
pub const ECALL_MSD_BYTES: usize = 140;
// The headers need the numbers written out.
const _: () =
    assert!(ECALL_FRAME_SAMPLES == modem_core::FRAME_SAMPLES && ECALL_MSD_BYTES == modem_core::MSD_BYTES);

/// No transfer has begun.
pub const ECALL_PROGRESS_IDLE: c_int = 0;
/// This end has asked for a transfer.
pub const ECALL_PROGRESS_REQUESTING: c_int = 1;
/// The MSD is on the line.
pub const ECALL_PROGRESS_TRANSFERRING: c_int = 2;
/// The PSAP has the MSD.
pub const ECALL_PROGRESS_DELIVERED: c_int = 3;
/// The transfer was given up.
pub const ECALL_PROGRESS_FAILED: c_int = 4;

/// A modem's state after one frame.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct EcallStatus {
    /// If this is 1, send the modem's frame, and mute microphone and loudspeaker. If 0, speech has the
    /// line.
    pub modem_owns_audio: c_int,
    /// One of `ECALL_PROGRESS_*`.
    pub progress: c_int,
    /// During a transfer, this is 1 with the robust modulator and 0 with the fast one.
    pub robust: c_int,
    /// During a transfer, this is the redundancy version on the line, from 0 to 7.
    pub version: c_int,
    /// During a transfer, this is how much of that redundancy version has passed, from 0 to 100.
    pub percent: c_int,
    /// These are zero.
    pub reserved: [c_int; 3],
}

/// Something that has happened. Ignore kinds that you do not know: later releases may add some.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct EcallEvent {
    /// One of the kinds that the polling function names.
    pub kind: c_int,
    /// What the kind's description calls its value. For other kinds it is zero.
    pub value: c_int,
}

impl EcallEvent {
    pub(crate) fn plain(kind: c_int) -> Self {
        Self { kind, value: 0 }
    }

    pub(crate) fn with(kind: c_int, value: c_int) -> Self {
        Self { kind, value }
    }
}

fn is_robust(modulator: Modulator) -> c_int {
    (modulator == Modulator::Robust).into()
}

pub(crate) fn report(audio: Audio, progress: Progress, out: Option<&mut MaybeUninit<EcallStatus>>) {
    let mut report = EcallStatus { modem_owns_audio: (audio == Audio::Modem).into(), ..Default::default() };
    report.progress = match progress {
        Progress::Requesting => ECALL_PROGRESS_REQUESTING,
        Progress::Transferring { modulator, version, percent, .. } => {
            report.robust = is_robust(modulator);
            report.version = version.into();
            report.percent = percent.into();
            ECALL_PROGRESS_TRANSFERRING
        }
        Progress::Delivered => ECALL_PROGRESS_DELIVERED,
        Progress::Failed => ECALL_PROGRESS_FAILED,
        _ => ECALL_PROGRESS_IDLE,
    };
    if let Some(out) = out {
        out.write(report);
    }
}

/// Hands over the next event that C has a name for: 1 if there was one, else 0.
pub(crate) unsafe fn poll<E>(
    out: *mut EcallEvent,
    next: impl FnMut() -> Option<E>,
    convert: impl Fn(E) -> Option<EcallEvent>,
) -> Result<c_int> {
    // SAFETY: passed on from the caller.
    let out = unsafe { pointer::output(out) }?;
    let Some(event) = core::iter::from_fn(next).find_map(convert) else { return Ok(0) };
    out.write(event);
    Ok(1)
}

pub(crate) fn of_ivs(event: IvsEvent) -> Option<EcallEvent> {
    Some(match event {
        IvsEvent::Pushing => EcallEvent::plain(ECALL_IVS_PUSHING),
        IvsEvent::PushUnanswered => EcallEvent::plain(ECALL_IVS_PUSH_UNANSWERED),
        IvsEvent::ControlSync => EcallEvent::plain(ECALL_IVS_CONTROL_SYNC),
        IvsEvent::ControlLock => EcallEvent::plain(ECALL_IVS_CONTROL_LOCK),
        IvsEvent::SendingMsd(modulator) => EcallEvent::with(ECALL_IVS_SENDING_MSD, is_robust(modulator)),
        IvsEvent::Restarting(modulator) => EcallEvent::with(ECALL_IVS_RESTARTING, is_robust(modulator)),
        IvsEvent::AckReceived => EcallEvent::plain(ECALL_IVS_ACK_RECEIVED),
        IvsEvent::HlackReceived(bits) => EcallEvent::with(ECALL_IVS_HLACK_RECEIVED, bits.into()),
        IvsEvent::Timeout => EcallEvent::plain(ECALL_IVS_TIMEOUT),
        _ => return None,
    })
}

pub(crate) fn of_psap(event: PsapEvent) -> Option<EcallEvent> {
    Some(match event {
        PsapEvent::PushHeard => EcallEvent::plain(ECALL_PSAP_PUSH_HEARD),
        PsapEvent::PushAccepted => EcallEvent::plain(ECALL_PSAP_PUSH_ACCEPTED),
        PsapEvent::VoiceCall => EcallEvent::plain(ECALL_PSAP_VOICE_CALL),
        PsapEvent::Requesting => EcallEvent::plain(ECALL_PSAP_REQUESTING),
        PsapEvent::MsdSync(modulator) => EcallEvent::with(ECALL_PSAP_MSD_SYNC, is_robust(modulator)),
        PsapEvent::Restarting => EcallEvent::plain(ECALL_PSAP_RESTARTING),
        PsapEvent::MsdReceived => EcallEvent::plain(ECALL_PSAP_MSD_RECEIVED),
        PsapEvent::SendingAck => EcallEvent::plain(ECALL_PSAP_SENDING_ACK),
        PsapEvent::SendingHlack(bits) => EcallEvent::with(ECALL_PSAP_SENDING_HLACK, bits.into()),
        PsapEvent::AcksSent => EcallEvent::plain(ECALL_PSAP_ACKS_SENT),
        PsapEvent::HlacksSent => EcallEvent::plain(ECALL_PSAP_HLACKS_SENT),
        PsapEvent::Timeout => EcallEvent::plain(ECALL_PSAP_TIMEOUT),
        _ => return None,
    })
}
