//! Where a dialog's requests go (RFC 3261 12.2.1.1).
//!
//! They follow the route and the Contact, but only to a host that is allowed, or that the user has named.
//! Otherwise they go to the neighbour that the dialog came by.

use super::destination::{Destination, Transport};
use super::header;
use super::link::Link;
use super::message::Message;
use super::transport::Sockets;
use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};

#[derive(Clone)]
pub struct Path {
    pub target: String,
    pub routes: Vec<String>,
    pub neighbour: Link,
    /// The first route or else the target, once it is known to be one that we may use.
    hop: Arc<OnceLock<Link>>,
}

impl Path {
    pub fn new(neighbour: &Link, target: &str, routes: Vec<String>) -> Self {
        Self { target: target.into(), routes, neighbour: neighbour.clone(), hop: Arc::default() }
    }

    pub fn link(&self) -> &Link {
        self.hop.get().filter(|hop| !hop.has_failed()).unwrap_or(&self.neighbour)
    }

    /// A request's first line, Via and Route.
    pub fn request(&self, method: &str) -> Message {
        let mut uri = self.target.as_str();
        let mut routes = self.routes.clone();
        // A strict router wants its own URI in the first line.
        if let Some(first) = self.routes.first().map(|route| header::uri(route))
            && header::parameter(first, "lr").is_none()
        {
            routes.remove(0);
            routes.push(format!("<{}>", std::mem::replace(&mut uri, first)));
        }
        let request = Message::request(method, &uri.replace(' ', "%20")).with("Via", self.link().via());
        routes.iter().fold(request.with("Max-Forwards", "70"), |request, route| request.with("Route", route))
    }

    /// Takes the target from a message's Contact, and finds the next hop.
    pub fn retarget(&mut self, message: &Message, sockets: &Arc<Sockets>) {
        if let Some(contact) = message.list("Contact").next() {
            self.target = header::uri(contact).into();
        }
        self.aim(sockets);
    }

    /// No request waits for DNS: until a name is known, they go to the neighbour.
    pub fn aim(&mut self, sockets: &Arc<Sockets>) {
        self.hop = Arc::default();
        let uri = self.routes.first().map_or(self.target.as_str(), |route| header::uri(route));
        let Ok(next) = uri.parse::<Destination>() else { return };
        if let Some(address) = next.address() {
            return self.choose(&next, &[address], sockets);
        }
        let path = self.clone();
        let sockets = sockets.clone();
        tokio::spawn(async move {
            if let Ok(_lookup) = sockets.lookups.try_acquire()
                && let Ok(addresses) = next.resolve().await
            {
                path.choose(&next, &addresses, &sockets);
            }
        });
    }

    fn choose(&self, next: &Destination, addresses: &[SocketAddr], sockets: &Arc<Sockets>) {
        let is_tcp = next.transport.map_or(self.neighbour.is_tcp(), |transport| transport == Transport::Tcp);
        let mut known = addresses.iter().filter(|address| sockets.knows(address.ip()));
        let link = known.find_map(|&address| match is_tcp && self.neighbour.is_connected_to(address) {
            true => Some(self.neighbour.reopening_at(address.port())),
            false => sockets.link(address, is_tcp),
        });
        link.map(|link| self.hop.set(link));
    }
}
