//! Several callers at once, and fewer desks: a search for a caller who is served out of turn.

use super::scenario::Millis;
use super::vehicle::msd;
use super::world::{CENTRE, VEHICLE, host, pause, runtime, start};
use crate::answer::Settings;
use crate::media::{Hosts, Media};
use crate::process::Stop;
use crate::sdp::{self, Law};
use crate::shared::lock;
use crate::stack::{Arrival, Dialog, DialogEvent, Endpoint, Progress, Request};
use modem_ip::ims::{self, vehicle};
use modem_sim::Rng;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use tokio::time::Instant;

const SEEDS: u64 = 60;
/// Later seeds that have once broken a rule.
const LESSONS: [u64; 5] = [167, 656, 739, 851, 881];
/// A desk that has hung up rings again within this, or within a round's pause if we cannot know that it is free.
const IDLE_TIME: Millis = 1500;
const RING_TIME: Millis = 15_000;

#[derive(Clone, Copy, Debug)]
struct Phone {
    address: SocketAddr,
    /// In a call it says 180 to another, and not 486.
    has_call_waiting: bool,
    /// It is in a call that is not ours until then.
    busy_until: Millis,
    talk_time: Millis,
}

/// A caller's conversation.
#[derive(Clone, Copy, Debug)]
struct Turn {
    caller: usize,
    phone: SocketAddr,
    began: Millis,
    ended: Option<Millis>,
}

#[derive(Clone)]
struct Shift {
    began: Instant,
    turns: Arc<Mutex<Vec<Turn>>>,
}

impl Shift {
    fn now(&self) -> Millis {
        self.began.elapsed().as_millis() as Millis
    }

    fn is_busy(&self, phone: &Phone) -> bool {
        let is_talking = |turn: &Turn| turn.phone == phone.address && turn.ended.is_none();
        self.now() < phone.busy_until || lock(&self.turns).iter().any(is_talking)
    }
}

fn media(address: SocketAddr) -> Media {
    Media::bind(address.ip(), Hosts::Among([CENTRE.ip().into()].into())).unwrap()
}

/// Accepts whatever comes, until that is BYE.
async fn until_bye(dialog: &mut Dialog) {
    loop {
        if let DialogEvent::Request(request) = dialog.next().await {
            request.accept();
            if request.method() == "BYE" {
                return;
            }
        }
    }
}

async fn run_phone(shift: Shift, phone: Phone) {
    let (_endpoint, _, mut arrivals) =
        Endpoint::listen(phone.address, &[CENTRE.ip().into()], 4).await.unwrap();
    let waiting = Arc::new(tokio::sync::Mutex::new(()));
    while let Some(arrival) = arrivals.recv().await {
        if let Arrival::Request(invite) = arrival {
            tokio::spawn(take_call(shift.clone(), phone, invite, waiting.clone()));
        }
    }
}

/// The operator picks up the calls that wait in the order in which they came, each after a moment.
async fn take_call(shift: Shift, phone: Phone, invite: Request, waiting: Arc<tokio::sync::Mutex<()>>) {
    if !phone.has_call_waiting && (shift.is_busy(&phone) || waiting.try_lock().is_err()) {
        return invite.refuse(486, "busy");
    }
    invite.respond(&invite.reply(180));
    let picking_up = async {
        let first = waiting.lock().await;
        while shift.is_busy(&phone) {
            pause(20).await;
        }
        pause(300).await;
        first
    };
    let first = tokio::select! { biased; () = invite.cancelled() => return, first = picking_up => first };
    let caller = invite.get("From").split("+999").nth(1).unwrap()[..1].parse().unwrap();
    let turn = Turn { caller, phone: phone.address, began: shift.now(), ended: None };
    let index = lock(&shift.turns).len();
    lock(&shift.turns).push(turn);
    drop(first);
    let mut dialog = Dialog::answering(&invite);
    let answer = media(phone.address).negotiate(invite.contents().sdp);
    dialog.accept(&invite, invite.reply(200).with_body(sdp::CONTENT_TYPE, answer.unwrap()));
    tokio::select! { biased; () = until_bye(&mut dialog) => {} () = pause(phone.talk_time) => {} }
    lock(&shift.turns)[index].ended = Some(shift.now());
}

async fn call(endpoint: Endpoint, caller: usize, at: Millis, is_test: bool) {
    pause(at).await;
    let link = endpoint.link_to(&format!("sip:{CENTRE}").parse().unwrap()).await.unwrap();
    let urn = if is_test { ims::TEST_URN } else { ims::AUTOMATIC_URN };
    let mut dialog = Dialog::calling(&endpoint, &link, &format!("tel:+999{caller}"), urn, None);
    let sdp = media(VEHICLE).offer(&[Law::Pcma]);
    let msd = msd();
    let invite = dialog.request("INVITE").with_parts(&vehicle::invite("1@car", Some(sdp.as_bytes()), &msd));
    let mut invitation = dialog.invite(invite);
    loop {
        match invitation.next().await {
            Progress::Provisional => {}
            Progress::Answered(mut dialog, _) => return until_bye(&mut dialog).await,
            Progress::Failed(response) => panic!("{}", response.outcome()),
        }
    }
}

/// Gives the conversations in the order in which they began. `callers` are when each calls, and whether as a test.
async fn work(phones: &[Phone], callers: &[(Millis, bool)]) -> Vec<Turn> {
    let desks: Vec<_> =
        phones.iter().map(|phone| format!("sip:{}", phone.address).parse().unwrap()).collect();
    let settings = Settings {
        allow: vec![VEHICLE.ip().into()],
        test_desks: desks.clone(),
        desks,
        ..Settings::small(CENTRE)
    };
    let (_signals, stop) = tokio::sync::watch::channel(0);
    let (_service, mut lines) = start(settings, None, Stop(stop)).await;
    tokio::spawn(async move {
        let began = Instant::now();
        while let Some((line, written)) = lines.recv().await {
            let event: serde_json::Value = serde_json::from_str(&line).unwrap();
            if super::number("ECALL_SEED").is_some() {
                println!("{:6} {} {}", began.elapsed().as_millis(), event["caller"], event["text"]);
            }
            let _ = written.send(());
        }
    });
    let shift = Shift { began: Instant::now(), turns: Arc::default() };
    phones.iter().for_each(|&phone| drop(tokio::spawn(run_phone(shift.clone(), phone))));
    let (endpoint, _, _arrivals) = Endpoint::listen(VEHICLE, &[CENTRE.ip().into()], 4).await.unwrap();
    let calls = callers
        .iter()
        .enumerate()
        .map(|(caller, &(at, is_test))| call(endpoint.clone(), caller, at, is_test));
    let all = tokio::task::JoinSet::from_iter(calls).join_all();
    tokio::select! { biased; _ = all => {} () = pause(120_000) => {} }
    lock(&shift.turns).clone()
}

/// The rule that is broken, if any.
fn judge(phones: &[Phone], callers: &[(Millis, bool)], turns: &[Turn]) -> Option<&'static str> {
    let emergencies: Vec<_> = turns.iter().filter(|turn| !callers[turn.caller].1).collect();
    if emergencies.len() != callers.iter().filter(|(_, is_test)| !is_test).count() {
        return Some("CallerReachesAPerson");
    }
    // Only a try shows that a call which is not ours has ended, and a caller who rings elsewhere makes none.
    let ringing = RING_TIME * phones.iter().filter(|phone| phone.has_call_waiting).count() as Millis;
    let unseen = |phone: &Phone| if phone.busy_until > 0 { ringing } else { 0 };
    for turn in &emergencies {
        let called = callers[turn.caller].0;
        // Two desks that become free together may pick up in either order.
        let overtakes = |later: &&Turn| {
            let phone = phones.iter().find(|phone| phone.address == later.phone).unwrap();
            later.caller > turn.caller && later.began + IDLE_TIME + unseen(phone) < turn.began
        };
        if emergencies.iter().any(overtakes) {
            return Some("LongestWaitingIsServedFirst");
        }
        // A desk that is in a test call is as good as idle.
        for phone in phones {
            let mut idle_since = (phone.busy_until + unseen(phone)).max(called);
            for other in
                emergencies.iter().filter(|other| other.phone == phone.address && other.began < turn.began)
            {
                if other.began > idle_since + IDLE_TIME {
                    return Some("FreeDeskRingsFirst");
                }
                idle_since = idle_since.max(other.ended.unwrap_or(turn.began));
            }
            if turn.began > idle_since + IDLE_TIME {
                return Some("FreeDeskRingsFirst");
            }
        }
    }
    None
}

#[test]
fn no_call_breaks_a_rule_of_the_queue() {
    let seeds = 0..super::number("ECALL_CALLS").map_or(SEEDS, |calls| calls / 6);
    for seed in super::number("ECALL_SEED").map_or_else(|| seeds.chain(LESSONS).collect(), |seed| vec![seed])
    {
        crate::random::seed(seed);
        crate::net::simulated::renew();
        let rng = &mut Rng::new(seed);
        let mut draw = |below: usize| rng.below(below) as Millis;
        let mut phone = |number| {
            let has_call_waiting = draw(2) == 0;
            // A call that is not ours shows only by a 486.
            let busy_until = if has_call_waiting { 0 } else { draw(2) * draw(6000) };
            Phone { address: host(100 + number), has_call_waiting, busy_until, talk_time: 2500 + draw(4000) }
        };
        let phones: Vec<_> = (0..=(seed % 3) as u8).map(&mut phone).collect();
        let mut at = 0;
        let mut caller = |_| {
            at += 100 + draw(900);
            (at, draw(5) == 0)
        };
        let callers: Vec<_> = (0..6).map(&mut caller).collect();
        let turns = runtime().block_on(work(&phones, &callers));
        if let Some(rule) = judge(&phones, &callers, &turns) {
            panic!("\n{rule} is broken by seed {seed}\n{phones:?}\n{callers:?}\n{turns:?}");
        }
    }
}
