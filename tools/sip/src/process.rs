//! What a process that holds calls needs of the system.

use anyhow::{Context, Result, ensure};
use tokio::sync::watch;

/// The standard streams, the runtime, the listeners and the journal.
const OTHER_FILES: u64 = 64;

/// Raises the limit on open files now, so that no call fails on it later.
pub fn reserve_files(count: u64) -> Result<()> {
    let needed = count + OTHER_FILES;
    let limit = rlimit::increase_nofile_limit(needed).context("cannot raise the limit on open files")?;
    ensure!(
        limit >= needed,
        "so many calls need {needed} open files, but the limit is {limit}: raise `ulimit -Hn`, or ask for fewer"
    );
    Ok(())
}

/// Turns true on SIGINT or SIGTERM.
#[derive(Clone)]
pub struct Stop(watch::Receiver<bool>);

impl Stop {
    pub fn on_signal() -> Result<Self> {
        #[cfg(unix)]
        let (mut interrupt, mut terminate) = {
            use tokio::signal::unix::{SignalKind, signal};
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
        };
        #[cfg(windows)]
        let (mut interrupt, mut terminate) =
            (tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_close()?);
        let (sender, receiver) = watch::channel(false);
        tokio::spawn(async move {
            tokio::select! {
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
            sender.send_replace(true);
        });
        Ok(Self(receiver))
    }

    pub fn is_due(&self) -> bool {
        *self.0.borrow()
    }

    pub async fn wait(&self) {
        // An error means that the runtime is ending, which is a stop too.
        let _ = self.0.clone().wait_for(|&is_due| is_due).await;
    }
}
