//! The page's files, which hold no data, and the headers that keep a browser to them.

use super::tiles::Tiles;
use crate::http::Reply;
use anyhow::Result;
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::{Method, Response, StatusCode};

const SCRIPT: &str = "text/javascript; charset=utf-8";
const FILES: &[(&str, &str, &str)] = &[
    ("/", "text/html; charset=utf-8", include_str!("browser/index.html")),
    ("/style.css", "text/css; charset=utf-8", include_str!("browser/style.css")),
    ("/icon.svg", "image/svg+xml", include_str!("browser/icon.svg")),
    ("/actions.js", SCRIPT, include_str!("browser/actions.js")),
    ("/api.js", SCRIPT, include_str!("browser/api.js")),
    ("/desk.js", SCRIPT, include_str!("browser/desk.js")),
    ("/detail.js", SCRIPT, include_str!("browser/detail.js")),
    ("/dom.js", SCRIPT, include_str!("browser/dom.js")),
    ("/geometry.js", SCRIPT, include_str!("browser/geometry.js")),
    ("/list.js", SCRIPT, include_str!("browser/list.js")),
    ("/login.js", SCRIPT, include_str!("browser/login.js")),
    ("/main.js", SCRIPT, include_str!("browser/main.js")),
    ("/plot.js", SCRIPT, include_str!("browser/plot.js")),
    ("/words.js", SCRIPT, include_str!("browser/words.js")),
];

/// With trusted types required and none made, the browser itself refuses to read any text as markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; \
    trusted-types 'none'; img-src 'self'";

pub struct Page {
    policy: HeaderValue,
}

impl Page {
    pub fn new(tiles: Option<&Tiles>) -> Result<Self> {
        let policy = tiles.map_or(POLICY.into(), |tiles| format!("{POLICY} {}", tiles.origin));
        Ok(Self { policy: policy.try_into()? })
    }

    /// Adds what every response has.
    pub fn guard(&self, mut response: Response<String>) -> Response<String> {
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_SECURITY_POLICY, self.policy.clone());
        for (name, value) in [
            (header::CACHE_CONTROL, "no-store"),
            (header::REFERRER_POLICY, "no-referrer"),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (header::X_FRAME_OPTIONS, "DENY"),
            (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
        ] {
            headers.insert(name, HeaderValue::from_static(value));
        }
        response
    }
}

pub fn file(method: &Method, path: &str) -> Reply {
    let response = Response::builder();
    match (method, FILES.iter().find(|(name, ..)| *name == path)) {
        (&Method::GET | &Method::HEAD, Some(&(_, kind, text))) => {
            response.header(header::CONTENT_TYPE, kind).body(text.into())
        }
        (_, Some(_)) => response
            .status(StatusCode::METHOD_NOT_ALLOWED)
            .header(header::ALLOW, "GET, HEAD")
            .body(String::new()),
        (_, None) => response
            .status(StatusCode::NOT_FOUND)
            .header(header::CONTENT_TYPE, "text/plain; charset=utf-8")
            .body("The console is at /.\n".into()),
    }
}
