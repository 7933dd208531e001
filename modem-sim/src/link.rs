//! Both directions of a line, with a modem at each end.

use crate::{Error, FRAME_SAMPLES, Frame, Line, LineSpec, Rng};

/// What each end heard in one 20 ms step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exchange {
    /// What the PSAP heard.
    pub uplink: Frame,
    /// What the IVS heard.
    pub downlink: Frame,
}

/// A two-way line. Each direction has its own codec, losses and delay.
#[derive(Debug)]
pub struct Link {
    uplink: Line,
    downlink: Line,
    to_ivs: Frame,
}

impl Link {
    /// A line that is alike in both directions.
    pub fn new(spec: &LineSpec, seed: u64) -> Result<Self, Error> {
        Self::asymmetric(spec, spec, seed)
    }

    /// A line whose directions differ.
    pub fn asymmetric(uplink: &LineSpec, downlink: &LineSpec, seed: u64) -> Result<Self, Error> {
        let mut rng = Rng::new(seed);
        let (uplink, downlink) = (Line::new(uplink, rng.next_u64())?, Line::new(downlink, rng.next_u64())?);
        Ok(Self { uplink, downlink, to_ivs: [0; FRAME_SAMPLES] })
    }

    /// Runs 20 ms. Each end gets the frame that it hears, and overwrites it with the one it sends.
    pub fn step(&mut self, ivs: impl FnOnce(&mut Frame), psap: impl FnOnce(&mut Frame)) -> Exchange {
        let (downlink, mut frame) = (self.to_ivs, self.to_ivs);
        ivs(&mut frame);
        self.uplink.pass(&mut frame);
        let uplink = frame;
        psap(&mut frame);
        self.downlink.pass(&mut frame);
        self.to_ivs = frame;
        Exchange { uplink, downlink }
    }
}
