//! How a message passes through rsipstack's transactions unchanged.
//!
//! The crate drops a request whose method, From or Via it cannot read, and rewrites URIs. So it is given an
//! outline: plain headers that identify the transaction, with the real message as the body.

use super::framing;
use super::link::Link;
use super::message::Message;
use super::timers::lock;
use modem_text::hex;
use rsipstack::platform::net::UdpSocket;
use rsipstack::sip::prelude::HeadersExt;
use rsipstack::sip::{self, Header, Method, SipMessage, Version};
use rsipstack::transport::channel::ChannelConnection;
use rsipstack::transport::connection::TransportReceiver;
use rsipstack::transport::transport_layer::DomainResolver;
use rsipstack::transport::udp::{UdpConnection, UdpInner};
use rsipstack::transport::{SipAddr, SipConnection, TransportEvent};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};
use tokio::sync::mpsc;

/// The only address that the crate sees. Where a message goes is up to its `Link`.
const NOWHERE: SocketAddr = SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, 0));

pub fn nowhere() -> SipAddr {
    SipAddr { r#type: Some(sip::Transport::Udp), addr: NOWHERE.into() }
}

/// Keeps the crate from asking DNS.
pub struct NoResolver;

#[async_trait::async_trait]
impl DomainResolver for NoResolver {
    async fn resolve(&self, _: &SipAddr) -> rsipstack::Result<SipAddr> {
        Ok(nowhere())
    }
}

/// Runs one of the crate's steps. They wait only for the transport, and a `Wire` never waits.
pub fn at_once<T>(step: impl Future<Output = rsipstack::Result<T>>) -> Option<T> {
    match pin!(step).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result.ok(),
        Poll::Pending => None,
    }
}

fn headers(message: &Message, body: &[u8]) -> (Method, sip::Headers) {
    let (number, name) = message.cseq().unwrap_or_default();
    // All other methods have the same transaction. Their names go in the branch, to keep them apart.
    let (method, name) = match name {
        "INVITE" => (Method::Invite, ""),
        "ACK" => (Method::Ack, ""),
        "CANCEL" => (Method::Cancel, ""),
        other => (Method::Options, other),
    };
    let party = |tag: &str| format!("<sip:x>;tag=t{}", hex::encode(tag.as_bytes()));
    let branch = hex::encode(format!("{} {name}", message.branch()).as_bytes());
    let headers = vec![
        Header::Via(format!("SIP/2.0/UDP {NOWHERE};branch=z9hG4bK{branch}").into()),
        Header::From(party(message.tag("From")).into()),
        Header::To(party(message.tag("To")).into()),
        Header::CallId(hex::encode(message.get("Call-ID").as_bytes()).into()),
        Header::CSeq(format!("{number} {method}").into()),
        Header::ContentLength((body.len() as u32).into()),
    ];
    (method, headers.into())
}

/// `body` is empty for a request that the crate will never send.
pub fn request(message: &Message, body: Vec<u8>) -> sip::Request {
    let (method, headers) = headers(message, &body);
    sip::Request { method, uri: nowhere().into(), version: Version::V2, headers, body }
}

pub fn response(message: &Message) -> sip::Response {
    let (body, status_code) = (message.to_bytes(), message.status().unwrap_or_default().into());
    sip::Response { status_code, headers: headers(message, &body).1, body, ..Default::default() }
}

/// The message in an outline, unless the crate has made that outline itself.
pub fn unwrap(outline: &sip::Response) -> Option<Message> {
    framing::datagram(&outline.body).map(|frame| frame.message)
}

/// The real one, if there is any.
fn to_tag(outline: &SipMessage) -> Option<String> {
    let tag = outline.to_header().ok()?.tag().ok()??;
    String::from_utf8(hex::decode(tag.value().get(1..)?).ok()?).ok().filter(|tag| !tag.is_empty())
}

/// Turns the outlines of one transaction back into messages, and sends them.
struct Outlet {
    link: Link,
    /// The transaction's request, without its body.
    request: Message,
    tag: String,
}

impl Outlet {
    fn send(&self, outline: &SipMessage) {
        let made = match outline {
            SipMessage::Request(sip::Request { body, .. })
            | SipMessage::Response(sip::Response { body, .. })
                if !body.is_empty() =>
            {
                return self.link.send(body);
            }
            // By itself the crate only acknowledges a refusal, and responds to a CANCEL.
            SipMessage::Request(_) => {
                let refusal = self.request.response(500, &to_tag(outline).unwrap_or_default());
                self.request.companion("ACK", refusal.get("To"))
            }
            // It is given only those whose INVITE it knows, yet says 481 to one that comes as that ends.
            SipMessage::Response(_) => {
                let cancel = self.request.companion("CANCEL", self.request.get("To"));
                cancel.response(200, to_tag(outline).as_ref().unwrap_or(&self.tag))
            }
        };
        self.link.send(&made.to_bytes());
    }
}

#[async_trait::async_trait]
impl UdpSocket for Outlet {
    async fn recv_from(&self, _: &mut [u8]) -> rsipstack::Result<(usize, SocketAddr)> {
        std::future::pending().await
    }

    async fn send_to(&self, bytes: &[u8], _: SocketAddr) -> rsipstack::Result<usize> {
        self.send(&SipMessage::try_from(bytes)?);
        Ok(bytes.len())
    }

    fn local_addr(&self) -> rsipstack::Result<SocketAddr> {
        Ok(NOWHERE)
    }
}

/// A `Link` as the crate takes it: a socket if it must repeat messages, and a channel if it need not.
pub struct Wire {
    pub connection: Option<SipConnection>,
    outlet: Arc<Outlet>,
    channel: Mutex<TransportReceiver>,
}

impl Wire {
    /// `tag` is ours, for a response to a request that has none.
    pub fn new(link: &Link, request: &Message, tag: &str) -> Self {
        let outlet = Arc::new(Outlet { link: link.clone(), request: request.head(), tag: tag.into() });
        let (sender, channel) = mpsc::unbounded_channel();
        let connection = at_once(async {
            if link.is_tcp() {
                let unused = mpsc::unbounded_channel().1;
                return Ok(ChannelConnection::create_connection(unused, sender, nowhere(), None)
                    .await?
                    .into());
            }
            Ok(UdpConnection::attach(UdpInner { conn: outlet.clone(), addr: nowhere() }, None, None)
                .await
                .into())
        });
        Self { connection, outlet, channel: Mutex::new(channel) }
    }

    pub fn link(&self) -> &Link {
        &self.outlet.link
    }

    pub fn request(&self) -> &Message {
        &self.outlet.request
    }

    /// Sends what the crate's last step has left in the channel.
    pub fn flush(&self) {
        let mut channel = lock(&self.channel);
        while let Ok(TransportEvent::Incoming(outline, ..)) = channel.try_recv() {
            self.outlet.send(&outline);
        }
    }
}
