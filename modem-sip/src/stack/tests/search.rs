//! Searches for a sequence that breaks the rules of `check`. Two endpoints act at random, and a relay
//! between them loses, repeats and delays their messages, so that these also cross.
//!
//! The seed fixes each choice, and the order of all that happens.

use super::*;
use crate::shared::lock;
use crate::stack::Progress;
use crate::stack::timers::LIFETIME;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use std::collections::BTreeMap;
use std::sync::Arc;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep};

const CALLS: u64 = 300;
/// More could overflow a socket, and the relay would then not know what was sent or given.
const ENDS_AT_ONCE: usize = 4;

/// A message that the relay has had from an end, or has given to one.
struct Seen {
    at: Instant,
    end: SocketAddr,
    is_sent: bool,
    message: Message,
}

fn pause(random: &mut StdRng, most_seconds: u32) -> Duration {
    SECOND * random.random_range(0..100 * most_seconds) / 100
}

async fn relay(socket: Arc<UdpSocket>, ends: [SocketAddr; 2], log: mpsc::UnboundedSender<Seen>) {
    let mut random = StdRng::seed_from_u64(17);
    let mut buffer = vec![0; 1 << 16];
    while let Ok((length, source)) = socket.recv_from(&mut buffer).await {
        let mut message = framing::datagram(&buffer[..length]).unwrap().message;
        // This keeps the relay in the path.
        message.set("Contact", "<sip:end.invalid>".into());
        let _ = log.send(Seen { at: Instant::now(), end: source, is_sent: true, message: message.clone() });
        for _ in 0..[0, 1, 1, 2][random.random_range(0..4)] {
            let delay = if random.random_bool(0.3) { pause(&mut random, 4) } else { Duration::ZERO };
            let socket = socket.clone();
            let log = log.clone();
            let message = message.clone();
            let end = ends[usize::from(source == ends[0])];
            tokio::spawn(async move {
                sleep(delay).await;
                let _ = log.send(Seen { at: Instant::now(), end, is_sent: false, message: message.clone() });
                socket.try_send_to(&message.to_bytes(), end).unwrap();
            });
        }
    }
}

/// Sends and serves requests for a while, and then lets go of the dialog.
async fn talk(mut dialog: Dialog, mut random: StdRng) {
    let mut last = 0;
    for _ in 0..random.random_range(0..8) {
        match timeout(pause(&mut random, 3), dialog.next()).await {
            Ok(DialogEvent::Request(request)) => {
                assert!(std::mem::replace(&mut last, request.number()) < last, "a request is out of order");
                sleep(pause(&mut random, 1)).await;
                match request.method() {
                    "BYE" => return request.accept(),
                    _ if random.random_bool(0.2) => {}
                    "INFO" => request.accept(),
                    _ => dialog.accept(&request, with_sdp(request.reply(200))),
                }
            }
            Ok(_) => {}
            Err(_) => {
                let request = dialog.request(["INFO", "UPDATE", "INVITE"][random.random_range(0..3)]);
                drop(dialog.send(with_sdp(request)));
            }
        }
    }
}

async fn call(mut dialog: Dialog, mut random: StdRng) {
    let invite = with_sdp(dialog.request("INVITE"));
    let mut invitation =
        dialog.invite(if random.random() { invite.with("Require", "100rel") } else { invite });
    while let Ok(progress) = timeout(pause(&mut random, 10), invitation.next()).await {
        if let Progress::Answered(dialog, _) = progress {
            return talk(*dialog, random).await;
        }
    }
}

async fn answer(invite: Request, mut random: StdRng) {
    let dialog = Dialog::answering(&invite);
    invite.respond(&invite.reply(180));
    sleep(pause(&mut random, 3)).await;
    if random.random_bool(if invite.is_cancelled() { 0.5 } else { 0.9 }) {
        dialog.accept(&invite, with_sdp(invite.reply(200)));
        talk(dialog, random).await;
    }
}

/// The rules, for what one end has sent and been given in one call.
fn check(log: &[&Seen]) -> Result<(), &'static str> {
    let sent = || log.iter().filter(|seen| seen.is_sent).map(|seen| &seen.message);
    for (index, Seen { at, is_sent, message, .. }) in log.iter().enumerate() {
        let before = |is_sent, status, method| {
            log[..index]
                .iter()
                .filter(move |seen| seen.is_sent == is_sent && is(&seen.message, status, method))
        };
        // A copy can be so late that its transaction is rightly forgotten.
        let branch = || log.iter().filter(|seen| seen.message.branch() == message.branch());
        let began = branch().next().map_or(*at, |first| first.at);
        if !is_sent && message.status().is_none() && message.method() != "ACK" {
            let mut finals = branch().filter(|it| {
                it.is_sent && it.message.status() >= Some(200) && it.message.cseq() == message.cseq()
            });
            let first = finals.next().map(|it| it.message.to_bytes());
            if first.is_none()
                || finals.any(|it| it.at < began + LIFETIME && Some(it.message.to_bytes()) != first)
            {
                return Err("every request gets exactly one final response");
            }
        } else if !is_sent && is(message, "200", "INVITE") && *at < began + LIFETIME / 2 {
            if !sent().any(|ack| is(ack, "", "ACK") && ack.number() == message.number()) {
                return Err("every 2xx to our INVITE is acknowledged");
            } else if !log.iter().any(|seen| is(&seen.message, "", "BYE")) {
                return Err("every call that was answered is ended");
            }
        } else if *is_sent && is(message, "", "CANCEL") {
            if before(false, "100", "INVITE").chain(before(false, "180", "INVITE")).next().is_none() {
                return Err("no CANCEL before a provisional response");
            }
        } else if *is_sent && is(message, "", "BYE") {
            let is_settled = |answer: &&Seen| {
                *at > answer.at + LIFETIME / 2
                    || before(false, "", "ACK").any(|ack| ack.message.number() >= answer.message.number())
            };
            let firsts: BTreeMap<_, _> =
                before(true, "200", "INVITE").rev().map(|it| (it.message.number(), it)).collect();
            if !firsts.into_values().all(is_settled) {
                return Err("no BYE while our 2xx awaits its ACK");
            } else if before(true, "200", "BYE").count() > 0 && before(true, "", "BYE").count() == 0 {
                return Err("no BYE after the peer's");
            }
        }
    }
    Ok(())
}

/// All that the relay has seen of `calls` calls.
async fn play(calls: u64) -> Vec<Seen> {
    let mut caller = Ours::allowing("127.0.0.1").await;
    let mut callee = Ours::allowing("127.0.0.1").await;
    let socket = UdpSocket::bind(ANY_PORT).await.unwrap();
    let (sender, mut seen) = mpsc::unbounded_channel();
    let destination = format!("sip:{}", socket.local_addr().unwrap()).parse().unwrap();
    let link = caller.endpoint.link_to(&destination).await.unwrap();
    tokio::spawn(relay(Arc::new(socket), [caller.address, callee.address], sender));

    let mut tasks = JoinSet::new();
    let mut answered = BTreeMap::new();
    let mut seeds = 0..calls;
    let mut pace = tokio::time::interval(SECOND);
    let ends = [caller.endpoint.clone(), callee.endpoint.clone()];
    pace.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    let is_idle =
        |end: &Endpoint| end.servers.count() + end.clients.count() == 0 && lock(&end.dialogs).is_empty();
    // It ends only when both ends have forgotten every transaction and dialog.
    let run = async {
        while !seeds.is_empty() || !ends.iter().all(is_idle) {
            tokio::select! {
                biased;
                _ = pace.tick() => if tasks.len() < ENDS_AT_ONCE && let Some(seed) = seeds.next() {
                    let dialog = Dialog::calling(&ends[0], &link, &format!("tel:{seed}"), URN, None);
                    tasks.spawn(call(dialog, StdRng::seed_from_u64(seed)));
                },
                Some(arrival) = callee.arrivals.recv() => if let Arrival::Request(invite) = arrival {
                    let seed: u64 = invite.identities().next().unwrap()["tel:".len()..].parse().unwrap();
                    let earlier = answered.insert(seed, Instant::now());
                    assert!(earlier.is_none_or(|at| at.elapsed() > LIFETIME), "an INVITE is handed up twice");
                    tasks.spawn(answer(invite, StdRng::seed_from_u64(CALLS + seed)));
                },
                _ = caller.arrivals.recv() => {}
                Some(ended) = tasks.join_next() => ended.unwrap(),
            }
        }
    };
    timeout(3 * 3600 * SECOND, run).await.expect("something is never forgotten");
    soon(tasks.join_all()).await;
    std::iter::from_fn(|| seen.try_recv().ok()).collect()
}

#[test]
fn a_seed_replays() {
    let run = || {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let log = runtime.enable_time().start_paused(true).build().unwrap().block_on(play(20));
        Vec::from_iter(log.iter().map(|seen| (seen.at - log[0].at, seen.end, seen.message.to_bytes())))
    };
    // Each thread has a network and a source of random numbers of its own.
    let [first, second] = [(); 2].map(|()| std::thread::spawn(run).join().unwrap());
    assert!(first.len() > 200 && first == second);
}

#[tokio::test(start_paused = true)]
async fn no_sequence_breaks_the_rules() {
    let log = play(CALLS).await;
    let mut views = BTreeMap::new();
    for seen in &log {
        views.entry((seen.message.get("Call-ID"), seen.end)).or_insert_with(Vec::new).push(seen);
    }
    for view in views.values() {
        let line = |Seen { is_sent, message, .. }: &&Seen| {
            let status = message.status().map(|status| format!("{status} to ")).unwrap_or_default();
            format!("{} {status}{}\n", if *is_sent { "sent" } else { "got" }, message.get("CSeq"))
        };
        assert_eq!(check(view), Ok(()), "{}", view.iter().map(line).collect::<String>());
    }
    for (status, method) in
        [("200", "PRACK"), ("200", "CANCEL"), ("491", "INVITE"), ("200", "UPDATE"), ("200", "BYE")]
    {
        assert!(
            log.iter().any(|seen| is(&seen.message, status, method)),
            "no {status} to {method} came about"
        );
    }
}
