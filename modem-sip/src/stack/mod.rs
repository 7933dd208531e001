//! A SIP user agent (RFC 3261): transport, transactions and dialogs. docs/sip.md describes it.

mod destination;
mod dialog;
mod dispatch;
mod endpoint;
pub mod framing;
pub mod header;
mod invitation;
mod link;
mod message;
mod path;
mod session;
mod session_timer;
mod status;
#[cfg(test)]
mod tests;
mod timers;
mod transaction;
mod transport;
mod uri;

pub use destination::{Destination, Transport};
pub use dialog::Dialog;
pub use endpoint::{Arrival, Endpoint, Refusal, Request};
pub use header::token;
pub use invitation::{Invitation, Progress};
pub use link::Link;
pub use message::Message;
pub use session::DialogEvent;
pub use transport::MAX_CONNECTIONS;
pub use uri::Uri;
