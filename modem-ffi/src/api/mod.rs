//! The instance interface, `ecall_modem.h`.

pub mod aligner;
pub mod centre;
pub mod config;
pub mod error;
pub mod fixes;
pub(crate) mod growing;
pub mod ivs;
mod ivs_events;
pub mod msd;
pub mod msd_additional;
pub(crate) mod pointer;
pub mod procedure;
pub mod psap;
mod psap_events;
pub mod quality;
pub mod status;
pub mod tables;
pub mod vehicle;
pub mod vehicle_ims;
pub mod vehicle_record;
pub mod wideband;
