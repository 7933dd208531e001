//! Writes events on a thread of its own.

use crate::console::{Console, Style};
use crate::events::Event;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

/// Lines that may wait for a slow reader. Calls never do.
const QUEUE_LINES: usize = 16 * 1024;
const WRITE_TIME: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Log {
    style: Style,
    lines: mpsc::Sender<(String, oneshot::Sender<()>)>,
    dropped: Arc<AtomicU64>,
}

impl Log {
    pub fn new(Console { mut events, style, warn }: Console) -> Self {
        let (lines, mut queue) = mpsc::channel::<(String, oneshot::Sender<()>)>(QUEUE_LINES);
        let dropped = Arc::new(AtomicU64::new(0));
        let missed = dropped.clone();
        std::thread::spawn(move || {
            let mut has_failed = false;
            while let Some((line, written)) = queue.blocking_recv() {
                match events.write_all(line.as_bytes()).and_then(|()| events.flush()) {
                    Ok(()) => drop(written.send(())),
                    Err(_) if std::mem::replace(&mut has_failed, true) => {}
                    Err(error) => warn(format!("cannot print events: {error}")),
                }
                if let count @ 1.. = missed.swap(0, Ordering::Relaxed) {
                    warn(format!("{count} events were dropped: standard output is read too slowly"));
                }
            }
        });
        Self { style, lines, dropped }
    }

    pub fn print(&self, event: Event) {
        drop(self.enqueue(event.line(self.style)));
    }

    /// Says whether the line, and so each one before it, has been written.
    pub async fn print_surely(&self, event: Event) -> bool {
        matches!(timeout(WRITE_TIME, self.enqueue(event.line(self.style))).await, Ok(Ok(())))
    }

    /// Prints the last line, however long the reader takes.
    pub async fn finish(&self, event: Event) {
        let (written, done) = oneshot::channel();
        let _ = self.lines.send((event.line(self.style), written)).await;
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
