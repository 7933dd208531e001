//! Numbered packets that stand for speech, and their time in the bridge.

use crate::leg::{Leg, PCMA, Payload};
use modem_core::{FRAME_SAMPLES, SAMPLE_RATE, g711};
use modem_ip::rtp::Packet;
use serde_json::{Value, json};
use std::f32::consts::TAU;
use std::ops::Range;
use std::time::{Duration, SystemTime};

const IN_TIME: Duration = Duration::from_millis(40);
/// Packets carry their time of arrival, so they can be read in batches, which saves system calls.
const FRAMES_A_READ: u16 = 5;
/// The sign of a sample, which is the same bit in both laws.
const SIGN: u8 = 0x80;
/// The other bits: about -24 dBov in A-law, and -26 dBov in µ-law.
const LEVEL: [u8; 2] = [0x15, 0x40];
/// No louder than the smallest step of A-law.
const SILENCE: i16 = 8;
/// What the bridge plays to a desk while the modem has the line.
const PIP_HERTZ: f32 = 425.;

/// Whether nearly all the power is at the pip's frequency. The modem's nearest tone is 500 Hz.
fn is_pip(samples: impl Iterator<Item = i16>) -> bool {
    let (mut sine, mut cosine, mut energy) = (0., 0., 0.);
    for (at, sample) in samples.map(f32::from).enumerate() {
        let (sin, cos) = (TAU * PIP_HERTZ * at as f32 / SAMPLE_RATE as f32).sin_cos();
        (sine, cosine, energy) = (sine + sample * sin, cosine + sample * cos, energy + sample * sample);
    }
    2. * (sine * sine + cosine * cosine) / FRAME_SAMPLES as f32 > 0.98 * energy
}

/// One direction of one call.
pub struct Stream {
    id: u16,
    /// When each packet was sent, and how long it took.
    packets: Vec<(SystemTime, Option<Duration>)>,
    pub has_arrived: bool,
    /// Packets that were neither this stream's speech, nor silence, nor the bridge's pip.
    pub noises: u32,
}

impl Stream {
    pub fn new(id: u16) -> Self {
        Self { id, packets: Vec::new(), has_arrived: false, noises: 0 }
    }

    pub fn send(&mut self, leg: &mut Leg) {
        let level = LEVEL[usize::from(leg.next.payload_type != PCMA)];
        let payload = self.signs(self.packets.len() as u16).map(|sign| sign | level);
        self.packets.push((SystemTime::now(), None));
        leg.send(&payload);
    }

    /// Call it each frame, with the socket at the stream's end.
    pub fn listen(&mut self, leg: &Leg) {
        if leg.next.sequence.is_multiple_of(FRAMES_A_READ) {
            leg.receive(|packet, arrived| self.hear(packet, arrived));
        }
    }

    fn hear(&mut self, packet: &Packet, arrived: SystemTime) {
        let signs = packet.payload.iter().map(|byte| byte & SIGN);
        let number = signs.clone().take(16).fold(0, |number, sign| number << 1 | u16::from(sign == SIGN));
        if signs.eq(self.signs(number))
            && let Some((sent, delay)) = self.packets.get_mut(usize::from(number))
        {
            // The kernel's time is cut to microseconds.
            delay.get_or_insert(arrived.duration_since(*sent).unwrap_or_default());
            self.has_arrived = true;
        } else {
            let decode =
                if packet.header.payload_type == PCMA { g711::decode_alaw } else { g711::decode_ulaw };
            let samples = packet.payload.iter().map(|&byte| decode(byte));
            self.noises +=
                u32::from(samples.clone().any(|sample| sample.abs() > SILENCE) && !is_pip(samples));
        }
    }

    /// The packet's number and the stream's, and then noise that follows from them. A change of law keeps signs.
    fn signs(&self, number: u16) -> Payload {
        let mut word = u32::from(number) << 16 | u32::from(self.id);
        let mut signs = [0; FRAME_SAMPLES];
        for chunk in signs.chunks_mut(32) {
            chunk.iter_mut().enumerate().for_each(|(bit, sign)| *sign = (word << bit >> 24) as u8 & SIGN);
            // The generator of Numerical Recipes.
            word = word.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        }
        signs
    }
}

/// Of the packets that were sent in a span of time.
pub struct Figures {
    /// Sorted, with the lost ones last.
    delays: Vec<Duration>,
    span: Duration,
}

impl Figures {
    pub fn of<'s>(streams: impl Iterator<Item = &'s Stream>, times: Range<SystemTime>) -> Self {
        let packets = streams.flat_map(|stream| &stream.packets).filter(|(sent, _)| times.contains(sent));
        let mut delays: Vec<_> = packets.map(|(_, delay)| delay.unwrap_or(Duration::MAX)).collect();
        delays.sort_unstable();
        Self { delays, span: times.end.duration_since(times.start).unwrap_or_default() }
    }

    pub fn to_json(&self) -> Value {
        let count = self.delays.len();
        let arrived = &self.delays[..self.delays.partition_point(|&delay| delay < Duration::MAX)];
        // Null if that packet was lost.
        let ms = |rank: usize| arrived.get(rank).map(|delay| delay.as_micros() as f64 / 1000.);
        json!({
            "seconds": self.span.as_secs_f64(),
            "sent": count,
            "in_time": arrived.partition_point(|&delay| delay < IN_TIME),
            "lost": count - arrived.len(),
            "median_ms": ms(count / 2),
            "p99_ms": ms(count * 99 / 100),
            "longest_ms": ms(arrived.len().saturating_sub(1)),
        })
    }
}
