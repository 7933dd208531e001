//! Listens to all the tracks of a recording as they stream by.

use crate::envelope::{self, Envelope};
use crate::exchange::{self, Exchange};
use crate::monitor::{Burst, Monitor};
use modem_core::Tables;
use modem_media::{Sink, Track};
use std::collections::HashMap;
use std::fmt;

/// A sink that finds the modem's signals, in either direction, in each track.
pub struct Analysis<'t> {
    pub(crate) tables: Tables<'t>,
    pub(crate) tracks: Vec<Track>,
    /// By track.
    pub(crate) envelopes: HashMap<usize, Envelope>,
    /// Points of waveform that may still be kept.
    points_left: usize,
    open: HashMap<usize, Box<Monitor<'t>>>,
    pub(crate) bursts: Vec<Burst>,
}

impl<'t> Analysis<'t> {
    /// The waveforms are for the pictures of a page.
    pub fn new(tables: Tables<'t>, keeps_waveforms: bool) -> Self {
        let points_left = if keeps_waveforms { envelope::MOST_POINTS } else { 0 };
        Self {
            tables,
            tracks: Vec::new(),
            envelopes: HashMap::new(),
            points_left,
            open: HashMap::new(),
            bursts: Vec::new(),
        }
    }

    /// What has been found in the tracks that are closed.
    pub fn exchanges(&mut self) -> Vec<Exchange> {
        exchange::group(std::mem::take(&mut self.bursts), &self.tracks, self.tables)
    }
}

impl Sink for Analysis<'_> {
    fn open(&mut self, id: usize, track: Track) {
        self.open.insert(id, Box::new(Monitor::new(self.tables, id, track.start_s)));
        if self.points_left > 0 {
            self.envelopes.insert(id, Envelope::new(track.start_s));
        }
        self.tracks.push(track);
    }

    fn samples(&mut self, id: usize, samples: &[i16]) {
        // A second at a time, so that the envelope soon learns of a burst.
        for samples in samples.chunks(modem_core::SAMPLE_RATE) {
            let Some(monitor) = self.open.get_mut(&id) else { return };
            monitor.push(samples);
            let (call, latest) = (self.tracks[id].call, monitor.latest_activity_s());
            let of_call = self
                .envelopes
                .iter_mut()
                .filter(|(other, _)| self.open.contains_key(other) && self.tracks[**other].call == call);
            of_call.for_each(|(_, envelope)| envelope.keep_around(latest));
            if let Some(envelope) = self.envelopes.get_mut(&id) {
                envelope.push(samples, &mut self.points_left);
            }
        }
    }

    fn close(&mut self, id: usize) {
        self.bursts.extend(self.open.remove(&id).into_iter().flat_map(|monitor| monitor.finish()));
        if self.envelopes.get_mut(&id).is_some_and(|envelope| !envelope.finish(&mut self.points_left)) {
            self.envelopes.remove(&id);
        }
    }
}

impl fmt::Debug for Analysis<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Analysis").field("tracks", &self.tracks).finish_non_exhaustive()
    }
}
