//! Posts each record of the journal, at least once and in order. It has a thread of its own and reads the
//! journal's files, so no call ever waits for it.

mod backlog;
mod client;
mod cursor;
mod source;
#[cfg(all(test, unix))]
mod tests;
mod url;

pub use url::Url;

use crate::console::Style;
use crate::events::{Event, Failure};
use crate::journal::{Journal, Volume};
use crate::log::Log;
use crate::metrics::Metrics;
use anyhow::{Context, Result};
use backlog::Backlog;
use client::Client;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::sleep;

/// The pause after a failure doubles from the first to the longest. That is short, since a dispatcher waits.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// Posts for as long as the journal is open.
pub fn start(url: Url, journal: &Journal, log: Log, metrics: Arc<Metrics>) -> Result<()> {
    let (path, changes) = journal.file().context("a webhook needs a journal in a file")?;
    let (client, volume) = (Client::new(url)?, changes.borrow().clone());
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(2).build()?;
    std::thread::spawn(move || {
        let backlog = Backlog::restore(&path, volume, log.clone(), metrics.clone());
        runtime.block_on(Courier { backlog, changes }.run(&client, &log, &metrics));
    });
    Ok(())
}

struct Courier {
    backlog: Backlog,
    changes: watch::Receiver<Arc<Volume>>,
}

impl Courier {
    async fn run(mut self, client: &Client, log: &Log, metrics: &Metrics) {
        // Some while posts fail.
        let mut pause = None;
        while self.changes.has_changed().is_ok() {
            let result = self.deliver(client).await;
            let tell = |name, text| log.print(Event::new(name, text).with("backlog", self.backlog.len()));
            match result {
                Ok(has_delivered) => {
                    if pause.take().is_some() {
                        tell("webhook_recovered", format!("the webhook to {} works again", client.url));
                    }
                    if !has_delivered {
                        let _ = self.changes.changed().await;
                    }
                }
                Err(error) => {
                    metrics.failure(Failure::Webhook);
                    if pause.is_none() {
                        tell("webhook_failed", format!("{error:#}. Records wait in the journal"));
                    }
                    let time = pause.map_or(FIRST_PAUSE, |last: Duration| LONGEST_PAUSE.min(last * 2));
                    pause = Some(time);
                    self.watching(sleep(time)).await;
                }
            }
        }
    }

    /// Delivers the oldest record, and says whether there was one.
    async fn deliver(&mut self, client: &Client) -> Result<bool> {
        let line = self.backlog.refresh().and_then(|()| self.backlog.peek());
        let Some(line) = line.context("the webhook cannot read the journal")? else { return Ok(false) };
        if let Some((mark, record)) = &line.record {
            let json = record.event().with("id", &mark.id).line(Style::Json);
            let posted = self.watching(client.post(&mark.id, json)).await;
            posted.with_context(|| format!("cannot post to {}", client.url))?;
        }
        self.backlog.pass(line);
        Ok(true)
    }

    /// Keeps the cursor and the backlog's gauge up to date while `work` goes on.
    async fn watching<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = pin!(work);
        loop {
            tokio::select! {
                result = &mut work => return result,
                // An error comes again in the next `deliver`.
                Ok(()) = self.changes.changed() => drop(self.backlog.refresh()),
            }
        }
    }
}
