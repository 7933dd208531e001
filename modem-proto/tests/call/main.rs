//! The call procedure at both ends, on a perfect line.

use modem_msd::{Msd, Position};
use modem_proto::call::Indication::{Cancelled, Dialling, Ended, Failed, SendingData, Speaking, Triggered};
use modem_proto::call::Trigger::{Automatic, Manual};
use modem_proto::call::VehicleAction::*;
use modem_proto::call::{
    Centre, CentreAction, CentreConfig, Handover, Millis, Network, Vehicle, VehicleAction, VehicleConfig,
};
use modem_proto::{Psap, PsapConfig, Tables};

const TABLES: Tables = Tables::stand_in();
/// The clock wraps during every test.
const EPOCH: Millis = Millis::MAX - 1999;

fn msd(latitude_mas: i32) -> Msd {
    let mut msd = Msd::new("1ZZ00000000000K42".parse().unwrap());
    (msd.timestamp, msd.position) =
        (Some(1000 + latitude_mas as u32), Some(Position { latitude_mas, longitude_mas: 0 }));
    msd
}

struct Bench {
    vehicle: Vehicle<'static>,
    centre: Option<Centre<'static>>,
    elapsed: Millis,
    frame: [i16; 160],
    uplink_is_dead: bool,
    /// What the vehicle asked for, but for the modem's events, and when.
    actions: Vec<(Millis, VehicleAction)>,
    centre_actions: Vec<(Millis, CentreAction)>,
    received: Vec<Msd>,
}

impl Bench {
    fn new(adjust: impl FnOnce(&mut VehicleConfig)) -> Self {
        let mut config = VehicleConfig::DEFAULT;
        adjust(&mut config);
        let mut vehicle = Vehicle::new(TABLES, config);
        vehicle.set_msd(&msd(0).encode().unwrap()).unwrap();
        let (actions, centre_actions, received) = Default::default();
        Self {
            vehicle,
            centre: None,
            elapsed: 0,
            frame: [0; 160],
            uplink_is_dead: false,
            actions,
            centre_actions,
            received,
        }
    }

    /// An automatic call that has just been answered, by a call centre with a modem or without.
    fn connected(has_modem: bool, adjust: impl FnOnce(&mut VehicleConfig)) -> Self {
        let mut bench = Self::new(adjust);
        bench.vehicle.trigger(EPOCH, Automatic);
        assert_eq!(bench.run(0), [Indicate(Dialling), Dial(Automatic)]);
        bench.connect(has_modem);
        bench
    }

    fn connect(&mut self, has_modem: bool) {
        self.centre = has_modem.then(|| Centre::answer(TABLES, CentreConfig::DEFAULT, self.now(), true));
        self.vehicle.network(self.now(), Network::Connected);
    }

    fn now(&self) -> Millis {
        EPOCH.wrapping_add(self.elapsed)
    }

    fn tell(&mut self, event: Network) -> Vec<VehicleAction> {
        self.centre = None;
        self.vehicle.network(self.now(), event);
        self.run(0)
    }

    fn poll(&mut self) {
        let actions =
            std::iter::from_fn(|| self.vehicle.poll_action()).filter(|action| !matches!(action, Modem(_)));
        self.actions.extend(actions.map(|action| (self.elapsed, action)));
        while let Some((action, centre)) =
            self.centre.as_mut().and_then(|centre| Some((centre.poll_action()?, centre)))
        {
            if action == CentreAction::MsdAccepted {
                self.received.push(modem_msd::decode(centre.msd().unwrap()).unwrap().msd);
            }
            self.centre_actions
                .extend((!matches!(action, CentreAction::Modem(_))).then_some((self.elapsed, action)));
        }
    }

    fn since(&mut self, first: usize) -> Vec<VehicleAction> {
        self.poll();
        self.actions[first..].iter().map(|entry| entry.1).collect()
    }

    fn run(&mut self, duration: Millis) -> Vec<VehicleAction> {
        let first = self.actions.len();
        for _ in 0..duration / 20 {
            let now = self.now();
            self.vehicle.process(now, &mut self.frame);
            if self.uplink_is_dead || self.centre.is_none() {
                self.frame.fill(0);
            }
            if let Some(centre) = &mut self.centre {
                centre.receive(now, &self.frame);
                centre.transmit(now, &mut self.frame);
            }
            self.poll();
            self.elapsed += 20;
        }
        self.since(first)
    }

    /// Time with no frames. Every attempt to dial fails.
    fn wait(&mut self, seconds: u32) -> Vec<VehicleAction> {
        let first = self.actions.len();
        for _ in 0..seconds {
            self.elapsed += 1000;
            self.vehicle.tick(self.now());
            if self.since(self.actions.len()).iter().any(|action| matches!(action, Dial(_))) {
                self.tell(Network::Dropped);
            }
        }
        self.since(first)
    }

    fn times(&self, action: VehicleAction) -> Vec<Millis> {
        self.actions.iter().filter(|entry| entry.1 == action).map(|entry| entry.0).collect()
    }

    fn centre(&mut self) -> &mut Centre<'static> {
        self.centre.as_mut().unwrap()
    }
}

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
    assert_eq!(bench.run(9000), [Mute, Indicate(SendingData), Unmute, Indicate(Speaking)]);
    assert_eq!(bench.times(Unmute), [4000]);
    assert_eq!(bench.tell(Network::Cleared), [Indicate(Ended)]);
    assert_eq!(bench.wait(600), []);
}

#[test]
fn a_drop_means_a_redial_only_before_the_msd_is_through() {
    let mut bench = Bench::connected(true, |_| {});
    bench.run(1500);
    assert_eq!(bench.tell(Network::Dropped), [Unmute, Indicate(Dialling), Dial(Automatic)]);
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
    assert_eq!(bench.wait(600), [Dial(Automatic), Dial(Automatic), Dial(Automatic), Indicate(Failed)]);
    assert_eq!(bench.times(Indicate(Failed)), [120_000]);

    for (attempts, window, expected) in [(None, None, 21), (Some(10), None, 10), (None, Some(100_000), 4)] {
        let mut bench = Bench::new(|config| (config.attempts, config.dial_window) = (attempts, window));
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
    bench.wait(2 * 3600);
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
    let mut bench = Bench::connected(false, |config| (config.t2, config.t3) = (9000, 700));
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
        let word = if frame < 40 { modem_core::Word::Start } else { modem_core::Word::Nack };
        modem_core::Message::Link(word).write(TABLES, frame % 20, &mut bench.frame);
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
        let (mut bench, mut config) = (Bench::new(|_| {}), CentreConfig::DEFAULT);
        (config.pull, config.t4, config.t8, bench.uplink_is_dead) = (pull, 3000, 9000, true);
        bench.centre = Some(Centre::answer(TABLES, config, EPOCH, is_flagged));
        bench.run(30_000);
        assert_eq!(bench.centre_actions, [(0, CentreAction::Mute), (at, CentreAction::Unmute(why))]);
    }
}

#[test]
fn all_four_bits_of_an_ack_reach_the_host_and_one_of_them_clears_down() {
    for bits in 0..16 {
        let (mut bench, mut psap) =
            (Bench::connected(false, |config| config.push = false), Psap::new(TABLES, PsapConfig::DEFAULT));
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
