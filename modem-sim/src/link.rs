//! Both directions of a line, with a modem at each end.

use crate::filter::{amplitude, to_sample};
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

/// One end's connection to the line that it sends on.
#[derive(Debug)]
struct Port {
    line: Line,
    /// The share of what this end hears that it sends back.
    far_echo: Option<f64>,
    /// The share of what it sends that it hears.
    near_echo: Option<f64>,
    sent: Frame,
}

impl Port {
    fn new(outgoing: &LineSpec, incoming: &LineSpec, seed: u64) -> Result<Self, Error> {
        let far_echo = outgoing.echo_db.map(amplitude);
        let near_echo = incoming.near_echo_db.map(amplitude);
        Ok(Self { line: Line::new(outgoing, seed)?, far_echo, near_echo, sent: [0; FRAME_SAMPLES] })
    }

    /// Gives what the end heard, and what arrives at the other.
    fn step(&mut self, arrived: Frame, end: impl FnOnce(&mut Frame)) -> (Frame, Frame) {
        let heard = mix(arrived, &self.sent, self.near_echo);
        self.sent = heard;
        end(&mut self.sent);
        let mut frame = mix(self.sent, &arrived, self.far_echo);
        self.line.pass(&mut frame);
        (heard, frame)
    }
}

fn mix(frame: Frame, echo: &Frame, share: Option<f64>) -> Frame {
    share.map_or(frame, |share| {
        std::array::from_fn(|n| to_sample(f64::from(frame[n]) + share * f64::from(echo[n])))
    })
}

/// A two-way line. Each direction has its own codec, losses and delay.
#[derive(Debug)]
pub struct Link {
    ivs: Port,
    psap: Port,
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
        let (ivs, psap) =
            (Port::new(uplink, downlink, rng.next_u64())?, Port::new(downlink, uplink, rng.next_u64())?);
        Ok(Self { ivs, psap, to_ivs: [0; FRAME_SAMPLES] })
    }

    /// Runs 20 ms. Each end gets the frame that it hears, and overwrites it with the one it sends.
    pub fn step(&mut self, ivs: impl FnOnce(&mut Frame), psap: impl FnOnce(&mut Frame)) -> Exchange {
        let (downlink, to_psap) = self.ivs.step(self.to_ivs, ivs);
        let (uplink, to_ivs) = self.psap.step(to_psap, psap);
        self.to_ivs = to_ivs;
        Exchange { uplink, downlink }
    }
}
