//! The kinds of the IVS's events. Their numbers never change.

use core::ffi::c_int;

/// Event: the IVS has begun to send SEND.
pub const ECALL_IVS_PUSHING: c_int = 1;
/// Event: five SENDs have gone unanswered. It goes on listening.
pub const ECALL_IVS_PUSH_UNANSWERED: c_int = 2;
/// Event: the IVS has heard a preamble, and is not yet locked.
pub const ECALL_IVS_CONTROL_SYNC: c_int = 3;
/// Event: the IVS has locked to the PSAP's messages.
pub const ECALL_IVS_CONTROL_LOCK: c_int = 4;
/// Event: the IVS has begun to send. An MSD that is set within 12 frames is still the one sent. Value: 1 if robust.
pub const ECALL_IVS_SENDING_MSD: c_int = 5;
/// Event: the IVS starts over. Value: 1 if robust.
pub const ECALL_IVS_RESTARTING: c_int = 6;
/// Event: the link-layer ACK has arrived.
pub const ECALL_IVS_ACK_RECEIVED: c_int = 7;
/// Event: a higher-layer ACK has arrived. Value: its four bits.
pub const ECALL_IVS_HLACK_RECEIVED: c_int = 8;
/// Event: the IVS has given up the transmission.
pub const ECALL_IVS_TIMEOUT: c_int = 9;
