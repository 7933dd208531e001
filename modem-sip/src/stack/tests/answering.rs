//! Calls that come to us.

use super::*;
use crate::stack::timers::LIFETIME;
use tokio::time::Instant;

#[tokio::test(start_paused = true)]
async fn a_copy_is_refused_but_a_retry_after_a_refusal_is_not() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let copies = [(); 3].map(|()| {
        peer.number = 0;
        peer.request("INVITE")
    });
    peer.send(&copies[0]);
    let first = ours.request().await;
    peer.send(&copies[1]);
    ours.refusal(482).await;
    first.respond(&first.reply(488));
    peer.expect("488", "INVITE").await;
    peer.send(&copies[2]);
    assert_eq!(ours.request().await.branch(), copies[2].branch());
}

#[tokio::test(start_paused = true)]
async fn a_refusal_waits_for_the_service_and_is_handed_up_once() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let invite = with_sdp(peer.request("INVITE").with("Require", "timer, precondition"));
    peer.send(&invite);
    let refusal = ours.refusal(420).await;
    assert_eq!((&*refusal.request.body, refusal.request.link.peer), (SDP.as_bytes(), peer.address));
    peer.send(&invite);
    assert!(peer.gets_no("420", "INVITE").await);
    drop(refusal);
    assert_eq!(peer.expect("420", "INVITE").await.get("Unsupported"), "precondition");
    assert!(ours.arrivals.is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_cancel_is_told_and_a_dropped_request_is_answered() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let invite = peer.request("INVITE");
    peer.send(&invite);
    let request = ours.request().await;
    peer.send(&invite.companion("CANCEL", invite.get("To")));
    soon(request.cancelled()).await;
    let to = peer.expect("200", "CANCEL").await.get("To").to_owned();
    drop(request);
    assert_eq!(peer.expect("487", "INVITE").await.get("To"), to);
    peer.send(&invite.companion("ACK", &to));
    tokio::time::sleep(8 * SECOND).await;
    peer.send(&invite.companion("CANCEL", invite.get("To")));
    assert_eq!(peer.expect("200", "CANCEL").await.get("To"), to);
}

#[tokio::test(start_paused = true)]
async fn crossing_and_late_requests_are_refused() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let invite = peer.request("INVITE");
    let (mut dialog, _) = ours.connect(&mut peer, invite).await;
    let [late, offerless, early, crossing, timely] =
        ["INFO", "INVITE", "UPDATE", "UPDATE", "UPDATE"].map(|method| peer.request(method));
    peer.send(&offerless);
    let reinvite = next_request(&mut dialog).await;
    peer.send(&late);
    ours.refusal(500).await;
    peer.send(&with_sdp(early));
    assert!(!ours.refusal(500).await.response.get("Retry-After").is_empty());
    dialog.accept(&reinvite, with_sdp(reinvite.reply(200)));
    peer.send(&with_sdp(crossing));
    ours.refusal(491).await;
    peer.acknowledge(&reinvite.reply(200));
    peer.send(&with_sdp(timely));
    assert!(matches!(soon(dialog.next()).await, DialogEvent::Ack(_)));
    assert_eq!(next_request(&mut dialog).await.method(), "UPDATE");
}

#[tokio::test(start_paused = true)]
async fn a_bye_waits_for_the_ack_or_its_time() {
    for is_acknowledged in [true, false] {
        let (mut ours, mut peer) = Ours::with_peer().await;
        let invite = peer.request("INVITE");
        let began = Instant::now();
        peer.send(&invite);
        tokio::spawn(ours.answer().await.hang_up());
        let answer = peer.expect("200", "INVITE").await;
        // Whoever has not had our answer cannot acknowledge it.
        peer.send(&invite.companion("ACK", &format!("<{URN}>;tag=guessed")));
        assert!(peer.gets_no("", "BYE").await);
        peer.expect("200", "INVITE").await;
        if is_acknowledged {
            peer.acknowledge(&answer);
        }
        peer.expect("", "BYE").await;
        assert!(is_acknowledged || began.elapsed() >= LIFETIME);
    }
}

#[tokio::test(start_paused = true)]
async fn requests_follow_a_new_contact_and_the_route() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let standby = Peer::new(ours.address).await;
    let invite = peer.request("INVITE");
    let (mut dialog, _) = ours.connect(&mut peer, invite).await;
    let mut update = peer.request("UPDATE");
    update.set("Contact", format!("<sip:{}>", standby.address));
    peer.send(&update);
    let update = next_request(&mut dialog).await;
    dialog.accept(&update, update.reply(200));
    drop(dialog);
    standby.expect("", "BYE").await;

    for (flag, uri, route) in [(";lr", peer.address, standby.address), ("", standby.address, peer.address)] {
        let mut caller = Peer::new(ours.address).await;
        let mut invite =
            caller.request("INVITE").with("Record-Route", format!("<sip:{}{flag}>", standby.address));
        invite.set("Contact", format!("<sip:{}>", peer.address));
        ours.connect(&mut caller, invite).await;
        let bye = soon(standby.find(|bye| bye.get("Call-ID") == caller.call_id)).await;
        assert_eq!([bye.uri(), bye.get("Route")], [format!("sip:{uri}"), format!("<sip:{route}{flag}>")]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_hop_that_we_may_not_or_cannot_use_gives_way_to_the_neighbour() {
    let forbidden = SocketAddr::from(([127, 0, 0, 2], 5060));
    let closed = "127.0.0.1:9";
    let third = UdpSocket::bind(forbidden).await.unwrap();
    crate::net::simulated::name("third.test", &[forbidden.ip()]);
    for hop in [
        format!("sip:{forbidden}"),
        format!("sip:{closed};transport=tcp"),
        "sip:a.invalid".into(),
        "sip:third.test".into(),
        URN.into(),
    ] {
        for name in ["Contact", "Record-Route"] {
            let (mut ours, mut peer) = Ours::with_peer().await;
            let mut invite = peer.request("INVITE").with_default(name, "");
            invite.set(name, format!("<{hop};lr>"));
            ours.connect(&mut peer, invite).await;
            peer.expect("", "BYE").await;
        }
    }
    assert!(timeout(SECOND, third.recv_from(&mut [0; 9])).await.is_err());
}

#[tokio::test(start_paused = true)]
async fn ringing_is_repeated_until_its_prack() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let invite = peer.request("INVITE").with("Require", "100rel");
    peer.send(&invite);
    let request = ours.request().await;
    request.respond(&request.reply(180));
    let ringing = peer.expect("180", "INVITE").await;
    assert_eq!(peer.expect("180", "INVITE").await.get("RSeq"), ringing.get("RSeq"));
    peer.to = ringing.get("To").into();
    let [wrong, right] =
        ["0", ringing.get("RSeq")].map(|rseq| peer.request("PRACK").with("RAck", format!("{rseq} 1 INVITE")));
    peer.send(&wrong);
    ours.refusal(481).await;
    peer.send(&right);
    peer.expect("200", "PRACK").await;
    assert!(peer.gets_no("180", "INVITE").await);
}

#[tokio::test(start_paused = true)]
async fn a_session_that_the_peer_does_not_refresh_expires_and_lives_on() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let [short, long] =
        ["89", "90"].map(|seconds| peer.request("INVITE").with("k", "timer").with("x", seconds));
    peer.send(&short);
    assert_eq!(ours.refusal(422).await.response.get("Min-SE"), "90");
    let began = Instant::now();
    let (mut dialog, answer) = ours.connect(&mut peer, long).await;
    assert_eq!([answer.get("Session-Expires"), answer.get("Require")], ["90;refresher=uac", "timer"]);
    assert!(matches!(soon(dialog.next()).await, DialogEvent::Expired) && began.elapsed() >= 60 * SECOND);
    let info = peer.request("INFO");
    peer.send(&info);
    next_request(&mut dialog).await;
}

#[tokio::test(start_paused = true)]
async fn we_refresh_by_update_or_else_by_invite() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let invite = peer.request("INVITE").with("Session-Expires", "90").with("Allow", "UPDATE");
    let (mut dialog, answer) = ours.connect(&mut peer, invite).await;
    assert_eq!([answer.get("Session-Expires"), answer.get("Require")], ["90;refresher=uas", ""]);
    for (number, (method, status)) in
        (1..).zip([("UPDATE", 405), ("INVITE", 491), ("INVITE", 200), ("INVITE", 481)])
    {
        let refresh = soon(peer.find(|refresh| is(refresh, "", method) && refresh.number() == number)).await;
        assert_eq!(refresh.get("Session-Expires"), "90;refresher=uac");
        peer.send(&peer.reply(&refresh, status, ""));
        if method == "INVITE" {
            assert_eq!((&*refresh.body, peer.expect("", "ACK").await.number()), (SDP.as_bytes(), number));
        }
    }
    assert!(matches!(soon(dialog.next()).await, DialogEvent::Expired));
}
