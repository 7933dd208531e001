//! TCP, and the forms that a message may take.

use super::*;
use crate::stack::framing::{MAX_MESSAGE_BYTES, Reader};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};

async fn read(reader: &mut Reader<TcpStream>, status: &str, method: &str) -> Message {
    loop {
        let message = soon(reader.frame()).await.expect("the connection is open").message;
        if is(&message, status, method) {
            return message;
        }
    }
}

#[tokio::test]
async fn no_message_whose_end_can_be_found_closes_the_trunk() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let mut trunk = Reader::new(TcpStream::connect(ours.address).await.unwrap());
    // A body that holds a request must not be taken for one.
    let decoy = peer.request("BYE").to_bytes().repeat(600);
    let mut sized = |bytes: usize| {
        let mut request = peer.request("INFO").with_body("text/plain", &decoy[..60_000]);
        request.body = decoy[..60_000 + bytes - request.to_bytes().len()].into();
        request
    };
    let (longest, too_long, huge) = (sized(MAX_MESSAGE_BYTES), sized(MAX_MESSAGE_BYTES + 1), sized(99_000));
    let long_line =
        peer.request("INFO").with("Subject", "x".repeat(300_000)).with_body("text/plain", &*decoy);
    let many_lines = (0..9000).fold(peer.request("INFO"), |request, _| request.with("Subject", "xxxx"));
    for request in [too_long, huge, long_line, many_lines] {
        let bytes = request.to_bytes();
        let (written, refusal) = tokio::join!(trunk.stream.write_all(&bytes), ours.refusal(413));
        assert!(
            written.is_ok() && refusal.message.body.iter().eq(request.body.iter().take(MAX_MESSAGE_BYTES))
        );
        drop(refusal);
        assert_eq!(read(&mut trunk, "413", "INFO").await.number(), request.number());
    }
    trunk.stream.write_all(&[b"BAD ", &*peer.request("INFO").to_bytes()].concat()).await.unwrap();
    ours.refusal(400).await;
    trunk.stream.write_all(&longest.to_bytes()).await.unwrap();
    assert_eq!(ours.request().await.body, longest.body);
}

#[tokio::test]
async fn responses_and_requests_open_a_closed_connection_again() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    peer.address = listener.local_addr().unwrap();
    let mut first = TcpStream::connect(ours.address).await.unwrap();
    first.write_all(&peer.request("INVITE").to_bytes()).await.unwrap();
    let dialog = ours.answer().await;
    drop(first);
    let mut second = Reader::new(soon(listener.accept()).await.unwrap().0);
    peer.to = read(&mut second, "200", "INVITE").await.get("To").into();
    second.stream.write_all(&peer.request("ACK").to_bytes()).await.unwrap();
    second.stream.shutdown().await.unwrap();
    while soon(second.frame()).await.is_some() {}
    drop(dialog);
    read(&mut Reader::new(soon(listener.accept()).await.unwrap().0), "", "BYE").await;
}

#[tokio::test]
async fn calls_to_a_destination_share_a_connection() {
    let (ours, listener) =
        (Ours::allowing("127.0.0.1").await, TcpListener::bind("127.0.0.1:0").await.unwrap());
    let uri = format!("sip:{};transport=tcp", listener.local_addr().unwrap());
    let mut dialogs = Vec::new();
    for _ in 0..2 {
        let link = ours.endpoint.link_to(&uri.parse().unwrap()).await.unwrap();
        let mut dialog = Dialog::calling(&ours.endpoint, &link, "tel:+9991", &uri, None);
        let options = dialog.request("OPTIONS");
        drop(dialog.send(options));
        dialogs.push(dialog);
    }
    let mut trunk = Reader::new(soon(listener.accept()).await.unwrap().0);
    for dialog in dialogs {
        assert_eq!(read(&mut trunk, "", "OPTIONS").await.get("Call-ID"), dialog.call_id());
    }
}

#[tokio::test]
async fn odd_requests_are_served_once_and_unchanged() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    for (method, name, value) in [
        ("DANCE", "To", URN),
        ("INVITE", "From", "<sip:untagged@car.invalid>"),
        ("MESSAGE", "From", "\"Stra#e\" <>;tag=a_b"),
        ("MESSAGE", "Via", &format!("SIP/2.0/UDP {}", peer.address)),
    ] {
        let mut request = peer.request(method).with_body("a/b", [0, 0xFF, b'\r', b'\n', b'\r', b'\n']);
        request.set(name, value.into());
        // Latin-1, which is no UTF-8.
        let bytes: Vec<_> =
            request.to_bytes().iter().map(|&byte| if byte == b'#' { 0xDF } else { byte }).collect();
        peer.socket.send_to(&bytes, ours.address).await.unwrap();
        let served = ours.request().await;
        assert_eq!((served.uri(), &served.body), (URN, &request.body));
        served.respond(&served.reply(200).with_body("a/b", &*request.body));
        for _ in 0..2 {
            let response = soon(peer.find(|it| it.is_success() && it.number() == request.number())).await;
            assert_eq!(response.body, request.body);
            peer.socket.send_to(&bytes, ours.address).await.unwrap();
        }
    }
    assert!(ours.arrivals.is_empty());
}
