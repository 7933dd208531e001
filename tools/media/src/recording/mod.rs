//! Reads every kind of recording, and writes audio files.

mod audio;
mod band;
mod capture;
mod exact;
mod foreign;
mod gzip;
mod hints;
mod made_capture;
mod read;
mod rtpproxy;
mod signature;
mod sip_text;
mod source;
mod text;
mod write;

pub use audio::samples::Encoding;
pub use capture::Payload;
pub use exact::{Exact, read_exact};
pub use hints::{Hints, Judge, MsdCommand};
pub use read::read;
pub use write::{Output, wav_spec};
