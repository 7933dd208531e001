//! Listens to all the tracks of a recording as they stream by.

use crate::downlink::Reading;
use crate::envelope::{self, Envelope};
use crate::exchange::{self, Exchange};
use crate::monitor::{Burst, Content, Monitor};
use crate::{ims, relay};
use modem_core::Tables;
use modem_media::{Signal, Sink, Track};
use std::collections::HashMap;
use std::fmt;
use std::net::IpAddr;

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
    signals: Vec<Signal>,
    /// The source and destination of each track that no SDP names.
    unannounced: HashMap<usize, [IpAddr; 2]>,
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
            signals: Vec::new(),
            unannounced: HashMap::new(),
        }
    }

    /// What has been found in the tracks that are closed.
    pub fn exchanges(&mut self) -> Vec<Exchange> {
        let unpaired = relay::pair(&self.bursts, &mut self.tracks, &self.unannounced);
        let mut in_band = exchange::group(std::mem::take(&mut self.bursts), &self.tracks, self.tables);
        in_band.iter_mut().filter(|it| unpaired.contains(&it.call)).for_each(Exchange::leave_unpaired);
        // Each route of SIP messages becomes a track, after those of audio.
        let mut routes = HashMap::new();
        let signals = self.signals.drain(..).map(|signal| {
            let track = routes.entry(signal.route.clone()).or_insert_with(|| {
                self.tracks.push(Track {
                    name: signal.route.clone(),
                    call: signal.call,
                    start_s: signal.time_s,
                });
                self.tracks.len() - 1
            });
            (*track, signal)
        });
        ims::join(signals.collect(), in_band)
    }

    /// How much of the modem's signal the closed tracks hold: 0 for none, and 1 or more for a whole MSD.
    pub fn evidence(&self) -> f64 {
        const A_MESSAGE: f64 = 1e-3;
        const A_BIT: f64 = 1e-6;
        /// Control messages at the wrong speed pass for sync frames, but hardly any data follows.
        const CHANCE_BITS: f64 = 100.0;
        let weigh = |burst: &Burst| match &burst.content {
            Content::Message(found) if found.is_doubtful => 0.0,
            // In a wrong layout, what follows one true message can pass for a run of any word.
            Content::Message(found) if found.reading == Reading::Usual => A_MESSAGE / 4.0,
            Content::Message(_) => A_MESSAGE,
            Content::Transmission(sent) if sent.msd.is_some() => 1.0 + 1.0 / f64::from(sent.versions.max(1)),
            Content::Transmission(sent) if sent.level.is_some() && sent.information_bits > CHANCE_BITS => {
                A_BIT * sent.information_bits
            }
            Content::Transmission(_) => 0.0,
        };
        // One channel taken for two at half the rate shows each burst twice, and must not win by that.
        let has_twin = |burst: &Burst| {
            let is_twin = |other: &Burst| {
                other.track != burst.track
                    && other.kind() == burst.kind()
                    && (other.start_s - burst.start_s).abs() < 0.002
            };
            self.bursts.iter().any(is_twin)
        };
        self.bursts.iter().map(|burst| weigh(burst) / if has_twin(burst) { 2.5 } else { 1.0 }).sum()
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
            let call = self.tracks[id].call;
            let latest = monitor.latest_activity_s();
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

    fn unannounced(&mut self, id: usize, from: IpAddr, to: IpAddr) {
        self.unannounced.insert(id, [from, to]);
    }

    fn signal(&mut self, signal: Signal) {
        self.signals.push(signal);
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
