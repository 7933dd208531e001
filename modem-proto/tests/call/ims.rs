//! The vehicle over IMS, and between the two bearers.

use crate::bench::Bench;
use modem_msd::Msd;
use modem_proto::call::Indication::{Busy, Dialling, Ended, SendingData, Speaking};
use modem_proto::call::Trigger::{Automatic, Manual};
use modem_proto::call::VehicleAction::*;
use modem_proto::call::{Coverage, Network, Outcome};

fn stamp(msd: &Msd) -> (u8, bool, Option<u32>) {
    (msd.message_id, msd.automatic, msd.timestamp)
}

#[test]
fn an_acknowledged_invite_brings_no_tones_and_each_info_has_the_next_number() {
    let (mut bench, first) = Bench::inviting(Automatic);
    assert_eq!(stamp(&first), (1, true, Some(1000)));
    assert_eq!(bench.answer_invite(Outcome::Acknowledged), [Indicate(Speaking)]);
    for number in 2..5 {
        assert_eq!(bench.run(60_000), []);
        bench.vehicle.set_msd(&crate::bench::msd(number.into()).encode().unwrap()).unwrap();
        assert_eq!(stamp(&bench.send_msd()), (number, true, Some(1000)));
        assert_eq!(bench.answer_info(true), []);
    }
    assert_eq!(bench.tell(Network::Dropped), [Indicate(Ended)]);
    assert_eq!(bench.sounding, 0);
}

#[test]
fn with_no_acknowledgement_the_same_msd_goes_in_band_in_the_same_call() {
    let (mut bench, _) = Bench::inviting(Automatic);
    assert_eq!(bench.answer_invite(Outcome::NotAcknowledged), [Mute, Indicate(SendingData)]);
    bench.pull();
    bench.run(8000);
    assert_eq!(bench.stamps(), [(1, true, Some(1000))]);
}

#[test]
fn a_refused_msd_stays_owed_and_waits_to_be_asked_for() {
    let (mut bench, _) = Bench::inviting(Automatic);
    assert_eq!(bench.answer_invite(Outcome::Refused), [MsdFailed, Indicate(Speaking)]);
    bench.run(60_000);
    assert_eq!(bench.sounding, 0);
    assert_eq!(bench.tell(Network::Dropped), [Indicate(Dialling), Dial(Automatic)]);
    bench.connect(true);
    bench.run(8000);
    assert_eq!(bench.stamps(), [(2, true, Some(1000))]);
}

#[test]
fn a_busy_centre_is_not_dialled_again_and_may_call_back() {
    let (mut bench, _) = Bench::inviting(Automatic);
    assert_eq!(bench.answer_invite(Outcome::DeliveredButBusy), [Indicate(Busy)]);
    assert_eq!(bench.wait(3500), []);
    assert_eq!(bench.tell(Network::Incoming), [Answer]);
}

#[test]
fn the_other_domain_is_tried_at_once_and_both_again_after_5_seconds() {
    let (mut bench, _) = Bench::inviting(Automatic);
    assert_eq!(bench.answer_invite(Outcome::Failed), [Dial(Automatic)]);
    assert_eq!(bench.tell(Network::Dropped), []);
    bench.run(5020);
    assert_eq!(bench.times(DialIms(Automatic)), [0, 5000]);
    assert_eq!(stamp(&bench.send_msd()), (1, true, Some(1000)));
}

#[test]
fn with_no_coverage_it_still_dials_and_new_coverage_is_used_at_once() {
    let mut bench = Bench::new(|_| {});
    bench.offer(false, false);
    assert_eq!(bench.start(Automatic), [Indicate(Dialling), Dial(Automatic)]);
    assert_eq!(bench.tell(Network::Dropped), []);
    let mut coverage = Coverage::default();
    coverage.ims_emergency = true;
    bench.vehicle.set_coverage(bench.now(), coverage);
    assert_eq!(bench.run(0), [DialImsInBand(Automatic)]);
    assert_eq!(Automatic.urn(), Some("urn:service:sos.ecall.automatic"));
}

#[test]
fn a_crash_in_the_call_goes_by_info_and_failing_that_by_modem() {
    for outcome in [Some(true), Some(false), None] {
        let (mut bench, _) = Bench::inviting(Manual);
        bench.answer_invite(Outcome::Acknowledged);
        bench.run(30_000);
        bench.crash(30);
        assert_eq!(bench.run(0), [SendInfo]);
        assert_eq!(stamp(&bench.send_msd()), (2, true, Some(1030)));
        outcome.map(|is_acknowledged| bench.answer_info(is_acknowledged));
        bench.run(21_000);
        let expected: &[u32] = match outcome {
            Some(true) => &[],
            Some(false) => &[30_000],
            None => &[50_000],
        };
        assert_eq!(bench.times(Mute), expected);
        let is_dialled_again = bench.tell(Network::Cleared).contains(&Dial(Automatic));
        assert_eq!(is_dialled_again, outcome != Some(true));
    }
}

#[test]
fn a_crash_while_the_invite_rings_follows_it() {
    for (outcome, next) in [(Outcome::Acknowledged, SendInfo), (Outcome::DeliveredButBusy, Dial(Automatic))] {
        let (mut bench, _) = Bench::inviting(Manual);
        bench.run(3000);
        bench.crash(3);
        assert_eq!(bench.answer_invite(outcome).last(), Some(&next));
        assert_eq!(stamp(&bench.send_msd()), (2, true, Some(1003)));
    }
}
