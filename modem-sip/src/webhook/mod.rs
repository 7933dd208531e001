//! Posts the journal's records, at least once and in order. It has a thread of its own and reads the
//! journal's files, so no call ever waits for it.

mod addresses;
mod backlog;
mod client;
mod cursor;
mod source;
#[cfg(all(test, unix))]
mod tests;
mod url;

pub use url::Url;

use crate::events::{Event, Failure};
use crate::journal::{Journal, Volume};
use crate::log::Log;
use crate::metrics::Metrics;
use crate::terminal::Style;
use anyhow::{Context, Error, Result, anyhow};
use backlog::Backlog;
use client::Client;
use source::Selection;
use std::net::ToSocketAddrs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::watch;
use tokio::time::sleep;

/// The pause after a failure doubles from the first to the longest. That is short, since a dispatcher waits.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// Posts for as long as the journal is open: its MSDs, and with `posts_calls` each call's course too.
pub fn start(url: Url, posts_calls: bool, journal: &Journal, log: Log, metrics: Arc<Metrics>) -> Result<()> {
    let client = Client::new(url.clone(), |name| Ok((name, 0).to_socket_addrs()?.collect()))?;
    let (path, changes) = journal.file().context("a webhook needs a journal in a file")?;
    let volume = changes.borrow().clone();
    let post = async move |id: &str, json| client.post(id, json).await;
    let selection = if posts_calls { Selection::MsdsAndCalls } else { Selection::Msds };
    let poster = Poster { url, post, selection, path, changes, log, metrics, pause: None, waiting: 0 };
    let runtime = Builder::new_current_thread().enable_all().max_blocking_threads(2).build()?;
    std::thread::Builder::new().name("webhook".into()).spawn(move || poster.persist(&runtime, volume))?;
    Ok(())
}

type Changes = watch::Receiver<Arc<Volume>>;

struct Poster<P> {
    url: Url,
    post: P,
    selection: Selection,
    path: PathBuf,
    changes: Changes,
    log: Log,
    metrics: Arc<Metrics>,
    /// Some while posts fail.
    pause: Option<Duration>,
    /// The backlog's length when it was last known.
    waiting: u64,
}

impl<P: AsyncFn(&str, String) -> Result<()>> Poster<P> {
    /// After a panic it starts again from the cursor, as a new process would.
    fn persist(mut self, runtime: &Runtime, mut volume: Arc<Volume>) {
        while catch_unwind(AssertUnwindSafe(|| runtime.block_on(self.run(volume)))).is_err() {
            volume = self.changes.borrow().clone();
            let pause = self.fail(anyhow!("the webhook has crashed, and starts again"));
            runtime.block_on(async { sleep(pause).await });
        }
    }

    async fn run(&mut self, volume: Arc<Volume>) {
        let mut backlog =
            Backlog::restore(&self.path, volume, self.selection, self.log.clone(), self.metrics.clone());
        while self.changes.has_changed().is_ok() {
            match self.deliver(&mut backlog).await {
                Ok(has_delivered) => {
                    if self.pause.take().is_some() {
                        let text = format!("the webhook to {} works again", self.url);
                        self.log.print(Event::new("webhook_recovered", text).with("backlog", backlog.len()));
                    }
                    if !has_delivered {
                        let _ = self.changes.changed().await;
                    }
                }
                Err(error) => {
                    self.waiting = backlog.len();
                    let pause = self.fail(error);
                    watching(&mut self.changes, &mut backlog, sleep(pause)).await;
                }
            }
        }
    }

    /// Gives the pause before the next try.
    fn fail(&mut self, error: Error) -> Duration {
        self.metrics.failure(Failure::Webhook);
        if self.pause.is_none() {
            let text = format!("{error:#}. Records wait in the journal");
            self.log.print(Event::new("webhook_failed", text).with("backlog", self.waiting));
        }
        *self.pause.insert(self.pause.map_or(FIRST_PAUSE, |last| LONGEST_PAUSE.min(last * 2)))
    }

    /// Delivers the oldest record, and says whether there was one.
    async fn deliver(&mut self, backlog: &mut Backlog) -> Result<bool> {
        let line = backlog.refresh().and_then(|()| backlog.peek());
        self.waiting = backlog.len();
        let Some(line) = line.context("the webhook cannot read the journal")? else { return Ok(false) };
        if let Some((mark, record)) = &line.record {
            let json = record.event().with("id", &mark.id).line(Style::Json);
            watching(&mut self.changes, backlog, (self.post)(&mark.id, json)).await?;
        }
        backlog.pass(line);
        Ok(true)
    }
}

/// Keeps the cursor and the backlog's gauge up to date while `work` goes on.
async fn watching<T>(changes: &mut Changes, backlog: &mut Backlog, work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    loop {
        tokio::select! {
            result = &mut work => return result,
            // An error comes again in the next `deliver`.
            Ok(()) = changes.changed() => drop(backlog.refresh()),
        }
    }
}
