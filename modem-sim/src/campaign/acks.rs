//! A call that runs on past the delivery, to see what the vehicle learns of it.

use super::Course;
use super::trial::{IvsEnd, Outcome, PsapEnd, Trial};
use crate::Frame;
use modem_core::{MESSAGE_FRAMES, Msd};
use modem_proto::{Aligner, Audio, Ivs, IvsEvent, Psap, PsapEvent, Tables, Timing};

/// A minute: far longer than a PSAP acknowledges, and than an IVS then goes on sending.
const MOST_FRAMES: usize = 3000;

/// How a whole call ended, at both ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ending {
    /// What the PSAP received, and when.
    pub outcome: Outcome,
    /// The MSD was delivered, and the vehicle heard no ACK of either kind.
    pub no_ack: bool,
    /// The vehicle heard an ACK while the PSAP had no MSD.
    pub false_ack: bool,
    /// The vehicle reported a higher-layer ACK with other bits than were sent.
    pub wrong_bits: bool,
    /// How far the call came, up to the delivery.
    pub course: Course,
}

impl Trial {
    /// As [`Self::run_ours`], with the same outcome. The PSAP then answers the MSD with a higher-layer
    /// ACK of drawn bits, and the call goes on until both ends have given the line back to speech.
    pub fn run_to_end(self, tables: Tables, timing: Timing) -> Ending {
        let (caller, answerer) = self.watched_ends(tables, timing);
        self.finish(caller, answerer)
    }

    /// As [`Self::run_ours`], and says how far the call came.
    pub fn run_to_delivery(mut self, tables: Tables, timing: Timing) -> (Outcome, Course) {
        let (mut caller, mut answerer) = self.watched_ends(tables, timing);
        self.follow(&mut caller, &mut answerer)
    }

    fn watched_ends<'t>(&self, tables: Tables<'t>, timing: Timing) -> (Caller<'t>, Answerer<'t>) {
        let (ivs, psap) = self.our_ends(tables, timing);
        let bits = (self.seed() % 16) as u8;
        (Caller::new(ivs, bits), Answerer::new(psap, bits))
    }

    fn follow(&mut self, caller: &mut Caller, answerer: &mut Answerer) -> (Outcome, Course) {
        let outcome = self.deliver(caller, answerer).outcome;
        let mut course = Course::default();
        caller.events.iter().for_each(|&event| course.note_ivs(event));
        answerer.events.iter().for_each(|&event| course.note_psap(event));
        let right_trials = u32::from(matches!(outcome, Outcome::Delivered(_)));
        course.wrong_crc_trials = answerer.psap.crc_trials() - right_trials;
        (outcome, course)
    }

    fn finish(mut self, mut caller: Caller, mut answerer: Answerer) -> Ending {
        let (outcome, course) = self.follow(&mut caller, &mut answerer);
        let false_ack = caller.heard_ack();
        if outcome != Outcome::Lost {
            self.settle(&mut caller, &mut answerer);
        }
        let no_ack = matches!(outcome, Outcome::Delivered(_)) && !caller.heard_ack();
        Ending { outcome, no_ack, false_ack, wrong_bits: caller.heard_wrong_bits(), course }
    }

    /// Runs until both ends have been idle for a message's time, so that the last one has arrived.
    fn settle(&mut self, caller: &mut Caller, answerer: &mut Answerer) {
        let mut idle_frames = 0;
        for _ in 0..MOST_FRAMES {
            self.link.step(|frame| caller.step(frame), |frame| _ = answerer.step(frame));
            let is_idle =
                [caller.ivs.status(), answerer.psap.status()].map(|end| end.audio) == [Audio::Speech; 2];
            idle_frames = if is_idle { idle_frames + 1 } else { 0 };
            if idle_frames == MESSAGE_FRAMES {
                break;
            }
        }
    }
}

/// An IVS, and what it has reported.
struct Caller<'t> {
    ivs: Ivs<'t>,
    right_bits: u8,
    events: Vec<IvsEvent>,
}

impl<'t> Caller<'t> {
    fn new(ivs: Ivs<'t>, right_bits: u8) -> Self {
        Self { ivs, right_bits, events: Vec::new() }
    }

    fn heard_ack(&self) -> bool {
        self.events.iter().any(|event| matches!(event, IvsEvent::AckReceived | IvsEvent::HlackReceived(_)))
    }

    fn heard_wrong_bits(&self) -> bool {
        self.events
            .iter()
            .any(|&event| matches!(event, IvsEvent::HlackReceived(bits) if bits != self.right_bits))
    }
}

impl IvsEnd for Caller<'_> {
    fn step(&mut self, frame: &mut Frame) {
        self.ivs.process(frame);
        self.events.extend(std::iter::from_fn(|| self.ivs.poll_event()));
    }

    fn is_past_push(&self) -> bool {
        self.ivs.is_past_push()
    }
}

/// A PSAP that acknowledges as a `Centre` does: before it sends the next frame.
struct Answerer<'t> {
    psap: Psap<'t>,
    aligner: Box<Aligner>,
    bits: u8,
    events: Vec<PsapEvent>,
}

impl<'t> Answerer<'t> {
    fn new(psap: Psap<'t>, bits: u8) -> Self {
        Self { psap, aligner: Box::default(), bits, events: Vec::new() }
    }
}

impl PsapEnd for Answerer<'_> {
    fn step(&mut self, frame: &mut Frame) -> Option<Msd> {
        self.psap.receive_with(frame, Some(&mut self.aligner));
        while let Some(event) = self.psap.poll_event() {
            self.events.push(event);
            if event == PsapEvent::MsdReceived {
                self.psap.acknowledge(self.bits).expect("the value has four bits");
            }
        }
        self.psap.transmit(frame);
        self.psap.msd().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::campaign::Cell;
    use crate::{Codec, LineSpec};

    const TABLES: Tables = Tables::stand_in();

    fn trial() -> Trial {
        Trial::new(&Cell::new("test", LineSpec::new(Codec::ALaw)), 2, 0).unwrap()
    }

    /// The three counts of a call in which the vehicle expects 5, and the PSAP is first given to `prepare`.
    fn faults(bits: u8, prepare: fn(&mut Psap)) -> [bool; 3] {
        let (ivs, mut psap) = trial().our_ends(TABLES, Timing::Eager);
        prepare(&mut psap);
        let ending = trial().finish(Caller::new(ivs, 5), Answerer::new(psap, bits));
        [ending.no_ack, ending.false_ack, ending.wrong_bits]
    }

    #[test]
    fn running_on_leaves_the_delivery_time_as_it_is() {
        let outcome = trial().run_ours(TABLES, Timing::Eager);
        let course = Course { ivs_locked: true, fast_transmissions: 1, syncs: 1, ..Course::default() };
        assert_eq!(trial().run_to_delivery(TABLES, Timing::Eager), (outcome, course));
        let faultless = Ending { outcome, no_ack: false, false_ack: false, wrong_bits: false, course };
        assert_eq!(trial().run_to_end(TABLES, Timing::Eager), faultless);
    }

    #[test]
    fn a_lost_call_shows_how_far_it_came() {
        let course = |uplink: LineSpec, downlink: LineSpec| {
            let mut trial = trial();
            trial.link = crate::Link::asymmetric(&uplink, &downlink, 2).unwrap();
            let (outcome, course) = trial.run_to_delivery(TABLES, Timing::Eager);
            assert_eq!(outcome, Outcome::Lost);
            course
        };
        let dead = || LineSpec { gain_db: -120.0, ..LineSpec::ideal() };
        assert_eq!(course(LineSpec::ideal(), dead()), Course::default());
        // It starts over after every six STARTs.
        let unheard = Course { ivs_locked: true, fast_transmissions: 13, ..Course::default() };
        assert_eq!(course(dead(), LineSpec::ideal()), unheard);
    }

    #[test]
    fn wrong_bits_and_a_false_ack_are_seen() {
        assert_eq!(faults(6, |_| {}), [false, false, true]);
        assert_eq!(faults(5, |psap| psap.send_hlack(5).unwrap()), [false, true, false]);
    }
}
