//! Places samples by timestamp, so that nothing the network does shifts the modem's timing.

use super::Header;
use modem_core::{FRAME_SAMPLES, Frame, SAMPLE_RATE};

const FRAME: i64 = FRAME_SAMPLES as i64;
const SECOND: i32 = SAMPLE_RATE as i32;
/// Enough for the longest wait and a packet of 200 ms.
const SLOTS: usize = 32;
/// A longer step forward is a leap of the timestamp, not a silence.
const LONGEST_SILENCE: i32 = 10 * SECOND;
/// So many frames forced ahead of the newest packet show that the sender will not catch up.
const OVERTAKEN_LIMIT: u8 = 10;

/// What became of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// It is in its place.
    Placed,
    /// The sender's clock has changed, and is followed from this packet on. This is reported even if not all of
    /// the packet fitted, since it is the only sign that the timing has moved.
    Restarted,
    /// Its time has been given out: it is late, or a duplicate.
    Late,
    /// Its SSRC or timestamp is foreign. It is dropped, but if the next packet agrees, that one restarts.
    Stray,
    /// Not all of it fitted: it is too long, or frames have not been taken.
    Overflow,
}

#[derive(Clone)]
struct Slot {
    /// Of its first sample. A slot before [`Receiver::next`] is free.
    position: i64,
    samples: Frame,
    filled: [bool; FRAME_SAMPLES],
}

impl Slot {
    const fn at(position: i64) -> Self {
        Self { position, samples: [0; FRAME_SAMPLES], filled: [false; FRAME_SAMPLES] }
    }
}

/// Ties a sender's timestamp to a position, which counts the samples given out.
#[derive(Clone, Copy)]
struct Anchor {
    ssrc: u32,
    timestamp: u32,
    position: i64,
}

impl Anchor {
    fn step(self, header: &Header) -> i32 {
        header.timestamp.wrapping_sub(self.timestamp) as i32
    }
}

/// Turns the decoded packets of one 8 kHz stream into consecutive frames, with silence for what is missing.
///
/// After each [`push`](Self::push), call [`pop`](Self::pop) until it gives `None`. Push only audio:
/// DTMF events and comfort noise are gaps like any other. The buffer holds 640 ms.
#[derive(Clone)]
pub struct Receiver {
    slots: [Slot; SLOTS],
    wait: i64,
    /// The position of the next frame to give out.
    next: i64,
    /// The position after the latest sample received.
    end: i64,
    newest: Option<Anchor>,
    stray: Option<Anchor>,
    overtaken: u8,
    forced: bool,
}

impl Receiver {
    /// The longest wait that [`new`](Self::new) accepts; a longer one is cut to this.
    pub const MAX_WAIT_MS: u16 = 200;

    /// A frame with samples missing is held until a packet from `wait_ms` after its end has come.
    pub const fn new(wait_ms: u16) -> Self {
        let wait_ms = if wait_ms < Self::MAX_WAIT_MS { wait_ms } else { Self::MAX_WAIT_MS };
        Self {
            slots: [const { Slot::at(-FRAME) }; SLOTS],
            wait: wait_ms as i64 * (SECOND / 1000) as i64,
            next: 0,
            end: 0,
            newest: None,
            stray: None,
            overtaken: 0,
            forced: false,
        }
    }

    /// Takes the decoded samples of the packet with this header.
    pub fn push(&mut self, header: &Header, samples: &[i16]) -> Placement {
        let anchor = |position| Anchor { ssrc: header.ssrc, timestamp: header.timestamp, position };
        let Some((mut position, mut placement)) = self.locate(header) else {
            self.stray = Some(anchor(self.end.max(self.next)));
            return Placement::Stray;
        };
        let length = samples.len() as i64;
        if placement == Placement::Restarted || self.newest.is_none_or(|newest| position > newest.position) {
            // A burst after a stall is late too, but no time passes within it.
            let forced = core::mem::take(&mut self.forced);
            self.overtaken = if position < self.next { self.overtaken + u8::from(forced) } else { 0 };
            if placement == Placement::Restarted || self.overtaken >= OVERTAKEN_LIMIT {
                // A new clock is never late. It moves by whole frames, so that the sender's keep their phase.
                position += ((self.next - position).max(0) + FRAME - 1) / FRAME * FRAME;
                placement = Placement::Restarted;
                self.overtaken = 0;
            }
            self.newest = Some(anchor(position));
        }
        let is_restart = placement == Placement::Restarted;
        if position + length <= self.next && !is_restart {
            return Placement::Late;
        }
        self.end = self.end.max(position + length);
        let has_fitted = self.store(position, samples).is_some();
        if has_fitted || is_restart { placement } else { Placement::Overflow }
    }

    /// The next frame, once it is complete or has been waited for long enough.
    pub fn pop(&mut self) -> Option<Frame> {
        let is_overdue = self.newest?.position >= self.next + FRAME + self.wait;
        let is_complete = || self.slot().is_some_and(|slot| slot.filled.iter().all(|&filled| filled));
        (is_overdue || is_complete()).then(|| self.take())
    }

    /// The next frame as it stands, for when the caller's clock says that it is due and nothing has come.
    pub fn force(&mut self) -> Frame {
        self.forced = true;
        self.take()
    }

    /// Whether every sample received has been given out.
    pub fn is_empty(&self) -> bool {
        self.end <= self.next
    }

    fn locate(&mut self, header: &Header) -> Option<(i64, Placement)> {
        let Some(newest) = self.newest else { return Some((self.next, Placement::Placed)) };
        let stray = self.stray.take();
        let step = newest.step(header);
        let position = newest.position + i64::from(step);
        // A relay may change the SSRC and keep the clock.
        let reach = if header.ssrc == newest.ssrc { LONGEST_SILENCE } else { SECOND };
        if step >= -SECOND && position <= newest.position.max(self.next) + i64::from(reach) {
            return Some((position, Placement::Placed));
        }
        let stray =
            stray.filter(|stray| stray.ssrc == header.ssrc && (1..=SECOND).contains(&stray.step(header)))?;
        Some((stray.position + i64::from(stray.step(header)), Placement::Restarted))
    }

    fn store(&mut self, mut position: i64, mut samples: &[i16]) -> Option<()> {
        while !samples.is_empty() {
            let offset = position.rem_euclid(FRAME);
            let (part, rest) = samples.split_at_checked(samples.len().min((FRAME - offset) as usize))?;
            if position >= self.next {
                let slot = self.claim(position - offset)?;
                let places = slot.samples.iter_mut().zip(&mut slot.filled).skip(offset as usize);
                places.zip(part).for_each(|((place, filled), &sample)| (*place, *filled) = (sample, true));
            }
            position = position - offset + FRAME;
            samples = rest;
        }
        Some(())
    }

    fn claim(&mut self, position: i64) -> Option<&mut Slot> {
        if let Some(index) = self.slots.iter().position(|slot| slot.position == position) {
            return self.slots.get_mut(index);
        }
        let slot = self.slots.iter_mut().find(|slot| slot.position < self.next)?;
        *slot = Slot::at(position);
        Some(slot)
    }

    fn slot(&self) -> Option<&Slot> {
        self.slots.iter().find(|slot| slot.position == self.next)
    }

    fn take(&mut self) -> Frame {
        let frame = self.slot().map_or([0; FRAME_SAMPLES], |slot| slot.samples);
        self.next += FRAME;
        frame
    }
}
