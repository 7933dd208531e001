//! One timed call, between any two modems.

use super::{Cell, Setup};
use crate::{Error, Frame, Link, Rng};
use modem_core::{Msd, crc28};
use modem_proto::{Aligner, Ivs, IvsConfig, Progress, Psap, PsapConfig, Tables, Timing};

/// A call not delivered in this time is lost, and counts as this long.
pub(super) const LOST_SECONDS: f64 = 30.0;
const FRAMES_PER_SECOND: f64 = 50.0;

/// A vehicle's modem that has its MSD and waits for START or has been told to push.
pub trait IvsEnd {
    /// Overwrites the frame heard with the frame to send.
    fn step(&mut self, frame: &mut Frame);

    /// Whether it has gone on from SEND to its MSD. One that never pushes need not say.
    fn is_past_push(&self) -> bool {
        true
    }
}

/// A call centre's modem that has been told to ask for the MSD, or waits for a push.
pub trait PsapEnd {
    /// Overwrites the frame heard with the frame to send, and gives the MSD once it is in.
    fn step(&mut self, frame: &mut Frame) -> Option<Msd>;
}

impl IvsEnd for Ivs<'_> {
    fn step(&mut self, frame: &mut Frame) {
        self.process(frame);
    }

    fn is_past_push(&self) -> bool {
        matches!(self.status().progress, Progress::Transferring { .. })
    }
}

impl PsapEnd for Psap<'_> {
    fn step(&mut self, frame: &mut Frame) -> Option<Msd> {
        self.process(frame);
        self.msd().copied()
    }
}

/// Our PSAP with an [`Aligner`], as `ecall` and the drop-in run it.
#[derive(Debug)]
#[non_exhaustive]
pub struct AlignedPsap<'t> {
    /// The modem.
    pub psap: Psap<'t>,
    aligner: Box<Aligner>,
}

impl<'t> AlignedPsap<'t> {
    /// Gives `psap` an aligner of its own.
    pub fn new(psap: Psap<'t>) -> Self {
        Self { psap, aligner: Box::default() }
    }
}

impl PsapEnd for AlignedPsap<'_> {
    fn step(&mut self, frame: &mut Frame) -> Option<Msd> {
        self.psap.receive_with(frame, Some(&mut self.aligner));
        self.psap.transmit(frame);
        self.psap.msd().copied()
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

/// How a call ended, and how long after the connection.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Timed {
    /// With the time from the sync frame.
    pub outcome: Outcome,
    /// Seconds from the call's first frame to the delivery of the right MSD, if there was one.
    pub from_connection: Option<f64>,
}

impl Timed {
    /// A call that ended with `outcome`, so many `seconds` after the connection.
    pub fn new(outcome: Outcome, seconds: f64) -> Self {
        Self { outcome, from_connection: matches!(outcome, Outcome::Delivered(_)).then_some(seconds) }
    }
}

/// The line and the random MSD of one call.
#[derive(Debug)]
pub struct Trial {
    msd: Msd,
    seed: u64,
    push: bool,
    pub(super) link: Link,
}

impl Trial {
    /// Call number `call` of `cell`. Every seed, cell and call has draws of its own.
    pub fn new(cell: &Cell, seed: u64, call: u32) -> Result<Self, Error> {
        Self::with_setup(cell, seed, call, Setup::DEFAULT)
    }

    /// As [`Self::new`], on the same line, with another size of MSD or with a push.
    pub fn with_setup(cell: &Cell, seed: u64, call: u32, setup: Setup) -> Result<Self, Error> {
        let which = u64::from(crc28(cell.name.as_bytes())) << 32 | u64::from(call);
        let mut rng = Rng::stream(seed, which);
        let msd = setup.draw_msd(&mut rng)?;
        let seed = rng.next_u64();
        Ok(Self { msd, seed, push: setup.push, link: Link::new(&cell.line, seed)? })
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
        self.time_ours(tables, timing).outcome
    }

    /// [`Self::time`] with our modems at both ends.
    pub fn time_ours(self, tables: Tables, timing: Timing) -> Timed {
        let (mut ivs, psap) = self.our_ends(tables, timing);
        self.time(&mut ivs, &mut AlignedPsap::new(psap))
    }

    /// Runs the call until the MSD arrives or is lost. One end must have been told to open it.
    pub fn run(self, ivs: &mut dyn IvsEnd, psap: &mut dyn PsapEnd) -> Outcome {
        self.time(ivs, psap).outcome
    }

    /// As [`Self::run`], with the time from the connection too.
    pub fn time(mut self, ivs: &mut dyn IvsEnd, psap: &mut dyn PsapEnd) -> Timed {
        self.deliver(ivs, psap)
    }

    /// An IVS that has the MSD, and a PSAP. One of them has opened the exchange.
    pub(super) fn our_ends<'t>(&self, tables: Tables<'t>, timing: Timing) -> (Ivs<'t>, Psap<'t>) {
        let mut ivs = Ivs::new(tables, IvsConfig::new(timing));
        ivs.set_msd(&self.msd).expect("a whole MSD is not too long");
        let mut psap = Psap::new(tables, PsapConfig::new(timing));
        if self.push {
            ivs.push().expect("it has an MSD");
        } else {
            psap.request();
        }
        (ivs, psap)
    }

    /// As [`Self::time`], and leaves the line as it is in the frame of the delivery.
    pub(super) fn deliver(&mut self, ivs: &mut dyn IvsEnd, psap: &mut dyn PsapEnd) -> Timed {
        let limit = (LOST_SECONDS * FRAMES_PER_SECOND) as u32;
        let mut waiting = 0;
        let mut sending = 0;
        let mut received = None;
        while received.is_none() && waiting < limit && sending < limit {
            let ivs = |frame: &mut Frame| {
                ivs.step(frame);
                // The IVS's first sound after any push is its sync frame.
                let begun = sending > 0 || (ivs.is_past_push() && frame.iter().any(|&sample| sample != 0));
                *(if begun { &mut sending } else { &mut waiting }) += 1;
            };
            self.link.step(ivs, |frame| received = psap.step(frame));
        }
        let outcome = match received {
            Some(msd) if msd == self.msd => Outcome::Delivered(f64::from(sending) / FRAMES_PER_SECOND),
            Some(_) => Outcome::Wrong,
            None => Outcome::Lost,
        };
        Timed::new(outcome, f64::from(waiting + sending) / FRAMES_PER_SECOND)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Codec, LineSpec};

    fn trial(setup: Setup, delay_ms: usize) -> Result<Trial, Error> {
        let line = LineSpec { delay: 8 * delay_ms..=8 * delay_ms, ..LineSpec::new(Codec::GsmFr) };
        Trial::with_setup(&Cell::new("test", line), 2, 0, setup)
    }

    /// The seconds from the sync frame, and from the connection.
    fn seconds(push: bool, delay_ms: usize) -> (f64, f64) {
        let trial = trial(Setup { push, ..Setup::DEFAULT }, delay_ms).unwrap();
        let timed = trial.time_ours(Tables::stand_in(), Timing::Eager);
        let Outcome::Delivered(from_sync) = timed.outcome else { panic!("{timed:?}") };
        (from_sync, timed.from_connection.unwrap())
    }

    #[test]
    fn a_shorter_msd_is_padded_and_meets_the_same_line() {
        let sized = |msd_bytes| trial(Setup { msd_bytes, padding: 0xFF, push: false }, 100);
        let (whole, short) = (sized(140).unwrap(), sized(38).unwrap());
        assert_eq!(short.msd()[..], [&whole.msd()[..38], &[0xFF; 102]].concat());
        assert_eq!(short.seed(), whole.seed());
        assert!(sized(141).unwrap_err().to_string().contains("at most 140"));
    }

    #[test]
    fn a_push_adds_one_send_before_the_sync_frame_and_nothing_after_it() {
        let (pull_sync, pull_connection) = seconds(false, 100);
        let (push_sync, push_connection) = seconds(true, 100);
        assert!((push_sync - pull_sync).abs() < 0.05, "{push_sync} against {pull_sync}");
        // Two STARTs and the delay; then a SEND and the delay as well.
        assert!((0.85..0.95).contains(&(pull_connection - pull_sync)), "{pull_connection}");
        assert!((1.3..1.5).contains(&(push_connection - push_sync)), "{push_connection}");
    }

    #[test]
    fn a_delay_of_400_ms_costs_at_most_450_ms_more_than_one_of_100() {
        for push in [false, true] {
            assert!(seconds(push, 400).0 - seconds(push, 100).0 <= 0.45, "push: {push}");
        }
    }
}
