//! Seeded loss and delay for one direction of a call's RTP.

use crate::tick::FRAME_MS;
use modem_sim::Rng;

pub struct Impairment {
    rng: Rng,
    loss: f64,
    jitter_ms: u16,
    /// With the ticks that each has yet to wait.
    held: Vec<(usize, Vec<u8>)>,
}

impl Impairment {
    pub fn new(seed: u64, loss: f64, jitter_ms: u16) -> Self {
        Self { rng: Rng::new(seed), loss, jitter_ms, held: Vec::new() }
    }

    pub fn push(&mut self, datagram: &[u8]) {
        let wait = self.rng.below(usize::from(self.jitter_ms).div_ceil(FRAME_MS as usize) + 1);
        if !self.rng.chance(self.loss) {
            self.held.push((wait, datagram.into()));
        }
    }

    /// The datagrams that are due in this tick.
    pub fn tick(&mut self) -> Vec<Vec<u8>> {
        let due = self.held.extract_if(.., |(wait, _)| *wait == 0).map(|(_, datagram)| datagram).collect();
        self.held.iter_mut().for_each(|(wait, _)| *wait -= 1);
        due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_loses_and_delays_as_asked_and_as_seeded() {
        let delays = |seed| {
            let mut line = Impairment::new(seed, 0.05, 60);
            let mut delays = Vec::new();
            for tick in 0..4000u32 {
                line.push(&tick.to_le_bytes());
                delays.extend(
                    line.tick().into_iter().map(|sent| tick - u32::from_le_bytes(sent.try_into().unwrap())),
                );
            }
            delays
        };
        assert!((3750..3850).contains(&delays(1).len()));
        assert_eq!((delays(1).into_iter().min(), delays(1).into_iter().max()), (Some(0), Some(3)));
        assert!(delays(1) == delays(1) && delays(1) != delays(2));
    }
}
