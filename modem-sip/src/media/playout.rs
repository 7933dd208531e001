//! Turns the packets that arrive into the modem's frames.

use super::SILENCE;
use crate::tick::FRAME_MS;
use modem_core::Frame;
use modem_ip::rtp::{Header, Receiver};
use std::collections::VecDeque;

/// How long a late packet is waited for.
const WAIT_MS: u16 = 100;
const WAIT_TICKS: u32 = WAIT_MS as u32 / FRAME_MS;
/// The delay of a listener that needs a frame on every tick: 200 ms.
const PLAYOUT_TICKS: u32 = 10;
/// However fast a peer sends, its call gets only so much memory.
const QUEUE_FRAMES: usize = 512;

pub struct Playout {
    receiver: Box<Receiver>,
    frames: VecDeque<Frame>,
    /// Since the first packet.
    ticks: Option<u32>,
    quiet_ticks: u32,
}

impl Playout {
    pub fn new() -> Self {
        Self {
            receiver: Box::new(Receiver::new(WAIT_MS)),
            frames: VecDeque::new(),
            ticks: None,
            quiet_ticks: 0,
        }
    }

    pub fn tick(&mut self) {
        self.ticks = self.ticks.map(|ticks| ticks.saturating_add(1));
        self.quiet_ticks = self.quiet_ticks.saturating_add(1);
    }

    pub fn push(&mut self, header: &Header, samples: &[i16]) {
        self.receiver.push(header, samples);
        self.ticks = self.ticks.or(Some(0));
        self.quiet_ticks = 0;
        while let Some(frame) = self.receiver.pop() {
            if self.frames.len() < QUEUE_FRAMES {
                self.frames.push_back(frame);
            }
        }
    }

    pub fn arrived(&mut self) -> Option<Frame> {
        let has_paused = self.quiet_ticks > 2 * WAIT_TICKS && !self.receiver.is_empty();
        self.frames.pop_front().or_else(|| has_paused.then(|| self.receiver.force()))
    }

    pub fn has_run_dry(&self) -> bool {
        self.ticks.is_some() && self.frames.is_empty() && self.receiver.is_empty()
    }

    pub fn next(&mut self) -> Frame {
        if self.ticks < Some(PLAYOUT_TICKS) {
            return SILENCE;
        }
        self.frames.pop_front().or_else(|| self.receiver.pop()).unwrap_or_else(|| self.receiver.force())
    }
}
