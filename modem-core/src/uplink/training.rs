//! What the detector's trainer needs. This is not part of the stable interface.

pub use super::detector::{WEIGHT_SHIFT, WIDTHS};
pub use super::inputs::{INPUTS, Inputs};
pub use super::tracker::Observed;

use super::history::History;
use super::tracker::Tracker;
use crate::{Frame, Kernels, Listener};

/// Follows the first transmission in `audio` as the receiver would, and shows `each` symbol.
pub fn observe(audio: &[Frame], mut each: impl FnMut(Observed)) {
    let mut listener = Listener::new(Kernels::Best);
    let mut history = History::SILENT;
    let mut tracker = None;
    for frame in audio {
        history.write(listener.now(), frame);
        let heard = listener.push(frame).filter(|heard| heard.opens_msd);
        tracker = tracker.or_else(|| heard.map(|heard| Tracker::from_sync_frame(&heard, &history)));
        if let Some(tracker) = &mut tracker {
            tracker.check(listener.trace(), None);
            core::iter::from_fn(|| tracker.next_symbol(&history, listener.now())).for_each(&mut each);
        }
    }
}
