//! Transactions (RFC 3261 17, RFC 6026): they repeat what may be lost, and absorb the peer's repeats.

mod client;
mod server;

use super::message::Message;
pub use client::{Client, Clients};
pub use server::{Server, Servers};

/// Call-ID, From tag, sequence number and method: what the copies of a request share, whatever their path.
type Origin = (String, String, u32, String);
/// With the branch. That alone would do in RFC 3261 17.2.3, but a sender after RFC 2543 gives none.
type Key = (Origin, String);

fn origin(message: &Message, number: u32, method: &str) -> Origin {
    (message.get("Call-ID").into(), message.tag("From").into(), number, method.into())
}

fn key(message: &Message) -> Key {
    let (number, method) = message.cseq().unwrap_or_default();
    (origin(message, number, method), message.branch().into())
}
