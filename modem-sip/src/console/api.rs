//! The JSON interface: the calls, and what an operator can do with them.

use super::order::{Order, Site};
use super::tiles::Tiles;
use super::token::Token;
use crate::board::{Board, Subject};
use crate::events;
use crate::http::{Client, Reply};
use crate::stack::token;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::Incoming;
use hyper::header::{ALLOW, AUTHORIZATION, CONTENT_TYPE, WWW_AUTHENTICATE};
use hyper::http::response::Builder;
use hyper::{Method, Request, Response, StatusCode};
use serde::Deserialize;
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

/// A poll with no news returns after this, which tells the page that its connection holds.
const POLL_TIME: Duration = Duration::from_secs(2);
/// Changes are gathered for so long, so that a busy board costs each browser few responses.
const GATHER_TIME: Duration = Duration::from_millis(100);
const BODY_BYTES: usize = 4096;

type Obey = Box<dyn Fn(Subject, Order) -> Result<(), String> + Send + Sync>;

pub struct Api {
    token: Token,
    site: Site,
    tiles: Option<Tiles>,
    board: Arc<Board>,
    obey: Obey,
    /// Sets this run's revisions apart from those before a restart.
    run: String,
}

/// The body of a call-back. A misspelt field must not send the call to another desk.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CallBack {
    desk: Option<String>,
}

fn head(status: StatusCode) -> Builder {
    Response::builder().status(status).header(CONTENT_TYPE, "application/json")
}

fn refuse(head: Builder, cause: impl ToString) -> Reply {
    head.body(json!({"error": cause.to_string()}).to_string())
}

impl Api {
    pub fn new(secret: Token, site: Site, tiles: Option<Tiles>, board: Arc<Board>, obey: Obey) -> Self {
        Self { token: secret, site, tiles, board, obey, run: token() }
    }

    pub async fn respond(self: Arc<Self>, request: Request<Incoming>, client: &Client) -> Reply {
        let (request, body) = request.into_parts();
        let authorization = request.headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok());
        if !authorization.is_some_and(|value| self.token.is_in(value)) {
            let head = head(StatusCode::UNAUTHORIZED).header(WWW_AUTHENTICATE, "Bearer");
            return refuse(head, "the token is missing or wrong");
        }
        if !client.trust() {
            return refuse(head(StatusCode::SERVICE_UNAVAILABLE), "too many consoles are open");
        }
        let only = |method| {
            refuse(head(StatusCode::METHOD_NOT_ALLOWED).header(ALLOW, method), format!("use {method}"))
        };
        let path: Vec<_> = request.uri.path().split('/').skip(2).collect();
        match (&request.method, &path[..]) {
            (&Method::GET, ["calls"]) => self.list(request.uri.query().unwrap_or_default()).await,
            (&Method::POST, ["calls", id, action]) => self.act(id, action, body).await,
            (_, ["calls"]) => only("GET"),
            (_, ["calls", _, _]) => only("POST"),
            _ => refuse(head(StatusCode::NOT_FOUND), "there is no such path: the calls are at /api/calls"),
        }
    }

    async fn list(self: Arc<Self>, query: &str) -> Reply {
        let after = query.split('&').find_map(|pair| pair.strip_prefix("after="));
        let after =
            after.and_then(|revision| revision.strip_prefix(&self.run)?.strip_prefix('-')?.parse().ok());
        if let Some(revision) = after {
            let _ = timeout(POLL_TIME, self.board.change_from(revision)).await;
            sleep(GATHER_TIME).await;
        }
        // A full board takes long enough to write that it must not hold a thread of the calls.
        match spawn_blocking(move || self.calls(after).to_string()).await {
            Ok(text) => head(StatusCode::OK).body(text),
            Err(error) => refuse(head(StatusCode::INTERNAL_SERVER_ERROR), error),
        }
    }

    /// With the calls that have changed `after` that revision, or else with all.
    fn calls(&self, after: Option<u64>) -> Value {
        let board = self.board.snapshot();
        let after = after.filter(|&revision| revision <= board.revision);
        let changed = board.entries.iter().filter(|entry| Some(entry.revision) > after);
        let mut reply = json!({
            "revision": format!("{}-{}", self.run, board.revision),
            "time": events::now(),
            "ids": board.entries.iter().map(|entry| &entry.id).collect::<Vec<_>>(),
            "lost": board.lost,
            "damaged": board.damaged,
            "desks": self.site.desks,
            "test_desks": self.site.test_desks,
            "has_trunk": self.site.has_trunk,
            "tiles": self.tiles.as_ref().map(|tiles| &tiles.template),
        });
        reply["calls"] = changed.map(|entry| entry.to_json()).collect();
        reply
    }

    async fn act(&self, id: &str, action: &str, body: Incoming) -> Reply {
        let body = match Limited::new(body, BODY_BYTES).collect().await {
            Ok(body) => body.to_bytes(),
            Err(error) if error.is::<LengthLimitError>() => {
                let cause = format!("the body has more than {BODY_BYTES} bytes");
                return refuse(head(StatusCode::PAYLOAD_TOO_LARGE), cause);
            }
            Err(error) => return refuse(head(StatusCode::BAD_REQUEST), error),
        };
        let order = match action {
            "request-msd" => Order::RequestMsd,
            "clear-down" => Order::ClearDown,
            "dismiss" => Order::Dismiss,
            "call-back" if body.trim_ascii().is_empty() => Order::CallBack(None),
            "call-back" => match serde_json::from_slice(&body) {
                Ok(CallBack { desk }) => Order::CallBack(desk),
                Err(error) => {
                    let cause = format!(r#"the body is not like {{"desk": "sip:desk@host"}}: {error}"#);
                    return refuse(head(StatusCode::BAD_REQUEST), cause);
                }
            },
            _ => {
                let cause = "the actions are request-msd, clear-down, call-back and dismiss";
                return refuse(head(StatusCode::NOT_FOUND), cause);
            }
        };
        let Some(entry) = self.board.entry(id) else {
            return refuse(head(StatusCode::NOT_FOUND), "there is no such call");
        };
        match (self.obey)(entry.subject(), order) {
            Ok(()) => head(StatusCode::ACCEPTED).body("{}".into()),
            Err(cause) => refuse(head(StatusCode::CONFLICT), cause),
        }
    }
}
