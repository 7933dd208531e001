//! The soft Viterbi decoder of the rate 1/4 code, with each survivor held in a word.

use crate::format::coded_bits;

const STATES: usize = 16;

pub(crate) struct Viterbi {
    /// Relative to the best.
    metrics: [i32; STATES],
    /// The last 64 bits on the way to each state, the newest highest.
    paths: [u64; STATES],
}

impl Viterbi {
    pub(crate) const ANY_STATE: Self = Self { metrics: [0; STATES], paths: [0; STATES] };

    pub(crate) const STATE_ZERO: Self = {
        let mut metrics = [-(1 << 16); STATES];
        metrics[0] = 0;
        Self { metrics, paths: [0; STATES] }
    };

    pub(crate) fn step(&mut self, soft: [i8; 4]) {
        let survivors: [(i32, u64); STATES] = core::array::from_fn(|state| {
            let [first, second] = [state, state + STATES].map(|register| {
                let gain: i32 = coded_bits(register as u8)
                    .iter()
                    .zip(soft)
                    .map(|(&bit, soft)| i32::from(bit) * i32::from(soft))
                    .sum();
                (self.metrics[register / 2] + gain, self.paths[register / 2] >> 1 | (state as u64 & 1) << 63)
            });
            if second.0 > first.0 { second } else { first }
        });
        let best = survivors.iter().fold(i32::MIN, |best, survivor| best.max(survivor.0));
        self.metrics = survivors.map(|survivor| survivor.0 - best);
        self.paths = survivors.map(|survivor| survivor.1);
    }

    /// The best path's last eight octets, the newest last, when the last step ended an octet.
    pub(crate) fn octets(&self) -> [u8; 8] {
        self.metrics
            .iter()
            .zip(self.paths)
            .find(|survivor| *survivor.0 == 0)
            .map_or(0, |survivor| survivor.1)
            .to_le_bytes()
    }
}
