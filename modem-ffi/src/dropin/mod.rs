//! The interface of TS 26.268: one IVS and one PSAP in static memory, and callbacks.

mod callback;
pub mod defines;
pub mod ivs;
mod log;
pub mod psap;
mod runtime;
pub mod timing;
