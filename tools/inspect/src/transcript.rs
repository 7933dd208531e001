//! The CTM text in all the tracks of a recording.

use modem_core::{FRAME_SAMPLES, SAMPLE_RATE};
use modem_ctm::{Heard, Receiver};
use modem_media::{Framer, Sink, Track};
use serde::Serialize;
use std::collections::HashMap;
use std::fmt;

#[derive(Serialize, Debug)]
struct Burst {
    /// When it was recognised: 0.3 s after its start.
    time_s: f64,
    track: String,
    text: String,
}

struct Reader {
    track: Track,
    receiver: Receiver,
    framer: Framer,
    frames: usize,
    /// Its open burst, among all.
    burst: usize,
}

/// A sink that keeps the text of each burst.
#[derive(Serialize, Default)]
pub struct Transcript {
    bursts: Vec<Burst>,
    #[serde(skip)]
    readers: HashMap<usize, Reader>,
}

impl Transcript {
    /// Whether no burst was found.
    pub fn is_empty(&self) -> bool {
        self.bursts.is_empty()
    }
}

impl Sink for Transcript {
    fn open(&mut self, id: usize, track: Track) {
        self.readers.insert(
            id,
            Reader { track, receiver: Receiver::new(), framer: Framer::default(), frames: 0, burst: 0 },
        );
    }

    fn samples(&mut self, id: usize, samples: &[i16]) {
        let Some(Reader { track, receiver, framer, frames, burst }) = self.readers.get_mut(&id) else {
            return;
        };
        for frame in &framer.push(samples) {
            *frames += 1;
            receiver.push(frame, |heard| match heard {
                Heard::Start => {
                    let time_s = track.start_s + (*frames * FRAME_SAMPLES) as f64 / SAMPLE_RATE as f64;
                    *burst = self.bursts.len();
                    self.bursts.push(Burst { time_s, track: track.name.clone(), text: String::new() });
                }
                Heard::Character(character) => self.bursts[*burst].text.push(character),
                _ => {}
            });
        }
    }

    fn close(&mut self, id: usize) {
        // The last characters are still in the interleaver and the decoder.
        self.samples(id, &[0; SAMPLE_RATE]);
        self.readers.remove(&id);
    }
}

/// A line for each burst. Control characters from the line must not reach the terminal as such.
impl fmt::Display for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let shown =
            |c: char| if c.is_control() && c != '\n' { c.escape_debug().to_string() } else { c.to_string() };
        self.bursts.iter().try_for_each(|burst| {
            let text = burst.text.replace("\r\n", "\n").replace('\r', "\n");
            writeln!(f, "{}", text.trim_end_matches('\n').chars().map(shown).collect::<String>())
        })
    }
}

impl fmt::Debug for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Transcript").field("bursts", &self.bursts).finish_non_exhaustive()
    }
}
