//! The IVS of the drop-in.
#![allow(non_snake_case, non_camel_case_types, reason = "the names are those of TS 26.268")]

use super::callback::{Callback, callback};
use super::defines::{Int16, Ord8};
#[cfg(not(linked_callbacks = "none"))]
use super::log::{Abort, LogInfo};
use super::log::{Log, Printf};
use super::runtime::{self, Global};
use super::timing;
use crate::api::{ivs::create_in, pointer};
use core::ffi::{c_char, c_int};
use modem_core::{Msd, pad_msd};
use modem_proto::{self as proto, Ivs, IvsConfig};

/// The events that the library passes to `IvsCatchEvent`.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IvsEvent {
    /// The IVS has begun a push: it sends SEND, which asks the PSAP to request the MSD.
    IVSEVENT_SENDINGSTART,
    /// The IVS has begun to send the MSD.
    IVSEVENT_SENDINGMSD,
    /// The PSAP is still sending START, so the IVS starts its transmission over.
    IVSEVENT_RESTARTMSD,
    /// The IVS has heard a message from the PSAP, and is not yet locked to its timing.
    IVSEVENT_CONTROLSYNC,
    /// The IVS has locked to the timing of the PSAP's messages.
    IVSEVENT_CONTROLLOCK,
    /// The link-layer ACK has arrived, so the PSAP's modem has the MSD.
    IVSEVENT_LLACKRECEIVED,
    /// A higher-layer ACK has arrived. `IvsReceiveHlack` is called next, with its bits.
    IVSEVENT_HLACKRECEIVED,
    /// The IVS is idle after `IvsReset`.
    IVSEVENT_IDLEPOSTRESET,
    /// The push has ended with no answer. The IVS goes on listening.
    IVSEVENT_IDLEPOSTSTART,
    /// The IVS has given up the transmission.
    IVSEVENT_TIMEOUT,
}

unsafe extern "C" {
    /// The vehicle's application defines this. It is called for each event of the IVS.
    pub fn IvsCatchEvent(event: IvsEvent);
    /// The vehicle's application defines this. It is called with the four bits of a higher-layer ACK.
    pub fn IvsReceiveHlack(data: Ord8);
}

callback!(CATCH_EVENT: unsafe extern "C" fn(IvsEvent) = IvsCatchEvent);
callback!(RECEIVE_HLACK: unsafe extern "C" fn(Ord8) = IvsReceiveHlack);
callback!(LOG_INFO: Printf = LogInfo);
callback!(ABORT: Printf = Abort);
static LOG: &Log = &Log { info: &LOG_INFO, abort: &ABORT };

static IVS: Global<Ivs<'static>> = Global::new();

/// Runs `work`, which here is never more than calls of the modem's own methods.
fn with<R>(work: impl FnOnce(&mut Ivs<'static>) -> R) -> R {
    // SAFETY: the modem does not call the application.
    unsafe { IVS.with(|place| create_in(place, runtime::tables(), IvsConfig::new(timing::current())), work) }
}

fn tell(event: IvsEvent) {
    if let Some(catch) = CATCH_EVENT.get() {
        // SAFETY: the application defines it with this type, and the modem is not borrowed.
        unsafe { catch(event) }
    }
}

fn tell_events() {
    while let Some(event) = with(Ivs::poll_event) {
        tell(match event {
            proto::IvsEvent::Pushing => IvsEvent::IVSEVENT_SENDINGSTART,
            proto::IvsEvent::PushUnanswered => IvsEvent::IVSEVENT_IDLEPOSTSTART,
            proto::IvsEvent::ControlSync => IvsEvent::IVSEVENT_CONTROLSYNC,
            proto::IvsEvent::ControlLock => IvsEvent::IVSEVENT_CONTROLLOCK,
            proto::IvsEvent::SendingMsd(_) => IvsEvent::IVSEVENT_SENDINGMSD,
            proto::IvsEvent::Restarting(_) => IvsEvent::IVSEVENT_RESTARTMSD,
            proto::IvsEvent::AckReceived => IvsEvent::IVSEVENT_LLACKRECEIVED,
            proto::IvsEvent::HlackReceived(_) => IvsEvent::IVSEVENT_HLACKRECEIVED,
            proto::IvsEvent::Timeout => IvsEvent::IVSEVENT_TIMEOUT,
            _ => continue,
        });
        if let (proto::IvsEvent::HlackReceived(bits), Some(receive)) = (event, RECEIVE_HLACK.get()) {
            // SAFETY: as in `tell`.
            unsafe { receive(bits) }
        }
    }
}

/// # Safety
/// `msd` is null or holds `length` bytes.
unsafe fn read_msd(msd: *const Ord8, length: c_int) -> Option<Msd> {
    // SAFETY: passed on from the caller. A negative length becomes too large a one.
    let msd = unsafe { pointer::slice(msd, length as usize) }.ok().and_then(pad_msd);
    if msd.is_none() {
        LOG.refuse(c"ecall-modem: the MSD is null, or its length is not 0 to 140\n");
    }
    msd
}

fn load(msd: &Msd) {
    with(|ivs| {
        ivs.reset_transmitter();
        // A whole MSD is never too long.
        let _ = ivs.set_msd(msd);
    });
    IVS.warn_of_stand_ins(LOG);
}

/// Resets the IVS for a new call, with an MSD of 0 to 140 bytes, which is copied and padded with zeros.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn IvsReset(msd: *const Ord8, length: c_int) {
    // SAFETY: the header's rules for pointers.
    if let Some(msd) = unsafe { read_msd(msd, length) } {
        IVS.discard();
        load(&msd);
        tell(IvsEvent::IVSEVENT_IDLEPOSTRESET);
    }
}

/// Takes one received frame, and overwrites it with the frame to send: silence when idle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn IvsProcess(pcm: *mut Int16) {
    // SAFETY: the header's rules for pointers.
    unsafe {
        runtime::with_frame(LOG, pcm, |_| {
            IvsRxProcess(pcm);
            IvsTxProcess(pcm);
        });
    }
}

/// Begins a push: the IVS sends SEND, which asks the PSAP to request the MSD.
#[unsafe(no_mangle)]
pub extern "C" fn IvsSendStart() {
    if with(Ivs::push).is_err() {
        LOG.refuse(c"ecall-modem: IvsSendStart needs an MSD: call IvsReset first\n");
    }
    tell_events();
}

/// Resets the receiver, which forgets all that it has heard.
#[unsafe(no_mangle)]
pub extern "C" fn IvsRxReset() {
    with(Ivs::reset_receiver);
}

/// Takes one received frame, as the first half of `IvsProcess` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn IvsRxProcess(pcm: *const Int16) {
    // SAFETY: the header's rules for pointers. The frame is not borrowed during callbacks.
    unsafe {
        runtime::with_frame(LOG, pcm, |frame| {
            with(|ivs| {
                ivs.set_timing(timing::current());
                ivs.receive(&*frame);
            });
        });
    }
    tell_events();
}

/// Resets the transmitter, which stops sending, and takes a new MSD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn IvsTxReset(msd: *const Ord8, length: c_int) {
    // SAFETY: the header's rules for pointers.
    if let Some(msd) = unsafe { read_msd(msd, length) } {
        load(&msd);
    }
}

/// Writes the frame to send, as the second half of `IvsProcess` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn IvsTxProcess(pcm: *mut Int16) {
    // SAFETY: the header's rules for pointers. The frame is not borrowed during callbacks.
    unsafe { runtime::with_frame(LOG, pcm, |frame| _ = with(|ivs| ivs.transmit(&mut *frame))) };
    tell_events();
}

/// Not in TS 26.268. From now on the IVS calls these four in place of `IvsCatchEvent`, `IvsReceiveHlack`,
/// `LogInfo` and `Abort`. Null means none. They last across resets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_dropin_register_ivs(
    catch_event: Option<unsafe extern "C" fn(IvsEvent)>,
    receive_hlack: Option<unsafe extern "C" fn(Ord8)>,
    log_info: Option<unsafe extern "C" fn(*const c_char, ...)>,
    on_abort: Option<unsafe extern "C" fn(*const c_char, ...)>,
) {
    CATCH_EVENT.set(catch_event);
    RECEIVE_HLACK.set(receive_hlack);
    LOG_INFO.set(log_info);
    ABORT.set(on_abort);
}
