//! What the bodies of SIP messages hold, and the bodies that we send. docs/sip.md has the formats.

mod attachment;
mod location;
mod pidf;
mod read;
mod shape;
#[cfg(test)]
mod tests;
mod write;

pub use attachment::Part;
pub use location::Location;
pub use read::{Body, Msd, is_valid_msd, received};
pub use write::{acknowledge, ask_for_msd, decline, forward, pass_msd, pass_position};
