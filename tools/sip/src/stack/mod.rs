//! A SIP user agent (RFC 3261) on rsipstack's parser.
//!
//! Its own transports have no limit on connections, cannot answer a message that is too large, and
//! trust Content-Length. So transport, transactions and dialogs are ours.

mod dialog;
mod endpoint;
pub mod header;
mod message;
mod transport;

pub use dialog::Dialog;
pub use endpoint::{Endpoint, Request, Transaction};
pub use message::Message;
pub use transport::{Link, MAX_CONNECTIONS};

/// A fresh tag, branch or id that nobody can guess.
pub fn token() -> String {
    format!("{:016x}", rand::random::<u64>())
}
