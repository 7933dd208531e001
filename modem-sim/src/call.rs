//! Our two modems on a line, with a log of what each reports.

use crate::{Exchange, Link};
use modem_proto::{Aligner, Audio, Ivs, IvsEvent, Psap, PsapEvent};

/// Something that one of the ends reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// From the vehicle.
    Ivs(IvsEvent),
    /// From the call centre.
    Psap(PsapEvent),
}

/// A call in progress. Give the ends their commands between steps.
#[non_exhaustive]
pub struct Call<'t> {
    /// The vehicle's modem.
    pub ivs: Ivs<'t>,
    /// The call centre's modem.
    pub psap: Psap<'t>,
    /// The line, which may be replaced in mid-call.
    pub link: Link,
    /// Every event so far, with the frame in which it came.
    pub log: Vec<(usize, Event)>,
    /// Frames run.
    pub frames: usize,
    /// Frames in which either end kept speech off the line.
    pub blocked_frames: usize,
    /// The higher-layer ACK with which the call centre answers each MSD, if any.
    pub hlack: Option<u8>,
    aligner: Box<Aligner>,
}

impl<'t> Call<'t> {
    /// A call that has just been answered.
    pub fn new(ivs: Ivs<'t>, psap: Psap<'t>, link: Link) -> Self {
        Self {
            ivs,
            psap,
            link,
            log: Vec::new(),
            frames: 0,
            blocked_frames: 0,
            hlack: None,
            aligner: Box::default(),
        }
    }

    /// Runs 20 ms.
    pub fn step(&mut self) -> Exchange {
        let Self { ivs, psap, link, log, frames, hlack, aligner, .. } = self;
        let mut ivs_audio = Audio::Speech;
        let mut psap_audio = Audio::Speech;
        let mut psap_events = Vec::new();
        let exchange = link.step(
            |frame| ivs_audio = ivs.process(frame).audio,
            |frame| {
                psap.receive_with(frame, Some(aligner));
                psap_events.extend(std::iter::from_fn(|| psap.poll_event()));
                if let Some(bits) = hlack.filter(|_| psap_events.contains(&PsapEvent::MsdReceived)) {
                    psap.acknowledge(bits & 0xF).expect("the value has four bits");
                }
                psap_audio = psap.transmit(frame).audio;
            },
        );
        psap_events.extend(std::iter::from_fn(|| psap.poll_event()));
        let events = std::iter::from_fn(|| ivs.poll_event()).map(Event::Ivs);
        log.extend(events.chain(psap_events.into_iter().map(Event::Psap)).map(|event| (*frames, event)));
        self.frames += 1;
        self.blocked_frames += usize::from(ivs_audio == Audio::Modem || psap_audio == Audio::Modem);
        exchange
    }

    /// Whether both ends have given the line back to speech.
    pub fn is_idle(&self) -> bool {
        self.ivs.status().audio == Audio::Speech && self.psap.status().audio == Audio::Speech
    }

    /// Runs until [`Self::is_idle`], or for `most_frames`. Says which.
    pub fn settle(&mut self, most_frames: usize) -> bool {
        (0..most_frames).any(|_| {
            self.step();
            self.is_idle()
        })
    }

    /// Seconds from the IVS's first sync sample to the first MSD's delivery.
    pub fn delivery_seconds(&self) -> Option<f64> {
        let first = |wanted: fn(&Event) -> bool| {
            self.log.iter().find(|(_, event)| wanted(event)).map(|entry| entry.0)
        };
        let sent = first(|event| matches!(event, Event::Ivs(IvsEvent::SendingMsd(_))))?;
        let received = first(|event| *event == Event::Psap(PsapEvent::MsdReceived))?;
        Some((received + 1 - sent) as f64 / 50.0)
    }
}
