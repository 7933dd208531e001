//! When a call's ticks are due. A few that are late are made up by degrees, and those of a stall not at all.

use crate::clock::STALL;
use crate::tick::FRAME;
use tokio::time::Instant;

/// The most that are played together.
const MOST_AT_ONCE: u32 = 3;

pub struct Beat {
    next: Instant,
    /// When ticks were last given out.
    last: Instant,
}

impl Beat {
    pub fn new(now: Instant) -> Self {
        Self { next: now + FRAME, last: now }
    }

    pub fn wake(&self) -> Instant {
        if self.next > self.last { self.next } else { self.last + FRAME }
    }

    /// How many to play now. Each that is played takes a [`Self::step`].
    pub fn due(&mut self, now: Instant) -> u32 {
        if now < self.wake() {
            return 0;
        } else if now > self.next + STALL {
            self.next = now;
        }
        self.last = now;
        (1..=MOST_AT_ONCE).take_while(|&count| self.next + FRAME * (count - 1) <= now).count() as u32
    }

    pub fn step(&mut self) {
        self.next += FRAME;
    }

    /// Whether the next one can be put off, and still be made up at once.
    pub fn can_wait(&self, now: Instant) -> bool {
        now < self.next + FRAME * (MOST_AT_ONCE - 1)
    }
}
