//! The kinds of the PSAP's events. Their numbers never change.

use core::ffi::c_int;

/// The PSAP has heard one SEND from the vehicle.
pub const ECALL_PSAP_PUSH_HEARD: c_int = 101;
/// The PSAP has accepted the vehicle's push, and will request the MSD.
pub const ECALL_PSAP_PUSH_ACCEPTED: c_int = 102;
/// The first 2 s have passed with no SEND and no request. A later push is still accepted.
pub const ECALL_PSAP_VOICE_CALL: c_int = 103;
/// The PSAP has begun to send START.
pub const ECALL_PSAP_REQUESTING: c_int = 104;
/// The PSAP has found the sync frame that begins an MSD. The value is 1 with the robust modulator.
pub const ECALL_PSAP_MSD_SYNC: c_int = 105;
/// The reception has failed, and the PSAP is sending START again.
pub const ECALL_PSAP_RESTARTING: c_int = 106;
/// An MSD has arrived. Take it with `ecall_psap_msd`.
pub const ECALL_PSAP_MSD_RECEIVED: c_int = 107;
/// The first link-layer ACK has begun.
pub const ECALL_PSAP_SENDING_ACK: c_int = 108;
/// The first higher-layer ACK has begun. The value is its four bits.
pub const ECALL_PSAP_SENDING_HLACK: c_int = 109;
/// The link-layer ACKs have ended, and no higher-layer ACK follows.
pub const ECALL_PSAP_ACKS_SENT: c_int = 110;
/// The higher-layer ACKs have ended.
pub const ECALL_PSAP_HLACKS_SENT: c_int = 111;
/// The PSAP has given up the request.
pub const ECALL_PSAP_TIMEOUT: c_int = 112;
