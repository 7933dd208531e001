//! Numbers the packets that a leg sends, so that our own frames and relayed packets make one stream.
//!
//! Relayed packets keep their gaps and their order, which the far end's jitter buffer needs to see.

use modem_core::{FRAME_SAMPLES, SAMPLE_RATE};
use modem_ip::rtp::Header;
use std::time::Duration;
use tokio::time::Instant;

/// A pause in relayed packets that is longer than jitter, and than the longest packet (RFC 3551 4.2).
const PAUSE: Duration = Duration::from_millis(250);
/// A larger step in a stream's sequence numbers, or in its time in samples, is a fresh start.
const MAX_SEQUENCE_STEP: u16 = 100;
const MAX_TIME_STEP: u32 = 2 * SAMPLE_RATE as u32;

/// Ties a relayed stream to ours.
#[derive(Clone, Copy)]
struct Tie {
    /// The newest of its packets, and the header that we gave it.
    theirs: Header,
    ours: Header,
    /// How many packets have been numbered before that one. Anything older would take a number twice.
    depth: u16,
}

pub struct Timeline {
    /// Of a packet that follows the newest without a gap.
    next: Header,
    /// When that one is due.
    due: Instant,
    tie: Option<Tie>,
}

impl Timeline {
    pub fn new() -> Self {
        let (sequence, timestamp, ssrc) = crate::random::random();
        let next = Header { marker: true, payload_type: 0, sequence, timestamp, ssrc };
        Self { next, due: Instant::now(), tie: None }
    }

    pub fn is_relaying(&self, now: Instant) -> bool {
        self.tie.is_some() && now < self.due + PAUSE
    }

    /// For a frame of ours. These follow each other without a gap, however late they are: the modem counts samples.
    pub fn own(&mut self, now: Instant) -> Header {
        let header = if self.tie.take().is_some() { self.resume(now) } else { self.next };
        self.advance(header, FRAME_SAMPLES, now);
        header
    }

    /// For a packet of another stream. `None` if it is too late to have a place.
    pub fn relayed(&mut self, theirs: &Header, samples: usize, now: Instant) -> Option<Header> {
        let steps = |tie: Tie| {
            let packets = theirs.sequence.wrapping_sub(tie.theirs.sequence) as i16;
            let time = theirs.timestamp.wrapping_sub(tie.theirs.timestamp) as i32;
            let is_near = packets.unsigned_abs() <= MAX_SEQUENCE_STEP && time.unsigned_abs() <= MAX_TIME_STEP;
            (tie.theirs.ssrc == theirs.ssrc && is_near && (packets <= 0 || time > 0))
                .then_some((tie, packets, time))
        };
        let (ours, depth) = match self.tie.and_then(steps) {
            None => (self.resume(now), 0),
            Some((tie, packets, time)) => {
                let sequence = tie.ours.sequence.wrapping_add_signed(packets);
                let timestamp = tie.ours.timestamp.wrapping_add_signed(time);
                let ours = Header { marker: theirs.marker, sequence, timestamp, ..tie.ours };
                if packets <= 0 {
                    return (packets.unsigned_abs() <= tie.depth).then_some(ours);
                }
                (ours, tie.depth.saturating_add_signed(packets))
            }
        };
        self.tie = Some(Tie { theirs: *theirs, ours, depth });
        self.advance(ours, samples, now);
        Some(ours)
    }

    /// The first header after a change of source. Its time takes in the pause, in whole frames.
    fn resume(&self, now: Instant) -> Header {
        let samples = now.saturating_duration_since(self.due).as_millis() as usize * (SAMPLE_RATE / 1000);
        let pause = samples - samples % FRAME_SAMPLES;
        Header { marker: true, timestamp: self.next.timestamp.wrapping_add(pause as u32), ..self.next }
    }

    fn advance(&mut self, sent: Header, samples: usize, now: Instant) {
        let (sequence, timestamp) =
            (sent.sequence.wrapping_add(1), sent.timestamp.wrapping_add(samples as u32));
        self.next = Header { marker: false, sequence, timestamp, ..sent };
        self.due = now + Duration::from_secs(samples as u64) / SAMPLE_RATE as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use modem_sim::Rng;
    use std::collections::BTreeMap;

    /// The rules: one SSRC; a number is never given to two packets; and time rises with the numbers.
    #[test]
    fn any_mix_of_sources_makes_one_stream() {
        for seed in 0..200 {
            let (mut rng, mut timeline, mut now) = (Rng::new(seed), Timeline::new(), Instant::now());
            let (first, mut theirs) = (timeline.next, Timeline::new().next);
            let (mut sent, mut overtaken) = (BTreeMap::new(), None);
            for _ in 0..200 {
                now += Duration::from_millis(rng.below(60) as u64);
                theirs.sequence = theirs.sequence.wrapping_add(1);
                theirs.timestamp = theirs.timestamp.wrapping_add(160);
                let (source, ours) = match rng.below(12) {
                    0 => (None, Some(timeline.own(now))),
                    1 => {
                        overtaken = Some(theirs);
                        continue;
                    }
                    2 => {
                        (theirs.ssrc, overtaken) = (theirs.ssrc.wrapping_add(1), None);
                        continue;
                    }
                    3 => {
                        (theirs.timestamp, overtaken) = (theirs.timestamp.wrapping_sub(100_000), None);
                        continue;
                    }
                    _ => {
                        let packet = overtaken.take_if(|_| rng.below(2) == 0).unwrap_or(theirs);
                        (Some(packet), timeline.relayed(&packet, 160, now))
                    }
                };
                assert!(
                    ours.is_some() || source != Some(theirs),
                    "seed {seed}: a packet in order was dropped"
                );
                let Some(ours) = ours else { continue };
                let place = (
                    ours.sequence.wrapping_sub(first.sequence),
                    ours.timestamp.wrapping_sub(first.timestamp),
                );
                assert!(ours.ssrc == first.ssrc && sent.insert(place.0, place.1).is_none(), "seed {seed}");
            }
            assert!(
                sent.values().zip(sent.values().skip(1)).all(|(earlier, later)| earlier + 160 <= *later),
                "seed {seed}"
            );
        }
    }
}
