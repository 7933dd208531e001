//! Progress bars, shown only when standard error is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;
use std::io::{self, Read};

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
    (0..count).into_par_iter().with_max_len(1).map(|index| job(index).inspect(|_| bar.inc(1))).collect()
}
