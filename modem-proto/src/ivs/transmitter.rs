//! What the IVS has on the line: push requests, or an MSD.

use crate::Progress;
use crate::link::{MOST_SENDS, next_delay};
use crate::status::WHOLE_PERCENT;
use modem_core::turbo::Encoder;
use modem_core::{
    CodeWord, FRAME_SAMPLES, Frame, MESSAGE_FRAMES, Message, Modulator, Msd, SYNC_FRAMES, Tables, VERSIONS,
    Word, write_uplink,
};

#[derive(Clone, Copy)]
struct Transmission {
    modulator: Modulator,
    /// Samples by which it lags the frames.
    delay: u8,
    /// The next one, counted from the first of the sync frame.
    frame: u16,
}

pub(super) struct Transmitter<'t> {
    tables: Tables<'t>,
    /// The host's latest MSD. It waits here so that one transmission never mixes two, and is encoded
    /// a part in each frame.
    next: Encoder,
    /// Whether `next` was set in this frame, which has then done its part.
    is_fresh: bool,
    current: CodeWord,
    /// Frames of SEND still to come.
    push_frames: u8,
    transmission: Option<Transmission>,
}

impl<'t> Transmitter<'t> {
    #[inline(always)]
    pub(super) const fn new(tables: Tables<'t>) -> Self {
        Self {
            tables,
            next: Encoder::EMPTY,
            is_fresh: false,
            current: CodeWord::EMPTY,
            push_frames: 0,
            transmission: None,
        }
    }

    pub(super) fn set_msd(&mut self, msd: &Msd) {
        self.next.load(self.tables, msd);
        self.is_fresh = true;
    }

    pub(super) fn erase_msd(&mut self) {
        self.next = Encoder::EMPTY;
        self.current = CodeWord::EMPTY;
    }

    pub(super) fn is_pushing(&self) -> bool {
        self.push_frames > 0
    }

    pub(super) fn is_sending(&self) -> bool {
        self.transmission.is_some()
    }

    pub(super) fn push(&mut self) {
        self.push_frames = (MOST_SENDS * MESSAGE_FRAMES) as u8;
    }

    /// Sends no more SENDs, but finishes one that has begun.
    pub(super) fn end_push(&mut self) {
        self.push_frames %= MESSAGE_FRAMES as u8;
    }

    pub(super) fn start(&mut self, modulator: Modulator, restart: bool) {
        let earlier = self.transmission.filter(|_| restart);
        let delay = earlier.map_or(0, |earlier| next_delay(earlier.delay));
        self.transmission = Some(Transmission { modulator, delay, frame: 0 });
        self.end_push();
    }

    pub(super) fn stop(&mut self) {
        self.transmission = None;
    }

    pub(super) fn silence(&mut self) {
        self.transmission = None;
        self.push_frames = 0;
    }

    pub(super) fn write(&mut self, frame: &mut Frame) {
        if !core::mem::take(&mut self.is_fresh) {
            self.next.advance(self.tables);
        }
        if let Some(left) = self.push_frames.checked_sub(1) {
            self.push_frames = left;
            let index = MESSAGE_FRAMES - 1 - usize::from(left) % MESSAGE_FRAMES;
            Message::Link(Word::Send).write(self.tables, index, frame);
        } else if let Some(transmission) = &mut self.transmission {
            if usize::from(transmission.frame) == SYNC_FRAMES {
                self.current = self.next.finish(self.tables);
            }
            let at = i32::from(transmission.frame) * FRAME_SAMPLES as i32 - i32::from(transmission.delay);
            write_uplink(self.tables, &self.current, transmission.modulator, at, frame);
            transmission.frame = transmission.frame.saturating_add(1);
        } else {
            frame.fill(0);
        }
    }

    pub(super) fn progress(&self) -> Option<Progress> {
        let Transmission { modulator, frame, .. } = self.transmission?;
        let data_frames = usize::from(frame).saturating_sub(SYNC_FRAMES);
        let percents = WHOLE_PERCENT * data_frames / modulator.version_frames();
        let version = (percents / WHOLE_PERCENT % VERSIONS) as u8;
        let percent = (percents % WHOLE_PERCENT) as u8;
        Some(Progress::Transferring { modulator, version, percent })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_msd_that_is_set_during_the_sync_frame_is_the_one_sent() {
        let tables = Tables::stand_in();
        let earlier = [0x11; _];
        let later = [0xC6; _];
        for set_at in 0..SYNC_FRAMES + 6 {
            let mut transmitter = Transmitter::new(tables);
            transmitter.set_msd(&earlier);
            transmitter.start(Modulator::Fast, false);
            let due = if set_at <= SYNC_FRAMES { &later } else { &earlier };
            for (index, expected) in modem_core::transmission(tables, due, Modulator::Fast).enumerate() {
                if index == set_at {
                    transmitter.set_msd(&later);
                }
                let mut frame = [0; FRAME_SAMPLES];
                transmitter.write(&mut frame);
                assert!(frame == expected, "set in frame {set_at}, wrong in frame {index}");
            }
        }
    }
}
