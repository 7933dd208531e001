//! Audio files, and the way in to every kind of recording.

pub mod amr;
mod au;
mod channels;
mod exact;
mod flac;
mod hints;
mod read;
mod resample;
mod samples;
mod source;
mod wav;
mod write;

pub use exact::read_mono_8k;
pub use hints::Hints;
pub use read::read;
pub use write::{Output, wav_spec};

/// One channel of a file, or one RTP stream of a capture.
pub struct Track {
    pub name: String,
    /// The tracks of one call share this.
    pub call: usize,
    /// From the start of the file.
    pub start_s: f64,
}

/// Takes a recording as it is read. Ids count from 0 and are never reused; every opened track is closed.
pub trait Sink {
    fn open(&mut self, id: usize, track: Track);
    /// The track's next samples, at 8 kHz.
    fn samples(&mut self, id: usize, samples: &[i16]);
    fn close(&mut self, id: usize);
}

pub struct Summary {
    pub format: String,
    pub warnings: Vec<String>,
}
