//! The figures of a line, and what they must be.

use crate::plan::{Answerer, Plan, Set};
use modem_sim::campaign::{FromConnection, Summary, Timed};

/// About the size of a real MSD.
const REAL_BYTES: usize = 38;
/// The most of the peer's time that eager timing may take on the campaign.
const MOST_RATIO: f64 = 0.85;
/// The same for a real MSD that is padded with zeros.
const MOST_REAL_RATIO: f64 = 0.70;
/// The least share of such calls, pushed, that eager timing delivers within 4 s of the connection.
const LEAST_IN_TIME: f64 = 0.90;
/// The one fault that is ours whichever modem is at the other end.
const WRONG_MSD: &str = "a wrong MSD";

/// Whether a fault fails the run. The targets were set against the peer, so with another modem they only inform.
pub fn is_failure(fault: &str, against_peer: bool) -> bool {
    against_peer || fault == WRONG_MSD
}

/// One PSAP on one line.
pub struct Figures {
    pub answerer: Answerer,
    pub summary: Summary,
    pub connected: FromConnection,
}

impl Figures {
    pub fn of(answerer: Answerer, calls: &[Timed]) -> Self {
        let outcomes: Vec<_> = calls.iter().map(|call| call.outcome).collect();
        Self { answerer, summary: Summary::of(&outcomes), connected: FromConnection::of(calls) }
    }

    pub fn failed(&self) -> usize {
        self.summary.lost + self.summary.wrong
    }
}

/// The PSAPs that were run, on one line or on all.
pub struct Row(pub Vec<Figures>);

impl Row {
    fn get(&self, answerer: Answerer) -> Option<&Figures> {
        self.0.iter().find(|figures| figures.answerer == answerer)
    }

    /// Its mean time against the yardstick's, if both were run.
    pub fn ratio(&self, answerer: Answerer) -> Option<f64> {
        Some(self.get(answerer)?.summary.mean / self.get(Answerer::Peer)?.summary.mean)
    }

    fn exceeds(&self, answerer: Answerer, most: f64) -> bool {
        // Equal times, summed in another order, may differ in the last bit.
        self.ratio(answerer).is_some_and(|ratio| ratio > most + 1e-9)
    }

    fn ours(&self) -> impl Iterator<Item = &Figures> {
        self.0.iter().filter(|figures| figures.answerer != Answerer::Peer)
    }

    /// What is wrong with one line, in any set.
    pub fn faults_of_line(&self) -> Vec<String> {
        let pair = self.get(Answerer::Eager).zip(self.get(Answerer::Peer));
        holding([
            (self.ours().any(|ours| ours.summary.wrong > 0), WRONG_MSD.into()),
            (self.exceeds(Answerer::Eager, 1.0), "eager is slower".into()),
            (pair.is_some_and(|(eager, peer)| eager.failed() > peer.failed()), "eager loses more".into()),
        ])
    }

    /// What is wrong with all lines together. Only the whole campaign has such targets.
    pub fn faults_of_all(&self, plan: &Plan, yardstick: &str) -> Vec<String> {
        if plan.set != Set::Campaign || !plan.only.is_empty() {
            return Vec::new();
        }
        let setup = plan.setup();
        let is_real = setup.msd_bytes <= REAL_BYTES && setup.padding == 0;
        let most = if is_real { MOST_REAL_RATIO } else { MOST_RATIO };
        let is_late =
            self.get(Answerer::Eager).is_some_and(|eager| eager.connected.within_4_s < LEAST_IN_TIME);
        holding([
            (self.ours().any(|ours| ours.failed() > 0), "ours loses calls".into()),
            (self.exceeds(Answerer::Standard, 1.0), "standard is slower".into()),
            (
                self.exceeds(Answerer::Eager, most),
                format!("eager takes over {most:.2} of {yardstick}'s time"),
            ),
            (
                is_real && setup.push && is_late,
                format!("eager has under {:.0}% within 4 s", 100.0 * LEAST_IN_TIME),
            ),
        ])
    }
}

fn holding<const N: usize>(faults: [(bool, String); N]) -> Vec<String> {
    faults.into_iter().filter_map(|(holds, fault)| holds.then_some(fault)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::Parser;
    use modem_sim::campaign::Outcome::{self, Delivered, Lost, Wrong};

    /// One call each, whose sync frame begins 2.5 s after the connection.
    fn row(peer: Outcome, eager: Outcome) -> Row {
        let figures = |answerer, outcome| {
            let seconds = if let Delivered(seconds) = outcome { seconds } else { 0.0 };
            Figures::of(answerer, &[Timed::new(outcome, 2.5 + seconds)])
        };
        Row(vec![figures(Answerer::Peer, peer), figures(Answerer::Eager, eager)])
    }

    #[test]
    fn a_line_fails_if_eager_does_worse_than_the_peer() {
        assert!(row(Lost, Lost).faults_of_line().is_empty());
        assert_eq!(row(Delivered(2.0), Delivered(2.02)).faults_of_line(), ["eager is slower"]);
        assert_eq!(row(Delivered(2.0), Lost).faults_of_line(), ["eager is slower", "eager loses more"]);
    }

    #[test]
    fn against_a_copy_only_our_wrong_msd_fails() {
        let fails = |row: Row| row.faults_of_line().iter().any(|fault| is_failure(fault, false));
        assert!(!fails(row(Delivered(2.0), Lost)));
        assert!(!fails(row(Wrong, Delivered(2.0))));
        assert!(fails(row(Delivered(2.0), Wrong)));
        assert!(is_failure("eager is slower", true));
    }

    #[test]
    fn a_real_msd_has_stricter_targets() {
        for (arguments, faults) in [
            ("versus --push", 0),
            ("versus --msd-bytes 38 --padding FF --push", 0),
            ("versus --msd-bytes 38", 1),
            ("versus --msd-bytes 38 --push", 2),
            ("versus 1 1 hard --msd-bytes 38 --push", 0),
        ] {
            let plan = Plan::parse_from(arguments.split(' '));
            assert_eq!(
                row(Delivered(2.0), Delivered(1.6)).faults_of_all(&plan, "the peer").len(),
                faults,
                "{arguments}"
            );
        }
    }
}
