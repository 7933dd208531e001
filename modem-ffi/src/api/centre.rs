//! The call centre's procedure in the caller's memory.

use super::aligner::EcallAligner;
use super::config::EcallConfig;
use super::error::{self, ECALL_ERROR_NO_MSD};
use super::pointer::{self, Opaque};
use super::procedure::{self, EcallProcedure, millis};
use super::status::{self, EcallEvent, EcallStatus};
use core::ffi::{c_int, c_short, c_ulong};
use modem_proto::call::{Centre, CentreAction, Handover};

/// Take the operator off the line, and send the modem's frames.
pub const ECALL_CENTRE_MUTE: c_int = 301;
/// Give the line to the operator. The value is one of `ECALL_HANDOVER_*`, and says why.
pub const ECALL_CENTRE_UNMUTE: c_int = 302;
/// A valid MSD has arrived: call `ecall_centre_msd`. Its ACK leaves from the next transmit on.
pub const ECALL_CENTRE_MSD_ACCEPTED: c_int = 303;
/// The modem delivered bytes that are no valid MSD. `ecall_msd_decode` says why.
pub const ECALL_CENTRE_MSD_REJECTED: c_int = 304;
/// The clear-down has been sent: end the call.
pub const ECALL_CENTRE_HANG_UP: c_int = 305;

/// A good MSD has been acknowledged.
pub const ECALL_HANDOVER_MSD_ACCEPTED: c_int = 1;
/// What arrived was no valid MSD.
pub const ECALL_HANDOVER_MSD_REJECTED: c_int = 2;
/// No MSD arrived within T8.
pub const ECALL_HANDOVER_MSD_FAILED: c_int = 3;
/// No SEND was heard.
pub const ECALL_HANDOVER_VOICE_CALL: c_int = 4;
/// The operator has cancelled the request.
pub const ECALL_HANDOVER_CANCELLED: c_int = 5;

/// The memory of a PSAP with the procedure around it, for one call. `now` is as for `EcallVehicle`.
#[repr(C)]
pub struct EcallCentre {
    opaque: [f64; 2560],
}

impl Opaque for EcallCentre {
    type Value = Centre<'static>;
    const TAG: u32 = 0xECA1_CE27;
}

pointer::debug_by_name!(EcallCentre);

fn handover_code(handover: Handover) -> c_int {
    match handover {
        Handover::MsdAccepted => ECALL_HANDOVER_MSD_ACCEPTED,
        Handover::MsdRejected => ECALL_HANDOVER_MSD_REJECTED,
        Handover::VoiceCall => ECALL_HANDOVER_VOICE_CALL,
        Handover::Cancelled => ECALL_HANDOVER_CANCELLED,
        _ => ECALL_HANDOVER_MSD_FAILED,
    }
}

fn convert(action: CentreAction) -> Option<EcallEvent> {
    Some(match action {
        CentreAction::Mute => EcallEvent::plain(ECALL_CENTRE_MUTE),
        CentreAction::Unmute(handover) => EcallEvent::with(ECALL_CENTRE_UNMUTE, handover_code(handover)),
        CentreAction::MsdAccepted => EcallEvent::plain(ECALL_CENTRE_MSD_ACCEPTED),
        CentreAction::MsdRejected(_) => EcallEvent::plain(ECALL_CENTRE_MSD_REJECTED),
        CentreAction::HangUp => EcallEvent::plain(ECALL_CENTRE_HANG_UP),
        CentreAction::Modem(event) => status::of_psap(event)?,
        _ => return None,
    })
}

/// Starts a call that is answered `now`. `is_flagged` is 1 if the network says that it is an eCall.
/// A null `config` or `procedure` stands for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_centre_init(
    centre: *mut EcallCentre,
    config: *const EcallConfig,
    procedure: *const EcallProcedure,
    now: c_ulong,
    is_flagged: c_int,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let settings = procedure::read(config, procedure)?;
        pointer::init(centre, |place| {
            _ = place.write(Centre::answer(settings.tables, settings.centre, millis(now), is_flagged != 0))
        })
    })
}

/// Takes one received frame. Poll before transmitting to store an MSD ahead of any ACK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_centre_receive(
    centre: *mut EcallCentre,
    now: c_ulong,
    frame: *const c_short,
    samples: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        pointer::get_mut(centre)?.receive(millis(now), pointer::frame(frame, samples)?);
        Ok(())
    })
}

/// As `ecall_centre_receive`. With eager timing, it also follows the uplink through a jitter buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_centre_receive_aligned(
    centre: *mut EcallCentre,
    aligner: *mut EcallAligner,
    now: c_ulong,
    frame: *const c_short,
    samples: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let centre = pointer::get_mut(centre)?;
        let aligner = pointer::get_mut(aligner)?;
        centre.receive_with(millis(now), pointer::frame(frame, samples)?, Some(aligner));
        Ok(())
    })
}

/// Gives the frame to send, and runs the timers. Call it every 20 ms: while no audio arrives, it alone
/// runs the centre. `status` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_centre_transmit(
    centre: *mut EcallCentre,
    now: c_ulong,
    frame: *mut c_short,
    samples: usize,
    status: *mut EcallStatus,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let centre = pointer::get_mut(centre)?;
        let out = pointer::optional_output(status)?;
        let audio = centre.transmit(millis(now), pointer::frame_mut(frame, samples)?);
        status::report(audio, centre.progress(), out);
        Ok(())
    })
}

/// Takes the oldest action, of kind `ECALL_CENTRE_*` or, for the log, `ECALL_PSAP_*`. Returns 1, or 0
/// if there is none. Take all after each call of another function. The queue holds 16. When it is
/// full, the modem's events give way first: they never push out an `ECALL_CENTRE_*`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_centre_poll_action(
    centre: *mut EcallCentre,
    action: *mut EcallEvent,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let centre = pointer::get_mut(centre)?;
        status::poll(action, || centre.poll_action(), convert)
    })
}

/// Copies the latest MSD, accepted or not, and returns its length, `ECALL_MSD_BYTES`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_centre_msd(
    centre: *const EcallCentre,
    msd: *mut u8,
    capacity: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        pointer::copy_out(pointer::get(centre)?.msd().ok_or(ECALL_ERROR_NO_MSD)?, msd, capacity)
    })
}

/// Asks for a fresh MSD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_centre_request(centre: *mut EcallCentre) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(centre) }.map(Centre::request))
}

/// Gives up the request, under way or waiting. The operator gets the line after the message on it, with
/// `ECALL_HANDOVER_CANCELLED`, or after the ACKs for an MSD that has arrived.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_centre_cancel(centre: *mut EcallCentre) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(centre) }.map(Centre::cancel))
}

/// Tells the vehicle to hang up and not to redial.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_centre_clear_down(centre: *mut EcallCentre) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(centre) }.map(Centre::clear_down))
}
