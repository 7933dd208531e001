//! Tells whether a vehicle is still sending after a transfer that has got no ACK.
//!
//! Its signal is steady but for a gap of 1 to 4 frames, at least every 34. A longer gap, or a
//! longer time with none, is something else.

use modem_core::Frame;

const LONGEST_GAP: u32 = 8;
const LONGEST_RUN: u32 = 40;
/// All eight versions of the fast modulator. Speech is never held back for longer.
const LONGEST_TICKS: u32 = 530;
/// A frame with less than this share of the signal's mean energy is a gap.
const GAP_DIVISOR: u64 = 4;
/// The mean is over about so many frames.
const MEAN_FRAMES: u64 = 16;

#[derive(Default)]
pub struct Straggler {
    mean_energy: u64,
    /// Zero once the vehicle is taken to have stopped.
    ticks_left: u32,
    gap: u32,
    run: u32,
}

impl Straggler {
    /// The transfer has just been given up, so what was last heard was the modem.
    pub fn expect(&mut self) {
        *self = Self { mean_energy: self.mean_energy, ticks_left: LONGEST_TICKS, gap: 0, run: 0 };
    }

    pub fn is_sending(&self) -> bool {
        self.ticks_left > 0
    }

    pub fn tick(&mut self, heard: &[Frame]) {
        // With DTX, silence is no packets at all.
        self.gap = self.gap.saturating_add(heard.is_empty().into());
        for frame in heard {
            let energy: u64 = frame.iter().map(|&sample| u64::from(sample.unsigned_abs()).pow(2)).sum();
            if !self.is_sending() {
                self.mean_energy = (self.mean_energy * (MEAN_FRAMES - 1) + energy) / MEAN_FRAMES;
            } else if energy * GAP_DIVISOR <= self.mean_energy {
                self.gap += 1;
                self.run = 0;
            } else {
                self.gap = 0;
                self.run += 1;
            }
        }
        let has_stopped = self.gap > LONGEST_GAP || self.run > LONGEST_RUN;
        self.ticks_left = if has_stopped { 0 } else { self.ticks_left.saturating_sub(1) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::SILENCE;
    use modem_core::Tables;
    use modem_proto::{Ivs, IvsConfig, Psap, PsapConfig, PsapEvent};

    /// For how many frames after its MSD a deaf vehicle is held back, if from frame `stop` on it sends `after`.
    fn held_frames(stop: usize, after: Option<Frame>) -> usize {
        let tables = Tables::stand_in();
        let (mut ivs, mut psap) =
            (Ivs::new(tables, IvsConfig::DEFAULT), Psap::new(tables, PsapConfig::DEFAULT));
        let (mut straggler, mut frame, mut nack) = (Straggler::default(), SILENCE, Vec::new());
        ivs.set_msd(b"an MSD").unwrap();
        psap.request();
        while std::iter::from_fn(|| psap.poll_event()).all(|event| event != PsapEvent::MsdReceived) {
            psap.transmit(&mut frame);
            nack.push(frame);
            ivs.receive(&frame);
            ivs.transmit(&mut frame);
            psap.receive(&frame);
            straggler.tick(&[frame]);
        }
        straggler.expect();
        // It goes on hearing the last message, in place of the ACKs.
        let downlink = nack[nack.len() - modem_core::MESSAGE_FRAMES..].iter().cycle().enumerate();
        let held = downlink.take_while(|&(at, heard)| {
            ivs.receive(heard);
            ivs.transmit(&mut frame);
            let sent = if at < stop { Some(frame) } else { after };
            straggler.tick(sent.as_slice());
            straggler.is_sending()
        });
        held.count()
    }

    #[test]
    fn the_modem_is_held_back_and_nothing_else_for_long() {
        for stop in [0, 50, 400] {
            for (after, most) in [(Some(SILENCE), 8), (None, 8), (Some([9000; 160]), 40)] {
                let held = held_frames(stop, after);
                assert!((stop..=stop + most).contains(&held), "{stop}: {held}");
            }
        }
        assert!(held_frames(usize::MAX, None) < LONGEST_TICKS as usize);
    }
}
