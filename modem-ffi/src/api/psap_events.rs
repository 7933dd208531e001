//! The kinds of the PSAP's events. Their numbers never change.

use core::ffi::c_int;

/// Event: the PSAP has heard one SEND.
pub const ECALL_PSAP_PUSH_HEARD: c_int = 101;
/// Event: the PSAP has accepted a push.
pub const ECALL_PSAP_PUSH_ACCEPTED: c_int = 102;
/// Event: its first 2 s have passed with no SEND and no request.
pub const ECALL_PSAP_VOICE_CALL: c_int = 103;
/// Event: the PSAP has begun to send START.
pub const ECALL_PSAP_REQUESTING: c_int = 104;
/// Event: the PSAP has found a sync frame. Value: 1 if robust.
pub const ECALL_PSAP_MSD_SYNC: c_int = 105;
/// Event: the reception failed, and it is back to START.
pub const ECALL_PSAP_RESTARTING: c_int = 106;
/// Event: an MSD has arrived: call `ecall_psap_msd`.
pub const ECALL_PSAP_MSD_RECEIVED: c_int = 107;
/// Event: the first link-layer ACK has begun.
pub const ECALL_PSAP_SENDING_ACK: c_int = 108;
/// Event: the first higher-layer ACK has begun. Value: its four bits.
pub const ECALL_PSAP_SENDING_HLACK: c_int = 109;
/// Event: the link-layer ACKs have ended, and no higher-layer ACK follows.
pub const ECALL_PSAP_ACKS_SENT: c_int = 110;
/// Event: the higher-layer ACKs have ended.
pub const ECALL_PSAP_HLACKS_SENT: c_int = 111;
/// Event: the PSAP has given up the request.
pub const ECALL_PSAP_TIMEOUT: c_int = 112;
