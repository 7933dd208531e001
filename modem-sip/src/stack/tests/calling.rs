//! Calls that we make.

use super::*;
use crate::stack::{Invitation, Progress};

/// The peer is not in the allowed network, but it is named.
async fn call() -> (Ours, Peer, Invitation, Message) {
    let ours = Ours::allowing("192.0.2.0/24").await;
    let peer = Peer::new(ours.address).await;
    let link = ours.endpoint.link_to(&format!("sip:{}", peer.address).parse().unwrap()).await.unwrap();
    let mut dialog = Dialog::calling(&ours.endpoint, &link, "tel:+9991", "sip:desk@desk.invalid", None);
    dialog.set_target(URN);
    let invite = with_sdp(dialog.request("INVITE"));
    let invitation = dialog.invite(invite);
    let invite = peer.expect("", "INVITE").await;
    assert_eq!([invite.uri(), invite.get("Supported")], [URN, "timer, 100rel"]);
    (ours, peer, invitation, invite)
}

async fn outcome(invitation: &mut Invitation) -> Result<(Box<Dialog>, Message), Option<u16>> {
    loop {
        match soon(invitation.next()).await {
            Progress::Provisional => {}
            Progress::Answered(dialog, response) => return Ok((dialog, response)),
            Progress::Failed(response) => return Err(response.status()),
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_named_host_takes_part_in_our_calls_but_makes_none() {
    let (mut ours, mut peer, mut invitation, invite) = call().await;
    let own = peer.request("INVITE");
    peer.send(&own);
    ours.refusal(403).await;
    peer.send(&peer.reply(&invite, 200, "car"));
    let (mut dialog, _) = outcome(&mut invitation).await.unwrap();
    peer.call_id = invite.get("Call-ID").into();
    peer.to = invite.get("From").into();
    let bye = peer.request("BYE");
    peer.send(&bye);
    next_request(&mut dialog).await.accept();
    dialog.hang_up().await;
    assert!(peer.gets_no("", "BYE").await);
}

#[tokio::test(start_paused = true)]
async fn a_request_that_overtakes_the_answer_waits_for_it() {
    let (_ours, mut peer, mut invitation, invite) = call().await;
    peer.call_id = invite.get("Call-ID").into();
    peer.to = invite.get("From").into();
    let info = peer.request("INFO");
    peer.send(&info);
    assert!(peer.gets_no("481", "INFO").await);
    peer.send(&peer.reply(&invite, 200, "car"));
    let (mut dialog, _) = outcome(&mut invitation).await.unwrap();
    assert_eq!(next_request(&mut dialog).await.method(), "INFO");
}

#[tokio::test(start_paused = true)]
async fn each_copy_of_a_refusal_is_acknowledged() {
    for status in [302, 486, 503, 603] {
        let (_ours, peer, mut invitation, invite) = call().await;
        for _ in 0..2 {
            peer.send(&peer.reply(&invite, status, "a"));
            let ack = peer.expect("", "ACK").await;
            assert_eq!([ack.uri(), ack.branch(), ack.tag("To")], [URN, invite.branch(), "a"]);
        }
        assert_eq!(outcome(&mut invitation).await.err(), Some(Some(status)));
    }
}

#[tokio::test(start_paused = true)]
async fn a_second_fork_is_acknowledged_and_ended() {
    let (_ours, peer, mut invitation, invite) = call().await;
    for tag in ["a", "a", "b"] {
        peer.send(&peer.reply(&invite, 200, tag));
        assert_eq!(peer.expect("", "ACK").await.tag("To"), tag);
    }
    assert_eq!(peer.expect("", "BYE").await.tag("To"), "b");
    let (mut dialog, _) = outcome(&mut invitation).await.unwrap();
    assert_eq!(dialog.request("INFO").tag("To"), "a");
}

#[tokio::test(start_paused = true)]
async fn a_call_given_up_is_cancelled_once_it_rings_and_ended_if_it_is_answered() {
    for has_timed_out in [false, true] {
        let (_ours, peer, mut invitation, invite) = call().await;
        if has_timed_out {
            assert_eq!(outcome(&mut invitation).await.err(), Some(Some(408)));
        }
        drop(invitation);
        assert!(peer.gets_no("", "CANCEL").await);
        peer.send(&peer.reply(&invite, 180, "a"));
        assert_eq!(peer.expect("", "CANCEL").await.branch(), invite.branch());
        peer.send(&peer.reply(&invite, 200, "a"));
        assert_eq!(peer.expect("", "ACK").await.tag("To"), "a");
        peer.expect("", "BYE").await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_422_is_retried_and_an_early_answer_is_kept() {
    for (kind, body) in [("", ""), ("text/plain", "beside")] {
        let (_ours, peer, mut invitation, first) = call().await;
        peer.send(&peer.reply(&first, 422, "a").with("Min-SE", "600"));
        let invite = soon(peer.find(|invite| is(invite, "", "INVITE") && invite.number() == 2)).await;
        assert_eq!([invite.get("Session-Expires"), invite.get("Min-SE")], ["600"; 2]);
        peer.send(&with_sdp(peer.reply(&invite, 183, "b").with("Require", "100rel").with("RSeq", "7")));
        assert_eq!(peer.expect("", "PRACK").await.get("RAck"), "7 2 INVITE");
        peer.send(&peer.reply(&invite, 200, "b").with_body(kind, body));
        let (mut dialog, answer) = outcome(&mut invitation).await.unwrap();
        assert_eq!((answer.status(), dialog.request("BYE").number()), (Some(200), 4));
        assert_eq!(dialog.early_sdp.as_deref(), Some(SDP.as_bytes()));
        assert!(String::from_utf8_lossy(&answer.body).contains(body));
    }
}
