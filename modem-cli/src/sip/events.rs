//! One line for each event, as text or JSON.

use crate::msd::Reading;
use crate::output::{self, Format};
use serde::Serialize;
use serde_json::{Map, Value, json};
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

/// Lines that may wait for a slow reader. Calls never do.
const QUEUE_LINES: usize = 16 * 1024;
const WRITE_TIME: Duration = Duration::from_secs(2);

/// Whose event it is.
#[derive(Clone)]
pub struct Party {
    pub call_id: String,
    pub caller: String,
}

impl Party {
    pub fn event(&self, name: &str, text: impl ToString) -> Event {
        Event::new(name, text).with("call_id", &self.call_id).with("caller", &self.caller)
    }

    /// Bytes that arrived as an MSD, by way of `via`.
    pub fn msd(&self, via: &str, bytes: &[u8]) -> Event {
        let reading = Reading::of(bytes);
        let text = match (&reading.msd, &reading.msd_error) {
            (Some(msd), _) => format!(
                "MSD {} by {via}: {}{}, VIN {}, {}, {}",
                msd.message_id,
                if msd.automatic { "automatic" } else { "manual" },
                if msd.test_call { " test call" } else { "" },
                msd.vin,
                msd.geo_uri.as_ref().map_or("no position".into(), |uri| {
                    format!("{uri}{}", if msd.position_trusted { "" } else { " (not trusted)" })
                }),
                msd.hex
            ),
            (None, error) => {
                format!("no valid MSD by {via}: {}: {}", error.as_deref().unwrap_or(""), reading.msd_hex)
            }
        };
        let mut event = self.event("msd", text).with("via", via);
        if let Value::Object(fields) = json!(reading) {
            event.0.extend(fields);
        }
        event
    }
}

pub fn now() -> String {
    format!("{:.3}", jiff::Timestamp::now())
}

pub struct Event(Map<String, Value>);

impl Event {
    pub fn new(name: &str, text: impl ToString) -> Self {
        Self(Map::new()).with("time", now()).with("event", name).with("text", text.to_string())
    }

    pub fn with(mut self, name: &str, value: impl Serialize) -> Self {
        self.0.insert(name.into(), json!(value));
        self
    }

    pub fn line(&self, format: Format) -> String {
        let line = if format.json {
            json!(self.0).to_string()
        } else {
            let columns = ["time", "call_id", "caller", "text"].map(|name| self.0.get(name)?.as_str());
            columns.into_iter().flatten().collect::<Vec<_>>().join("  ")
        };
        harmless(&line) + "\n"
    }
}

/// Writes what could steer a terminal, break a line or reverse text as JSON would escape it.
pub fn harmless(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if c.is_control()
            || matches!(c, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
        {
            escaped += &format!("\\u{:04x}", c as u32);
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// Standard output, on a thread of its own.
pub struct Log {
    format: Format,
    lines: mpsc::Sender<(String, oneshot::Sender<()>)>,
    dropped: Arc<AtomicU64>,
}

impl Log {
    pub fn new(format: Format) -> Self {
        let (lines, mut queue) = mpsc::channel::<(String, oneshot::Sender<()>)>(QUEUE_LINES);
        let dropped = Arc::new(AtomicU64::new(0));
        let missed = dropped.clone();
        std::thread::spawn(move || {
            let mut has_failed = false;
            while let Some((line, written)) = queue.blocking_recv() {
                match io::stdout().write_all(line.as_bytes()) {
                    Ok(()) => drop(written.send(())),
                    Err(_) if std::mem::replace(&mut has_failed, true) => {}
                    Err(error) => output::warn(format!("cannot print events: {error}")),
                }
                if let count @ 1.. = missed.swap(0, Ordering::Relaxed) {
                    output::warn(format!("{count} events were dropped: standard output is read too slowly"));
                }
            }
        });
        Self { format, lines, dropped }
    }

    pub fn print(&self, event: Event) {
        drop(self.enqueue(event.line(self.format)));
    }

    /// Says whether the line, and so each one before it, has been written.
    pub async fn print_surely(&self, event: Event) -> bool {
        matches!(timeout(WRITE_TIME, self.enqueue(event.line(self.format))).await, Ok(Ok(())))
    }

    /// Prints the last line, however long the reader takes.
    pub async fn finish(&self, event: Event) {
        let (written, done) = oneshot::channel();
        let _ = self.lines.send((event.line(self.format), written)).await;
        let _ = done.await;
    }

    fn enqueue(&self, line: String) -> oneshot::Receiver<()> {
        let (written, done) = oneshot::channel();
        if self.lines.try_send((line, written)).is_err() {
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
        done
    }
}
