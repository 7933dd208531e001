//! Reads every kind of recording, and writes audio files.

mod audio;
mod band;
mod capture;
mod exact;
mod foreign;
mod gzip;
mod hints;
mod read;
mod source;
mod write;

pub use audio::samples::Encoding;
pub use capture::Payload;
pub use exact::{Exact, read_exact};
pub use hints::{Hints, Judge};
pub use read::read;
pub use write::{Output, wav_spec};
