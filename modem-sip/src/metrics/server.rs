//! Serves the counters over HTTP.

use super::counters::Metrics;
use crate::http::{self, Limits, Reply};
use anyhow::{Context, Result};
use hyper::header::{ALLOW, CONTENT_TYPE};
use hyper::{Method, Response, StatusCode};
use std::future::ready;
use std::net::SocketAddr;
use std::sync::Arc;

const LIMITS: Limits = Limits { clients: 16, trusted: 0 };

/// Gives the address with its port. It must be called inside the runtime.
pub fn serve(address: SocketAddr, metrics: Arc<Metrics>) -> Result<SocketAddr> {
    http::serve(address, LIMITS, move |request, _| {
        ready(respond(request.method(), request.uri().path(), &metrics))
    })
    .with_context(|| format!("cannot serve metrics on {address}"))
}

fn respond(method: &Method, path: &str, metrics: &Metrics) -> Reply {
    let response = Response::builder().header(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8");
    match (method, path) {
        (&Method::GET | &Method::HEAD, "/metrics") => response.body(metrics.to_string()),
        (_, "/metrics") => {
            response.status(StatusCode::METHOD_NOT_ALLOWED).header(ALLOW, "GET, HEAD").body(String::new())
        }
        _ => response.status(StatusCode::NOT_FOUND).body("The metrics are at /metrics.\n".into()),
    }
}
