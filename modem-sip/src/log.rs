//! Writes events on a thread of its own.

use crate::clock::timeout;
use crate::events::Event;
use crate::terminal::{Style, Terminal};
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};

/// Lines that may wait for a slow reader. Calls never do.
const QUEUE_LINES: usize = 16 * 1024;
const WRITE_TIME: Duration = Duration::from_secs(2);

/// Each line, and who is told once it has been written.
pub type Lines = mpsc::Receiver<(String, oneshot::Sender<()>)>;

#[derive(Clone)]
pub struct Log {
    style: Style,
    lines: mpsc::Sender<(String, oneshot::Sender<()>)>,
    dropped: Arc<AtomicU64>,
    /// From a line that has failed or is overdue, until one is written.
    is_failing: Arc<AtomicBool>,
}

impl Log {
    pub fn new(Terminal { mut events, style, warn }: Terminal) -> Self {
        let (log, mut queue) = Self::unread(style);
        let (missed, is_failing) = (log.dropped.clone(), log.is_failing.clone());
        std::thread::spawn(move || {
            let mut has_failed = false;
            while let Some((line, written)) = queue.blocking_recv() {
                let result = events.write_all(line.as_bytes()).and_then(|()| events.flush());
                is_failing.store(result.is_err(), Ordering::Relaxed);
                match result {
                    Ok(()) => drop(written.send(())),
                    Err(_) if std::mem::replace(&mut has_failed, true) => {}
                    Err(error) => warn(format!("cannot print events: {error}")),
                }
                if let count @ 1.. = missed.swap(0, Ordering::Relaxed) {
                    warn(format!("{count} events were dropped: standard output is read too slowly"));
                }
            }
        });
        log
    }

    pub fn unread(style: Style) -> (Self, Lines) {
        let (lines, queue) = mpsc::channel(QUEUE_LINES);
        (Self { style, lines, dropped: Arc::default(), is_failing: Arc::default() }, queue)
    }

    /// Whether a line would be written in time, as far as the last ones show.
    pub fn is_healthy(&self) -> bool {
        !self.is_failing.load(Ordering::Relaxed) && !self.lines.is_closed()
    }

    pub fn print(&self, event: Event) {
        drop(self.enqueue(event.line(self.style)));
    }

    /// Says whether the line, and so each one before it, has been written.
    pub async fn print_surely(&self, event: Event) -> bool {
        let is_written =
            matches!(timeout(WRITE_TIME, self.enqueue(event.line(self.style))).await, Some(Ok(())));
        self.is_failing.store(!is_written, Ordering::Relaxed);
        is_written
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
