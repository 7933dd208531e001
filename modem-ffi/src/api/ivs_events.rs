//! The kinds of the IVS's events. Their numbers never change.

use core::ffi::c_int;

/// The IVS has begun to send SEND, which asks the PSAP to request the MSD.
pub const ECALL_IVS_PUSHING: c_int = 1;
/// Five SENDs have gone unanswered. The IVS goes on listening.
pub const ECALL_IVS_PUSH_UNANSWERED: c_int = 2;
/// The IVS has heard the preamble of a message from the PSAP, and is not yet locked.
pub const ECALL_IVS_CONTROL_SYNC: c_int = 3;
/// The IVS has locked to the timing of the PSAP's messages.
pub const ECALL_IVS_CONTROL_LOCK: c_int = 4;
/// The IVS has begun to send. An MSD that is set within 12 frames is still the one sent. The value is 1
/// with the robust modulator.
pub const ECALL_IVS_SENDING_MSD: c_int = 5;
/// The IVS starts its transmission over. The value is 1 with the robust modulator.
pub const ECALL_IVS_RESTARTING: c_int = 6;
/// The link-layer ACK has arrived, so the PSAP's modem has the MSD.
pub const ECALL_IVS_ACK_RECEIVED: c_int = 7;
/// A higher-layer ACK has arrived from the PSAP's application. The value is its four bits.
pub const ECALL_IVS_HLACK_RECEIVED: c_int = 8;
/// The IVS has given up the transmission.
pub const ECALL_IVS_TIMEOUT: c_int = 9;
