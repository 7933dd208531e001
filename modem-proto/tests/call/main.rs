//! The call procedure at both ends, on a perfect line.

mod approval;
mod bench;
mod ims;
mod reset;

use bench::{Bench, EPOCH, TABLES, msd};
use modem_core::{MESSAGE_FRAMES, Message, Word};
use modem_proto::call::Indication::{Cancelled, Dialling, Ended, Failed, SendingData, Speaking, Triggered};
use modem_proto::call::Trigger::{Automatic, Manual};
use modem_proto::call::VehicleAction::*;
use modem_proto::call::{
    Centre, CentreAction, CentreConfig, Handover, Millis, Network, Timeout, Vehicle, VehicleAction,
    VehicleConfig,
};
use modem_proto::{Audio, Ivs, IvsConfig, IvsEvent, Psap, PsapConfig};

#[test]
fn a_call_from_trigger_to_clear_down_and_deregistration() {
    let mut bench = Bench::connected(true, |_| {});
    assert_eq!(
        bench.run(8000),
        [Mute, Indicate(SendingData), RefreshMsd(1), Acknowledged(0), Unmute, Indicate(Speaking)]
    );
    assert!(bench.received[0].automatic);
    bench.centre().clear_down();
    assert_eq!(
        bench.run(3000),
        [Mute, Indicate(SendingData), Acknowledged(2), HangUp, Unmute, Indicate(Ended)]
    );
    let centre: Vec<_> = bench.centre_actions.iter().map(|entry| entry.1).collect();
    use CentreAction as C;
    assert_eq!(centre, [C::Mute, C::MsdAccepted, C::Unmute(Handover::MsdAccepted), C::Mute, C::HangUp]);

    assert_eq!(bench.wait(13 * 3600), [MayDeregister, Deregister]);
    let seconds_to = |action| (bench.times(action)[0] - bench.times(HangUp)[0]) / 1000;
    assert_eq!([seconds_to(MayDeregister), seconds_to(Deregister)], [3600, 12 * 3600]);
    assert_eq!(bench.tell(Network::Incoming), []);
}

#[test]
fn a_second_request_gets_a_fresh_msd_with_the_next_number_and_the_incidents_time() {
    let mut bench = Bench::connected(true, |_| {});
    bench.run(8000);
    for latitude in [7, 9] {
        bench.centre().request();
        while !bench.run(20).iter().any(|action| matches!(action, RefreshMsd(_))) {
            assert!(bench.elapsed < 30_000);
        }
        bench.run(160);
        bench.vehicle.set_msd(&msd(latitude).encode().unwrap()).unwrap();
        bench.run(6000);
    }
    let seen: Vec<_> = bench
        .received
        .iter()
        .map(|msd| (msd.message_id, msd.position.unwrap().latitude_mas, msd.timestamp))
        .collect();
    assert_eq!(seen, [(1, 0, Some(1000)), (2, 7, Some(1000)), (3, 9, Some(1000))]);
}

#[test]
fn there_is_no_redial_when_the_centre_hangs_up_after_t5() {
    let mut bench = Bench::connected(false, |config| config.t5 = 4000);
    assert_eq!(
        bench.run(9000),
        [Mute, Indicate(SendingData), Expired(Timeout::T5), MsdFailed, Unmute, Indicate(Speaking)]
    );
    assert_eq!(bench.times(Unmute), [4000]);
    assert_eq!(bench.tell(Network::Cleared), [Indicate(Ended)]);
    assert_eq!(bench.wait(600), []);
}

#[test]
fn a_drop_means_a_redial_only_before_the_msd_is_through() {
    let mut bench = Bench::connected(true, |_| {});
    bench.run(1500);
    assert_eq!(bench.tell(Network::Dropped), [Unmute, MsdFailed, Indicate(Dialling), Dial(Automatic)]);
    bench.connect(true);
    bench.run(8000);
    assert_eq!(bench.received.iter().map(|msd| msd.message_id).collect::<Vec<_>>(), [1]);
    assert_eq!(bench.tell(Network::Dropped), [Indicate(Ended)]);
}

#[test]
fn redialling_ends_after_120_seconds_but_the_first_dialling_never() {
    let mut bench = Bench::connected(false, |_| {});
    bench.tell(Network::Dropped);
    bench.tell(Network::Dropped);
    assert_eq!(
        bench.wait(600),
        [Dial(Automatic), Dial(Automatic), Dial(Automatic), MsdFailed, Indicate(Failed)]
    );
    assert_eq!(bench.times(Indicate(Failed)), [120_000]);

    for (attempts, window, expected) in [(None, None, 21), (Some(10), None, 10), (None, Some(100_000), 5)] {
        let mut bench = Bench::new(|config| {
            config.attempts = attempts;
            config.dial_window = window;
        });
        bench.vehicle.trigger(EPOCH, Manual);
        bench.tell(Network::Dropped);
        bench.wait(600);
        assert_eq!(bench.times(Dial(Manual)).len(), expected);
    }
}

#[test]
fn a_call_back_is_answered_in_speech_and_may_ask_for_the_msd() {
    let mut bench = Bench::connected(true, |_| {});
    bench.run(8000);
    bench.tell(Network::Cleared);
    bench.wait(56 * 60);
    assert_eq!(bench.tell(Network::Incoming), [Answer]);
    bench.connect(false);
    assert_eq!(bench.run(3000), [Indicate(Speaking)]);
    bench.centre = Some(Centre::answer(TABLES, CentreConfig::DEFAULT, bench.now(), true));
    bench.run(8000);
    assert_eq!(bench.received[1].message_id, 2);
    assert_eq!(bench.tell(Network::Dropped), [Indicate(Ended)]);
}

#[test]
fn only_a_manual_call_can_be_cancelled_and_only_until_it_connects() {
    let manual = |milliseconds| {
        let mut bench = Bench::new(|config| config.t1 = 3000);
        bench.vehicle.trigger(EPOCH, Manual);
        assert_eq!(bench.run(milliseconds)[0], Indicate(Triggered));
        bench
    };
    for (milliseconds, expected) in
        [(2980, &[Indicate(Cancelled)][..]), (3020, &[HangUp, Indicate(Cancelled)])]
    {
        let mut bench = manual(milliseconds);
        assert!(bench.vehicle.cancel(bench.now()));
        assert_eq!(bench.wait(100), expected);
    }
    let mut bench = manual(3020);
    bench.connect(true);
    assert!(!bench.vehicle.cancel(bench.now()));
    bench.run(5000);
    assert!(!bench.received[0].automatic);

    let mut bench = manual(20);
    bench.vehicle.trigger(bench.now(), Automatic);
    assert!(!bench.vehicle.cancel(bench.now()));
    assert_eq!(bench.run(0), [Indicate(Dialling), Dial(Automatic)]);
}

#[test]
fn t2_ends_a_call_and_t3_the_initiation() {
    let mut bench = Bench::connected(false, |config| {
        config.t2 = 9000;
        config.t3 = 700;
    });
    let sounding = (0..100).filter(|frame| {
        let mut sent = [0; 160];
        bench.vehicle.process(EPOCH.wrapping_add(20 * frame), &mut sent);
        sent != [0; 160]
    });
    assert_eq!(sounding.last(), Some(38));
    bench.run(10_000);
    assert_eq!(bench.times(HangUp), [9000]);
}

#[test]
fn t7_gives_the_line_back_even_while_nacks_go_on() {
    let mut bench = Bench::connected(false, |config| config.t7 = 6000);
    for frame in 0..500 {
        let word = if frame < 40 { Word::Start } else { Word::Nack };
        Message::Link(word).write(TABLES, frame % 20, &mut bench.frame);
        bench.run(20);
    }
    assert_eq!(bench.times(Unmute), [bench.times(RefreshMsd(1))[0] + 6000]);
}

#[test]
fn a_bad_msd_gets_no_higher_layer_ack_and_t6_gives_the_line_back() {
    let mut bench = Bench::new(|_| {});
    bench.vehicle.set_msd(&[9; 20]).unwrap();
    bench.vehicle.trigger(EPOCH, Automatic);
    bench.connect(true);
    assert!(!bench.run(12_000).contains(&Acknowledged(0)));
    let [_, (rejected_at, CentreAction::MsdRejected(error)), (_, handover)] = bench.centre_actions[..] else {
        panic!()
    };
    assert_eq!(
        (error.field, handover),
        (modem_msd::Field::Version, CentreAction::Unmute(Handover::MsdRejected))
    );
    assert!((5400..6300).contains(&(bench.times(Unmute)[0] - rejected_at)));
    assert_eq!(bench.tell(Network::Dropped), [Indicate(Ended)]);
}

#[test]
fn the_operator_gets_the_line_after_t4_t8_or_2_seconds() {
    for (pull, is_flagged, at, why) in [
        (true, true, 9200, Handover::MsdFailed),
        (false, true, 3000, Handover::VoiceCall),
        (true, false, 1980, Handover::VoiceCall),
    ] {
        let mut bench = Bench::new(|_| {});
        let mut config = CentreConfig::DEFAULT;
        config.pull = pull;
        config.t4 = 3000;
        config.t8 = 9000;
        bench.uplink_is_dead = true;
        bench.centre = Some(Centre::answer(TABLES, config, EPOCH, is_flagged));
        bench.run(30_000);
        assert_eq!(bench.centre_actions, [(0, CentreAction::Mute), (at, CentreAction::Unmute(why))]);
    }
}

#[test]
fn all_four_bits_of_an_ack_reach_the_host_and_one_of_them_clears_down() {
    for bits in 0..16 {
        let mut bench = Bench::connected(false, |config| config.push = false);
        let mut psap = Psap::new(TABLES, PsapConfig::DEFAULT);
        psap.send_hlack(bits).unwrap();
        for _ in 0..100 {
            psap.transmit(&mut bench.frame);
            bench.run(20);
        }
        assert_eq!(
            (bench.times(Acknowledged(bits)).len(), bench.times(HangUp).len()),
            (1, usize::from(bits & 2 != 0))
        );
    }
}

#[test]
fn with_no_msd_the_call_is_made_in_speech() {
    let mut bench = Bench::new(|_| {});
    bench.vehicle = Vehicle::new(TABLES, VehicleConfig::DEFAULT);
    bench.vehicle.trigger(EPOCH, Automatic);
    bench.connect(false);
    assert_eq!(bench.run(6000), [Indicate(Dialling), Dial(Automatic), Indicate(Speaking)]);
}

#[test]
fn a_crash_in_an_incoming_call_dials_whether_or_not_the_release_is_reported() {
    for is_reported in [true, false] {
        let mut bench = Bench::after_a_call();
        bench.tell(Network::Incoming);
        bench.connect(false);
        bench.run(5000);
        bench.crash(7);
        assert_eq!(bench.run(200), [HangUp, Indicate(Dialling)]);
        let next = if is_reported { bench.tell(Network::Cleared) } else { bench.run(820) };
        assert_eq!(next, [Dial(Automatic)]);
        bench.connect(true);
        bench.run(8000);
        assert_eq!(bench.stamps()[1..], [(1, true, Some(1007))]);
    }
}

#[test]
fn a_crash_at_any_moment_of_a_manual_call_reaches_the_centre() {
    for delay in (0..8000).step_by(260) {
        let mut bench = Bench::new(|_| {});
        bench.vehicle.trigger(EPOCH, Manual);
        bench.connect(true);
        bench.run(delay);
        bench.crash(60);
        bench.run(15_000);
        let stamps = bench.stamps();
        assert!(stamps.len() <= 2, "{delay}");
        assert_eq!(stamps.last(), Some(&(stamps.len() as u8, true, Some(1060))), "{delay}");
        assert_eq!(bench.tell(Network::Dropped), [Indicate(Ended)]);
    }
}

#[test]
fn a_crash_push_that_is_lost_is_made_three_times_in_all() {
    let mut bench = Bench::connected(true, |_| {});
    bench.run(8000);
    bench.uplink_is_dead = true;
    bench.crash(8);
    bench.run(200_000);
    assert_eq!(bench.times(Mute), [0, 8000, 38_000, 68_000]);
    assert_eq!(bench.tell(Network::Dropped), [Indicate(Dialling), Dial(Automatic)]);
}

#[test]
fn a_caller_between_attempts_stands_in_only_by_taking_the_msd() {
    for has_modem in [false, true] {
        let mut bench = Bench::new(|_| {});
        bench.vehicle.trigger(EPOCH, Automatic);
        bench.tell(Network::Dropped);
        assert_eq!(bench.tell(Network::Incoming), [Answer]);
        bench.connect(has_modem);
        bench.run(60_000);
        let expected: &[Millis] = if has_modem { &[0] } else { &[0, 6000] };
        assert_eq!(bench.times(Dial(Automatic)), expected);
    }
}

#[test]
fn the_incidents_time_is_from_just_before_or_just_after_the_trigger() {
    // Seconds from the old MSD to the trigger, milliseconds from there to the new one, and which counts.
    for (age, delay, time) in
        [(0, 0, 1009), (0, 400, 1009), (1, 600, 1000), (60, 600, 1009), (60, 5000, 1009)]
    {
        let mut bench = Bench::new(|_| {});
        bench.wait(age);
        bench.vehicle.trigger(bench.now(), Automatic);
        bench.run(delay);
        bench.vehicle.set_msd(&msd(9).encode().unwrap()).unwrap();
        bench.run(600);
        bench.vehicle.set_msd(&msd(11).encode().unwrap()).unwrap();
        bench.connect(true);
        bench.run(8000);
        assert_eq!(bench.stamps(), [(1, true, Some(time))], "{age} {delay}");
    }
}

#[test]
fn a_second_crash_has_its_own_time_however_soon_it_comes() {
    let mut bench = Bench::connected(true, |_| {});
    bench.run(1500);
    bench.vehicle.trigger(bench.now(), Automatic);
    bench.vehicle.set_msd(&msd(1).encode().unwrap()).unwrap();
    bench.run(15_000);
    assert_eq!(bench.stamps(), [(1, true, Some(1000)), (2, true, Some(1001))]);
}

#[test]
fn a_call_back_after_a_cancelled_call_is_about_the_earlier_crash() {
    let mut bench = Bench::after_a_call();
    bench.vehicle.set_msd(&msd(5).encode().unwrap()).unwrap();
    bench.vehicle.trigger(bench.now(), Manual);
    assert!(bench.vehicle.cancel(bench.now()));
    bench.wait(60);
    assert_eq!(bench.tell(Network::Incoming), [Answer]);
    bench.connect(true);
    bench.run(8000);
    assert_eq!(bench.stamps(), [(1, true, Some(1000)), (2, true, Some(1000))]);
}

#[test]
fn no_message_that_goes_on_for_ever_keeps_the_occupants_muted() {
    let messages =
        [Word::Start, Word::Nack, Word::Ack].map(Message::Link).into_iter().chain([Message::Hlack(0)]);
    for (message, gaps) in messages.flat_map(|message| [(message, 0), (message, 1)]) {
        let mut bench = Bench::connected(false, |_| {});
        for frame in 0..5000 {
            message.write(TABLES, frame % (20 + 20 * gaps), &mut bench.frame);
            bench.run(20);
        }
        let unmuted = bench.times(Unmute);
        assert_eq!(unmuted.len(), bench.times(Mute).len());
        assert!(unmuted.iter().all(|&at| at < 25_000), "{message} {gaps}: {unmuted:?}");

        bench.run(1500);
        bench.centre = Some(Centre::answer(TABLES, CentreConfig::DEFAULT, bench.now(), true));
        bench.run(8000);
        assert_eq!(bench.received.len(), 1, "{message} {gaps}");
    }
}

#[test]
fn a_request_right_after_one_that_failed_is_answered() {
    let mut bench = Bench::connected(true, |config| config.t7 = 10_000);
    bench.uplink_is_dead = true;
    bench.run(20_100);
    bench.uplink_is_dead = false;
    bench.centre().request();
    bench.run(10_000);
    assert_eq!(bench.received.len(), 1);
}

#[test]
fn an_attempt_rings_for_three_minutes_and_is_then_made_again() {
    let mut bench = Bench::new(|_| {});
    bench.vehicle.trigger(EPOCH, Automatic);
    bench.run(200_000);
    assert_eq!(bench.times(HangUp), [180_000]);
    assert_eq!(bench.times(Dial(Automatic)), [0, 181_000]);
}

#[test]
fn the_limit_on_attempts_holds_for_calls_that_connect_and_drop() {
    let mut bench = Bench::connected(false, |config| config.attempts = Some(3));
    for _ in 0..3 {
        assert_eq!(bench.tell(Network::Dropped).last(), Some(&Dial(Automatic)));
        bench.connect(false);
    }
    assert_eq!(bench.tell(Network::Dropped).last(), Some(&Indicate(Failed)));
}

#[test]
fn timers_of_zero_do_not_hang() {
    let mut bench = Bench::new(|config| {
        config.dial_timeout = 0;
        config.dial_interval = 0;
        config.release_timeout = 0;
    });
    bench.vehicle.trigger(EPOCH, Automatic);
    bench.run(60);
    assert_eq!(bench.times(Dial(Automatic)), [0, 20, 40]);
}

fn centre_actions(centre: &mut Centre) -> Vec<CentreAction> {
    std::iter::from_fn(|| centre.poll_action())
        .filter(|action| !matches!(action, CentreAction::Modem(_)))
        .collect()
}

#[test]
fn the_centre_runs_on_transmit_alone_and_can_be_cancelled() {
    for (is_flagged, cancels, frames, why) in [
        (true, false, 1000, Handover::MsdFailed),
        (true, true, 60, Handover::Cancelled),
        (false, false, 100, Handover::VoiceCall),
    ] {
        let mut centre = Centre::answer(TABLES, CentreConfig::DEFAULT, 0, is_flagged);
        let mut has_sounded = false;
        let muted = (0..).take_while(|&index| {
            if cancels && index == 50 {
                centre.cancel();
            }
            let mut frame = [0; 160];
            let audio = centre.transmit(20 * index, &mut frame);
            has_sounded |= frame != [0; 160];
            audio == Audio::Modem
        });
        assert!(muted.count().abs_diff(frames) <= 1, "{why:?}");
        assert_eq!(has_sounded, is_flagged);
        assert_eq!(centre_actions(&mut centre), [CentreAction::Mute, CentreAction::Unmute(why)]);
    }
}

#[test]
fn a_centre_that_withholds_its_ack_hears_the_vehicle_until_that_stops() {
    for stop in [100, 250, 400] {
        let mut centre = Centre::answer(TABLES, CentreConfig::DEFAULT, 0, true);
        let mut ivs = Ivs::new(TABLES, IvsConfig::DEFAULT);
        ivs.set_msd(b"no valid MSD").unwrap();
        let mut frame = [0; 160];
        let mut downlink = Vec::new();
        let mut withheld = None;
        for index in 0.. {
            centre.transmit(20 * index as Millis, &mut frame);
            downlink.push(frame);
            // The vehicle goes on hearing the last NACK, and so goes on sending.
            let heard =
                withheld.map_or(index, |at| at - MESSAGE_FRAMES + 1 + (index - at - 1) % MESSAGE_FRAMES);
            ivs.receive(&downlink[heard]);
            ivs.transmit(&mut frame);
            let age = withheld.map_or(0, |at| index - at);
            centre.receive(20 * index as Millis, if age > stop { &[0; 160] } else { &frame });
            if centre_actions(&mut centre).iter().any(|action| matches!(action, CentreAction::MsdRejected(_)))
            {
                centre.withhold_ack();
                withheld = Some(index);
            }
            if withheld.is_some() && !centre.hears_vehicle() {
                assert!((stop..=stop + 50).contains(&age), "{stop}: {age}");
                assert!(!centre.mutes() && !centre.is_sending() && !centre.has_request());
                break;
            }
        }
        assert!(std::iter::from_fn(|| ivs.poll_event()).all(|event| event != IvsEvent::AckReceived));
    }
}

#[test]
fn a_host_that_polls_late_still_gets_every_order() {
    let mut vehicle = Bench::new(|_| {}).vehicle;
    let mut centre = Centre::answer(TABLES, CentreConfig::DEFAULT, 0, true);
    vehicle.trigger(0, Automatic);
    vehicle.network(0, Network::Connected);
    let mut frame = [0; 160];
    for now in (0..24_000).step_by(20) {
        if now % 8000 == 0 {
            centre.request();
        }
        vehicle.process(now, &mut frame);
        centre.receive(now, &frame);
        centre.transmit(now, &mut frame);
    }
    let is_order = |action: &VehicleAction| matches!(action, Dial(_) | Mute | Unmute);
    let orders: Vec<_> = std::iter::from_fn(|| vehicle.poll_action()).filter(is_order).collect();
    assert_eq!(orders, [Dial(Automatic), Mute, Unmute, Mute, Unmute, Mute, Unmute]);
    let one_request =
        [CentreAction::Mute, CentreAction::MsdAccepted, CentreAction::Unmute(Handover::MsdAccepted)];
    assert_eq!(centre_actions(&mut centre), one_request.repeat(3));
}
