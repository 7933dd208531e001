//! What a transmission is read from and with.

use super::attempt::{Attempt, CRC_TRIALS};
use super::history::History;
use crate::sync::Trace;
use crate::{Heard, Kernels, Tables, Timing};

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub tables: Tables<'a>,
    pub kernels: Kernels,
    pub timing: Timing,
    pub history: &'a History,
    pub trace: &'a Trace,
    /// The latest of our own messages that came back during this request.
    pub echo: Option<&'a Heard>,
}

impl<'a> Line<'a> {
    pub(super) fn attempt(self) -> Attempt<'a> {
        Attempt {
            tables: self.tables,
            kernels: self.kernels,
            timing: self.timing,
            most_crc_trials: CRC_TRIALS,
        }
    }
}
