//! `ecall_ip.h`

pub mod esms;
pub mod ims;
pub mod rtp;
