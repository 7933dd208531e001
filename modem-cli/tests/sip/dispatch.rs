//! The webhook and the metrics, as the dispatcher's system sees them.

use super::peer::{Peer, after};
use super::{ANSWER, Centre, MSD, PATIENCE, bytes, column, events};
use crate::support::Folder;
use serde_json::Value;
use std::collections::HashSet;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::mpsc;

/// A receiver that responds as the test says, one post at a time.
struct Receiver {
    address: SocketAddr,
    connections: mpsc::Receiver<TcpStream>,
}

impl Receiver {
    fn on(listener: TcpListener) -> Self {
        let address = listener.local_addr().unwrap();
        let (sender, connections) = mpsc::channel();
        std::thread::spawn(move || listener.incoming().try_for_each(|stream| sender.send(stream.unwrap())));
        Self { address, connections }
    }

    /// Gives the next post's headers and body.
    fn respond(&self, status: &str) -> (String, Value) {
        let mut stream = BufReader::new(self.connections.recv_timeout(PATIENCE).unwrap());
        let mut head = String::new();
        while stream.read_line(&mut head).unwrap() > "\r\n".len() {}
        let mut body = vec![0; after(&head, "content-length: ").parse().unwrap()];
        stream.read_exact(&mut body).unwrap();
        write!(stream.get_mut(), "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n")
            .unwrap();
        (head, serde_json::from_slice(&body).unwrap())
    }
}

/// Makes a call whose MSD is acknowledged, and gives its Call-ID.
fn call(centre: &Centre) -> String {
    let response = Peer::new(centre).call(Some(&bytes(MSD)));
    assert!(response.contains(r#"received="true""#), "{response}");
    after(&response, "Call-ID: ").into()
}

fn scrape(centre: &Centre, path: &str) -> String {
    let mut stream = TcpStream::connect(centre.seen[0]["metrics"].as_str().unwrap()).unwrap();
    write!(stream, "GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
    std::io::read_to_string(stream).unwrap()
}

#[test]
fn every_acknowledged_msd_arrives_in_order_after_an_outage_and_a_kill() {
    let folder = Folder::new();
    // The port is ours, but refuses connections until it listens.
    let port = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, None).unwrap();
    port.bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into()).unwrap();
    let address = port.local_addr().unwrap().as_socket().unwrap();
    let flags = format!("--journal j --webhook http://{address}/msd --metrics 127.0.0.1:0");

    let mut centre = Centre::start(&folder, &flags);
    let mut acknowledged: Vec<_> = (0..5).map(|_| call(&centre)).collect();
    centre.expect("webhook_failed");
    drop(centre);
    // The journal is rotated too, with none of it sent.
    std::fs::rename(folder.path("j"), folder.path("yesterday")).unwrap();
    let mut centre = Centre::start(&folder, &flags);
    assert_eq!(centre.expect("webhook_failed")["backlog"], 5);
    assert!(scrape(&centre, "/metrics").contains("\necall_webhook_backlog 5\n"));
    acknowledged.extend((0..5).map(|_| call(&centre)));

    port.listen(8).unwrap();
    let receiver = Receiver::on(port.into());
    let mut posts: Vec<_> = (0..7).map(|_| receiver.respond("200 OK").1).collect();
    centre.expect("webhook_recovered");
    // Killed again, in the middle of a post.
    let unanswered = receiver.connections.recv_timeout(PATIENCE).unwrap();
    drop((centre, unanswered));
    let centre = Centre::start(&folder, &flags);
    acknowledged.push(call(&centre));
    while posts.len() < acknowledged.len() {
        let (_, post) = receiver.respond("204 No Content");
        if !posts.iter().any(|earlier| earlier["id"] == post["id"]) {
            posts.push(post);
        }
    }
    assert_eq!(column(&posts, "msd", "/call_id"), acknowledged);
    posts.iter_mut().for_each(|post| drop(post.as_object_mut().unwrap().shift_remove("id")));
    assert_eq!(posts, events(&(folder.ok("journal yesterday --json") + &folder.ok("journal j --json"))));
}

#[test]
fn a_refusal_skips_nothing_and_no_secret_is_printed() {
    let folder = Folder::new();
    let receiver = Receiver::on(TcpListener::bind("127.0.0.1:0").unwrap());
    // Nothing can be written in place of a folder, as on a full disk.
    std::fs::create_dir(folder.path("j.cursor.new")).unwrap();
    let url = format!("http://me:secret@{}/in?key=secret", receiver.address);
    let mut command = folder.command(&format!("{ANSWER} --journal j --webhook {url}"));
    let proxy = TcpListener::bind("127.0.0.1:0").unwrap();
    for name in ["http_proxy", "HTTP_PROXY", "ALL_PROXY"] {
        command.env(name, format!("http://{}", proxy.local_addr().unwrap()));
    }
    let centre = Centre::of(command);
    let calls = [call(&centre), call(&centre)];
    for status in ["400 Bad Request", "307 Temporary Redirect\r\nLocation: /other", "200 OK"] {
        let (head, post) = receiver.respond(status);
        assert!(head.starts_with("POST /in?key=secret HTTP/1.1\r\n"), "{head}");
        assert_eq!(after(&head, "authorization: "), "Basic bWU6c2VjcmV0");
        assert_eq!(after(&head, "idempotency-key: "), post["id"].to_string());
        assert_eq!(post["call_id"], calls[0]);
    }
    assert_eq!(receiver.respond("200 OK").1["call_id"], calls[1]);
    let seen = centre.stop();
    for name in ["cursor_failed", "webhook_failed", "webhook_recovered"] {
        assert_eq!(column(&seen, name, "").len(), 1, "{name}");
    }
    assert!(!format!("{seen:?}").contains("secret"));
}

#[test]
fn the_course_is_posted_in_order_and_only_if_it_is_asked_for() {
    for (flag, printing) in [("", ""), ("--webhook-calls", "--calls")] {
        let folder = Folder::new();
        let receiver = Receiver::on(TcpListener::bind("127.0.0.1:0").unwrap());
        let flags = format!("--journal j --webhook http://{}/ {flag}", receiver.address);
        let mut centre = Centre::start(&folder, &flags);
        let mut peer = Peer::new(&centre);
        peer.call(Some(&bytes(MSD)));
        peer.ask("BYE", "", b"");
        centre.expect("ended");
        // Its MSD is stored after all of the first call.
        let last = call(&centre);
        let stored = events(&folder.ok(&format!("journal j --json {printing}")));
        assert_eq!(column(&stored, "msd", "/call_id").last().unwrap(), &last);
        assert_eq!(column(&stored, "ended", "/reason"), ["bye"][..usize::from(!flag.is_empty())]);
        let mut ids = HashSet::new();
        for record in stored {
            let (_, mut post) = receiver.respond("200 OK");
            assert!(ids.insert(post.as_object_mut().unwrap().shift_remove("id").unwrap()));
            assert_eq!(post, record);
        }
        assert!(column(&centre.stop(), "webhook_gap", "").is_empty());
    }
}

#[test]
fn slow_clients_of_the_metrics_make_way() {
    let folder = Folder::new();
    let centre = Centre::start(&folder, "--metrics 127.0.0.1:0");
    let address = centre.seen[0]["metrics"].as_str().unwrap();
    let mut slow: Vec<_> = (0..40).map(|_| TcpStream::connect(address).unwrap()).collect();
    assert!(scrape(&centre, "/metrics").contains("\necall_calls_total 0\n"));
    slow[0].set_nonblocking(true).unwrap();
    assert_eq!(slow[0].read(&mut [0]).unwrap(), 0);
    assert!(scrape(&centre, "/").starts_with("HTTP/1.1 404"));
}
