//! Progress bars, shown only when standard error is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;

pub fn bar(length: u64) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left").expect("the template is valid");
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// The results of `job` for 0 to `count`, in order, worked out on all cores.
pub fn on_all_cores<T: Send, E: Send>(
    count: u32,
    job: impl Fn(u32) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let bar = bar(count.into());
    (0..count).into_par_iter().with_max_len(1).map(|index| job(index).inspect(|_| bar.inc(1))).collect()
}
