//! Sets up the service, the vehicle and the desks, and lets time pass for them.

use super::line::Line;
use super::rules::{Rule, Story};
use super::scenario::{Disk, Manner, Millis, Scenario};
use super::{desk, vehicle};
use crate::answer::orders::obey;
use crate::answer::room::Room;
use crate::answer::service::Service;
use crate::answer::{Settings, serve};
use crate::board::Subject;
use crate::console::Order;
use crate::events::Party;
use crate::journal::{self, Journal, Work};
use crate::log::{Lines, Log};
use crate::net::simulated;
use crate::process::Stop;
use crate::stack::Endpoint;
use crate::terminal::Style;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::watch;

const STEP: Millis = 20;
/// By then a call has come through any trouble.
const LONGEST: Millis = 120_000;

pub const fn host(number: u8) -> SocketAddr {
    SocketAddr::new(IpAddr::V4(Ipv4Addr::new(192, 0, 2, number)), 5060)
}

pub const INCIDENT: &str = "urn:emergency:uid:incidentid:1";
pub const CENTRE: SocketAddr = host(1);
pub const VEHICLE: SocketAddr = host(2);
/// A desk's media may come from here.
pub const GATEWAY: SocketAddr = host(3);
/// These are outside the allowed network.
pub const DESKS: [SocketAddr; 2] = [host(100), host(101)];
const NOBODY: SocketAddr = host(102);

/// What all parts of a run share.
#[derive(Clone)]
pub struct World {
    pub scenario: Arc<Scenario>,
    story: Arc<Mutex<Story>>,
}

impl World {
    pub fn story(&self) -> MutexGuard<'_, Story> {
        self.story.lock().unwrap()
    }
}

pub async fn pause(time: Millis) {
    tokio::time::sleep(Duration::from_millis(time)).await;
}

impl journal::Disk for World {
    async fn perform(&mut self, work: Work) -> anyhow::Result<()> {
        let now = self.story().now;
        let Disk::Takes(time) = self.scenario.disk_at(now) else { anyhow::bail!("the disk has failed") };
        pause(time).await;
        if let Work::Append(text) = work {
            self.story().stored += text.matches("\"msd_hex\"").count();
        }
        Ok(())
    }
}

fn settings(scenario: &Scenario) -> Settings {
    let first = [NOBODY.ip(), DESKS[0].ip()];
    simulated::name("first.test", &first[usize::from(!scenario.has_dead_address)..]);
    Settings {
        allow: vec!["192.0.2.0/28".parse().unwrap()],
        desks: vec!["sip:first.test".parse().unwrap(), format!("sip:{}", DESKS[1]).parse().unwrap()],
        trunk: Some(format!("sip:{VEHICLE}").parse().unwrap()),
        ring_timeout: Some(4),
        request_again: scenario.request_again,
        media_timeout: 30,
        ..Settings::small(CENTRE)
    }
}

/// A service that runs in the background, and its events.
pub async fn start(settings: Settings, journal: Option<Journal>, stop: Stop) -> (Arc<Service>, Lines) {
    let (endpoint, _, arrivals) = Endpoint::listen(CENTRE, &settings.allow, 4).await.unwrap();
    let (log, lines) = Log::unread(Style::Json);
    let service = Arc::new(Service {
        room: Room::new(settings.max_calls, settings.bridges()),
        roster: Default::default(),
        settings: settings.into(),
        tables: modem_core::Tables::stand_in(),
        endpoint,
        log,
        metrics: Arc::default(),
        board: Arc::default(),
        journal,
        recorder: None,
        inbox: Default::default(),
        transfers: Default::default(),
        stop,
    });
    tokio::spawn(serve(service.clone(), arrivals));
    (service, lines)
}

/// The earlier call that is called back.
fn dropped_call(scenario: &Scenario) -> Subject {
    let party = Party {
        identities: vec![format!("tel:{}", vehicle::NUMBER)],
        incident: Some(INCIDENT.into()),
        case: Some("case".into()),
        ..Party::default()
    };
    Subject { party, msd: None, service: Some(vehicle::urn(scenario.caller).into()) }
}

/// Does what is due of the operator's actions.
fn operate(world: &World, service: &Arc<Service>, orders: &mut Vec<(Millis, Order)>) {
    let story = world.story();
    let Some(party) = &story.party else { return };
    for (_, order) in orders.extract_if(.., |(at, _)| *at <= story.now) {
        let _ = obey(service, Subject { party: party.clone(), msd: None, service: None }, order);
    }
}

pub fn runtime() -> Runtime {
    Builder::new_current_thread().enable_time().start_paused(true).build().unwrap()
}

pub fn run(seed: u64) -> Story {
    crate::random::seed(seed);
    simulated::carry_by_hand();
    let scenario = Arc::new(Scenario::draw(seed));
    let world = World { story: Arc::new(Mutex::new(Story::new(scenario.clone()))), scenario };
    let centre = runtime();
    let others = runtime();
    let (_signals, stop) = watch::channel(0);
    let (service, mut events) = centre.block_on(async {
        let (journal, writing) = Journal::on(world.clone(), drop);
        tokio::spawn(writing);
        let (service, events) = start(settings(&world.scenario), Some(journal), Stop(stop)).await;
        if world.scenario.callee.is_some() {
            obey(&service, dropped_call(&world.scenario), Order::CallBack(None)).unwrap();
        }
        (service, events)
    });
    let mut orders = world.scenario.orders.clone();
    if world.scenario.manner != Manner::IsDown {
        others.spawn(desk::run(world.clone(), 0));
    }
    others.spawn(desk::run(world.clone(), 1));
    others.spawn(vehicle::run(world.clone()));

    let mut line = Line::new(seed);
    let mut missed = 0;
    for now in (0..LONGEST).step_by(STEP as usize) {
        world.story().pass(now);
        others.block_on(pause(STEP));
        line.carry(&mut world.story());
        if world.scenario.is_stalled(now) {
            missed += STEP;
            continue;
        }
        centre.block_on(async {
            tokio::time::advance(Duration::from_millis(std::mem::take(&mut missed))).await;
            operate(&world, &service, &mut orders);
            pause(STEP).await;
        });
        let mut story = world.story();
        line.carry(&mut story);
        while let Ok((event, _)) = events.try_recv() {
            story.take_event(&serde_json::from_str(&event).unwrap());
        }
        story.to_order = orders.len();
        if story.is_over() {
            break;
        }
    }
    drop((service, centre, others));
    let mut story = std::mem::replace(&mut *world.story(), Story::new(world.scenario.clone()));
    let rule = if story.awaits_answer() { Rule::RequestEndsOnce } else { Rule::CallerReachesAPerson };
    story.require(rule, story.is_over());
    story
}
