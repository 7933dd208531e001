//! The PSAP of the drop-in.
#![allow(non_snake_case, non_camel_case_types, reason = "the names are those of TS 26.268")]

use super::defines::{Int16, Ord8};
use super::runtime::{self, Global, supplied};
use super::timing;
use crate::api::psap::create_in;
use core::ffi::c_int;
use modem_core::Msd;
use modem_proto::{self as proto, Psap, PsapConfig};

/// What `PsapCatchEvent` is told.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum PsapEvent {
    PSAPEVENT_SENDINGSTART,
    PSAPEVENT_SENDINGRESTART,
    PSAPEVENT_SENDINGLLACK,
    PSAPEVENT_SENDINGHLACK,
    PSAPEVENT_CONTROLSYNC,
    PSAPEVENT_CONTROLLOCK,
    PSAPEVENT_MSDSYNC,
    PSAPEVENT_MSDRECEIVED,
    PSAPEVENT_IDLEPOSTRESET,
    PSAPEVENT_IDLEPOSTSTART,
    PSAPEVENT_IDLEPOSTLLACK,
    PSAPEVENT_IDLEPOSTHLACK,
    PSAPEVENT_TIMEOUT,
}

unsafe extern "C" {
    /// Supplied by the application of a PSAP.
    pub fn PsapCatchEvent(event: PsapEvent);
    /// Supplied by the application of a PSAP. Given 140 bytes, valid until it returns, before any ACK
    /// leaves. If the library cannot find it, no MSD is acknowledged.
    pub fn PsapReceiveMsd(msd: *const Ord8, length: c_int);
}

const LOW_FOUR_BITS: Ord8 = 0b1111;

static PSAP: Global<Psap<'static>> = Global::new();
/// An MSD that has been announced and not yet handed over. It outlives a reset from within an event.
static OWED: Global<Option<Msd>> = Global::new();

/// Runs `work`, which here is never more than calls of the modem's own methods.
fn with<R>(work: impl FnOnce(&mut Psap<'static>) -> R) -> R {
    // SAFETY: the modem does not call the application.
    unsafe {
        PSAP.with(|place| create_in(place, runtime::tables(), PsapConfig::new(timing::current())), work)
    }
}

fn tell(event: PsapEvent) {
    if let Some(catch) = supplied!(PsapCatchEvent: unsafe extern "C" fn(PsapEvent)) {
        // SAFETY: the application defines it with this type, and the modem is not borrowed.
        unsafe { catch(event) }
    }
}

fn replace_owed(msd: Option<Msd>) -> Option<Msd> {
    // SAFETY: neither closure calls the application.
    unsafe { OWED.with(|place| _ = place.write(None), |owed| core::mem::replace(owed, msd)) }
}

type ReceiveMsd = unsafe extern "C" fn(*const Ord8, c_int);

fn recipient() -> Option<ReceiveMsd> {
    supplied!(PsapReceiveMsd: ReceiveMsd)
}

fn hand_over() {
    if let Some((msd, receive)) = replace_owed(None).zip(recipient()) {
        // SAFETY: as in `tell`, and the bytes live until it returns.
        unsafe { receive(msd.as_ptr(), msd.len() as c_int) }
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
    runtime::alarm(c"ecall-modem: ERROR: an MSD is lost, and not acknowledged: PsapReceiveMsd is missing\n");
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
            proto::PsapEvent::MsdReceived if recipient().is_none() => give_up_msd(),
            proto::PsapEvent::MsdReceived => tell_msd(),
            proto::PsapEvent::SendingHlack(_) => tell(PsapEvent::PSAPEVENT_SENDINGHLACK),
            proto::PsapEvent::AcksSent => tell(PsapEvent::PSAPEVENT_IDLEPOSTLLACK),
            proto::PsapEvent::HlacksSent => tell(PsapEvent::PSAPEVENT_IDLEPOSTHLACK),
            proto::PsapEvent::Timeout => tell(PsapEvent::PSAPEVENT_TIMEOUT),
            _ => {}
        }
    }
}

/// Starts afresh.
#[unsafe(no_mangle)]
pub extern "C" fn PsapReset() {
    PSAP.discard();
    PSAP.warn_of_stand_ins();
    if recipient().is_none() {
        runtime::alarm(
            c"ecall-modem: ERROR: PsapReceiveMsd is missing or not exported; no MSD can be delivered\n",
        );
    }
    tell(PsapEvent::PSAPEVENT_IDLEPOSTRESET);
}

/// Takes one received frame, and overwrites it with the frame to send: silence when idle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn PsapProcess(pcm: *mut Int16) {
    // SAFETY: the header's rules for pointers.
    unsafe {
        runtime::with_frame(pcm, |_| {
            PsapRxProcess(pcm);
            PsapTxProcess(pcm);
        });
    }
}

/// Pulls: asks for the MSD, at once or after the ACKs on the line.
#[unsafe(no_mangle)]
pub extern "C" fn PsapSendStart() {
    with(Psap::request);
    tell_events();
}

/// Sends the low four bits as a higher-layer ACK, once the latest request has brought an MSD.
#[unsafe(no_mangle)]
pub extern "C" fn PsapSendHlack(data: Ord8) {
    if recipient().is_some() {
        // Four bits are never too many.
        let _ = with(|psap| psap.acknowledge(data & LOW_FOUR_BITS));
    }
}

/// Forgets all that has been heard, and gives up any request.
#[unsafe(no_mangle)]
pub extern "C" fn PsapRxReset() {
    with(Psap::reset_receiver);
    PSAP.warn_of_stand_ins();
}

/// The first half of `PsapProcess`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn PsapRxProcess(pcm: *const Int16) {
    // SAFETY: the header's rules for pointers. The frame is not borrowed during callbacks.
    unsafe {
        runtime::with_frame(pcm, |frame| {
            with(|psap| {
                psap.set_timing(timing::current());
                psap.receive(&*frame);
            });
        });
    }
    tell_events();
}

/// Cuts off the message being sent.
#[unsafe(no_mangle)]
pub extern "C" fn PsapTxReset() {
    with(Psap::reset_transmitter);
}

/// The second half of `PsapProcess`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn PsapTxProcess(pcm: *mut Int16) {
    // A callback may have come here between an MSD's arrival and its hand-over. No ACK may overtake that.
    tell_events();
    hand_over();
    // SAFETY: the header's rules for pointers. The frame is not borrowed during callbacks.
    unsafe { runtime::with_frame(pcm, |frame| _ = with(|psap| psap.transmit(&mut *frame))) };
    tell_events();
}
