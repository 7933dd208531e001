//! A whole eCall, from trigger to clear-down, with a network and an operator.

mod body;
mod connection;
mod log;
mod script;
mod signalling;

pub use log::{Arrival, Carrier, LogEntry, SipEvent};
pub use script::{FailedDomain, Ims, ImsCentre, Script};

use crate::{Error, Exchange, FRAME_SAMPLES};
use connection::{Connection, FRAME};
use log::Log;
use modem_core::Msd;
use modem_proto::call::{
    Centre, CentreAction, CentreConfig, Indication, Millis, Network, Trigger, Vehicle, VehicleAction,
    VehicleConfig,
};
use modem_proto::{IvsEvent, PsapEvent, Tables};
use signalling::{News, SET_UP, Signalling};

/// Runs an eCall 20 ms at a time.
pub struct Session<'t> {
    tables: Tables<'t>,
    script: Script,
    vehicle: Vehicle<'t>,
    signalling: Signalling,
    /// When the circuit-switched attempt connects or fails.
    circuit_due: Option<Millis>,
    connection: Option<Connection<'t>>,
    calls: u64,
    is_over: bool,
    log: Log,
}

impl<'t> Session<'t> {
    /// Triggers an eCall with `msd`: automatic, unless the MSD says that it is manual.
    pub fn new(tables: Tables<'t>, script: Script, msd: &Msd) -> Result<Self, Error> {
        script.link(0)?;
        let mut config = VehicleConfig::DEFAULT;
        config.push = script.push;
        let mut vehicle = Vehicle::new(tables, config);
        let mut log = Log::default();
        if let Some(ims) = script.ims {
            log.note(LogEntry::Coverage(ims.coverage()));
            vehicle.set_coverage(0, ims.coverage());
        }
        vehicle.set_msd(msd).expect("a whole MSD is not too long");
        let is_manual = modem_msd::decode(msd).is_ok_and(|decoded| !decoded.msd.automatic);
        let trigger = if is_manual { Trigger::Manual } else { Trigger::Automatic };
        log.note(LogEntry::Trigger(trigger));
        vehicle.trigger(0, trigger);
        Ok(Self {
            tables,
            signalling: Signalling::new(script.ims.unwrap_or_default()),
            script,
            vehicle,
            circuit_due: None,
            connection: None,
            calls: 0,
            is_over: false,
            log,
        })
    }

    /// Runs 20 ms, and gives what each end heard. `None` once the eCall is over.
    pub fn step(&mut self) -> Option<Exchange> {
        self.poll_vehicle();
        if self.is_over {
            return None;
        }
        self.run_network();
        self.run_operator();
        let exchange =
            self.carry().unwrap_or(Exchange { uplink: [0; FRAME_SAMPLES], downlink: [0; FRAME_SAMPLES] });
        self.poll_vehicle();
        self.log.now += FRAME;
        self.vehicle.tick(self.log.now);
        (!self.is_over).then_some(exchange)
    }

    /// Everything so far, with its time in milliseconds.
    pub fn log(&self) -> &[(Millis, LogEntry)] {
        &self.log.entries
    }

    /// Each MSD that the modem has delivered.
    pub fn received(&self) -> &[Msd] {
        &self.log.by_modem
    }

    /// Each MSD that has reached the call centre, by modem or by SIP.
    pub fn arrivals(&self) -> &[Arrival] {
        &self.log.arrivals
    }

    /// How long either end has kept speech off a connected line.
    pub fn blocked(&self) -> Millis {
        self.log.blocked
    }

    /// From the first sync sample of the transmission that first delivered an MSD, to that delivery.
    pub fn delivery_time(&self) -> Option<Millis> {
        let log = self.log();
        let received = log
            .iter()
            .position(|entry| entry.1 == LogEntry::Centre(CentreAction::Modem(PsapEvent::MsdReceived)))?;
        let is_start =
            |logged| matches!(logged, LogEntry::Vehicle(VehicleAction::Modem(IvsEvent::SendingMsd(_))));
        let (sent, _) = log[..received].iter().rfind(|entry| is_start(entry.1))?;
        Some(log[received].0 + FRAME - sent)
    }

    fn tell_vehicle(&mut self, event: Network) {
        self.log.note(LogEntry::Network(event));
        self.vehicle.network(self.log.now, event);
    }

    fn poll_vehicle(&mut self) {
        while let Some(action) = self.vehicle.poll_action() {
            self.log.note(LogEntry::Vehicle(action));
            match action {
                VehicleAction::Dial(_) => self.circuit_due = Some(self.log.now + SET_UP),
                VehicleAction::DialIms(_) => {
                    self.signalling.invite(self.vehicle.send_msd(self.log.now).as_deref(), &self.log)
                }
                VehicleAction::DialImsInBand(_) => self.signalling.invite(None, &self.log),
                VehicleAction::HangUp => self.disconnect(),
                VehicleAction::Indicate(Indication::Ended | Indication::Failed | Indication::Busy) => {
                    self.is_over = true
                }
                _ => {}
            }
        }
    }

    fn run_network(&mut self) {
        let now = self.log.now;
        if self.circuit_due.take_if(|due| *due <= now).is_some() {
            if self.script.ims.is_some_and(|ims| ims.failed_domain == Some(FailedDomain::Circuit)) {
                self.log.note(LogEntry::CircuitFailed);
                self.vehicle.network(now, Network::Dropped);
            } else {
                self.connect(None);
                self.tell_vehicle(Network::Connected);
            }
        }
        match (self.signalling.step(&mut self.vehicle, &mut self.log), &mut self.connection) {
            (Some(News::Answered(is_received)), _) => self.connect(is_received),
            (Some(News::FreshMsd), Some(connection)) => connection.let_operator_talk(now),
            (Some(News::Cleared), _) => self.release(Network::Cleared),
            _ => {}
        }
    }

    /// `is_received` is what the call centre has said of an MSD in the INVITE.
    fn connect(&mut self, is_received: Option<bool>) {
        let mut config = CentreConfig::DEFAULT;
        // A vehicle whose MSD was refused does not push.
        config.pull = !self.script.push || is_received == Some(false);
        let link = self
            .script
            .link(self.script.seed.wrapping_add(self.calls << 32))
            .expect("it has been built before");
        let now = self.log.now;
        let centre = (is_received != Some(true)).then(|| Centre::answer(self.tables, config, now, true));
        self.connection = Some(Connection::new(centre, link, now));
        self.calls += 1;
    }

    fn disconnect(&mut self) {
        self.connection = None;
        self.signalling.end_call();
    }

    fn release(&mut self, event: Network) {
        self.disconnect();
        self.tell_vehicle(event);
    }

    /// The operator asks and hangs up in the way by which the call's first MSD was to come.
    fn run_operator(&mut self) {
        let Some(connection) = &mut self.connection else { return };
        if !connection.take_turn(self.log.now) {
            return;
        }
        match (&mut connection.centre, self.script.requests > 0) {
            (Some(centre), true) => centre.request(),
            (Some(centre), false) => centre.clear_down(),
            (None, true) => self.signalling.request_msd(&mut self.log),
            (None, false) => self.signalling.bye(&mut self.log),
        }
        self.script.requests = self.script.requests.saturating_sub(1);
    }

    fn carry(&mut self) -> Option<Exchange> {
        let connection = self.connection.as_mut()?;
        let exchange = connection.carry(&mut self.vehicle, &mut self.log);
        let age = self.log.now - connection.answered;
        let drops = self.script.drop_after.take_if(|after| age >= *after).is_some();
        if connection.poll_centre(&mut self.log) {
            self.release(Network::Cleared);
        } else if drops {
            self.release(Network::Dropped);
        }
        Some(exchange)
    }
}
