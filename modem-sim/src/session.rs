//! A whole eCall, from trigger to clear-down, with a network and an operator.

use crate::{Error, Exchange, FRAME_SAMPLES, LineSpec, Link};
use modem_core::Msd;
use modem_proto::call::{
    Centre, CentreAction, CentreConfig, Indication, Millis, Network, Trigger, Vehicle, VehicleAction,
    VehicleConfig,
};
use modem_proto::{Aligner, Audio, IvsEvent, PsapEvent, Tables};

const FRAME: Millis = 20;
/// From dialling to the answer.
const SET_UP: Millis = 1000;
/// How long the operator speaks before each next step.
const TALK: Millis = 2000;

/// What is to happen in a [`Session`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Script {
    /// The line of each call.
    pub line: LineSpec,
    /// The line towards the vehicle, if it differs.
    pub downlink: Option<LineSpec>,
    /// Each call's line is drawn from it.
    pub seed: u64,
    /// Whether the vehicle pushes. Otherwise the call centre pulls.
    pub push: bool,
    /// The first call drops this long after it is answered.
    pub drop_after: Option<Millis>,
    /// How often the operator asks for a fresh MSD before clearing down.
    pub requests: u8,
}

impl Script {
    /// One call in pull mode, with no mishap.
    pub fn new(line: LineSpec, seed: u64) -> Self {
        Self { line, downlink: None, seed, push: false, drop_after: None, requests: 0 }
    }

    /// Both directions of the line, as `seed` draws them.
    pub fn link(&self, seed: u64) -> Result<Link, Error> {
        Link::asymmetric(&self.line, self.downlink.as_ref().unwrap_or(&self.line), seed)
    }
}

/// An entry in a session's log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Happening {
    /// The eCall was set off.
    Trigger(Trigger),
    /// From the vehicle.
    Vehicle(VehicleAction),
    /// From the call centre.
    Centre(CentreAction),
    /// What the network told the vehicle.
    Network(Network),
}

struct Connection<'t> {
    centre: Centre<'t>,
    aligner: Box<Aligner>,
    link: Link,
    answered: Millis,
    /// When the operator next acts.
    turn: Option<Millis>,
}

/// Runs an eCall 20 ms at a time.
pub struct Session<'t> {
    tables: Tables<'t>,
    script: Script,
    vehicle: Vehicle<'t>,
    connects_at: Option<Millis>,
    connection: Option<Connection<'t>>,
    calls: u64,
    now: Millis,
    log: Vec<(Millis, Happening)>,
    received: Vec<Msd>,
    blocked: Millis,
}

impl<'t> Session<'t> {
    /// Triggers an eCall with `msd`: automatic, unless the MSD says that it is manual.
    pub fn new(tables: Tables<'t>, script: Script, msd: &Msd) -> Result<Self, Error> {
        script.link(0)?;
        let mut config = VehicleConfig::DEFAULT;
        config.push = script.push;
        let mut vehicle = Vehicle::new(tables, config);
        vehicle.set_msd(msd).expect("a whole MSD is not too long");
        let is_manual = modem_msd::decode(msd).is_ok_and(|decoded| !decoded.msd.automatic);
        let trigger = if is_manual { Trigger::Manual } else { Trigger::Automatic };
        vehicle.trigger(0, trigger);
        let log = vec![(0, Happening::Trigger(trigger))];
        Ok(Self {
            tables,
            script,
            vehicle,
            connects_at: None,
            connection: None,
            calls: 0,
            now: 0,
            log,
            received: Vec::new(),
            blocked: 0,
        })
    }

    /// Runs 20 ms, and gives what each end heard. `None` once the eCall is over.
    pub fn step(&mut self) -> Option<Exchange> {
        if self.poll_vehicle() {
            return None;
        }
        if self.connects_at.take_if(|at| *at <= self.now).is_some() {
            self.connect();
        }
        let exchange =
            self.carry().unwrap_or(Exchange { uplink: [0; FRAME_SAMPLES], downlink: [0; FRAME_SAMPLES] });
        let is_over = self.poll_vehicle();
        self.now += FRAME;
        self.vehicle.tick(self.now);
        (!is_over).then_some(exchange)
    }

    /// Everything so far, with its time in milliseconds.
    pub fn log(&self) -> &[(Millis, Happening)] {
        &self.log
    }

    /// Each MSD that the modem has delivered.
    pub fn received(&self) -> &[Msd] {
        &self.received
    }

    /// How long either end has kept speech off a connected line.
    pub fn blocked(&self) -> Millis {
        self.blocked
    }

    /// From the first sync sample of the transmission that first delivered an MSD, to that delivery.
    pub fn delivery_time(&self) -> Option<Millis> {
        let received = self
            .log
            .iter()
            .position(|entry| entry.1 == Happening::Centre(CentreAction::Modem(PsapEvent::MsdReceived)))?;
        let is_start = |happening| {
            matches!(happening, Happening::Vehicle(VehicleAction::Modem(IvsEvent::SendingMsd(_))))
        };
        let (sent, _) = self.log[..received].iter().rfind(|entry| is_start(entry.1))?;
        Some(self.log[received].0 + FRAME - sent)
    }

    fn tell_vehicle(&mut self, event: Network) {
        self.log.push((self.now, Happening::Network(event)));
        self.vehicle.network(self.now, event);
    }

    /// Says whether the eCall is over.
    fn poll_vehicle(&mut self) -> bool {
        while let Some(action) = self.vehicle.poll_action() {
            self.log.push((self.now, Happening::Vehicle(action)));
            match action {
                VehicleAction::Dial(_) => self.connects_at = Some(self.now + SET_UP),
                VehicleAction::HangUp => self.connection = None,
                _ => {}
            }
        }
        let is_end = |happening| {
            matches!(
                happening,
                Happening::Vehicle(VehicleAction::Indicate(Indication::Ended | Indication::Failed))
            )
        };
        self.log.last().is_some_and(|entry| is_end(entry.1))
    }

    fn connect(&mut self) {
        let mut config = CentreConfig::DEFAULT;
        config.pull = !self.script.push;
        let link = self
            .script
            .link(self.script.seed.wrapping_add(self.calls << 32))
            .expect("it has been built before");
        let centre = Centre::answer(self.tables, config, self.now, true);
        self.connection =
            Some(Connection { centre, aligner: Box::default(), link, answered: self.now, turn: None });
        self.calls += 1;
        self.tell_vehicle(Network::Connected);
    }

    fn carry(&mut self) -> Option<Exchange> {
        let (now, vehicle) = (self.now, &mut self.vehicle);
        let Connection { centre, aligner, link, answered, turn } = self.connection.as_mut()?;
        if turn.take_if(|at| *at <= now).is_some() {
            match self.script.requests.checked_sub(1) {
                Some(_) => centre.request(),
                None => centre.clear_down(),
            }
            self.script.requests = self.script.requests.saturating_sub(1);
        }
        let (mut at_vehicle, mut at_centre) = (Audio::Speech, Audio::Speech);
        let exchange = link.step(
            |frame| at_vehicle = vehicle.process(now, frame),
            |frame| {
                centre.receive_with(now, frame, Some(aligner));
                at_centre = centre.transmit(now, frame);
            },
        );
        self.blocked += FRAME * Millis::from(at_vehicle == Audio::Modem || at_centre == Audio::Modem);

        let mut ending =
            self.script.drop_after.take_if(|after| now - *answered >= *after).map(|_| Network::Dropped);
        while let Some(action) = centre.poll_action() {
            self.log.push((now, Happening::Centre(action)));
            match action {
                CentreAction::MsdAccepted | CentreAction::MsdRejected(_) => {
                    self.received.extend(centre.msd())
                }
                CentreAction::Unmute(_) => *turn = Some(now + TALK),
                CentreAction::HangUp => ending = Some(Network::Cleared),
                _ => {}
            }
        }
        if let Some(event) = ending {
            self.connection = None;
            self.tell_vehicle(event);
        }
        Some(exchange)
    }
}
