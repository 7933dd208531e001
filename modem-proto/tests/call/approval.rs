//! The tests of Regulation (EU) 2017/79, and the events that a real radio module gives.

use crate::bench::{Bench, msd};
use modem_proto::call::Indication::{Dialling, Ended, Failed, Speaking};
use modem_proto::call::Trigger::{Automatic, Manual, Reconfiguration, Test};
use modem_proto::call::VehicleAction::*;
use modem_proto::call::{Network, Timeout};

const MINUTE: u32 = 60;
const HOUR: u32 = 3600;

#[test]
fn a_call_is_answered_after_56_minutes_and_not_after_63() {
    for (minutes, until_t10, answers) in [(56, false, true), (63, false, false), (11 * 60, true, true)] {
        let mut bench = Bench::connected(true, |config| config.answers_until_t10 = until_t10);
        bench.run(8000);
        bench.tell(Network::Cleared);
        bench.wait(minutes * MINUTE);
        assert_eq!(bench.tell(Network::Incoming) == [Answer], answers);
        if answers {
            bench.connect(false);
            assert_eq!(bench.run(300_000), [Indicate(Speaking)]);
        }
    }
}

#[test]
fn only_a_call_that_connects_prolongs_t9_and_none_prolongs_t10() {
    for (connects, answered) in [(false, 1), (true, 14)] {
        let mut bench = Bench::after_a_call();
        for _ in 0..20 {
            bench.wait(50 * MINUTE);
            bench.tell(Network::Incoming);
            if connects {
                bench.connect(false);
            }
            bench.tell(Network::Cleared);
        }
        assert_eq!(bench.times(Answer).len(), answered);
        assert_eq!(bench.times(Deregister), [8000 + 12 * HOUR * 1000]);
    }
}

#[test]
fn after_13_hours_nothing_of_the_incident_is_left_but_the_vehicle_still_has_an_msd() {
    for is_ever_answered in [true, false] {
        let mut bench = if is_ever_answered { Bench::after_a_call() } else { Bench::new(|_| {}) };
        if !is_ever_answered {
            bench.start(Automatic);
            bench.tell(Network::Dropped);
        }
        let actions = bench.wait(13 * HOUR - 2 * MINUTE);
        assert_eq!(actions.last(), Some(&Deregister));
        assert_eq!(actions.contains(&Indicate(Failed)), !is_ever_answered);
        let left = modem_msd::decode(&bench.vehicle.msd().unwrap()).unwrap().msd;
        assert_eq!(left, modem_msd::Msd::new(msd(0).vin));
        let record = bench.records.last().unwrap();
        assert!(record[2..record.len() - 4].iter().all(|&byte| byte == 0), "{record:?}");
    }
}

#[test]
fn a_clock_that_comes_late_is_dated_back_to_the_trigger() {
    let mut bench = Bench::new(|_| {});
    let mut timeless = msd(0);
    timeless.timestamp = None;
    timeless.message_id = 0;
    bench.vehicle.set_msd(&timeless.encode().unwrap()).unwrap();
    bench.start(Automatic);
    bench.run(90_000);
    timeless.timestamp = Some(1090);
    bench.vehicle.set_msd(&timeless.encode().unwrap()).unwrap();
    bench.connect(true);
    bench.run(8000);
    assert!(matches!(bench.stamps()[..], [(1, true, Some(1000 | 1001))]), "{:?}", bench.stamps());
}

#[test]
fn the_current_msd_can_be_read_out_and_that_counts_as_no_message() {
    let mut bench = Bench::new(|_| {});
    assert_eq!(*bench.vehicle.msd().unwrap(), *msd(0).encode().unwrap());
    bench.start(Automatic);
    bench.connect(true);
    assert!(modem_msd::decode(&bench.vehicle.msd().unwrap()).unwrap().msd.automatic);
    bench.run(8000);
    assert_eq!(bench.stamps(), [(1, true, Some(1000))]);
}

#[test]
fn a_release_ends_the_duty_only_if_the_centre_can_have_known_of_the_crash() {
    for (first, speech, dials) in [(Automatic, 300, true), (Automatic, 30_000, false), (Manual, 30_000, true)]
    {
        let mut bench = Bench::new(|_| {});
        bench.start(first);
        bench.connect(false);
        bench.run(20_000);
        bench.crash(20);
        bench.run(speech);
        assert_eq!(bench.tell(Network::Cleared).contains(&Dial(Automatic)), dials, "{first:?} {speech}");
    }
}

#[test]
fn an_operator_who_calls_back_is_not_hung_up_on_and_ends_the_duty() {
    let mut bench = Bench::connected(false, |_| {});
    bench.run(60_000);
    bench.tell(Network::Dropped);
    bench.tell(Network::Dropped);
    assert_eq!(bench.tell(Network::Incoming), [Answer]);
    bench.connect(false);
    assert_eq!(bench.run(90_000), [Indicate(Speaking)]);
    assert_eq!(bench.tell(Network::Cleared), [Indicate(Ended)]);
}

#[test]
fn the_first_retry_comes_after_5_seconds() {
    let mut bench = Bench::new(|_| {});
    bench.start(Automatic);
    bench.tell(Network::Dropped);
    bench.wait(70);
    assert_eq!(bench.times(Dial(Automatic)), [0, 5000, 35_000, 65_000]);
}

#[test]
fn a_slow_release_uses_up_no_attempt() {
    let mut bench = Bench::connected(true, |config| config.attempts = Some(1));
    bench.run(8000);
    bench.tell(Network::Cleared);
    bench.tell(Network::Incoming);
    bench.crash(8);
    assert_eq!(bench.run(1500), [HangUp, Indicate(Dialling), Dial(Automatic)]);
    assert_eq!(bench.tell(Network::Dropped), [Dial(Automatic)]);
    assert_eq!(bench.tell(Network::Dropped), [MsdFailed, Indicate(Failed)]);
}

#[test]
fn a_centre_with_no_modem_gets_one_more_push_however_many_impacts_follow() {
    let mut bench = Bench::connected(false, |_| {});
    for impact in 1..4 {
        bench.run(100_000);
        bench.crash(impact);
    }
    bench.run(100_000);
    assert_eq!(bench.times(Mute), [0, 100_000]);
}

#[test]
fn a_test_call_sets_the_flag_and_is_not_dialled_again() {
    let mut bench = Bench::new(|_| {});
    assert_eq!(bench.start(Test), [Indicate(Dialling), Dial(Test)]);
    assert_eq!(bench.tell(Network::Dropped), [MsdFailed, Indicate(Failed)]);
    assert_eq!(bench.tell(Network::Incoming), []);
    bench.start(Test);
    assert!(!bench.vehicle.start(bench.now(), Reconfiguration));
    bench.connect(true);
    bench.run(8000);
    assert!(bench.received[0].test_call);
    assert_eq!(bench.tell(Network::Cleared), [Indicate(Ended)]);
    assert_eq!(bench.tell(Network::Incoming), [Answer]);
}

#[test]
fn a_reconfiguration_call_has_no_tones_even_if_asked() {
    let mut bench = Bench::new(|_| {});
    bench.start(Reconfiguration);
    bench.connect(true);
    assert_eq!(bench.run(30_000), [Indicate(Speaking)]);
    assert_eq!((bench.sounding, bench.vehicle.send_msd(bench.now())), (0, None));
    bench.tell(Network::Cleared);
    assert_eq!(bench.tell(Network::Incoming), []);
    assert_eq!(bench.wait(12 * HOUR), [MayDeregister, Deregister]);
}

#[test]
fn an_emergency_ends_either_and_dials_112() {
    for (service, emergency) in
        [Test, Reconfiguration].into_iter().flat_map(|kind| [(kind, Manual), (kind, Automatic)])
    {
        for is_connected in [false, true] {
            let mut bench = Bench::new(|_| {});
            bench.start(service);
            if is_connected {
                bench.connect(true);
                bench.run(8000);
            }
            assert_eq!(bench.start(emergency)[0], HangUp);
            assert_eq!(bench.tell(Network::Cleared), [Dial(emergency)]);
            bench.connect(true);
            bench.run(8000);
            let msd = bench.received.last().unwrap();
            assert_eq!((msd.message_id, msd.test_call, msd.automatic), (1, false, emergency == Automatic));
        }
    }
}

#[test]
fn the_host_can_end_a_session_and_a_call_back_is_still_answered() {
    let mut bench = Bench::new(|_| {});
    assert!(!bench.vehicle.end_session(bench.now()));
    bench.start(Automatic);
    assert!(bench.vehicle.end_session(bench.now()));
    assert_eq!(bench.wait(600), [HangUp, Indicate(Ended)]);
    assert_eq!(bench.tell(Network::Incoming), [Answer]);
}

#[test]
fn the_end_of_each_timer_is_an_event() {
    let events = |mut bench: Bench| {
        let mut actions = bench.run(30_000);
        actions.retain(|action| matches!(action, Expired(_) | MsdFailed));
        actions
    };
    assert_eq!(events(Bench::connected(true, |_| {})), []);
    assert_eq!(events(Bench::connected(true, |config| config.t2 = 9000)), [Expired(Timeout::T2)]);
    assert_eq!(events(Bench::connected(false, |_| {})), [Expired(Timeout::T5), MsdFailed]);

    let mut unreadable = Bench::connected(true, |_| {});
    unreadable.vehicle.set_msd(&[9; 20]).unwrap();
    assert_eq!(events(unreadable), [Expired(Timeout::T6)]);
    let mut unheard = Bench::connected(true, |config| config.t7 = 10_000);
    unheard.uplink_is_dead = true;
    assert_eq!(events(unheard), [Expired(Timeout::T7), MsdFailed]);
}
