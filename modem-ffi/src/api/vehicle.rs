//! The vehicle's call procedure in the caller's memory.

use super::config::EcallConfig;
use super::error::{self, ECALL_ERROR_NO_MSD, ECALL_ERROR_VALUE};
use super::pointer::{self, Opaque};
use super::procedure::{self, EcallProcedure, millis};
use super::status::{self, EcallEvent, EcallStatus};
use core::ffi::{c_int, c_short, c_ulong};
use modem_proto::call::{Indication, Network, Trigger, Vehicle, VehicleAction};

/// The other end has answered, or our answer to a call-back has gone through.
pub const ECALL_NETWORK_CONNECTED: c_int = 1;
/// The attempt failed, or the call broke off.
pub const ECALL_NETWORK_DROPPED: c_int = 2;
/// The call centre hung up in the normal way.
pub const ECALL_NETWORK_CLEARED: c_int = 3;
/// A call is coming in.
pub const ECALL_NETWORK_INCOMING: c_int = 4;

/// An occupant's eCall to 112.
pub const ECALL_CALL_MANUAL: c_int = 0;
/// A crash's eCall to 112.
pub const ECALL_CALL_AUTOMATIC: c_int = 1;
/// A test eCall, to the test number or URI in the USIM. Its MSD has the test flag.
pub const ECALL_CALL_TEST: c_int = 2;
/// A call to the USIM's reconfiguration number. It has no MSD and no tones.
pub const ECALL_CALL_RECONFIGURATION: c_int = 3;

/// Make a circuit-switched call. The value is one of `ECALL_CALL_*`, and for 112 gives the eCall flag: 1 is
/// automatic, and 0 manual. Only `ecall_vehicle_start` leads to a test or a reconfiguration.
pub const ECALL_VEHICLE_DIAL: c_int = 201;
/// Answer the incoming call.
pub const ECALL_VEHICLE_ANSWER: c_int = 202;
/// End the call, or the attempt.
pub const ECALL_VEHICLE_HANG_UP: c_int = 203;
/// Mute microphone and loudspeaker, and send the modem's frames.
pub const ECALL_VEHICLE_MUTE: c_int = 204;
/// Give the line to the occupants.
pub const ECALL_VEHICLE_UNMUTE: c_int = 205;
/// Tell the occupants what is happening. The value is one of `ECALL_INDICATION_*`.
pub const ECALL_VEHICLE_INDICATE: c_int = 206;
/// An MSD leaves in 200 ms, so there is time to set a fresher one. The value is its message number.
pub const ECALL_VEHICLE_REFRESH_MSD: c_int = 207;
/// A higher-layer ACK has arrived. The value is its four bits.
pub const ECALL_VEHICLE_ACKNOWLEDGED: c_int = 208;
/// T9 has run out: the unit need not stay registered.
pub const ECALL_VEHICLE_MAY_DEREGISTER: c_int = 209;
/// T10 has run out: a unit that is only for eCall deregisters.
pub const ECALL_VEHICLE_DEREGISTER: c_int = 210;
/// Send an INVITE with the MSD from `ecall_vehicle_send_msd`. The value is one of `ECALL_CALL_*`, for which
/// `ecall_vehicle_urn` has the request URI.
pub const ECALL_VEHICLE_DIAL_IMS: c_int = 211;
/// The same, with no MSD in the INVITE.
pub const ECALL_VEHICLE_DIAL_IMS_IN_BAND: c_int = 212;
/// Send the MSD from `ecall_vehicle_send_msd` in an INFO, unasked, and report the outcome.
pub const ECALL_VEHICLE_SEND_INFO: c_int = 213;
/// A timer has run out. The value is 2, 5, 6 or 7, for T2, T5, T6 or T7.
pub const ECALL_VEHICLE_EXPIRED: c_int = 214;
/// A try to deliver the MSD has ended with no acknowledgement. Another may follow.
pub const ECALL_VEHICLE_MSD_FAILED: c_int = 215;

/// A manual call is about to be dialled.
pub const ECALL_INDICATION_TRIGGERED: c_int = 1;
/// The vehicle is dialling, or waiting to dial again.
pub const ECALL_INDICATION_DIALLING: c_int = 2;
/// The line is muted for the MSD.
pub const ECALL_INDICATION_SENDING_DATA: c_int = 3;
/// The occupants can speak with the call centre.
pub const ECALL_INDICATION_SPEAKING: c_int = 4;
/// The call is over; the call centre may call back.
pub const ECALL_INDICATION_ENDED: c_int = 5;
/// An occupant has cancelled the call.
pub const ECALL_INDICATION_CANCELLED: c_int = 6;
/// The call centre could not be reached.
pub const ECALL_INDICATION_FAILED: c_int = 7;
/// The call centre has the MSD, but cannot talk now. It may call back.
pub const ECALL_INDICATION_BUSY: c_int = 8;

/// The memory of an IVS with the whole eCall procedure around it.
///
/// Each `now` is milliseconds on a clock that never goes back. Only its low 32 bits count, so it
/// may wrap there.
#[repr(C)]
pub struct EcallVehicle {
    opaque: [f64; 576],
}

impl Opaque for EcallVehicle {
    type Value = Vehicle<'static>;
    const TAG: u32 = 0xECA1_7E41;
}

pointer::debug_by_name!(EcallVehicle);

fn indication_code(indication: Indication) -> Option<c_int> {
    Some(match indication {
        Indication::Triggered => ECALL_INDICATION_TRIGGERED,
        Indication::Dialling => ECALL_INDICATION_DIALLING,
        Indication::SendingData => ECALL_INDICATION_SENDING_DATA,
        Indication::Speaking => ECALL_INDICATION_SPEAKING,
        Indication::Ended => ECALL_INDICATION_ENDED,
        Indication::Cancelled => ECALL_INDICATION_CANCELLED,
        Indication::Failed => ECALL_INDICATION_FAILED,
        Indication::Busy => ECALL_INDICATION_BUSY,
        _ => return None,
    })
}

/// In the order of their numbers.
const CALLS: [Trigger; 4] = [Trigger::Manual, Trigger::Automatic, Trigger::Test, Trigger::Reconfiguration];

fn dial(kind: c_int, trigger: Trigger) -> Option<EcallEvent> {
    Some(EcallEvent::with(kind, CALLS.iter().position(|&call| call == trigger)? as c_int))
}

fn convert(action: VehicleAction) -> Option<EcallEvent> {
    Some(match action {
        VehicleAction::Dial(trigger) => dial(ECALL_VEHICLE_DIAL, trigger)?,
        VehicleAction::DialIms(trigger) => dial(ECALL_VEHICLE_DIAL_IMS, trigger)?,
        VehicleAction::DialImsInBand(trigger) => dial(ECALL_VEHICLE_DIAL_IMS_IN_BAND, trigger)?,
        VehicleAction::SendInfo => EcallEvent::plain(ECALL_VEHICLE_SEND_INFO),
        VehicleAction::Expired(timeout) => EcallEvent::with(ECALL_VEHICLE_EXPIRED, timeout as c_int),
        VehicleAction::MsdFailed => EcallEvent::plain(ECALL_VEHICLE_MSD_FAILED),
        VehicleAction::Answer => EcallEvent::plain(ECALL_VEHICLE_ANSWER),
        VehicleAction::HangUp => EcallEvent::plain(ECALL_VEHICLE_HANG_UP),
        VehicleAction::Mute => EcallEvent::plain(ECALL_VEHICLE_MUTE),
        VehicleAction::Unmute => EcallEvent::plain(ECALL_VEHICLE_UNMUTE),
        VehicleAction::Indicate(indication) => {
            EcallEvent::with(ECALL_VEHICLE_INDICATE, indication_code(indication)?)
        }
        VehicleAction::RefreshMsd(number) => EcallEvent::with(ECALL_VEHICLE_REFRESH_MSD, number.into()),
        VehicleAction::Acknowledged(bits) => EcallEvent::with(ECALL_VEHICLE_ACKNOWLEDGED, bits.into()),
        VehicleAction::MayDeregister => EcallEvent::plain(ECALL_VEHICLE_MAY_DEREGISTER),
        VehicleAction::Deregister => EcallEvent::plain(ECALL_VEHICLE_DEREGISTER),
        VehicleAction::Modem(event) => status::of_ivs(event)?,
        _ => return None,
    })
}

/// Prepares the vehicle, with no incident. A null `config` or `procedure` stands for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_init(
    vehicle: *mut EcallVehicle,
    config: *const EcallConfig,
    procedure: *const EcallProcedure,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let settings = procedure::read(config, procedure)?;
        pointer::init(vehicle, |place| _ = place.write(Vehicle::new(settings.tables, settings.vehicle)))
    })
}

/// Copies the encoded MSD as it stands now. The procedure puts in the automatic flag or the test flag, counts the
/// message number on, and holds the timestamp at the incident's. The MSD that is set just before a
/// trigger, or just after it, gives the incident its time. It counts as set at the latest `now` that the
/// vehicle was given, so call `ecall_vehicle_tick` first if that is old.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_set_msd(
    vehicle: *mut EcallVehicle,
    msd: *const u8,
    length: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        pointer::get_mut(vehicle)?.set_msd(pointer::slice(msd, length)?).map_err(error::of)
    })
}

/// Begins an eCall: a manual one if `automatic` is 0. Each automatic trigger is reported, even during a
/// manual or an incoming call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_trigger(
    vehicle: *mut EcallVehicle,
    now: c_ulong,
    automatic: c_int,
) -> c_int {
    let trigger = if automatic == 0 { Trigger::Manual } else { Trigger::Automatic };
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(vehicle) }.map(|vehicle| vehicle.trigger(millis(now), trigger)))
}

/// Begins a call of any kind, which is one of `ECALL_CALL_*`. Returns 1, or 0 if a test or a reconfiguration is
/// turned down because another call is under way or due. An emergency ends either of those.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_start(vehicle: *mut EcallVehicle, now: c_ulong, kind: c_int) -> c_int {
    let Some(&trigger) = CALLS.get(kind as usize) else { return ECALL_ERROR_VALUE };
    // SAFETY: the header's rules for pointers.
    error::value(|| Ok(unsafe { pointer::get_mut(vehicle) }?.start(millis(now), trigger).into()))
}

/// Hangs up and stops dialling, even for a crash. A call-back is still answered. Returns 1, or 0 if there was
/// nothing to end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_end_session(vehicle: *mut EcallVehicle, now: c_ulong) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| Ok(unsafe { pointer::get_mut(vehicle) }?.end_session(millis(now)).into()))
}

/// Copies the current MSD to `msd`, to read it out, and returns its length. This counts as no message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_msd(
    vehicle: *const EcallVehicle,
    msd: *mut u8,
    capacity: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        pointer::copy_out(&pointer::get(vehicle)?.msd().ok_or(ECALL_ERROR_NO_MSD)?, msd, capacity)
    })
}

/// Cancels a manual call that has not yet connected. Returns 1 if it did, else 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_cancel(vehicle: *mut EcallVehicle, now: c_ulong) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| Ok(unsafe { pointer::get_mut(vehicle) }?.cancel(millis(now)).into()))
}

/// Takes what the network says: one of `ECALL_NETWORK_*`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_network(
    vehicle: *mut EcallVehicle,
    now: c_ulong,
    event: c_int,
) -> c_int {
    let event = match event {
        ECALL_NETWORK_CONNECTED => Network::Connected,
        ECALL_NETWORK_DROPPED => Network::Dropped,
        ECALL_NETWORK_CLEARED => Network::Cleared,
        ECALL_NETWORK_INCOMING => Network::Incoming,
        _ => return ECALL_ERROR_VALUE,
    };
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(vehicle) }.map(|vehicle| vehicle.network(millis(now), event)))
}

/// Runs the timers. Call it at least once a second while no frames are flowing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_tick(vehicle: *mut EcallVehicle, now: c_ulong) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe { pointer::get_mut(vehicle) }.map(|vehicle| vehicle.tick(millis(now))))
}

/// Takes the frame heard, and overwrites it with the modem's. `status` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_process(
    vehicle: *mut EcallVehicle,
    now: c_ulong,
    frame: *mut c_short,
    samples: usize,
    status: *mut EcallStatus,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::code(|| unsafe {
        let vehicle = pointer::get_mut(vehicle)?;
        let out = pointer::optional_output(status)?;
        let audio = vehicle.process(millis(now), pointer::frame_mut(frame, samples)?);
        status::report(audio, vehicle.progress(), out);
        Ok(())
    })
}

/// Takes the oldest action, of kind `ECALL_VEHICLE_*` or, for the log, `ECALL_IVS_*`. Returns 1, or 0
/// if there is none. Take all after each call of another function. The queue holds 16. When it is
/// full, the modem's events give way first, then indications: they never push out a dial or a mute.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_vehicle_poll_action(
    vehicle: *mut EcallVehicle,
    action: *mut EcallEvent,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    error::value(|| unsafe {
        let vehicle = pointer::get_mut(vehicle)?;
        status::poll(action, || vehicle.poll_action(), convert)
    })
}
