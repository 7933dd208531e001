//! The timed tracks of samples that a recording holds.

/// One channel of a file, or one RTP stream of a capture.
#[derive(Debug)]
pub struct Track {
    /// For people: the channel's number, or the stream's route and codec.
    pub name: String,
    /// The tracks of one call share this.
    pub call: usize,
    /// From the start of the file.
    pub start_s: f64,
}

/// Takes a recording as it is read. Ids count from 0 and are never reused; every opened track is closed.
pub trait Sink {
    /// A track begins.
    fn open(&mut self, id: usize, track: Track);
    /// The track's next samples, at 8 kHz.
    fn samples(&mut self, id: usize, samples: &[i16]);
    /// The track has no more samples.
    fn close(&mut self, id: usize);
}

/// What a recording turned out to be.
#[derive(Debug)]
pub struct Summary {
    /// Its container and encoding, in words.
    pub format: String,
    /// What was wrong with it, but did not stop the reading.
    pub warnings: Vec<String>,
}
