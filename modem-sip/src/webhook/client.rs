//! Posts one record. It follows no redirect and uses no proxy.

use super::url::Url;
use anyhow::{Context, Result, anyhow, ensure};
use http_body_util::{BodyExt, Limited};
use hyper::Request;
use hyper::header::{AUTHORIZATION, CONTENT_TYPE, USER_AGENT};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::{self, connect::HttpConnector};
use hyper_util::rt::{TokioExecutor, TokioTimer};
use rustls::{ClientConfig, RootCertStore};
use std::time::Duration;
use tokio::time::timeout;

/// From looking up the host until the response's headers.
const POST_TIME: Duration = Duration::from_secs(10);
/// A response's body is read only so that the connection can be used again.
const BODY_TIME: Duration = Duration::from_secs(1);
const BODY_BYTES: usize = 64 * 1024;
/// Shorter than servers commonly keep a connection, so that a post seldom crosses its closing.
const IDLE_TIME: Duration = Duration::from_secs(1);

pub struct Client {
    pub url: Url,
    http: legacy::Client<HttpsConnector<HttpConnector>, String>,
}

impl Client {
    pub fn new(url: Url) -> Result<Self> {
        // rustls marks ring for its lack of post-quantum key exchange, but aws-lc takes minutes to build.
        #[allow(deprecated)]
        let provider = rustls::crypto::ring::default_provider();
        let connector = HttpsConnectorBuilder::new();
        let connector = if url.uri.scheme_str() == Some("https") {
            connector
                .with_provider_and_native_roots(provider)
                .context("cannot load the system's root certificates for the webhook")?
        } else {
            let unused = ClientConfig::builder_with_provider(provider.into())
                .with_safe_default_protocol_versions()?
                .with_root_certificates(RootCertStore::empty());
            connector.with_tls_config(unused.with_no_client_auth())
        };
        let http = legacy::Client::builder(TokioExecutor::new())
            .pool_timer(TokioTimer::new())
            .pool_idle_timeout(IDLE_TIME)
            .build(connector.https_or_http().enable_http1().build());
        Ok(Self { url, http })
    }

    /// Succeeds only on a 2xx.
    pub async fn post(&self, id: &str, json: String) -> Result<()> {
        let mut request = Request::post(&self.url.uri)
            .header(CONTENT_TYPE, "application/json")
            .header(USER_AGENT, concat!("ecall/", env!("CARGO_PKG_VERSION")))
            .header("Idempotency-Key", format!("\"{id}\""));
        if let Some(authorization) = &self.url.authorization {
            request = request.header(AUTHORIZATION, authorization);
        }
        let response = timeout(POST_TIME, self.http.request(request.body(json)?))
            .await
            .map_err(|_| anyhow!("no response in {} s", POST_TIME.as_secs()))?
            .map_err(|error| anyhow!("{}", anyhow!(error).root_cause()))?;
        let status = response.status();
        let _ = timeout(BODY_TIME, Limited::new(response.into_body(), BODY_BYTES).collect()).await;
        ensure!(!status.is_redirection(), "the response is {status}, and redirects are not followed");
        ensure!(status.is_success(), "the response is {status}");
        Ok(())
    }
}
