//! `ecall_ip.h`

pub mod esms;
pub mod ims;
mod ims_body;
pub mod rtp;
