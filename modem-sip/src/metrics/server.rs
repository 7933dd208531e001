//! Serves the counters over HTTP.

use super::counters::Metrics;
use anyhow::{Context, Result};
use hyper::header::{ALLOW, CONTENT_TYPE};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Response, StatusCode, http};
use hyper_util::rt::TokioIo;
use std::collections::VecDeque;
use std::future::ready;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

/// One more closes the oldest, so that slow clients neither pile up nor keep a quick one out.
const MAX_CLIENTS: usize = 16;
/// For the one request of a connection, and its response.
const CLIENT_TIME: Duration = Duration::from_secs(5);
const REQUEST_BYTES: usize = 16 * 1024;
/// After a failed accept, as when no file can be opened.
const PAUSE: Duration = Duration::from_millis(100);

/// Gives the address with its port. It must be called inside the runtime.
pub fn serve(address: SocketAddr, metrics: Arc<Metrics>) -> Result<SocketAddr> {
    let listener =
        std::net::TcpListener::bind(address).with_context(|| format!("cannot serve metrics on {address}"))?;
    listener.set_nonblocking(true)?;
    let (address, listener) = (listener.local_addr()?, TcpListener::from_std(listener)?);
    tokio::spawn(async move {
        let mut clients = VecDeque::<JoinHandle<()>>::new();
        loop {
            let Ok((stream, _)) = listener.accept().await else {
                sleep(PAUSE).await;
                continue;
            };
            clients.retain(|client| !client.is_finished());
            if clients.len() == MAX_CLIENTS
                && let Some(oldest) = clients.pop_front()
            {
                oldest.abort();
                // Its file is closed before the next is opened.
                let _ = oldest.await;
            }
            clients.push_back(tokio::spawn(attend(stream, metrics.clone())));
        }
    });
    Ok(address)
}

async fn attend(stream: TcpStream, metrics: Arc<Metrics>) {
    let service = service_fn(|request| ready(respond(request.method(), request.uri().path(), &metrics)));
    let mut server = http1::Builder::new();
    server.keep_alive(false).half_close(true).max_buf_size(REQUEST_BYTES);
    let _ = timeout(CLIENT_TIME, server.serve_connection(TokioIo::new(stream), service)).await;
}

fn respond(method: &Method, path: &str, metrics: &Metrics) -> http::Result<Response<String>> {
    let response = Response::builder().header(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8");
    match (method, path) {
        (&Method::GET | &Method::HEAD, "/metrics") => response.body(metrics.to_string()),
        (_, "/metrics") => {
            response.status(StatusCode::METHOD_NOT_ALLOWED).header(ALLOW, "GET, HEAD").body(String::new())
        }
        _ => response.status(StatusCode::NOT_FOUND).body("The metrics are at /metrics.\n".into()),
    }
}
