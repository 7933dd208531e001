//! The syntax of SIP messages (RFC 3261 7), for captures and for the call centre alike.
//!
//! It is lenient, and keeps values as text: an odd header must not cost an MSD.

mod encoding;
mod head;
pub mod header;
#[cfg(test)]
mod tests;

#[cfg(feature = "recordings")]
pub(crate) use encoding::Decoders;
pub use encoding::{Inflated, MAX_INFLATED_BYTES};
pub use head::{BadLength, Head, VERSION, full_name, split};
