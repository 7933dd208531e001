//! An MSD as JSON, as a card, and as bytes to send.

mod additional;
mod card;
pub(crate) mod damage;
mod document;
mod fields;
pub(crate) mod locate;
mod payload;
mod reading;

pub use additional::AdditionalDocument;
pub use document::Document;
pub use payload::{EXAMPLE, Payload};
pub use reading::Reading;
