//! All the calls, and the clock that drives them.

use crate::desk::Desk;
use crate::sip::Agent;
use crate::speech::Stream;
use crate::vehicle::Vehicle;
use anyhow::{Context, Result, bail, ensure};
use std::time::{Duration, Instant};

/// Each call has its turn in one of the 20 steps of a frame, so that packets are spread as real calls' are.
const STEP: Duration = Duration::from_millis(1);
const STEPS_A_FRAME: usize = 20;
/// For each thing that must happen.
const PATIENCE: Duration = Duration::from_secs(20);

pub struct Call {
    pub vehicle: Vehicle,
    desk: Desk,
    /// From the vehicle to the desk.
    pub up: Stream,
    pub down: Stream,
}

pub struct World {
    pub calls: Vec<Call>,
    vehicles: Agent,
    desks: Agent,
    bridge_port: u16,
    began: Instant,
    steps: usize,
    pub most_in_transfer: usize,
}

impl World {
    pub fn new(bridge_port: u16, desk_port: u16) -> Result<Self> {
        Ok(Self {
            calls: Vec::new(),
            vehicles: Agent::bind(0)?,
            desks: Agent::bind(desk_port)?,
            bridge_port,
            began: Instant::now(),
            steps: 0,
            most_in_transfer: 0,
        })
    }

    /// Makes calls, and returns when they all talk.
    pub fn call_at_once(&mut self, count: usize) -> Result<()> {
        for _ in 0..count {
            self.dial()?;
            self.step()?;
        }
        self.run_until("been answered", |call| call.vehicle.is_connected())?;
        // Only now, so that the transfers overlap.
        self.calls.iter_mut().for_each(|call| call.vehicle.offer_msd());
        self.await_speech()
    }

    /// Puts a new call in the place of each of the first ones, and returns when they all talk.
    pub fn replace(&mut self, count: usize, pause: Duration) -> Result<()> {
        for number in 0..count {
            self.hang_up(number)?;
            self.dial()?.offer_msd();
            self.run_for(pause)?;
        }
        self.await_speech()
    }

    /// Ends the calls from number `first` on.
    pub fn finish(&mut self, first: usize) -> Result<()> {
        for number in first..self.calls.len() {
            self.hang_up(number)?;
            self.step()?;
        }
        self.run_until("ended at the desk", |call| call.desk.has_ended)
    }

    pub fn run_for(&mut self, time: Duration) -> Result<()> {
        (0..time.as_millis() / STEP.as_millis()).try_for_each(|_| self.step())
    }

    fn dial(&mut self) -> Result<&mut Vehicle> {
        let number = self.calls.len() as u16;
        let vehicle = Vehicle::dial(number, &self.vehicles, self.bridge_port)?;
        let (up, down) = (Stream::new(2 * number), Stream::new(2 * number + 1));
        self.calls.push(Call { vehicle, desk: Desk::new(number)?, up, down });
        Ok(&mut self.calls[usize::from(number)].vehicle)
    }

    fn hang_up(&mut self, number: usize) -> Result<()> {
        ensure!(!self.calls[number].desk.has_ended, "the bridge has hung up on the desk in call {number}");
        self.calls[number].vehicle.hang_up(&self.vehicles);
        Ok(())
    }

    fn await_speech(&mut self) -> Result<()> {
        self.run_until("had their MSD acknowledged", |call| call.vehicle.acknowledged_after().is_some())?;
        self.run_until("had their MSD reach the desk", |call| call.desk.has_msd)?;
        self.run_until("carried speech both ways", |call| call.up.has_arrived && call.down.has_arrived)
    }

    fn run_until(&mut self, what: &str, is_done: impl Fn(&Call) -> bool) -> Result<()> {
        let began = Instant::now();
        while !self.calls.iter().all(&is_done) {
            if began.elapsed() > PATIENCE {
                let left: Vec<_> =
                    (0..self.calls.len()).filter(|&number| !is_done(&self.calls[number])).collect();
                bail!("these calls have not {what}: {left:?}");
            }
            self.run_for(STEP * STEPS_A_FRAME as u32)?;
            let in_transfer = self.calls.iter().filter(|call| call.vehicle.is_in_transfer).count();
            self.most_in_transfer = self.most_in_transfer.max(in_transfer);
        }
        Ok(())
    }

    /// Steps that are missed are made up, so the bridge gets every packet however busy the machine is.
    fn step(&mut self) -> Result<()> {
        self.steps += 1;
        std::thread::sleep((STEP * self.steps as u32).saturating_sub(self.began.elapsed()));
        while let Some(message) = self.vehicles.receive()? {
            let call = message.call().and_then(|number| self.calls.get_mut(number));
            call.context("a message to no vehicle")?.vehicle.take(&message, &self.vehicles)?;
        }
        while let Some(message) = self.desks.receive()? {
            let call = message.call().and_then(|number| self.calls.get_mut(number));
            let call = call.context("a message to the desk names no caller")?;
            call.desk.take(&message, &self.desks, &call.vehicle.msd)?;
        }
        for call in self.calls.iter_mut().skip(self.steps % STEPS_A_FRAME).step_by(STEPS_A_FRAME) {
            call.vehicle.tick(&self.vehicles, &mut call.up, &mut call.down);
            call.desk.tick(&mut call.down, &mut call.up);
        }
        Ok(())
    }
}
