//! `ecall answer` and `dial` as real processes, in real time and on loopback. `.ci/sip` runs these, and so does
//! `cargo test -p modem-cli --test sip`.
#![cfg(unix)]

mod bridge;
mod call_back;
mod calls;
mod desk;
mod dispatch;
mod guards;
mod journal;
mod peer;
mod safety;
mod signalling;
#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "../cli/support.rs"]
mod support;

use crate::support::Folder;
use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

/// Only a failing test waits so long.
const PATIENCE: Duration = Duration::from_secs(60);
/// It has zero bytes, and its test flag is clear.
const MSD: &str = "0324101A04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF2020";
const ANSWER: &str = "answer --listen 127.0.0.1:0 --json --max-connections 8";

fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

fn events(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// One field of each event of one name.
fn column(events: &[Value], name: &str, pointer: &str) -> Vec<Value> {
    let named = events.iter().filter(|event| event["event"] == name);
    named.map(|event| event.pointer(pointer).cloned().unwrap_or_default()).collect()
}

/// A running `ecall answer`.
struct Centre {
    child: Child,
    lines: mpsc::Receiver<String>,
    seen: Vec<Value>,
    address: SocketAddr,
}

impl Centre {
    fn start(folder: &Folder, flags: &str) -> Self {
        Self::of(folder.command(&format!("{ANSWER} {flags}")))
    }

    fn of(command: Command) -> Self {
        Self::announced_by(command, "listening")
    }

    /// For any program whose `event` gives its address.
    fn announced_by(mut command: Command, event: &str) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let out = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || out.lines().try_for_each(|line| sender.send(line.unwrap())));
        let mut centre = Self { child, lines, seen: Vec::new(), address: ([127, 0, 0, 1], 0).into() };
        centre.address = centre.expect(event)["address"].as_str().unwrap().parse().unwrap();
        centre
    }

    /// The next event of this name.
    #[track_caller]
    fn expect(&mut self, name: &str) -> Value {
        while let Ok(line) = self.lines.recv_timeout(PATIENCE) {
            assert!(!line.contains(char::is_control), "{line:?}");
            self.seen.extend(events(&line));
            if let Some(event) = self.seen.last().filter(|event| event["event"] == name) {
                return event.clone();
            }
        }
        panic!("no {name} after {:#?}", self.seen)
    }

    fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    fn terminate(&self) {
        self.signal("TERM");
    }

    /// Gives all its events.
    fn stop(mut self) -> Vec<Value> {
        self.terminate();
        self.expect("stopped");
        assert!(self.child.wait().unwrap().success());
        std::mem::take(&mut self.seen)
    }

    fn dial(&self, flags: &str) -> String {
        let hold = if flags.contains("--hold") { "" } else { "--hold 0" };
        format!("dial sip:{} --json {hold} {flags}", self.address)
    }
}

impl Drop for Centre {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
