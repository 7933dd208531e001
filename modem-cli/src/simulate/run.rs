//! What a simulated call gives, whatever its bearer.

use modem_inspect::Entry;
use modem_proto::call::Millis;

/// What happened in a simulated call.
#[derive(Default)]
pub struct Run {
    pub timeline: Vec<Entry>,
    pub received: Vec<Vec<u8>>,
    /// Of the first MSD. Over IMS only a valid one counts, as in the acknowledgement.
    pub delivery: Option<Millis>,
    pub blocked: Millis,
}

impl Run {
    pub fn note(&mut self, time: Millis, end: &'static str, event: &'static str, text: impl Into<String>) {
        self.timeline.push(Entry { time_s: crate::output::seconds(time), end, event, text: text.into() });
    }
}
