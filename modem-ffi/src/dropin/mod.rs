//! The interface of TS 26.268: one IVS and one PSAP in static memory, and link-time callbacks.

pub mod defines;
pub mod ivs;
pub mod psap;
mod runtime;
pub mod timing;
