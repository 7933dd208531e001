//! Tracks in; exchanges, findings and the report out.
//!
//! An [`Analysis`] listens to a recording and gives its [`Exchange`]s, which a [`Report`] puts as text or
//! JSON and a [`Page`] as HTML. A [`Transcript`] listens for CTM text instead, and [`try_conventions`]
//! finds the conventions that a sender follows.
//!
//! This crate serves the `ecall` program. Its interface is not promised: any release may change it.

mod analysis;
mod direction;
mod downlink;
mod envelope;
mod exchange;
mod findings;
mod hops;
mod ims;
mod jitter;
mod monitor;
mod page;
mod picture;
mod relay;
mod report;
mod timeline;
mod transcript;
mod trial;

pub use analysis::Analysis;
pub use exchange::Exchange;
pub use page::Page;
pub use report::Report;
pub use timeline::Entry;
pub use transcript::Transcript;
pub use trial::{Unsettled, try_conventions};
