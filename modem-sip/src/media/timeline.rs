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
/// Packets that a network has held back come within this time of each other.
const BURST_TIME: Duration = Duration::from_millis(100);

/// Ties a relayed stream to ours.
#[derive(Clone, Copy)]
struct Tie {
    /// The newest of its packets, and the header that we gave it.
    theirs: Header,
    ours: Header,
    /// How many packets have been numbered before that one. Anything older would take a number twice.
    depth: u16,
}

impl Tie {
    /// The header for a packet of the same stream, and by how many packets it follows the newest.
    fn place(self, theirs: &Header) -> Option<(Self, Header, i16)> {
        let packets = theirs.sequence.wrapping_sub(self.theirs.sequence) as i16;
        let time = theirs.timestamp.wrapping_sub(self.theirs.timestamp) as i32;
        let is_near = packets.unsigned_abs() <= MAX_SEQUENCE_STEP && time.unsigned_abs() <= MAX_TIME_STEP;
        let sequence = self.ours.sequence.wrapping_add_signed(packets);
        let timestamp = self.ours.timestamp.wrapping_add_signed(time);
        let ours = Header { marker: theirs.marker, sequence, timestamp, ..self.ours };
        (self.theirs.ssrc == theirs.ssrc && is_near && (packets <= 0 || time > 0))
            .then_some((self, ours, packets))
    }
}

/// What was sent last.
#[derive(Clone, Copy)]
enum Flow {
    Own,
    Relayed,
    /// A frame of ours, and packets whose time it has taken began to come at this time.
    Overdue(Instant),
}

pub struct Timeline {
    /// Of a packet that follows the newest without a gap.
    next: Header,
    /// When that one is due.
    due: Instant,
    tie: Option<Tie>,
    flow: Flow,
}

impl Timeline {
    pub fn new(now: Instant) -> Self {
        let (sequence, timestamp, ssrc) = crate::random::random();
        let next = Header { marker: true, payload_type: 0, sequence, timestamp, ssrc };
        Self { next, due: now, tie: None, flow: Flow::Own }
    }

    pub fn is_relaying(&self, now: Instant) -> bool {
        match self.flow {
            Flow::Own => false,
            Flow::Relayed => now < self.due + PAUSE,
            Flow::Overdue(since) => now < since + PAUSE,
        }
    }

    /// For a frame of ours. These follow each other without a gap, however late they are: the modem counts samples.
    pub fn own(&mut self, now: Instant) -> Header {
        let header = if matches!(self.flow, Flow::Own) { self.next } else { self.resume(now) };
        self.flow = Flow::Own;
        self.advance(header, FRAME_SAMPLES, now);
        header
    }

    /// For a packet of another stream. `None` if it is too late to have a place.
    pub fn relayed(&mut self, theirs: &Header, samples: usize, now: Instant) -> Option<Header> {
        let (ours, depth) = match (self.tie.and_then(|tie| tie.place(theirs)), self.flow) {
            (None, _) => (self.resume(now), 0),
            (Some((tie, ours, packets @ ..=0)), Flow::Relayed) => {
                return (packets.unsigned_abs() <= tie.depth).then_some(ours);
            }
            (Some((tie, ours, packets)), Flow::Relayed) => (ours, tie.depth.saturating_add_signed(packets)),
            // Our frames have filled a pause. The stream keeps its time, and takes the next number.
            (Some((_, ours, _)), _) if ours.timestamp.wrapping_sub(self.next.timestamp) as i32 >= 0 => {
                (Header { marker: true, sequence: self.next.sequence, ..ours }, 0)
            }
            (Some(_), Flow::Own) => {
                self.flow = Flow::Overdue(now);
                return None;
            }
            (Some(_), Flow::Overdue(since)) if now < since + BURST_TIME => return None,
            // It is not catching up: its clock stood still, or its way has grown longer.
            (Some(_), Flow::Overdue(_)) => (self.resume(now), 0),
        };
        self.tie = Some(Tie { theirs: *theirs, ours, depth });
        self.flow = Flow::Relayed;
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
        let sequence = sent.sequence.wrapping_add(1);
        let timestamp = sent.timestamp.wrapping_add(samples as u32);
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
            let mut rng = Rng::new(seed);
            let mut timeline = Timeline::new(Instant::now());
            let mut now = Instant::now();
            let first = timeline.next;
            let mut theirs = Timeline::new(now).next;
            let mut sent = BTreeMap::new();
            let mut overtaken = None;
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
                        theirs.ssrc = theirs.ssrc.wrapping_add(1);
                        overtaken = None;
                        continue;
                    }
                    3 => {
                        theirs.timestamp = theirs.timestamp.wrapping_sub(100_000);
                        overtaken = None;
                        continue;
                    }
                    _ => {
                        let packet = overtaken.take_if(|_| rng.below(2) == 0).unwrap_or(theirs);
                        (Some(packet), timeline.relayed(&packet, 160, now))
                    }
                };
                assert!(
                    ours.is_some() || source != Some(theirs) || matches!(timeline.flow, Flow::Overdue(_)),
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
