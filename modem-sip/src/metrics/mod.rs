//! Counters for Prometheus. They are listed in `docs/dispatch.md`.

mod counters;
mod server;

pub use counters::{LiveCall, Metrics};
pub use server::serve;
