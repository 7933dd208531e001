//! A packet network, and the adaptive jitter buffer at its end.
//!
//! The buffer aims to hold as much audio as the recent delays call for. It gets there by cutting or
//! repeating a pitch period, first of all where the audio is periodic or silent. When a packet is late
//! or lost it repeats the last period, and joins the next packet on where that fits best.

use super::Stage;
use super::pitch::{self, Pitch, SPAN};
use crate::filter::to_sample;
use crate::network::Transit;
use crate::{FRAME_SAMPLES, Frame, PacketNetwork, Rng};
use modem_core::SAMPLE_RATE;
use std::collections::VecDeque;

const SAMPLES_A_MS: f64 = SAMPLE_RATE as f64 / 1000.0;
/// Audio is played 10 ms at a time.
const TICK: usize = FRAME_SAMPLES / 2;
/// The packets whose delays set the target, and the share of them that it is to cover.
const REMEMBERED: usize = 100;
const COVERED: f64 = 0.9;
/// The level may lie this many samples above the target, and half as many below.
const SLACK: f64 = FRAME_SAMPLES as f64;
/// The ticks over which the level is averaged.
const LEVEL_SPAN: f64 = 16.0;
/// Ticks from one change of pace to the next.
const REST: usize = 6;
/// The least likeness of two periods that are blended. It falls by 1 as the level strays by [`URGENT`] samples.
const PERIODIC: f64 = 0.9;
const URGENT: f64 = 1200.0;
/// Invented audio fades by this factor each sample, and so to a half in 35 ms.
const FADE: f64 = 0.9975;
/// The samples over which real audio is blended back in, and the most by which it waits for a good fit.
const BLEND: usize = 40;
const LONGEST_WAIT: usize = 60;

struct Packet {
    number: usize,
    /// In samples.
    arrival: usize,
    audio: Frame,
}

/// Invented audio: the last pitch period, over and over.
#[derive(Clone)]
struct Concealment {
    period: Vec<i16>,
    played: usize,
    gain: f64,
}

impl Concealment {
    fn after(played: &[i16; SPAN]) -> Self {
        Self { period: played[SPAN - Pitch::of(played).period..].to_vec(), played: 0, gain: 1.0 }
    }

    fn take(&mut self, samples: usize) -> Vec<i16> {
        let next = |_| {
            let sample = self.period[self.played % self.period.len()];
            self.played += 1;
            self.gain *= FADE;
            to_sample(self.gain * f64::from(sample))
        };
        (0..samples).map(next).collect()
    }

    /// `audio`, led in by as much more invented audio as makes the two fit best.
    fn merge(mut self, audio: &[i16]) -> Vec<i16> {
        let invented = self.take(LONGEST_WAIT + BLEND);
        let fit = |wait: usize| pitch::likeness(&invented[wait..][..BLEND], &audio[..BLEND]);
        let wait = (0..=LONGEST_WAIT).rev().max_by(|&a, &b| fit(a).total_cmp(&fit(b))).unwrap_or(0);
        let blend = pitch::cross_fade(&invented[wait..][..BLEND], &audio[..BLEND]);
        [&invented[..wait], &blend, &audio[BLEND..]].concat()
    }
}

pub(crate) struct Packets {
    transit: Transit,
    /// Input that does not fill a packet yet.
    waiting: Vec<i16>,
    sent: usize,
    /// On their way, or arrived and not yet decoded.
    packets: VecDeque<Packet>,
    /// The number of the packet that is due.
    due: usize,
    /// The latest packets' delays, in samples.
    delays: VecDeque<usize>,
    /// Samples played.
    now: usize,
    decoded: Vec<i16>,
    played: [i16; SPAN],
    concealment: Option<Concealment>,
    /// The mean of the samples that have arrived and wait to be played.
    level: f64,
    resting: usize,
}

impl Packets {
    pub(crate) fn new(network: PacketNetwork, rng: Rng) -> Self {
        Self {
            transit: Transit::new(network, rng),
            waiting: Vec::new(),
            sent: 0,
            packets: VecDeque::new(),
            due: 0,
            delays: VecDeque::new(),
            now: 0,
            decoded: Vec::new(),
            played: [0; SPAN],
            concealment: None,
            level: FRAME_SAMPLES as f64,
            resting: 0,
        }
    }

    fn send(&mut self, audio: Frame) {
        let number = self.sent;
        self.sent += 1;
        if let Some(ms) = self.transit.arrival_ms((number * FRAME_SAMPLES) as f64 / SAMPLES_A_MS) {
            self.packets.push_back(Packet { number, arrival: (ms * SAMPLES_A_MS).ceil() as usize, audio });
        }
    }

    fn play_tick(&mut self, out: &mut Vec<i16>) {
        let arrived = self.packets.iter().take_while(|packet| packet.arrival <= self.now).count();
        let held = self.decoded.len() + arrived * FRAME_SAMPLES;
        self.level += (held as f64 - self.level) / LEVEL_SPAN;
        self.resting = self.resting.saturating_sub(1);
        while self.decoded.len() < SPAN && self.decode_due_packet() {}
        self.change_pace();
        while self.decoded.len() < TICK {
            self.conceal();
        }
        self.played.copy_within(TICK.., 0);
        self.played[SPAN - TICK..].copy_from_slice(&self.decoded[..TICK]);
        out.extend(self.decoded.drain(..TICK));
        self.now += TICK;
    }

    /// Says whether it had arrived.
    fn decode_due_packet(&mut self) -> bool {
        let is_there = |packet: &Packet| packet.number == self.due && packet.arrival <= self.now;
        if !self.packets.front().is_some_and(is_there) {
            return false;
        }
        let Packet { number, arrival, audio } = self.packets.pop_front().expect("it is there");
        self.due += 1;
        self.delays.push_front(arrival - number * FRAME_SAMPLES);
        self.delays.truncate(REMEMBERED);
        match self.concealment.take() {
            Some(concealment) => self.decoded.extend(concealment.merge(&audio)),
            None => self.decoded.extend(audio),
        }
        true
    }

    /// The level at which most of the recent packets would have been in time.
    fn target(&self) -> f64 {
        let mut delays: Vec<_> = self.delays.iter().copied().collect();
        delays.sort_unstable();
        let covered = delays.get((COVERED * delays.len() as f64) as usize).zip(delays.first());
        (FRAME_SAMPLES + covered.map_or(0, |(longest, shortest)| longest - shortest)) as f64
    }

    fn change_pace(&mut self) {
        let can_change = self.resting == 0 && self.concealment.is_none();
        let Some(audio) = self.decoded.first_chunk().filter(|_| can_change) else { return };
        let excess = self.level - self.target();
        if (-SLACK / 2.0..=SLACK).contains(&excess) {
            return;
        }
        let pitch = Pitch::of(audio);
        if pitch.likeness < PERIODIC - (excess.abs() - SLACK).max(0.0) / URGENT {
            return;
        }
        if excess > 0.0 {
            pitch.cut(&mut self.decoded);
        } else {
            pitch.stretch(&mut self.decoded);
        }
        self.level -= excess.signum() * pitch.period as f64;
        self.resting = REST;
    }

    /// Invents a tick of audio. A packet is given up once a later one is there, and its time has been filled.
    fn conceal(&mut self) {
        let heard = [&self.played[..], &self.decoded].concat();
        let latest = heard.last_chunk().expect("it holds what was played");
        let concealment = self.concealment.get_or_insert_with(|| Concealment::after(latest));
        self.decoded.extend(concealment.take(TICK));
        let is_filled = |next: &&Packet| concealment.played >= (next.number - self.due) * FRAME_SAMPLES;
        if let Some(next) = self.packets.front().filter(|next| next.arrival <= self.now).filter(is_filled) {
            self.due = next.number;
        }
    }
}

impl Stage for Packets {
    fn run(&mut self, samples: &mut Vec<i16>) {
        self.waiting.append(samples);
        while let Some(&audio) = self.waiting.first_chunk() {
            self.waiting.drain(..FRAME_SAMPLES);
            self.send(audio);
            (0..FRAME_SAMPLES / TICK).for_each(|_| self.play_tick(samples));
        }
    }
}
