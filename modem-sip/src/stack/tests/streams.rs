//! TCP, and the forms that a message may take.

use super::*;
use crate::net::{self, TcpListener, TcpStream};
use crate::stack::framing::{MAX_MESSAGE_BYTES, Reader};
use tokio::io::{AsyncWriteExt, DuplexStream, Join};

type Trunk = Reader<Join<DuplexStream, DuplexStream>>;

fn trunk(stream: TcpStream) -> Trunk {
    let (reader, writer) = stream.into_split();
    Reader::new(tokio::io::join(reader, writer))
}

async fn connect(to: SocketAddr) -> Trunk {
    trunk(net::connect(ANY_PORT.ip(), to).await.unwrap())
}

async fn accept(listener: &TcpListener) -> Trunk {
    trunk(soon(listener.accept()).await.unwrap().0)
}

fn deflate(plain: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, plain).unwrap();
    encoder.finish().unwrap()
}

async fn read(reader: &mut Trunk, status: &str, method: &str) -> Message {
    loop {
        let message = soon(reader.frame()).await.expect("the connection is open").message;
        if is(&message, status, method) {
            return message;
        }
    }
}

#[tokio::test(start_paused = true)]
async fn no_message_whose_end_can_be_found_closes_the_trunk() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let mut trunk = connect(ours.address).await;
    // A body that holds a request must not be taken for one.
    let decoy = peer.request("BYE").to_bytes().repeat(600);
    let mut sized = |bytes: usize| {
        let mut request = peer.request("INFO").with_body("text/plain", &decoy[..60_000]);
        request.body = decoy[..60_000 + bytes - request.to_bytes().len()].into();
        request
    };
    let longest = sized(MAX_MESSAGE_BYTES);
    let too_long = sized(MAX_MESSAGE_BYTES + 1);
    let huge = sized(99_000);
    let long_line =
        peer.request("INFO").with("Subject", "x".repeat(300_000)).with_body("text/plain", &*decoy);
    let many_lines = (0..9000).fold(peer.request("INFO"), |request, _| request.with("Subject", "xxxx"));
    for request in [too_long, huge, long_line, many_lines] {
        let bytes = request.to_bytes();
        let (written, refusal) = tokio::join!(trunk.stream.write_all(&bytes), ours.refusal(413));
        assert!(
            written.is_ok() && refusal.request.body.iter().eq(request.body.iter().take(MAX_MESSAGE_BYTES))
        );
        drop(refusal);
        assert_eq!(read(&mut trunk, "413", "INFO").await.number(), request.number());
    }
    trunk.stream.write_all(&[b"BAD ", &*peer.request("INFO").to_bytes()].concat()).await.unwrap();
    ours.refusal(400).await;
    trunk.stream.write_all(&longest.to_bytes()).await.unwrap();
    assert_eq!(ours.request().await.body, longest.body);
}

#[tokio::test(start_paused = true)]
async fn responses_and_requests_open_a_closed_connection_again() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let listener = TcpListener::bind(ANY_PORT).await.unwrap();
    peer.address = listener.local_addr().unwrap();
    let mut first = connect(ours.address).await;
    first.stream.write_all(&peer.request("INVITE").to_bytes()).await.unwrap();
    let dialog = ours.answer().await;
    drop(first);
    let mut second = accept(&listener).await;
    peer.to = read(&mut second, "200", "INVITE").await.get("To").into();
    second.stream.write_all(&peer.request("ACK").to_bytes()).await.unwrap();
    second.stream.shutdown().await.unwrap();
    while soon(second.frame()).await.is_some() {}
    drop(dialog);
    read(&mut accept(&listener).await, "", "BYE").await;
}

#[tokio::test(start_paused = true)]
async fn calls_to_a_destination_share_a_connection() {
    let ours = Ours::allowing("127.0.0.1").await;
    let listener = TcpListener::bind(ANY_PORT).await.unwrap();
    let uri = format!("sip:{};transport=tcp", listener.local_addr().unwrap());
    let mut dialogs = Vec::new();
    for _ in 0..2 {
        let link = ours.endpoint.link_to(&uri.parse().unwrap()).await.unwrap();
        let mut dialog = Dialog::calling(&ours.endpoint, &link, "tel:+9991", &uri, None);
        let options = dialog.request("OPTIONS");
        drop(dialog.send(options));
        dialogs.push(dialog);
    }
    let mut trunk = accept(&listener).await;
    for dialog in dialogs {
        assert_eq!(read(&mut trunk, "", "OPTIONS").await.get("Call-ID"), dialog.call_id());
    }
}

#[tokio::test(start_paused = true)]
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
        peer.socket.try_send_to(&bytes, ours.address).unwrap();
        let served = ours.request().await;
        assert_eq!((served.uri(), &served.body), (URN, &request.body));
        served.respond(&served.reply(200).with_body("a/b", &*request.body));
        for _ in 0..2 {
            let response = soon(peer.find(|it| it.is_success() && it.number() == request.number())).await;
            assert_eq!(response.body, request.body);
            peer.socket.try_send_to(&bytes, ours.address).unwrap();
        }
    }
    assert!(ours.arrivals.is_empty());
}

#[tokio::test(start_paused = true)]
async fn a_name_gives_its_addresses_in_order_and_the_first_that_opens_is_used() {
    let hosts = ["127.0.0.9", "::1", "127.0.0.3", "127.0.0.5"].map(|host| host.parse().unwrap());
    net::simulated::name("desk.test", &hosts);
    let ours = Ours::allowing("127.0.0.1").await;
    let desk = "sip:desk.test;transport=tcp".parse().unwrap();
    let links = ours.endpoint.links_to(&desk).await.unwrap();
    assert_eq!(Vec::from_iter(links.iter().map(|link| link.peer.ip())), [hosts[0], hosts[2], hosts[3]]);
    assert!(ours.endpoint.link_to(&desk).await.is_err());
    let _listeners =
        [TcpListener::bind((hosts[2], 5060).into()).await, TcpListener::bind((hosts[3], 5060).into()).await];
    assert_eq!(ours.endpoint.link_to(&desk).await.unwrap().peer.ip(), hosts[2]);
}

#[tokio::test(start_paused = true)]
async fn a_stall_in_the_middle_of_a_message_does_not_close_the_trunk() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let mut trunk = connect(ours.address).await;
    let bytes = peer.request("OPTIONS").to_bytes();
    trunk.stream.write_all(&bytes[..50]).await.unwrap();
    tokio::time::sleep(SECOND).await;
    tokio::time::advance(60 * SECOND).await;
    tokio::time::sleep(SECOND).await;
    trunk.stream.write_all(&bytes[50..]).await.unwrap();
    assert_eq!(ours.request().await.method(), "OPTIONS");
}

#[tokio::test(start_paused = true)]
async fn a_compressed_body_is_inflated_within_the_limit() {
    let (mut ours, mut peer) = Ours::with_peer().await;
    let mut trunk = connect(ours.address).await;
    for is_tcp in [false, true] {
        let mut send = async |encoding: &str, body: &[u8]| {
            let request = peer.request("MESSAGE").with("Content-Encoding", encoding).with_body("a/b", body);
            match is_tcp {
                true => trunk.stream.write_all(&request.to_bytes()).await.unwrap(),
                false => peer.send(&request),
            }
        };
        send("deflate", &deflate(b"v=0")).await;
        assert_eq!(ours.request().await.body, b"v=0");
        send("deflate", &deflate(&[0; MAX_MESSAGE_BYTES + 1])).await;
        assert_eq!(ours.refusal(413).await.request.body, [0; MAX_MESSAGE_BYTES]);
        for encoding in ["deflate", "br"] {
            send(encoding, b"v=0").await;
            assert_eq!(ours.request().await.body, b"v=0");
        }
    }
}
