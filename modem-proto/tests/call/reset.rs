//! The stored record, and going on from it.

use crate::bench::{Bench, TABLES, msd};
use modem_core::crc28;
use modem_proto::Error;
use modem_proto::call::Indication::{Dialling, Speaking};
use modem_proto::call::Trigger::{Automatic, Manual};
use modem_proto::call::VehicleAction::*;
use modem_proto::call::{Network, Outcome, Vehicle, VehicleConfig};

/// Format 1, from a crash whose first attempt is ringing. Every later release must resume from it.
const FORMAT_1: &[u8] = include_bytes!("version-1.record");

fn dialling() -> Bench {
    let mut bench = Bench::new(|_| {});
    bench.crash(7);
    bench.run(1000);
    bench
}

fn with_checksum(mut record: Vec<u8>) -> Vec<u8> {
    let covered = record.len() - 4;
    let checksum = crc28(&record[..covered]);
    record[covered..].copy_from_slice(&checksum.to_le_bytes());
    record
}

#[test]
fn a_record_of_format_1_is_resumed_with_its_position() {
    let mut bench = Bench::new(|_| {});
    bench.vehicle = Vehicle::new(TABLES, VehicleConfig::DEFAULT);
    bench.vehicle.resume(bench.now(), FORMAT_1, None, false).unwrap();
    assert_eq!(bench.run(0), [Indicate(Dialling), Dial(Automatic)]);
    // The receiver has the time again, but no position yet.
    let mut blind = msd(99);
    blind.position = None;
    bench.vehicle.set_msd(&blind.encode().unwrap()).unwrap();
    bench.connect(true);
    bench.run(8000);
    assert_eq!(bench.stamps(), [(1, true, Some(1007))]);
    assert_eq!(bench.received[0].position, msd(7).position);
}

#[test]
fn a_reset_at_any_moment_of_a_call_that_outlives_it_loses_nothing() {
    for delay in (0..8000).step_by(260) {
        let mut bench = dialling();
        bench.connect(true);
        bench.run(delay);
        assert_eq!(bench.reset(None, true)[..2], [Unmute, Indicate(Speaking)]);
        bench.run(40_000);
        let stamps = bench.stamps();
        assert!(
            matches!(stamps[..], [(_, true, Some(1007))] | [(1, true, Some(1007)), (2, true, Some(1007))]),
            "{delay}: {stamps:?}"
        );
        assert!(!bench.tell(Network::Dropped).contains(&Dial(Automatic)), "{delay}");
    }
}

#[test]
fn the_time_of_a_reset_is_no_time_in_which_the_operator_has_heard_of_a_crash() {
    for absence in [None, Some(0), Some(60_000)] {
        let mut bench = dialling();
        bench.connect(false);
        bench.crash(9);
        bench.reset(absence, true);
        assert!(bench.tell(Network::Cleared).contains(&Indicate(Dialling)), "{absence:?}");
    }
}

#[test]
fn an_invite_that_was_answered_meanwhile_is_followed_by_an_info() {
    let (mut bench, _) = Bench::inviting(Automatic);
    assert_eq!(bench.reset(None, true), [Unmute, Indicate(Speaking), SendInfo]);
    assert_eq!(bench.send_msd().message_id, 2);

    let (mut bench, _) = Bench::inviting(Automatic);
    bench.answer_invite(Outcome::Acknowledged);
    assert_eq!(bench.reset(None, true), [Unmute, Indicate(Speaking)]);
}

#[test]
fn t9_goes_on_through_a_reset_whether_or_not_the_host_knows_the_time() {
    for (absence, minutes, answers) in [(None, 56, true), (None, 63, false), (Some(3_600_000), 32, false)] {
        let mut bench = Bench::after_a_call();
        bench.wait(30 * 60);
        bench.reset(absence, false);
        bench.wait((minutes - 31) * 60);
        assert_eq!(bench.tell(Network::Incoming) == [Answer], answers, "{absence:?} {minutes}");
    }
}

#[test]
fn endless_resets_do_not_keep_it_registered() {
    let mut bench = Bench::after_a_call();
    let resets = (0..1000).position(|_| bench.reset(None, false).contains(&Deregister));
    assert_eq!(resets, Some(12 * 60 - 1));
}

#[test]
fn an_incident_costs_few_writes_and_a_vehicle_at_rest_none() {
    let mut bench = Bench::new(|_| {});
    bench.wait(600);
    assert!(bench.records.is_empty());
    let mut bench = Bench::after_a_call();
    bench.wait(24 * 3600);
    assert!((40..=64).contains(&bench.records.len()), "{}", bench.records.len());
}

#[test]
fn a_damaged_record_is_refused_and_the_vehicle_still_works() {
    let flipped = (0..8 * FORMAT_1.len()).map(|bit| {
        let mut record = FORMAT_1.to_vec();
        record[bit / 8] ^= 1 << (bit % 8);
        record
    });
    let cut = (0..FORMAT_1.len()).map(|length| FORMAT_1[..length].to_vec());
    let mut bench = Bench::new(|_| {});
    for record in flipped.chain(cut).chain([vec![0; 256], vec![0xFF; 256]]) {
        assert_eq!(bench.vehicle.resume(0, &record, None, true), Err(Error::DamagedRecord), "{record:?}");
    }
    let later = with_checksum([&[2], &FORMAT_1[1..]].concat());
    assert_eq!(bench.vehicle.resume(0, &later, None, false), Err(Error::LaterRecord(2)));

    assert_eq!(bench.start(Manual), [Indicate(Dialling), Dial(Manual)]);
    assert_eq!(bench.vehicle.resume(bench.now(), FORMAT_1, None, false), Err(Error::HasIncident));
}

#[test]
fn whatever_a_record_with_a_good_checksum_holds_a_crash_is_then_dialled() {
    for (place, value) in
        (2..FORMAT_1.len() - 4).flat_map(|place| [0, 1, 2, 3, 7, 0xFF].map(|value| (place, value)))
    {
        for is_call_up in [false, true] {
            let mut bench = Bench::new(|_| {});
            let mut record = FORMAT_1.to_vec();
            record[place] = value;
            let _ = bench.vehicle.resume(bench.now(), &with_checksum(record), None, is_call_up);
            bench.crash(1);
            bench.tell(Network::Dropped);
            assert!(!bench.times(Dial(Automatic)).is_empty(), "byte {place} is {value}");
        }
    }
}
