//! The addresses of the receiver's name, in the order in which they are tried.

use hyper_util::client::legacy::connect::dns::Name;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Poll};
use std::{io, vec};

/// It may block.
pub type LookUp = fn(&str) -> io::Result<Vec<SocketAddr>>;

#[derive(Clone)]
pub struct Addresses {
    pub look_up: LookUp,
    /// Each failed post puts the next address first, since a broken receiver may still take connections.
    pub failures: Arc<AtomicUsize>,
}

impl tower_service::Service<Name> for Addresses {
    type Response = vec::IntoIter<SocketAddr>;
    type Error = io::Error;
    type Future = Pin<Box<dyn Future<Output = io::Result<Self::Response>> + Send>>;

    fn poll_ready(&mut self, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, name: Name) -> Self::Future {
        let look_up = self.look_up;
        let failures = self.failures.load(Ordering::Relaxed);
        Box::pin(async move {
            let mut addresses = tokio::task::spawn_blocking(move || look_up(name.as_str())).await??;
            let first = failures.checked_rem(addresses.len()).unwrap_or(0);
            addresses.rotate_left(first);
            Ok(addresses.into_iter())
        })
    }
}
