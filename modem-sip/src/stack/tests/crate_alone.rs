//! The cases in which rsipstack's own dialogs do worse than ours, which `answering` and `streams` put
//! through the same. When a release of the crate makes one of these fail, that reason for ours is gone.

use super::*;
use rsipstack::dialog::dialog::DialogState;
use rsipstack::dialog::dialog_layer::DialogLayer;
use rsipstack::dialog::invite_dialog::InviteDialog;
use rsipstack::sip::{Header, Method, StatusCode};
use rsipstack::transport::udp::UdpConnection;

/// A user agent on the crate alone, which accepts whatever its dialogs hand up.
async fn agent() -> (Peer, mpsc::UnboundedReceiver<InviteDialog>) {
    let socket = UdpConnection::create_connection(([127, 0, 0, 1], 0).into(), None, None).await.unwrap();
    let peer = Peer::new(socket.get_addr().get_socketaddr().unwrap()).await;
    let endpoint = rsipstack::EndpointBuilder::new().build();
    endpoint.inner.transport_layer.add_transport(socket.into());
    let (layer, mut incoming) =
        (DialogLayer::new(endpoint.inner.clone()), endpoint.incoming_transactions().unwrap());
    let ((states, mut changes), (answered, dialogs)) =
        (layer.new_dialog_state_channel(), mpsc::unbounded_channel());
    let sdp = || (Some(vec![Header::ContentType("application/sdp".into())]), Some(SDP.into()));
    tokio::spawn(async move { endpoint.serve().await });
    tokio::spawn(async move {
        while let Some(change) = changes.recv().await {
            if let DialogState::Updated(.., handle) | DialogState::Info(.., handle) = change {
                handle.respond(StatusCode::OK, sdp().0, sdp().1).await.unwrap();
            }
        }
    });
    tokio::spawn(async move {
        while let Some(mut transaction) = incoming.recv().await {
            let mut dialog =
                layer.get_or_create_server_invite(&transaction, states.clone(), None, None).unwrap();
            if transaction.original.method == Method::Invite && !dialog.state().is_confirmed() {
                dialog.accept(sdp().0, sdp().1).unwrap();
                let _ = answered.send(dialog.clone());
            }
            tokio::spawn(async move { dialog.handle(&mut transaction).await });
        }
    });
    (peer, dialogs)
}

async fn invite(peer: &mut Peer) -> Message {
    let invite = with_sdp(peer.request("INVITE").with("Require", "timer").with("Session-Expires", "90"));
    peer.send(&invite).await;
    peer.expect("200", "INVITE").await
}

async fn connected() -> (Peer, Message) {
    let (mut peer, mut dialogs) = agent().await;
    let answer = invite(&mut peer).await;
    peer.acknowledge(&answer).await;
    let dialog = dialogs.recv().await.unwrap();
    soon(async {
        while !dialog.state().is_confirmed() {
            tokio::time::sleep(SECOND).await;
        }
    })
    .await;
    (peer, answer)
}

#[tokio::test]
async fn it_sends_bye_before_the_ack() {
    let (mut peer, mut dialogs) = agent().await;
    invite(&mut peer).await;
    tokio::spawn(async move { dialogs.recv().await.unwrap().hangup().await });
    peer.expect("", "BYE").await;
}

#[tokio::test]
async fn it_takes_an_offer_that_crosses_ours() {
    let (mut peer, _) = connected().await;
    let [offerless, crossing] = ["INVITE", "UPDATE"].map(|method| peer.request(method));
    peer.send(&offerless).await;
    peer.expect("200", "INVITE").await;
    peer.send(&with_sdp(crossing)).await;
    peer.expect("200", "UPDATE").await;
}

#[tokio::test]
async fn it_drops_a_late_request_without_a_response() {
    let (mut peer, _) = connected().await;
    let [late, timely] = ["INFO", "UPDATE"].map(|method| peer.request(method));
    peer.send(&timely).await;
    peer.expect("200", "UPDATE").await;
    peer.send(&late).await;
    assert!(timeout(8 * SECOND, peer.find(|response| response.number() == late.number())).await.is_err());
}

#[tokio::test]
async fn it_has_no_session_timer() {
    assert_eq!(connected().await.1.get("Session-Expires"), "");
}

#[tokio::test]
async fn it_drops_an_unknown_method_and_a_from_without_a_tag() {
    let (mut peer, _) = agent().await;
    let [unknown, mut untagged] = ["DANCE", "INVITE"].map(|method| peer.request(method));
    untagged.set("From", "<sip:untagged@car.invalid>".into());
    peer.send(&unknown).await;
    peer.send(&untagged).await;
    let plain = peer.request("INVITE");
    peer.send(&plain).await;
    assert_eq!(soon(peer.find(|_| true)).await.number(), plain.number());
}
