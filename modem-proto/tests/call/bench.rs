//! A vehicle and, once connected, a call centre on a perfect line.

use modem_msd::{Msd, Position};
use modem_proto::Tables;
use modem_proto::call::Indication::Dialling;
use modem_proto::call::Trigger::Automatic;
use modem_proto::call::VehicleAction::{Dial, DialIms, Indicate, Modem};
use modem_proto::call::{
    Centre, CentreAction, CentreConfig, Coverage, Millis, Network, Outcome, Record, Trigger, Vehicle,
    VehicleAction, VehicleConfig,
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
    pub records: Vec<Record>,
    /// Frames in which the vehicle has sent any sound.
    pub sounding: u32,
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
            records: Vec::new(),
            sounding: 0,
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

    /// A call whose INVITE has just been sent, with the MSD that it carries.
    pub fn inviting(trigger: Trigger) -> (Self, Msd) {
        let mut bench = Self::new(|_| {});
        bench.offer(true, true);
        bench.vehicle.trigger(EPOCH, trigger);
        assert_eq!(bench.run(0), [Indicate(Dialling), DialIms(trigger)]);
        let msd = bench.send_msd();
        (bench, msd)
    }

    /// IMS with eCall, and a circuit.
    pub fn offer(&mut self, ims: bool, circuit: bool) -> Vec<VehicleAction> {
        let mut coverage = Coverage::default();
        coverage.ims_emergency = ims;
        coverage.ims_ecall = ims;
        coverage.circuit_switched = circuit;
        self.vehicle.set_coverage(self.now(), coverage);
        self.run(0)
    }

    pub fn send_msd(&mut self) -> Msd {
        let bytes = self.vehicle.send_msd(self.now()).unwrap();
        let decoded = modem_msd::decode(&bytes).unwrap();
        assert_eq!(decoded.length, bytes.len(), "it has no padding");
        decoded.msd
    }

    pub fn answer_invite(&mut self, outcome: Outcome) -> Vec<VehicleAction> {
        self.vehicle.invite_outcome(self.now(), outcome);
        self.run(0)
    }

    pub fn answer_info(&mut self, is_acknowledged: bool) -> Vec<VehicleAction> {
        self.vehicle.info_outcome(self.now(), is_acknowledged);
        self.run(0)
    }

    pub fn start(&mut self, trigger: Trigger) -> Vec<VehicleAction> {
        self.vehicle.trigger(self.now(), trigger);
        self.run(0)
    }

    /// A call centre's modem joins the call that is up, and asks.
    pub fn pull(&mut self) {
        self.centre = Some(Centre::answer(TABLES, CentreConfig::DEFAULT, self.now(), true));
    }

    /// The host starts anew, and resumes from the record that it has stored.
    pub fn reset(&mut self, absence: Option<Millis>, is_call_up: bool) -> Vec<VehicleAction> {
        self.poll();
        self.vehicle = Vehicle::new(TABLES, VehicleConfig::DEFAULT);
        self.centre.take_if(|_| !is_call_up);
        self.vehicle.resume(self.now(), self.records.last().unwrap(), absence, is_call_up).unwrap();
        self.run(0)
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
        self.records.extend(self.vehicle.poll_record());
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
            self.sounding += u32::from(self.frame != [0; 160]);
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
