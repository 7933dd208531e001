//! A vehicle and, once connected, a call centre on a perfect line.

use modem_msd::{Msd, Position};
use modem_proto::Tables;
use modem_proto::call::Indication::Dialling;
use modem_proto::call::Trigger::Automatic;
use modem_proto::call::VehicleAction::{Dial, Indicate, Modem};
use modem_proto::call::{
    Centre, CentreAction, CentreConfig, Millis, Network, Vehicle, VehicleAction, VehicleConfig,
};

pub const TABLES: Tables = Tables::stand_in();
/// The clock wraps during every test.
pub const EPOCH: Millis = Millis::MAX - 1999;

pub fn msd(latitude_mas: i32) -> Msd {
    let mut msd = Msd::new("1ZZ00000000000K42".parse().unwrap());
    msd.timestamp = Some(1000 + latitude_mas as u32);
    msd.position = Some(Position { latitude_mas, longitude_mas: 0 });
    msd
}

pub struct Bench {
    pub vehicle: Vehicle<'static>,
    pub centre: Option<Centre<'static>>,
    pub elapsed: Millis,
    pub frame: [i16; 160],
    pub uplink_is_dead: bool,
    /// What the vehicle asked for, but for the modem's events, and when.
    actions: Vec<(Millis, VehicleAction)>,
    pub centre_actions: Vec<(Millis, CentreAction)>,
    pub received: Vec<Msd>,
}

impl Bench {
    pub fn new(adjust: impl FnOnce(&mut VehicleConfig)) -> Self {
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
    pub fn connected(has_modem: bool, adjust: impl FnOnce(&mut VehicleConfig)) -> Self {
        let mut bench = Self::new(adjust);
        bench.vehicle.trigger(EPOCH, Automatic);
        assert_eq!(bench.run(0), [Indicate(Dialling), Dial(Automatic)]);
        bench.connect(has_modem);
        bench
    }

    /// A minute after an automatic call that the call centre has cleared.
    pub fn after_a_call() -> Self {
        let mut bench = Self::connected(true, |_| {});
        bench.run(8000);
        bench.tell(Network::Cleared);
        bench.wait(60);
        bench
    }

    pub fn crash(&mut self, latitude_mas: i32) {
        self.vehicle.set_msd(&msd(latitude_mas).encode().unwrap()).unwrap();
        self.vehicle.trigger(self.now(), Automatic);
    }

    /// The number, the automatic flag and the time of each MSD received.
    pub fn stamps(&self) -> Vec<(u8, bool, Option<u32>)> {
        self.received.iter().map(|msd| (msd.message_id, msd.automatic, msd.timestamp)).collect()
    }

    pub fn connect(&mut self, has_modem: bool) {
        self.centre = has_modem.then(|| Centre::answer(TABLES, CentreConfig::DEFAULT, self.now(), true));
        self.vehicle.network(self.now(), Network::Connected);
    }

    pub fn now(&self) -> Millis {
        EPOCH.wrapping_add(self.elapsed)
    }

    pub fn tell(&mut self, event: Network) -> Vec<VehicleAction> {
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

    pub fn run(&mut self, duration: Millis) -> Vec<VehicleAction> {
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
    pub fn wait(&mut self, seconds: u32) -> Vec<VehicleAction> {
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

    pub fn times(&self, action: VehicleAction) -> Vec<Millis> {
        self.actions.iter().filter(|entry| entry.1 == action).map(|entry| entry.0).collect()
    }

    pub fn centre(&mut self) -> &mut Centre<'static> {
        self.centre.as_mut().unwrap()
    }
}
