//! Decodes a stream's ordered packets into gapless audio.
//!
//! A packet goes where its timestamp says, unless the capture's clock shows that the timestamps have stepped. A silence
//! or a loss leaves the packets' least transit time as it was, and a step changes it by just that step.

use super::codec::{Codec, Decoder};
use super::order::Arrival;
use modem_core::{FRAME_SAMPLES, SAMPLE_RATE};
use std::collections::VecDeque;

const SECOND: i64 = SAMPLE_RATE as i64;
const FRAME: i64 = FRAME_SAMPLES as i64;
/// The packets on each side of a gap whose transit times are compared.
pub const WINDOW: usize = 25;
/// A change of transit time that no network's jitter explains.
const MAX_JITTER: i64 = SECOND / 5;
/// A pause so short, beside a step, is none.
const SEAM: i64 = 3 * FRAME;
/// Where the capture's clock is of no use, a timestamp is believed unless it runs further ahead of it than this.
const MAX_LEAD: i64 = 2 * SECOND;
/// The longest gap that is filled. A longer pause ends a stream.
const MAX_GAP: i64 = 32 * SECOND;

pub struct Playout {
    pub codec: Codec,
    decoder: Decoder,
    /// The timestamp after the last sample played, and its time in the capture.
    end: Option<(u32, i64)>,
    /// The samples played.
    position: i64,
    /// Of the latest packets: their time in the capture less their position, in samples.
    transits: VecDeque<i64>,
    pub leaps: u64,
    pub malformed: u64,
}

fn samples_at(time_s: f64) -> i64 {
    // A damaged capture may have any time, and the sums here must not overflow.
    (time_s.clamp(-1e12, 1e12) * SECOND as f64).round() as i64
}

fn whole_frames(samples: i64) -> i64 {
    (samples.max(0) + FRAME / 2) / FRAME * FRAME
}

impl Playout {
    pub fn new(codec: Codec) -> Result<Self, crate::codec::Error> {
        let decoder = codec.decoder()?;
        Ok(Self { codec, decoder, end: None, position: 0, transits: VecDeque::new(), leaps: 0, malformed: 0 })
    }

    pub fn switch(&mut self, codec: Codec) -> Result<(), crate::codec::Error> {
        if codec != self.codec {
            self.decoder = codec.decoder()?;
            self.codec = codec;
        }
        Ok(())
    }

    /// Plays the first of `packets`. The others follow it in its payload type.
    pub fn play(&mut self, packets: &[&Arrival], follows_loss: bool, mut output: impl FnMut(&[i16])) {
        let arrival = packets[0];
        let ticks = self.codec.ticks();
        let gap = self.gap(packets, follows_loss).min(MAX_GAP);
        for done in (0..gap).step_by(FRAME_SAMPLES) {
            output(&self.decoder.conceal()[..FRAME.min(gap - done) as usize]);
        }
        let samples = self.decoder.decode(&arrival.payload).unwrap_or_else(|| {
            self.malformed += 1;
            Vec::new()
        });
        let overlap = (-gap).max(0) as usize;
        output(samples.get(overlap..).unwrap_or_default());

        let time = samples_at(arrival.time_s);
        let length = samples.len().max(overlap) as i64;
        if self.transits.len() == WINDOW {
            self.transits.pop_front();
        }
        self.transits.push_back(time - (self.position + gap));
        self.position += gap + length;
        self.end = Some((arrival.header.timestamp.wrapping_add(length as u32 * ticks as u32), time + length));
    }

    /// The samples between what has been played and the first of `packets`.
    fn gap(&mut self, packets: &[&Arrival], follows_loss: bool) -> i64 {
        let Some((end, end_time)) = self.end else { return 0 };
        let ahead = |packet: &Arrival| {
            i64::from(packet.header.timestamp.wrapping_sub(end) as i32 / self.codec.ticks())
        };
        let stated = ahead(packets[0]);
        let (Some(&before), Some(&slowest), true) =
            (self.transits.iter().min(), self.transits.iter().max(), stated != 0)
        else {
            return 0;
        };
        let transit = |packet: &&Arrival| samples_at(packet.time_s) - self.position - ahead(packet);
        let first = transit(&packets[0]);
        let after = packets
            .iter()
            .map(transit)
            .take_while(|later| (later - first).abs() < MAX_JITTER)
            .min()
            .unwrap_or(first);
        let by_clock = stated + after - before;
        let waited = (samples_at(packets[0].time_s) - end_time).max(0);

        let gap = if slowest - before > MAX_JITTER {
            if (-MAX_JITTER..=waited + MAX_LEAD).contains(&stated) { stated } else { whole_frames(waited) }
        } else if !follows_loss && by_clock.abs() < SEAM.min(stated.abs() / 2) {
            0
        } else if stated < -MAX_JITTER || (stated - by_clock) > MAX_JITTER || (by_clock - stated) > MAX_LEAD {
            // Whole frames, so that jitter does not shift the modem's timing.
            whole_frames(by_clock)
        } else {
            stated
        };
        self.leaps += u64::from(gap != stated);
        gap
    }
}
