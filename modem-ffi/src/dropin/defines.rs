//! The types of `ecall_defines.h`.
#![allow(missing_docs, non_camel_case_types, reason = "the names are those of TS 26.268")]

use core::ffi::{c_int, c_schar, c_short, c_uchar, c_uint, c_ushort};

pub const PCM_LENGTH: usize = 160;
pub const MSD_MAX_LENGTH: usize = 140;
// The headers need the numbers written out.
const _: () = assert!(PCM_LENGTH == modem_core::FRAME_SAMPLES && MSD_MAX_LENGTH == modem_core::MSD_BYTES);
pub const PCM_MIN: c_int = -32768;
pub const PCM_MAX: c_int = 32767;

pub type Tern = c_schar;
pub type Int8 = c_schar;
pub type Int16 = c_short;
pub type Int32 = c_int;
pub type Ord1 = c_uchar;
pub type Ord8 = c_uchar;
pub type Ord16 = c_ushort;
pub type Ord32 = c_uint;

#[repr(C)]
#[derive(Debug)]
pub enum Bool {
    False,
    True,
}

#[repr(C)]
#[derive(Debug)]
pub enum IvsState {
    IvsIdle,
    IvsTrigger,
    IvsStart,
    IvsSendMsd,
    IvsAck,
    IvsHlack,
}

#[repr(C)]
#[derive(Debug)]
pub enum PsapState {
    PsapIdle,
    PsapTrigger,
    PsapStart,
    PsapNack,
    PsapAck,
    PsapHlack,
}
