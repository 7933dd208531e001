//! A small HTTP server, on which slow clients neither pile up nor keep a quick one out.

use crate::shared::lock;
use hyper::body::Incoming;
use hyper::header::{CONNECTION, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response, http};
use hyper_util::rt::TokioIo;
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Duration;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, sleep_until};

/// For the one request of a stranger's connection, and its response.
const STRANGER_TIME: Duration = Duration::from_secs(5);
/// From each request of a trusted client until its next.
const TRUSTED_TIME: Duration = Duration::from_secs(30);
/// For a request's line and headers.
const REQUEST_BYTES: usize = 16 * 1024;
/// After a failed accept, as when no file can be opened.
const PAUSE: Duration = Duration::from_millis(100);

pub type Reply = http::Result<Response<String>>;

#[derive(Clone, Copy)]
pub struct Limits {
    /// Connections at once. One more closes the oldest that is not trusted.
    pub clients: usize,
    /// How many of them may be trusted. It is fewer, so that a newcomer is always heard.
    pub trusted: usize,
}

/// One connection.
pub struct Client {
    deadline: Mutex<Instant>,
    places: Arc<Semaphore>,
    place: OnceLock<OwnedSemaphorePermit>,
}

impl Client {
    /// Keeps the connection open, whoever else comes. Says whether there is room for that.
    pub fn trust(&self) -> bool {
        if !self.is_trusted() {
            let Ok(place) = self.places.clone().try_acquire_owned() else { return false };
            self.place.get_or_init(|| place);
        }
        *lock(&self.deadline) = Instant::now() + TRUSTED_TIME;
        true
    }

    fn is_trusted(&self) -> bool {
        self.place.get().is_some()
    }

    async fn expire(&self) {
        let deadline = || *lock(&self.deadline);
        while Instant::now() < deadline() {
            sleep_until(deadline()).await;
        }
    }
}

/// Gives the address with its port. It must be called inside the runtime.
pub fn serve<F: Future<Output = Reply> + Send + 'static>(
    address: SocketAddr,
    limits: Limits,
    respond: impl Fn(Request<Incoming>, Arc<Client>) -> F + Clone + Send + Sync + 'static,
) -> io::Result<SocketAddr> {
    let listener = std::net::TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    let address = listener.local_addr()?;
    let listener = TcpListener::from_std(listener)?;
    tokio::spawn(async move {
        let places = Arc::new(Semaphore::new(limits.trusted));
        let mut clients = Vec::<(Weak<Client>, JoinHandle<()>)>::new();
        loop {
            let Ok((stream, _)) = listener.accept().await else {
                sleep(PAUSE).await;
                continue;
            };
            clients.retain(|(_, task)| !task.is_finished());
            if clients.len() >= limits.clients
                && let Some(oldest) =
                    clients.iter().position(|(client, _)| !client.upgrade().is_some_and(|it| it.is_trusted()))
            {
                let (_, task) = clients.remove(oldest);
                task.abort();
                // Its file is closed before the next is opened.
                let _ = task.await;
            }
            let deadline = Mutex::new(Instant::now() + STRANGER_TIME);
            let client = Arc::new(Client { deadline, places: places.clone(), place: OnceLock::new() });
            clients.push((Arc::downgrade(&client), tokio::spawn(attend(stream, client, respond.clone()))));
        }
    });
    Ok(address)
}

async fn attend<F: Future<Output = Reply>>(
    stream: TcpStream,
    client: Arc<Client>,
    respond: impl Fn(Request<Incoming>, Arc<Client>) -> F,
) {
    let service = service_fn(|request| {
        let reply = respond(request, client.clone());
        let client = client.clone();
        async move {
            let mut response = reply.await?;
            if !client.is_trusted() {
                response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
            }
            Reply::Ok(response)
        }
    });
    let mut server = http1::Builder::new();
    server.half_close(true).max_buf_size(REQUEST_BYTES);
    tokio::select! {
        _ = server.serve_connection(TokioIo::new(stream), service) => {}
        () = client.expire() => {}
    }
}
