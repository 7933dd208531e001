//! One timed call, between any two modems.

use super::Cell;
use crate::{Error, Frame, Link, Rng};
use modem_core::{MSD_BYTES, Msd, crc28};
use modem_proto::{Ivs, IvsConfig, Psap, PsapConfig, Tables, Timing};

/// A call not delivered in this time is lost, and counts as this long.
const LOST_SECONDS: f64 = 30.0;
const FRAMES_PER_SECOND: f64 = 50.0;

/// A vehicle's modem that has its MSD and waits for START.
pub trait IvsEnd {
    /// Overwrites the frame heard with the frame to send.
    fn step(&mut self, frame: &mut Frame);
}

/// A call centre's modem that has been told to ask for the MSD.
pub trait PsapEnd {
    /// Overwrites the frame heard with the frame to send, and gives the MSD once it is in.
    fn step(&mut self, frame: &mut Frame) -> Option<Msd>;
}

impl IvsEnd for Ivs<'_> {
    fn step(&mut self, frame: &mut Frame) {
        self.process(frame);
    }
}

impl PsapEnd for Psap<'_> {
    fn step(&mut self, frame: &mut Frame) -> Option<Msd> {
        self.process(frame);
        self.msd().copied()
    }
}

/// How a call ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    /// The MSD arrived this many seconds after the IVS's first sync sample.
    Delivered(f64),
    /// No MSD arrived in 30 s.
    Lost,
    /// Another MSD arrived than was sent.
    Wrong,
}

/// The line and the random MSD of one call.
#[derive(Debug)]
pub struct Trial {
    msd: Msd,
    seed: u64,
    pub(super) link: Link,
}

impl Trial {
    /// Call number `call` of `cell`. Every seed, cell and call has draws of its own.
    pub fn new(cell: &Cell, seed: u64, call: u32) -> Result<Self, Error> {
        let which = u64::from(crc28(cell.name.as_bytes())) << 32 | u64::from(call);
        let (mut rng, mut msd) = (Rng::stream(seed, which), [0; MSD_BYTES]);
        rng.fill(&mut msd);
        let seed = rng.next_u64();
        Ok(Self { msd, seed, link: Link::new(&cell.line, seed)? })
    }

    /// The seed of its line.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// What the IVS is to send.
    pub fn msd(&self) -> &Msd {
        &self.msd
    }

    /// [`Self::run`] with our modems at both ends.
    pub fn run_ours(self, tables: Tables, timing: Timing) -> Outcome {
        let (mut ivs, mut psap) = self.our_ends(tables, timing);
        self.run(&mut ivs, &mut psap)
    }

    /// Runs the call in pull mode until the MSD arrives or is lost.
    pub fn run(mut self, ivs: &mut dyn IvsEnd, psap: &mut dyn PsapEnd) -> Outcome {
        self.deliver(ivs, psap)
    }

    /// An IVS that has the MSD, and a PSAP that asks for it.
    pub(super) fn our_ends<'t>(&self, tables: Tables<'t>, timing: Timing) -> (Ivs<'t>, Psap<'t>) {
        let mut ivs = Ivs::new(tables, IvsConfig::new(timing));
        ivs.set_msd(&self.msd).expect("a whole MSD is not too long");
        let mut psap = Psap::new(tables, PsapConfig::new(timing));
        psap.request();
        (ivs, psap)
    }

    /// As [`Self::run`], and leaves the line as it is in the frame of the delivery.
    pub(super) fn deliver(&mut self, ivs: &mut dyn IvsEnd, psap: &mut dyn PsapEnd) -> Outcome {
        let limit = (LOST_SECONDS * FRAMES_PER_SECOND) as u32;
        let (mut waiting, mut sending, mut received) = (0, 0, None);
        while received.is_none() && waiting < limit && sending < limit {
            let ivs = |frame: &mut Frame| {
                ivs.step(frame);
                // In pull mode the IVS's first sound is its sync frame.
                let begun = sending > 0 || frame.iter().any(|&sample| sample != 0);
                *(if begun { &mut sending } else { &mut waiting }) += 1;
            };
            self.link.step(ivs, |frame| received = psap.step(frame));
        }
        match received {
            Some(msd) if msd == self.msd => Outcome::Delivered(f64::from(sending) / FRAMES_PER_SECOND),
            Some(_) => Outcome::Wrong,
            None => Outcome::Lost,
        }
    }
}

/// The figures of a set of calls. One that was lost or wrong counts as 30 s.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Calls made.
    pub calls: usize,
    /// Calls with no MSD.
    pub lost: usize,
    /// Calls with a wrong MSD.
    pub wrong: usize,
    /// The mean delivery time in seconds.
    pub mean: f64,
    /// The time within which 95% were delivered.
    pub p95: f64,
}

impl Summary {
    /// Sums up `outcomes`. With none, the times are zero.
    pub fn of(outcomes: &[Outcome]) -> Self {
        let seconds = |outcome: &Outcome| {
            if let Outcome::Delivered(seconds) = *outcome { seconds } else { LOST_SECONDS }
        };
        let mut times: Vec<f64> = outcomes.iter().map(seconds).collect();
        times.sort_by(f64::total_cmp);
        let count = |kind| outcomes.iter().filter(|&&outcome| outcome == kind).count();
        Self {
            calls: times.len(),
            lost: count(Outcome::Lost),
            wrong: count(Outcome::Wrong),
            mean: times.iter().sum::<f64>() / times.len().max(1) as f64,
            p95: times.get((times.len() * 95).div_ceil(100).saturating_sub(1)).copied().unwrap_or(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_count_as_30_seconds() {
        let mut outcomes: Vec<_> = (1..=38).map(|n| Outcome::Delivered(f64::from(n) / 2.0)).collect();
        outcomes.extend([Outcome::Lost, Outcome::Wrong]);
        let mean = (370.5 + 60.0) / 40.0;
        assert_eq!(Summary::of(&outcomes), Summary { calls: 40, lost: 1, wrong: 1, mean, p95: 19.0 });
    }
}
