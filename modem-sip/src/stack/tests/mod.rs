//! The stack against a peer whose messages are written out by hand, on simulated time and sockets.

mod answering;
mod calling;
mod search;
mod streams;
mod transactions;

use super::{Arrival, Dialog, DialogEvent, Endpoint, Message, Refusal, Request, framing, token};
use crate::net::UdpSocket;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;
use tokio::sync::mpsc;
use tokio::time::timeout;

const SECOND: Duration = Duration::from_secs(1);
const ANY_PORT: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 0);
const SDP: &str = "v=0\r\nc=IN IP4 127.0.0.1\r\nm=audio 9 RTP/AVP 8\r\n";
const URN: &str = "urn:service:sos.ecall.automatic";

async fn soon<T>(future: impl Future<Output = T>) -> T {
    timeout(600 * SECOND, future).await.expect("nothing came")
}

fn with_sdp(message: Message) -> Message {
    message.with_body("application/sdp", SDP)
}

fn is(message: &Message, start: &str, method: &str) -> bool {
    let has_start = message.status().map_or(start.is_empty(), |status| status.to_string() == start);
    has_start && message.cseq().is_some_and(|(_, named)| named == method)
}

struct Ours {
    endpoint: Endpoint,
    address: SocketAddr,
    arrivals: mpsc::Receiver<Arrival>,
}

impl Ours {
    async fn allowing(network: &str) -> Self {
        let allowed = [crate::network::parse(network).unwrap()];
        let listening = Endpoint::listen(ANY_PORT, &allowed, 8).await;
        let (endpoint, address, arrivals) = listening.unwrap();
        Self { endpoint, address, arrivals }
    }

    async fn with_peer() -> (Self, Peer) {
        let ours = Self::allowing("127.0.0.1").await;
        let peer = Peer::new(ours.address).await;
        (ours, peer)
    }

    async fn request(&mut self) -> Request {
        match soon(self.arrivals.recv()).await.unwrap() {
            Arrival::Request(request) => request,
            Arrival::Refusal(refusal) => panic!("refused: {}", refusal.cause),
        }
    }

    async fn refusal(&mut self, status: u16) -> Refusal {
        match soon(self.arrivals.recv()).await.unwrap() {
            Arrival::Refusal(refusal) if refusal.status == status => refusal,
            _ => panic!("not refused with {status}"),
        }
    }

    async fn answer(&mut self) -> Dialog {
        let invite = self.request().await;
        let dialog = Dialog::answering(&invite);
        dialog.accept(&invite, with_sdp(invite.reply(200)));
        dialog
    }

    /// A call from `peer`, up to its ACK.
    async fn connect(&mut self, peer: &mut Peer, invite: Message) -> (Dialog, Message) {
        peer.send(&with_sdp(invite));
        let mut dialog = self.answer().await;
        let answer = peer.expect("200", "INVITE").await;
        peer.acknowledge(&answer);
        assert!(matches!(soon(dialog.next()).await, DialogEvent::Ack(_)));
        (dialog, answer)
    }
}

async fn next_request(dialog: &mut Dialog) -> Request {
    let DialogEvent::Request(request) = soon(dialog.next()).await else { panic!("no request") };
    request
}

struct Peer {
    socket: UdpSocket,
    address: SocketAddr,
    ours: SocketAddr,
    call_id: String,
    to: String,
    number: u32,
}

impl Peer {
    async fn new(ours: SocketAddr) -> Self {
        let socket = UdpSocket::bind(ANY_PORT).await.unwrap();
        let address = socket.local_addr().unwrap();
        Self { socket, address, ours, call_id: token(), to: format!("<{URN}>"), number: 0 }
    }

    fn request(&mut self, method: &str) -> Message {
        self.number += u32::from(method != "ACK");
        Message::request(method, URN)
            .with("Via", format!("SIP/2.0/UDP {};branch=z9hG4bK{}", self.address, token()))
            .with("From", "<sip:car@car.invalid>;tag=car")
            .with("To", &self.to)
            .with("Call-ID", &self.call_id)
            .with("CSeq", format!("{} {method}", self.number))
            .with("Contact", format!("<sip:{}>", self.address))
    }

    fn reply(&self, request: &Message, status: u16, tag: &str) -> Message {
        request.response(status, tag).with("Contact", format!("<sip:{}>", self.address))
    }

    fn send(&self, message: &Message) {
        self.socket.try_send_to(&message.to_bytes(), self.ours).unwrap();
    }

    fn acknowledge(&mut self, answer: &Message) {
        self.to = answer.get("To").into();
        let mut ack = self.request("ACK");
        ack.set("CSeq", format!("{} ACK", answer.number()));
        self.send(&ack);
    }

    async fn find(&self, is_wanted: impl Fn(&Message) -> bool) -> Message {
        let mut buffer = vec![0; 1 << 16];
        loop {
            let (length, _) = self.socket.recv_from(&mut buffer).await.unwrap();
            let message = framing::datagram(&buffer[..length]).unwrap().message;
            if is_wanted(&message) {
                return message;
            }
        }
    }

    /// Skips to a response with this status, or with none to a request.
    async fn expect(&self, status: &str, method: &str) -> Message {
        soon(self.find(|message| is(message, status, method))).await
    }

    async fn gets_no(&self, status: &str, method: &str) -> bool {
        timeout(4 * SECOND, self.find(|message| is(message, status, method))).await.is_err()
    }
}
