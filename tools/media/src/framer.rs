//! Cuts samples into frames.

use modem_core::{FRAME_SAMPLES, Frame};

/// Takes samples in runs of any length, and keeps those that do not yet fill a frame.
#[derive(Debug, Default)]
pub struct Framer {
    waiting: Vec<i16>,
}

impl Framer {
    /// The frames that `samples` complete.
    pub fn push(&mut self, samples: &[i16]) -> Vec<Frame> {
        self.waiting.extend_from_slice(samples);
        let frames = self.waiting.as_chunks().0.to_vec();
        self.waiting.drain(..frames.len() * FRAME_SAMPLES);
        frames
    }

    /// How many samples wait for the rest of their frame.
    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_any_length_give_the_same_frames() {
        let samples: Vec<i16> = (0..1000).collect();
        for run in [1, 159, 160, 161, 1000] {
            let mut framer = Framer::default();
            let frames: Vec<_> = samples.chunks(run).flat_map(|run| framer.push(run)).collect();
            assert_eq!((frames.as_flattened(), framer.waiting()), (&samples[..960], 40));
        }
    }
}
