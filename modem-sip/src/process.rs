//! What a process that holds calls needs of the system.

use anyhow::{Context, Result, ensure};
#[cfg(unix)]
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;

/// The standard streams, the runtime, the listeners and the journal.
const OTHER_FILES: u64 = 64;

/// Raises the limit on open files now, so that no call fails on it later. From here on, a write past the limit on
/// a file's size fails, and does not end the process.
pub fn reserve_files(count: u64) -> Result<()> {
    // The handler outlives its runtime.
    #[cfg(unix)]
    tokio::runtime::Builder::new_current_thread()
        .enable_io()
        .build()?
        .block_on(async { signal(SignalKind::from_raw(libc::SIGXFSZ)).map(drop) })?;
    let needed = count + OTHER_FILES;
    let limit = rlimit::increase_nofile_limit(needed).context("cannot raise the limit on open files")?;
    ensure!(
        limit >= needed,
        "so many calls need {needed} open files, but the limit is {limit}: raise `ulimit -Hn`, or ask for fewer"
    );
    Ok(())
}

/// Counts SIGINT and SIGTERM.
#[derive(Clone)]
pub struct Stop(pub watch::Receiver<u32>);

impl Stop {
    pub fn on_signal() -> Result<Self> {
        #[cfg(unix)]
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        #[cfg(windows)]
        let (mut interrupt, mut terminate) =
            (tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_close()?);
        let (sender, receiver) = watch::channel(0);
        tokio::spawn(async move {
            for count in 1..u32::MAX {
                tokio::select! {
                    _ = interrupt.recv() => {}
                    _ = terminate.recv() => {}
                }
                sender.send_replace(count);
            }
        });
        Ok(Self(receiver))
    }

    pub fn is_due(&self) -> bool {
        *self.0.borrow() > 0
    }

    pub async fn wait(&self) {
        self.wait_for(1).await;
    }

    pub async fn wait_for(&self, signals: u32) {
        // An error means that the runtime is ending, which is a stop too.
        let _ = self.0.clone().wait_for(|&count| count >= signals).await;
    }
}

/// Runs `action` on each SIGHUP, where there is such a signal.
pub fn on_hangup(action: impl Fn() + Send + 'static) -> Result<()> {
    #[cfg(unix)]
    {
        let mut hangups = signal(SignalKind::hangup())?;
        tokio::spawn(async move {
            while hangups.recv().await.is_some() {
                action();
            }
        });
    }
    #[cfg(not(unix))]
    drop(action);
    Ok(())
}

#[cfg(test)]
mod tests {
    #[cfg(target_os = "linux")]
    #[test]
    fn the_signal_of_the_file_size_limit_is_caught() {
        super::reserve_files(0).unwrap();
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        assert_eq!((u128::from_str_radix(caught.trim(), 16).unwrap() >> (libc::SIGXFSZ - 1)) & 1, 1);
    }
}
