//! The Cellular Text Telephone Modem (3GPP TS 26.226), and the eCall protocol that TR 26.967
//! proposed over it. That proposal was not adopted.
//!
//! ```
//! use modem_ctm::{Heard, Receiver, Transmitter};
//!
//! let (mut transmitter, mut receiver, mut text) = (Transmitter::new(), Receiver::new(), String::new());
//! "Help".chars().try_for_each(|character| transmitter.send(character))?;
//! let mut frame = [0; 160];
//! for _ in 0..100 {
//!     transmitter.write(&mut frame);
//!     receiver.push(&frame, |heard| if let Heard::Character(character) = heard { text.push(character) });
//! }
//! assert_eq!(text, "Help");
//! # Ok::<(), modem_ctm::Error>(())
//! ```
#![no_std]

mod burst;
mod decoder;
mod format;
mod patterns;
pub mod pull;
mod receiver;
mod tones;
mod transmitter;
mod viterbi;

pub use decoder::Heard;
pub use receiver::Receiver;
pub use transmitter::{Error, Transmitter};

/// Asks the far end to answer with a burst: see [`Transmitter::acknowledge`].
pub const ENQUIRY: char = '\u{5}';
