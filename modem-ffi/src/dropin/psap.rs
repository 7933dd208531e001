//! The PSAP of the drop-in.
#![allow(non_snake_case, non_camel_case_types, reason = "the names are those of TS 26.268")]

use super::callback::{Callback, callback};
use super::defines::{Int16, Ord8};
#[cfg(not(linked_callbacks = "none"))]
use super::log::{Abort, LogInfo};
use super::log::{Log, Printf};
use super::runtime::{self, Global};
use super::timing;
use crate::api::aligner;
use crate::api::psap::create_in;
use core::ffi::{c_char, c_int};
use modem_core::{Frame, Msd};
use modem_proto::{self as proto, Aligner, Psap, PsapConfig, Timing};

/// The events that the library passes to `PsapCatchEvent`.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PsapEvent {
    /// The PSAP has begun to send START, which requests the MSD.
    PSAPEVENT_SENDINGSTART,
    /// The reception has failed, and the PSAP is sending START again.
    PSAPEVENT_SENDINGRESTART,
    /// The link-layer ACK is due. This follows `PSAPEVENT_MSDRECEIVED` at once.
    PSAPEVENT_SENDINGLLACK,
    /// The first higher-layer ACK has begun.
    PSAPEVENT_SENDINGHLACK,
    /// The PSAP has heard one SEND from the vehicle.
    PSAPEVENT_CONTROLSYNC,
    /// The PSAP has accepted the vehicle's push, and will request the MSD.
    PSAPEVENT_CONTROLLOCK,
    /// The PSAP has found the sync frame that begins an MSD.
    PSAPEVENT_MSDSYNC,
    /// An MSD has arrived with a good CRC. `PsapReceiveMsd` will be called with it.
    PSAPEVENT_MSDRECEIVED,
    /// The PSAP is idle after `PsapReset`.
    PSAPEVENT_IDLEPOSTRESET,
    /// This library never reports it: an unanswered request ends with `PSAPEVENT_TIMEOUT`.
    PSAPEVENT_IDLEPOSTSTART,
    /// The link-layer ACKs have ended, and no higher-layer ACK follows.
    PSAPEVENT_IDLEPOSTLLACK,
    /// The higher-layer ACKs have ended.
    PSAPEVENT_IDLEPOSTHLACK,
    /// The PSAP has given up the request.
    PSAPEVENT_TIMEOUT,
}

unsafe extern "C" {
    /// The call centre's application defines this. It is called for each event of the PSAP.
    pub fn PsapCatchEvent(event: PsapEvent);
    /// The call centre's application defines this. It is called with the MSD before any ACK leaves, and
    /// the 140 bytes last until it returns. If the library cannot find it, no MSD is acknowledged.
    pub fn PsapReceiveMsd(msd: *const Ord8, length: c_int);
}

callback!(CATCH_EVENT: unsafe extern "C" fn(PsapEvent) = PsapCatchEvent);
callback!(RECEIVE_MSD: unsafe extern "C" fn(*const Ord8, c_int) = PsapReceiveMsd);
callback!(LOG_INFO: Printf = LogInfo);
callback!(ABORT: Printf = Abort);
static LOG: &Log = &Log { info: &LOG_INFO, abort: &ABORT };

const LOW_FOUR_BITS: Ord8 = 0b1111;

static PSAP: Global<Psap<'static>> = Global::new();
/// Only eager timing touches it.
static ALIGNER: Global<Aligner> = Global::new();
/// An MSD that has been announced and not yet handed over. It outlives a reset from within an event.
static OWED: Global<Option<Msd>> = Global::new();

/// Runs `work`, which here is never more than calls of the modem's own methods.
fn with<R>(work: impl FnOnce(&mut Psap<'static>) -> R) -> R {
    // SAFETY: the modem does not call the application.
    unsafe {
        PSAP.with(|place| create_in(place, runtime::tables(), PsapConfig::new(timing::current())), work)
    }
}

fn receive(psap: &mut Psap, frame: &Frame) {
    psap.set_timing(timing::current());
    if timing::current() == Timing::Eager {
        // SAFETY: the modem does not call the application.
        unsafe { ALIGNER.with(aligner::create_in, |aligner| psap.receive_with(frame, Some(aligner))) }
    } else {
        psap.receive(frame);
    }
}

fn tell(event: PsapEvent) {
    if let Some(catch) = CATCH_EVENT.get() {
        // SAFETY: the application defines it with this type, and the modem is not borrowed.
        unsafe { catch(event) }
    }
}

fn replace_owed(msd: Option<Msd>) -> Option<Msd> {
    // SAFETY: neither closure calls the application.
    unsafe { OWED.with(|place| _ = place.write(None), |owed| core::mem::replace(owed, msd)) }
}

fn hand_over() {
    let Some(msd) = replace_owed(None) else { return };
    match RECEIVE_MSD.get() {
        // SAFETY: as in `tell`, and the bytes live until it returns.
        Some(receive) => unsafe { receive(msd.as_ptr(), msd.len() as c_int) },
        // An event's callback has just unregistered it.
        None => give_up_msd(),
    }
}

fn tell_msd() {
    let msd = with(|psap| psap.msd().copied());
    // One is still owed only if a callback has itself fed in a whole further MSD.
    hand_over();
    replace_owed(msd);
    tell(PsapEvent::PSAPEVENT_MSDRECEIVED);
    tell(PsapEvent::PSAPEVENT_SENDINGLLACK);
    hand_over();
}

/// Ends the request as a failed one, so that both ends give the line back to speech.
fn give_up_msd() {
    with(Psap::reset_receiver);
    LOG.alarm(c"ecall-modem: ERROR: an MSD is lost, and not acknowledged: PsapReceiveMsd is missing\n");
    tell(PsapEvent::PSAPEVENT_TIMEOUT);
}

fn tell_events() {
    while let Some(event) = with(Psap::poll_event) {
        match event {
            proto::PsapEvent::PushHeard => tell(PsapEvent::PSAPEVENT_CONTROLSYNC),
            proto::PsapEvent::PushAccepted => tell(PsapEvent::PSAPEVENT_CONTROLLOCK),
            proto::PsapEvent::Requesting => tell(PsapEvent::PSAPEVENT_SENDINGSTART),
            proto::PsapEvent::MsdSync(_) => tell(PsapEvent::PSAPEVENT_MSDSYNC),
            proto::PsapEvent::Restarting => tell(PsapEvent::PSAPEVENT_SENDINGRESTART),
            proto::PsapEvent::MsdReceived if RECEIVE_MSD.get().is_none() => give_up_msd(),
            proto::PsapEvent::MsdReceived => tell_msd(),
            proto::PsapEvent::SendingHlack(_) => tell(PsapEvent::PSAPEVENT_SENDINGHLACK),
            proto::PsapEvent::AcksSent => tell(PsapEvent::PSAPEVENT_IDLEPOSTLLACK),
            proto::PsapEvent::HlacksSent => tell(PsapEvent::PSAPEVENT_IDLEPOSTHLACK),
            proto::PsapEvent::Timeout => tell(PsapEvent::PSAPEVENT_TIMEOUT),
            _ => {}
        }
    }
}

/// Resets the PSAP for a new call.
#[unsafe(no_mangle)]
pub extern "C" fn PsapReset() {
    PSAP.discard();
    PSAP.warn_of_stand_ins(LOG);
    if RECEIVE_MSD.get().is_none() {
        LOG.alarm(
            c"ecall-modem: ERROR: PsapReceiveMsd is missing or not exported, and none is registered; no MSD can be delivered\n",
        );
    }
    tell(PsapEvent::PSAPEVENT_IDLEPOSTRESET);
}

/// Takes one received frame, and overwrites it with the frame to send: silence when idle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn PsapProcess(pcm: *mut Int16) {
    // SAFETY: the header's rules for pointers.
    unsafe {
        runtime::with_frame(LOG, pcm, |_| {
            PsapRxProcess(pcm);
            PsapTxProcess(pcm);
        });
    }
}

/// Begins a pull: the PSAP requests the MSD with START, at once or after the ACKs on the line.
#[unsafe(no_mangle)]
pub extern "C" fn PsapSendStart() {
    with(Psap::request);
    tell_events();
}

/// Sends the low four bits as a higher-layer ACK, once the latest request has brought an MSD.
#[unsafe(no_mangle)]
pub extern "C" fn PsapSendHlack(data: Ord8) {
    if RECEIVE_MSD.get().is_some() {
        // Four bits are never too many.
        let _ = with(|psap| psap.acknowledge(data & LOW_FOUR_BITS));
    }
}

/// Resets the receiver, which forgets all that it has heard, and gives up any request.
#[unsafe(no_mangle)]
pub extern "C" fn PsapRxReset() {
    with(Psap::reset_receiver);
    PSAP.warn_of_stand_ins(LOG);
}

/// Takes one received frame, as the first half of `PsapProcess` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn PsapRxProcess(pcm: *const Int16) {
    // SAFETY: the header's rules for pointers. The frame is not borrowed during callbacks.
    unsafe { runtime::with_frame(LOG, pcm, |frame| with(|psap| receive(psap, &*frame))) };
    tell_events();
}

/// Resets the transmitter, which cuts off the message that it is sending.
#[unsafe(no_mangle)]
pub extern "C" fn PsapTxReset() {
    with(Psap::reset_transmitter);
}

/// Writes the frame to send, as the second half of `PsapProcess` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn PsapTxProcess(pcm: *mut Int16) {
    // A callback may have come here between an MSD's arrival and its hand-over. No ACK may overtake that.
    tell_events();
    hand_over();
    // SAFETY: the header's rules for pointers. The frame is not borrowed during callbacks.
    unsafe { runtime::with_frame(LOG, pcm, |frame| _ = with(|psap| psap.transmit(&mut *frame))) };
    tell_events();
}

/// Not in TS 26.268. From now on the PSAP calls these four in place of `PsapCatchEvent`, `PsapReceiveMsd`,
/// `LogInfo` and `Abort`. Null means none, and with no `receive_msd` no MSD is acknowledged. They last
/// across resets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_dropin_register_psap(
    catch_event: Option<unsafe extern "C" fn(PsapEvent)>,
    receive_msd: Option<unsafe extern "C" fn(*const Ord8, c_int)>,
    log_info: Option<unsafe extern "C" fn(*const c_char, ...)>,
    on_abort: Option<unsafe extern "C" fn(*const c_char, ...)>,
) {
    CATCH_EVENT.set(catch_event);
    RECEIVE_MSD.set(receive_msd);
    LOG_INFO.set(log_info);
    ABORT.set(on_abort);
}
