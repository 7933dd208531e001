use super::*;
use crate::events::Party;
use crate::shared::lock;
use serde_json::{Value, json};
use std::sync::Mutex;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

const TOKEN: &str = "Authorization: Bearer secret\r\n";

/// A console with the call `a`, which obeys every order but a clear-down.
struct Console {
    address: SocketAddr,
    board: Arc<Board>,
    orders: Arc<Mutex<Vec<Order>>>,
}

struct Connection(BufReader<TcpStream>);

struct Response {
    status: u16,
    head: String,
    json: Value,
}

impl Console {
    fn open(tiles: Option<&str>) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "secret\n").unwrap();
        let address = ([127, 0, 0, 1], 0).into();
        let tiles = tiles.map(String::from);
        let settings = Settings { address, token_file: file.path().into(), tiles };
        let site = Site { desks: vec!["sip:desk@192.0.2.1".into()], test_desks: Vec::new(), has_trunk: true };
        let board = Arc::<Board>::default();
        let orders = Arc::<Mutex<Vec<Order>>>::default();
        let obeyed = orders.clone();
        let obey = move |_, order| {
            if order == Order::ClearDown {
                return Err("it has ended".to_owned());
            }
            lock(&obeyed).push(order);
            Ok(())
        };
        let console = Self { address: serve(&settings, site, board.clone(), obey).unwrap(), board, orders };
        console.call("a");
        console
    }

    fn call(&self, case: &str) {
        self.board.take(&Party { case: Some(case.into()), ..Party::default() }.event("call", ""));
    }

    async fn connect(&self) -> Connection {
        Connection(BufReader::new(TcpStream::connect(self.address).await.unwrap()))
    }

    async fn ask(&self, line: &str, headers: &str, body: &str) -> Response {
        self.connect().await.ask(line, headers, body).await
    }
}

impl Connection {
    async fn ask(&mut self, line: &str, headers: &str, body: &str) -> Response {
        let request = format!("{line} HTTP/1.1\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len());
        self.0.write_all(request.as_bytes()).await.unwrap();
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert_ne!(self.0.read_line(&mut head).await.unwrap(), 0, "{line}: closed");
        }
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")).unwrap();
        let mut body = vec![0; length.parse().unwrap()];
        self.0.read_exact(&mut body).await.unwrap();
        Response {
            status: head[9..12].parse().unwrap(),
            head,
            json: serde_json::from_slice(&body).unwrap_or_default(),
        }
    }
}

#[tokio::test]
async fn nothing_is_told_or_done_without_the_token() {
    let console = Console::open(None);
    for line in [
        "GET /api/calls",
        "GET /api/calls?token=secret",
        "GET /api",
        "GET /api/other",
        "OPTIONS /api/calls",
        "POST /api/calls/a/dismiss",
        "POST /api/calls/none/dismiss",
    ] {
        for headers in ["", "Authorization: Bearer secre\r\n", "Cookie: token=secret\r\n"] {
            let response = console.ask(line, headers, "").await;
            assert_eq!(response.status, 401, "{line}");
            assert_eq!(response.json, json!({"error": "the token is missing or wrong"}));
            assert!(!response.head.contains("access-control"));
        }
    }
    assert_eq!(*lock(&console.orders), []);
}

#[tokio::test]
async fn each_order_is_obeyed_or_refused_with_its_cause() {
    let console = Console::open(None);
    let long = " ".repeat(4097);
    for (line, body, status, cause) in [
        ("POST /api/calls/a/request-msd", "", 202, ""),
        ("POST /api/calls/a/dismiss", "", 202, ""),
        ("POST /api/calls/a/call-back", "", 202, ""),
        ("POST /api/calls/a/call-back", r#"{"desk": "d"}"#, 202, ""),
        ("POST /api/calls/a/call-back", r#"{"number": "1"}"#, 400, "unknown field `number`"),
        ("POST /api/calls/a/call-back", &long, 413, "4096"),
        ("POST /api/calls/a/clear-down", "", 409, "it has ended"),
        ("POST /api/calls/b/dismiss", "", 404, "no such call"),
        ("POST /api/calls/a/honk", "", 404, "the actions are"),
        ("GET /api/calls/a/dismiss", "", 405, "use POST"),
        ("GET /api/other", "", 404, "no such path"),
    ] {
        let response = console.ask(line, TOKEN, body).await;
        assert_eq!(response.status, status, "{line}");
        assert!(response.json["error"].as_str().unwrap_or_default().contains(cause), "{}", response.json);
    }
    let expected =
        [Order::RequestMsd, Order::Dismiss, Order::CallBack(None), Order::CallBack(Some("d".into()))];
    assert_eq!(*lock(&console.orders), expected);
}

#[tokio::test]
async fn a_poll_gives_the_changes_and_after_a_restart_everything() {
    let console = Console::open(None);
    let first = console.ask("GET /api/calls", TOKEN, "").await.json;
    let revision = first["revision"].as_str().unwrap();
    console.call("b");
    for (after, expected) in [(revision, json!(["b"])), ("0123456789abcdef-1", json!(["b", "a"]))] {
        let reply = console.ask(&format!("GET /api/calls?after={after}"), TOKEN, "").await.json;
        let changed: Value =
            reply["calls"].as_array().unwrap().iter().map(|call| call["id"].clone()).collect();
        assert_eq!((changed, &reply["ids"]), (expected, &json!(["b", "a"])));
    }
}

#[tokio::test]
async fn the_page_may_load_from_elsewhere_only_the_tiles() {
    let tiles = "https://maps.example/{z}/{x}/{y}?key=1";
    for (tiles, images) in
        [(None, "img-src 'self'\r\n"), (Some(tiles), "img-src 'self' https://maps.example\r\n")]
    {
        let Response { status, head, .. } = Console::open(tiles).ask("GET /", "", "").await;
        assert_eq!(status, 200);
        for part in [images, "default-src 'none'", "frame-ancestors 'none'", "no-store", "no-referrer"] {
            assert!(head.contains(part), "{part}: {head}");
        }
    }
}

#[tokio::test]
async fn idle_strangers_keep_no_operator_out() {
    rlimit::increase_nofile_limit(4096).unwrap();
    let console = Console::open(None);
    let mut operator = console.connect().await;
    assert_eq!(operator.ask("GET /api/calls", TOKEN, "").await.status, 200);
    let mut strangers = Vec::new();
    for _ in 0..MAX_CLIENTS + 8 {
        strangers.push(console.connect().await);
    }
    assert_eq!(console.ask("GET /api/calls", TOKEN, "").await.status, 200);
    assert_eq!(operator.ask("GET /api/calls", TOKEN, "").await.status, 200);
    assert_eq!(strangers[0].0.read(&mut [0]).await.unwrap(), 0);
}

#[tokio::test]
async fn one_operator_too_many_is_told_so() {
    rlimit::increase_nofile_limit(4096).unwrap();
    let console = Console::open(None);
    let mut operators = Vec::new();
    for _ in 0..MAX_OPERATORS {
        let mut operator = console.connect().await;
        assert_eq!(operator.ask("GET /api/other", TOKEN, "").await.status, 404);
        operators.push(operator);
    }
    assert_eq!(console.ask("GET /api/calls", TOKEN, "").await.status, 503);
}
