//! When messages are repeated, and when they are given up (RFC 3261 17).

use super::*;
use crate::stack::Progress;
use crate::stack::timers::LIFETIME;
use tokio::time::{Instant, advance, sleep};

/// Timers E and G, in milliseconds: the interval stops doubling at T2.
const UP_TO_T2: [u128; 11] = [0, 500, 1500, 3500, 7500, 11_500, 15_500, 19_500, 23_500, 27_500, 31_500];

/// When such a message comes, until there is a long silence.
async fn times(peer: &Peer, status: &str, method: &str) -> Vec<u128> {
    let began = Instant::now();
    let mut times = Vec::new();
    while timeout(2 * LIFETIME, peer.expect(status, method)).await.is_ok() {
        times.push(began.elapsed().as_millis());
    }
    times
}

async fn towards(ours: &Ours, peer: &Peer) -> Dialog {
    let uri = format!("sip:{}", peer.address);
    let link = ours.endpoint.link_to(&uri.parse().unwrap()).await.unwrap();
    Dialog::calling(&ours.endpoint, &link, "tel:+9991", &uri, None)
}

#[tokio::test(start_paused = true)]
async fn an_invite_is_repeated_by_timer_a_until_timer_b() {
    let (ours, peer) = Ours::with_peer().await;
    let mut dialog = towards(&ours, &peer).await;
    let invite = with_sdp(dialog.request("INVITE"));
    let mut invitation = dialog.invite(invite);
    let began = Instant::now();
    let outcome = async { (invitation.next().await, began.elapsed()) };
    let (times, (outcome, waited)) = tokio::join!(times(&peer, "", "INVITE"), outcome);
    assert_eq!((times, waited), (vec![0, 500, 1500, 3500, 7500, 15_500, 31_500], LIFETIME));
    assert!(matches!(outcome, Progress::Failed(response) if response.status() == Some(408)));
}

#[tokio::test(start_paused = true)]
async fn another_request_is_repeated_by_timer_e_and_at_t2_once_it_proceeds() {
    let (ours, peer) = Ours::with_peer().await;
    let mut dialog = towards(&ours, &peer).await;
    let [first, second] = ["INFO", "OPTIONS"].map(|method| dialog.request(method));
    let outcome = dialog.send(first);
    assert_eq!(times(&peer, "", "INFO").await, UP_TO_T2);
    assert_eq!(outcome.await.status(), Some(408));
    drop(dialog.send(second));
    peer.send(&peer.expect("", "OPTIONS").await.response(100, ""));
    assert_eq!(times(&peer, "", "OPTIONS").await[..3], [500, 4500, 8500]);
}

#[tokio::test(start_paused = true)]
async fn a_final_response_to_an_invite_is_repeated_until_its_ack() {
    for (status, is_acknowledged) in [(200, false), (200, true), (486, false), (486, true)] {
        let (mut ours, mut peer) = Ours::with_peer().await;
        let invite = peer.request("INVITE");
        peer.send(&invite);
        let request = ours.request().await;
        let response = request.reply(status);
        request.respond(&response);
        match (is_acknowledged, status) {
            (false, _) => {}
            (true, 200) => peer.acknowledge(&response),
            (true, _) => peer.send(&invite.companion("ACK", response.get("To"))),
        }
        let expected = if is_acknowledged { &UP_TO_T2[..1] } else { &UP_TO_T2 };
        assert_eq!(times(&peer, &status.to_string(), "INVITE").await, expected);
        assert_eq!(ours.endpoint.servers.count(), 0);
    }
}

#[tokio::test(start_paused = true)]
async fn a_stall_ends_no_transaction_and_brings_no_burst() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let mut outgoing = towards(&ours, &peer).await;
    let options = outgoing.request("OPTIONS");
    let outcome = outgoing.send(options.clone());
    let invite = peer.request("INVITE");
    peer.send(&invite);
    let mut dialog = ours.answer().await;
    let answer = peer.expect("200", "INVITE").await;
    advance(3 * LIFETIME).await;
    assert!(timeout(SECOND / 2, peer.find(|_| true)).await.is_err());
    sleep(SECOND).await;
    peer.send(&options.response(200, "a"));
    peer.acknowledge(&answer);
    assert_eq!(outcome.await.status(), Some(200));
    assert!(matches!(soon(dialog.next()).await, DialogEvent::Ack(_)));
}

#[tokio::test(start_paused = true)]
async fn the_copies_of_one_request_are_bounded() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    for copy in 0..70 {
        peer.number = 0;
        let invite = peer.request("INVITE");
        peer.send(&invite);
        match copy {
            ..64 => ours.request().await.refuse(488, "no"),
            _ => drop(ours.refusal(482).await),
        }
    }
    assert_eq!(ours.endpoint.servers.count(), 64);
}
