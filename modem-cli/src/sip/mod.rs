//! eCall over SIP: `ecall answer`, `ecall dial` and `ecall journal`.

pub mod answer;
pub mod dial;
mod events;
mod impairment;
pub mod journal;
mod media;
mod network;
mod process;
mod sdp;
mod stack;
