//! One call's SIP state: who the ends are, the route between them, and the sequence numbers.

use super::{Endpoint, Link, Message, Request, Transaction, header, token};
use std::time::Duration;
use tokio::sync::mpsc;
use tokio::time::timeout;

/// The call is over whether or not the peer says so.
const BYE_TIME: Duration = Duration::from_secs(4);

pub struct Dialog {
    pub endpoint: Endpoint,
    pub link: Link,
    /// Call-ID and our tag.
    id: (String, String),
    from: String,
    to: String,
    target: String,
    routes: Vec<String>,
    sent: u32,
    received: Option<u32>,
    requests: mpsc::Receiver<Request>,
}

impl Dialog {
    /// For the INVITE that we are about to accept.
    pub fn answering(invite: &Request) -> Self {
        let (endpoint, id) =
            (Endpoint::of(invite), (invite.get("Call-ID").to_owned(), invite.new_tag.clone()));
        let mut dialog = Self {
            from: format!("{};tag={}", invite.get("To"), id.1),
            to: invite.get("From").into(),
            target: header::uri(invite.get("From")).into(),
            routes: invite.list("Record-Route").map(String::from).collect(),
            sent: 0,
            received: invite.cseq().map(|(number, _)| number),
            requests: endpoint.open_dialog(id.clone()),
            link: invite.link.clone(),
            endpoint,
            id,
        };
        dialog.retarget(invite);
        dialog
    }

    /// For requests from one URI to another, by way of a third if that is given.
    pub fn calling(endpoint: &Endpoint, link: &Link, from: &str, to: &str, route: Option<&str>) -> Self {
        let id = (token() + &token(), token());
        Self {
            from: format!("<{from}>;tag={}", id.1),
            to: format!("<{to}>"),
            target: to.into(),
            routes: route.iter().map(|route| format!("<{route};lr>")).collect(),
            sent: 0,
            received: None,
            requests: endpoint.open_dialog(id.clone()),
            link: link.clone(),
            endpoint: endpoint.clone(),
            id,
        }
    }

    /// Takes the 2xx to our INVITE.
    pub fn establish(&mut self, response: &Message) {
        self.to = response.get("To").into();
        self.routes = response.list("Record-Route").map(String::from).collect();
        self.routes.reverse();
        self.retarget(response);
    }

    fn retarget(&mut self, message: &Message) {
        if let Some(contact) = message.list("Contact").next() {
            self.target = header::uri(contact).replace(' ', "%20");
        }
    }

    pub fn call_id(&self) -> &str {
        &self.id.0
    }

    pub fn contact(&self) -> String {
        format!("<sip:ecall@{}{}>", self.link.local(), if self.link.is_tcp() { ";transport=tcp" } else { "" })
    }

    /// Our next request. An ACK must follow its INVITE directly.
    pub fn request(&mut self, method: &str) -> Message {
        self.sent += u32::from(method != "ACK");
        let transport = if self.link.is_tcp() { "TCP" } else { "UDP" };
        let request = Message::request(method, &self.target)
            .with("Via", format!("SIP/2.0/{transport} {};branch=z9hG4bK{};rport", self.link.local(), token()))
            .with("Max-Forwards", "70");
        (self.routes.iter().fold(request, |request, route| request.with("Route", route)))
            .with("From", &self.from)
            .with("To", &self.to)
            .with("Call-ID", &self.id.0)
            .with("CSeq", format!("{} {method}", self.sent))
    }

    pub fn send(&self, request: Message) -> Transaction {
        self.endpoint.send(&self.link, request)
    }

    /// The peer's next request that is in order.
    pub async fn next(&mut self) -> Request {
        loop {
            let request =
                self.requests.recv().await.expect("the endpoint holds the sender until we are dropped");
            let number = request.cseq().map(|(number, _)| number);
            if request.method() == "ACK" {
                return request;
            } else if number <= self.received {
                request.refuse(500, "CSeq is out of order");
                continue;
            }
            self.received = number;
            // The peer may have had to connect again.
            if self.link.is_tcp() && request.link.is_tcp() {
                self.link = request.link.clone();
            }
            if matches!(request.method(), "INVITE" | "UPDATE") {
                self.retarget(&request);
            }
            return request;
        }
    }

    pub async fn hang_up(&mut self) {
        let bye = self.request("BYE");
        let outcome = timeout(BYE_TIME, self.send(bye).finish());
        // The peer's own BYE may cross ours.
        let serve = async {
            loop {
                match self.next().await {
                    request if request.method() == "ACK" => {}
                    request if request.method() == "BYE" => request.accept(),
                    request => request.refuse(481, "the call has ended"),
                }
            }
        };
        tokio::select! {
            _ = outcome => {}
            _ = serve => {}
        }
    }
}

impl Drop for Dialog {
    fn drop(&mut self) {
        self.endpoint.close_dialog(&self.id);
    }
}
