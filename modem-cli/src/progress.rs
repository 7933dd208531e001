//! Progress bars, shown only when standard error is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::io::{self, Read};
use std::sync::atomic::{AtomicU32, Ordering};
use std::{iter, panic, thread};

/// Less than this is read before a bar could be seen.
const LONG_BYTES: u64 = 2 << 20;

fn bar(length: u64) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left").expect("the template is valid");
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// For a pipe, whose length is unknown.
fn counter() -> ProgressBar {
    let style = ProgressStyle::with_template("{bytes} read").expect("the template is valid");
    ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)
}

/// Shows how far a long input has been read.
pub struct Reader<R> {
    bytes: R,
    length: Option<u64>,
    position: u64,
    bar: Option<ProgressBar>,
}

impl<R> Reader<R> {
    pub fn new(bytes: R, length: Option<u64>) -> Self {
        Self { bytes, length, position: 0, bar: None }
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.position += count as u64;
        if self.position > LONG_BYTES {
            let shown = self.bar.get_or_insert_with(|| self.length.map_or_else(counter, bar));
            shown.set_position(self.position);
        }
        Ok(count)
    }
}

/// The results of `job` for 0 to `count`, in order, worked out on all cores.
pub fn on_all_cores<T: Send, E: Send>(
    count: u32,
    job: impl Fn(u32) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let bar = bar(count.into());
    let next = AtomicU32::new(0);
    let work = || {
        let take =
            || next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |it| (it < count).then_some(it + 1));
        let run = |index| {
            // After a failure no further job begins.
            let result = job(index).inspect_err(|_| next.store(count, Ordering::Relaxed));
            bar.inc(1);
            (index, result)
        };
        iter::from_fn(|| take().ok()).map(run).collect::<Vec<_>>()
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let mut results: Vec<_> = thread::scope(|scope| {
        let threads: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        threads
            .into_iter()
            .flat_map(|it| it.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
            .collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_and_so_does_the_first_failure() {
        assert_eq!(on_all_cores(1000, Ok::<_, ()>), Ok((0..1000).collect()));
        assert_eq!(on_all_cores(1000, |index| if index < 500 { Ok(()) } else { Err(index) }), Err(500));
    }
}
