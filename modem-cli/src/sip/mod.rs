//! eCall over SIP: `ecall answer`, `ecall dial` and `ecall journal`.

pub mod answer;
mod console;
pub mod dial;
pub mod journal;
mod webhook;
