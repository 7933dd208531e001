//! Numbered frames of noise that stand for speech, and what became of each.

use crate::random::random;
use crate::shared::lock;
use modem_core::Frame;
use serde_json::{Value, json};
use std::ops::Range;
use std::sync::Mutex;
use std::time::Duration;
use tokio::time::Instant;

/// About -24 dBov. Only the signs carry anything, since G.711 keeps them.
const LEVEL: i16 = 2000;
/// Above this speech and the bridge's tone for a desk, and below the modem.
const LOUD: u16 = 4000;

#[derive(Default)]
struct History {
    /// When each frame was spoken, and how long it took to be heard.
    frames: Vec<(Instant, Option<Duration>)>,
    /// Of the latest samples heard, since the listener's frames need not begin where the speaker's do.
    signs: u128,
    loud_frames: usize,
}

/// One direction of one call. A frame's signs spell a word that ends in its number, and then that word xor the key.
pub struct Stream {
    key: u64,
    history: Mutex<History>,
}

impl Stream {
    pub fn new() -> Self {
        Self { key: random(), history: Mutex::default() }
    }

    pub fn speak(&self) -> Frame {
        let frames = &mut lock(&self.history).frames;
        let word = random::<u64>() << 32 | frames.len() as u64;
        frames.push((Instant::now(), None));
        let words = [word, word ^ self.key, random()];
        std::array::from_fn(|at| if words[at / 64] << (at % 64) >> 63 == 1 { -LEVEL } else { LEVEL })
    }

    pub fn hear(&self, frame: &Frame) {
        let History { frames, signs, loud_frames } = &mut *lock(&self.history);
        *loud_frames += usize::from(frame.iter().any(|sample| sample.unsigned_abs() > LOUD));
        for &sample in frame {
            *signs = *signs << 1 | u128::from(sample < 0);
            let word = (*signs >> 64) as u64;
            if word ^ self.key == *signs as u64
                && let Some((spoken, delay)) = frames.get_mut(word as u32 as usize)
            {
                delay.get_or_insert(spoken.elapsed());
            }
        }
    }

    /// How many of the frames spoken since then have been heard.
    pub fn heard_since(&self, time: Instant) -> usize {
        let frames = &lock(&self.history).frames;
        let recent = frames.iter().rev().take_while(|(spoken, _)| *spoken >= time);
        recent.filter(|(_, delay)| delay.is_some()).count()
    }

    pub fn loud_frames(&self) -> usize {
        lock(&self.history).loud_frames
    }
}

/// Of the frames that were spoken in a span of time.
pub fn figures<'s>(streams: impl Iterator<Item = &'s Stream>, span: &Range<Instant>) -> Value {
    let mut frames: Vec<(Instant, Option<Duration>)> = Vec::new();
    for stream in streams {
        frames.extend(lock(&stream.history).frames.iter().filter(|(spoken, _)| span.contains(spoken)));
    }
    let mut delays: Vec<Duration> = frames.iter().filter_map(|&(_, delay)| delay).collect();
    delays.sort_unstable();
    let ms = |percent| delays.get(delays.len().saturating_sub(1) * percent / 100).map(Duration::as_millis);
    json!({
        "spoken": frames.len(),
        "heard": delays.len(),
        "median_ms": ms(50),
        "p99_ms": ms(99),
        "longest_ms": ms(100),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use modem_core::{FRAME_SAMPLES, g711};

    #[tokio::test(start_paused = true)]
    async fn a_frame_counts_once_at_any_offset_and_only_in_its_own_stream() {
        for offset in [0, 1, 100] {
            let ours = Stream::new();
            let other = Stream::new();
            let began = Instant::now();
            let [first, _lost, third] = [(); 3].map(|()| ours.speak());
            other.speak();
            tokio::time::advance(Duration::from_millis(30)).await;
            let line = [&vec![0; offset][..], &first, &first, &third, &[0; FRAME_SAMPLES]].concat();
            for frame in line.as_chunks::<FRAME_SAMPLES>().0 {
                let frame = frame.map(|sample| g711::decode_ulaw(g711::encode_ulaw(sample)));
                ours.hear(&frame);
                other.hear(&frame);
            }
            assert_eq!(
                figures([&ours].into_iter(), &(began..Instant::now())),
                json!({"spoken": 3, "heard": 2, "median_ms": 30, "p99_ms": 30, "longest_ms": 30})
            );
            let heard = [ours.heard_since(began), ours.heard_since(Instant::now()), other.heard_since(began)];
            assert_eq!((heard, ours.loud_frames()), ([2, 0, 0], 0));
        }
    }
}
