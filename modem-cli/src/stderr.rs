//! Writes lines to standard error. A failure to do so stops nothing.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread;
use std::time::Duration;

/// Lines that may wait for a slow reader.
const MAX_WAITING: u64 = 1024;
/// How long they may hold up the program's end.
const FLUSH_TIME: Duration = Duration::from_secs(2);

static QUEUE: OnceLock<Queue> = OnceLock::new();

pub fn print(line: String) {
    match QUEUE.get() {
        Some(queue) => queue.push(line),
        None => drop(writeln!(io::stderr(), "{line}")),
    }
}

/// From here on nobody waits for the reader, not even to tell of a panic. For a program that holds calls.
#[cfg_attr(not(feature = "sip"), expect(dead_code, reason = "only the SIP commands hold calls"))]
pub fn never_wait() {
    QUEUE.get_or_init(|| Queue::new(io::stderr()));
    std::panic::set_hook(Box::new(|panic| {
        print(format!("ecall: thread '{}' {panic}", thread::current().name().unwrap_or("unnamed")));
        let backtrace = Backtrace::capture();
        if backtrace.status() == BacktraceStatus::Captured {
            print(backtrace.to_string());
        }
    }));
}

/// Gives the lines that wait a last chance when it is dropped, as by a panic too.
pub struct Flush;

impl Drop for Flush {
    fn drop(&mut self) {
        if let Some(queue) = QUEUE.get() {
            let _ = queue.flushed().recv_timeout(FLUSH_TIME);
        }
    }
}

enum Item {
    Line(String),
    Flush(mpsc::Sender<()>),
}

struct Queue {
    items: mpsc::Sender<Item>,
    counts: Arc<Counts>,
}

#[derive(Default)]
struct Counts {
    waiting: AtomicU64,
    dropped: AtomicU64,
}

impl Queue {
    fn new(mut out: impl Write + Send + 'static) -> Self {
        let ((items, queue), counts) = (mpsc::channel(), Arc::<Counts>::default());
        let shared = counts.clone();
        thread::spawn(move || {
            for item in queue {
                match item {
                    Item::Flush(done) => drop(done.send(())),
                    Item::Line(line) => {
                        let _ = out.write_all((line + "\n").as_bytes());
                        shared.waiting.fetch_sub(1, Ordering::Relaxed);
                    }
                }
                if let count @ 1.. = shared.dropped.swap(0, Ordering::Relaxed) {
                    let _ = writeln!(
                        out,
                        "ecall: warning: {count} warnings were dropped: they are read too slowly"
                    );
                }
            }
        });
        Self { items, counts }
    }

    fn push(&self, line: String) {
        if self.counts.waiting.load(Ordering::Relaxed) < MAX_WAITING {
            self.counts.waiting.fetch_add(1, Ordering::Relaxed);
            let _ = self.items.send(Item::Line(line));
        } else {
            self.counts.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }

    fn flushed(&self) -> mpsc::Receiver<()> {
        let (done, flushed) = mpsc::channel();
        let _ = self.items.send(Item::Flush(done));
        flushed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_pipe_holds_nobody_up_and_what_is_dropped_is_counted() {
        let (reader, writer) = io::pipe().unwrap();
        let queue = Queue::new(writer);
        // No pipe holds this, so the queue's thread is stuck until it is read.
        queue.push("x".repeat(4 << 20));
        (1..MAX_WAITING + 7).for_each(|number| queue.push(number.to_string()));
        drop(queue);
        let text = io::read_to_string(reader).unwrap();
        let lines: Vec<_> = text.lines().skip(1).collect();
        assert!(lines[0].contains(" 7 warnings were dropped"), "{}", lines[0]);
        assert_eq!((lines.len(), lines.last()), (1024, Some(&"1023")));
    }

    #[test]
    fn a_closed_pipe_ends_no_thread() {
        let queue = Queue::new(io::pipe().unwrap().1);
        queue.push("lost".into());
        assert_eq!(queue.flushed().recv(), Ok(()));
    }
}
