//! Posts one record. It follows no redirect and uses no proxy.

use super::addresses::{Addresses, LookUp};
use super::url::Url;
use anyhow::{Context, Result, anyhow, ensure};
use http_body_util::{BodyExt, Limited};
use hyper::Request;
use hyper::header::{AUTHORIZATION, CONTENT_TYPE, USER_AGENT};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::{self, connect::HttpConnector};
use hyper_util::rt::{TokioExecutor, TokioTimer};
use rustls::{ClientConfig, RootCertStore};
use std::sync::atomic::Ordering;
use std::time::Duration;
use tokio::time::timeout;

/// From looking up the host until the response's headers.
const POST_TIME: Duration = Duration::from_secs(10);
/// Shared among the host's addresses, so that one which swallows the attempt leaves time for the next.
const CONNECT_TIME: Duration = Duration::from_secs(6);
/// A response's body is read only so that the connection can be used again.
const BODY_TIME: Duration = Duration::from_secs(1);
const BODY_BYTES: usize = 64 * 1024;
/// Shorter than servers commonly keep a connection, so that a post seldom crosses its closing.
const IDLE_TIME: Duration = Duration::from_secs(1);

pub struct Client {
    url: Url,
    addresses: Addresses,
    http: legacy::Client<HttpsConnector<HttpConnector<Addresses>>, String>,
}

impl Client {
    pub fn new(url: Url, look_up: LookUp) -> Result<Self> {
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
        let addresses = Addresses { look_up, failures: Default::default() };
        let mut tcp = HttpConnector::new_with_resolver(addresses.clone());
        tcp.enforce_http(false);
        tcp.set_connect_timeout(Some(CONNECT_TIME));
        let http = legacy::Client::builder(TokioExecutor::new())
            .pool_timer(TokioTimer::new())
            .pool_idle_timeout(IDLE_TIME)
            .build(connector.https_or_http().enable_http1().wrap_connector(tcp));
        Ok(Self { url, addresses, http })
    }

    /// Succeeds only on a 2xx.
    pub async fn post(&self, id: &str, json: String) -> Result<()> {
        let result = self.request(id, json).await;
        self.addresses.failures.fetch_add(result.is_err().into(), Ordering::Relaxed);
        result.with_context(|| format!("cannot post to {}", self.url))
    }

    async fn request(&self, id: &str, json: String) -> Result<()> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use std::net::SocketAddr;
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio::net::{TcpListener, TcpSocket};

    const ANY_PORT: &str = "127.0.0.1:0";

    async fn receiver(status: u16) -> SocketAddr {
        let listener = TcpListener::bind(ANY_PORT).await.unwrap();
        let address = listener.local_addr().unwrap();
        tokio::spawn(async move {
            while let Ok((mut stream, _)) = listener.accept().await {
                while stream.read_u8().await.unwrap() != b'}' {}
                let response =
                    format!("HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: 0\r\n\r\n");
                stream.write_all(response.as_bytes()).await.unwrap();
            }
        });
        address
    }

    /// The host's name lists the ports.
    fn client([first, second]: [SocketAddr; 2]) -> Client {
        let look_up: LookUp = |name| {
            Ok(name.split('.').filter_map(|port| Some(([127, 0, 0, 1], port.parse().ok()?).into())).collect())
        };
        Client::new(format!("http://{}.{}.invalid", first.port(), second.port()).parse().unwrap(), look_up)
            .unwrap()
    }

    async fn is_taken(client: &Client) -> bool {
        client.post("id", "{}".into()).await.is_ok()
    }

    #[tokio::test]
    async fn the_next_address_is_tried_when_a_connection_is_refused_or_swallowed() {
        let [closed, full] = [(); 2].map(|()| {
            let socket = TcpSocket::new_v4().unwrap();
            socket.bind(ANY_PORT.parse().unwrap()).unwrap();
            socket
        });
        assert!(is_taken(&client([closed.local_addr().unwrap(), receiver(200).await])).await);
        // Linux ignores a SYN while the queue is full.
        if cfg!(target_os = "linux") {
            let full = full.listen(0).unwrap();
            let _queued = std::net::TcpStream::connect(full.local_addr().unwrap()).unwrap();
            assert!(is_taken(&client([full.local_addr().unwrap(), receiver(200).await])).await);
        }
    }

    #[tokio::test]
    async fn a_failed_post_puts_the_next_address_first() {
        let client = client([receiver(503).await, receiver(200).await]);
        assert_eq!(
            [is_taken(&client).await, is_taken(&client).await, is_taken(&client).await],
            [false, true, true]
        );
    }
}
