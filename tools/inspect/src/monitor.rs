//! Finds the bursts in one track, and notes what happens to each transmission.

use crate::downlink::{DELAY_FRAMES, Downlink, Found, MESSAGE_SAMPLES, Reading};
use modem_core::{
    Aligner, FRAME_SAMPLES, Frame, Kernels, LONGEST_JUMP, Message, Modulator, Msd, Position, Receiver,
    Reception, SAMPLE_RATE, SYNC_FRAMES, SyncCheck, Tables, Time, Timing, Word,
};
use modem_media::Framer;

const SYNC_SAMPLES: i32 = (SYNC_FRAMES * FRAME_SAMPLES) as i32;
/// Between two pulses of a preamble (TS 26.268).
const PULSE_SAMPLES: u64 = 22;
/// What is left of a subtracted message has side lobes this far from its start, each within two samples of a pulse.
const LOBE_SAMPLES: u64 = 42 * PULSE_SAMPLES;
const LOBE_TOLERANCE: u64 = 2;
/// A preamble that is this many times weaker than a message beside it is what is left of that.
const REMNANT_RATIO: u16 = 4;
/// What seemed a transmission was a damaged SEND if another follows within about three messages.
const SEND_FOLLOWS_S: f64 = 1.3;
/// Fragments that begin this soon after a delivered transmission, with no more bursts between, are its rest.
const CONTINUATION_S: f64 = 0.5;
const CONTINUATION_BURSTS: usize = 12;
/// With less information in a soft bit, a frame holds no data.
const LEAST_QUALITY: f32 = 0.2;
/// The information, in all and in a mean frame, that noise between control messages does not give.
const CONVINCING_BITS: f64 = 900.0;
const CONVINCING_BITS_A_FRAME: f64 = 12.0;
/// One bit in [`Reception::information`].
const INFORMATION_UNIT: f64 = 255.0;
/// G.711's full scale is a little under 32768.
const FULL_SCALE: u16 = 32_100;
/// Equal samples are a flat top if they are within a hundredth of the peak.
const FLAT_TOP_PARTS: u16 = 100;
/// An aligner takes 300 KB, and a capture can have a thousand tracks. The later ones hold theirs only from a preamble
/// until this many frames pass with no transmission.
const ALWAYS_ALIGNED_TRACKS: usize = 32;
const ALIGNER_FRAMES: usize = 4 * DELAY_FRAMES;

/// What the receiver made of a sync fragment.
pub struct Check {
    pub time_s: f64,
    pub result: SyncCheck,
    /// Samples by which the timing has moved since the last check.
    pub moved: i32,
}

/// How well one frame of data was heard.
#[derive(Clone, Copy)]
pub struct FrameQuality {
    pub time_s: f64,
    /// In a soft bit, from 0 to 1.
    pub information: f32,
}

/// A change of the timing.
#[derive(Clone, Copy)]
pub struct Shift {
    /// By when it had happened.
    pub time_s: f64,
    pub samples: i32,
}

/// One MSD transmission, up to its delivery or its end.
pub struct Transmission {
    pub modulator: Modulator,
    pub inverted: bool,
    /// The preamble's level, unless it was missed.
    pub level: Option<u16>,
    pub checks: Vec<Check>,
    pub quality: Vec<FrameQuality>,
    pub information_bits: f64,
    pub versions: u8,
    /// Samples by which its timing has moved, jumps apart.
    pub drift: i32,
    /// That figure at each frame of data.
    pub drifts: Vec<Shift>,
    /// Those that the aligner has found.
    pub jumps: Vec<Shift>,
    /// Samples at full scale or in a flat top.
    pub clipped: u32,
    pub msd: Option<Msd>,
    /// When it was decoded or given up.
    pub decided_s: f64,
    /// Whether the receiver gave it up, rather than a restart or the recording's end cutting it off.
    pub was_given_up: bool,
    /// Whether it may be a damaged message of the call centre instead. No finding rests on such a one.
    pub is_doubtful: bool,
    /// As of the last sync check.
    origin: Time,
    /// The part of `drift` since then.
    field_drift: i32,
    /// The samples by which the aligner has moved the timing since then.
    realigned: i32,
    peak: u16,
    is_certain: bool,
}

pub enum Content {
    Message(Found),
    Transmission(Box<Transmission>),
}

pub struct Burst {
    pub track: usize,
    pub start_s: f64,
    pub end_s: f64,
    pub content: Content,
}

pub struct Monitor<'t> {
    track: usize,
    start_s: f64,
    framer: Framer,
    downlink: Downlink<'t>,
    receiver: Receiver<'t>,
    aligner: Option<Box<Aligner>>,
    /// Frames since the last preamble or transmission.
    idle_frames: usize,
    /// The sample after those that the receiver has had.
    now: i64,
    /// The latest control messages.
    messages: [Option<Found>; 3],
    current: Option<(f64, Transmission)>,
    bursts: Vec<Burst>,
}

impl<'t> Monitor<'t> {
    pub fn new(tables: Tables<'t>, track: usize, start_s: f64) -> Self {
        let mut receiver = Receiver::new(tables, Kernels::Best);
        receiver.expect_msd();
        let now = -((DELAY_FRAMES * FRAME_SAMPLES) as i64);
        let messages = [None; 3];
        Self {
            track,
            start_s,
            framer: Framer::default(),
            downlink: Downlink::new(tables),
            receiver,
            aligner: None,
            idle_frames: ALIGNER_FRAMES,
            now,
            messages,
            current: None,
            bursts: Vec::new(),
        }
    }

    pub fn push(&mut self, samples: &[i16]) {
        self.framer.push(samples).into_iter().for_each(|frame| self.step(frame));
    }

    pub fn latest_activity_s(&self) -> Option<f64> {
        let is_receiving = self.current.as_ref().is_some_and(|(_, transmission)| transmission.is_certain);
        is_receiving.then(|| self.seconds(self.now)).or(self.bursts.last().map(|burst| burst.end_s))
    }

    pub fn finish(mut self) -> Vec<Burst> {
        // Enough for the last word and the last symbol to come through, and too little to fail a sync check.
        let end = self.now + ((DELAY_FRAMES + 1) * FRAME_SAMPLES + self.framer.waiting()) as i64;
        while self.now < end {
            self.push(&[0; FRAME_SAMPLES]);
        }
        self.end_transmission(self.seconds(self.now));
        self.bursts
    }

    fn seconds(&self, sample: i64) -> f64 {
        self.start_s + sample as f64 / SAMPLE_RATE as f64
    }

    fn sample(&self, time: Time) -> i64 {
        self.now - i64::from(self.receiver.now().since(time))
    }

    /// Keeps one burst for each message. A salvaged reading overrules all usual ones, before it and after.
    fn add_message(&mut self, mut found: Found) {
        let latest = self.bursts.len().saturating_sub(self.messages.len())..;
        let twin = |burst: &Burst| match burst.content {
            Content::Message(other) => Some(other).filter(|other| other.is_twin_of(&found)),
            Content::Transmission(_) => None,
        };
        if self.bursts[latest.clone()].iter().filter_map(twin).any(|other| other.reading != Reading::Usual) {
            return;
        }
        if found.reading == Reading::Salvaged {
            let twins: Vec<_> = self.bursts.extract_if(latest, |burst| twin(burst).is_some()).collect();
            let alike = twins
                .iter()
                .filter_map(twin)
                .find(|usual| usual.message == found.message && !usual.is_doubtful);
            found = alike.map_or(found, |usual| Found { reading: Reading::Confirmed, ..usual });
        }
        let (start_s, end_s) =
            (self.seconds(found.start), self.seconds(found.start + MESSAGE_SAMPLES as i64));
        self.bursts.push(Burst { track: self.track, start_s, end_s, content: Content::Message(found) });
        // What a SEND follows so closely was a damaged SEND.
        if found.message == Message::Link(Word::Send) && !found.is_doubtful {
            let since_s = start_s - SEND_FOLLOWS_S;
            self.current
                .iter_mut()
                .for_each(|(start_s, transmission)| transmission.is_certain &= *start_s < since_s);
        }
        if found.reading == Reading::Confirmed {
            return;
        }
        self.messages = [
            Some(Found { level: found.level.or(self.messages[0].and_then(|last| last.level)), ..found }),
            self.messages[0],
            self.messages[1],
        ];
    }

    fn hold_or_free_aligner(&mut self) {
        let is_busy =
            self.track < ALWAYS_ALIGNED_TRACKS || self.downlink.has_preamble || self.current.is_some();
        self.idle_frames = if is_busy { 0 } else { self.idle_frames.saturating_add(1) };
        self.aligner = (self.idle_frames < ALIGNER_FRAMES).then(|| self.aligner.take().unwrap_or_default());
    }

    fn step(&mut self, mut frame: Frame) {
        self.downlink.push(&mut frame).for_each(|found| self.add_message(found));
        self.hold_or_free_aligner();
        let reception = self.receiver.push_with(&frame, Timing::Eager, self.aligner.as_deref_mut());
        self.now += FRAME_SAMPLES as i64;
        let position = self.receiver.position();
        if let Some(position) = position.filter(|_| reception.synced || reception.recovered) {
            self.begin_transmission(position, &reception);
        }
        let now_s = self.seconds(self.now);
        if let Some((_, transmission)) = &mut self.current {
            transmission.note(now_s, &frame, position, &reception);
            if let Some(aligner) = self.aligner.as_ref().filter(|_| reception.position.is_some()) {
                let times = transmission.jumps.iter().map(|jump| jump.time_s).chain(std::iter::repeat(now_s));
                transmission.jumps =
                    times.zip(aligner.jumps()).map(|(time_s, samples)| Shift { time_s, samples }).collect();
            }
            // It was that SEND, with its word out of place.
            transmission.is_certain &= !(reception.failed && reception.position.is_none());
        }
        if reception.msd.is_some() || reception.failed {
            self.end_transmission(now_s);
            // A new request, so that the bound on CRC trials holds for each transmission of a long file.
            self.receiver.expect_msd();
        }
    }

    fn begin_transmission(&mut self, position: Position, reception: &Reception) {
        let start = self.sample(position.origin) - i64::from(SYNC_SAMPLES);
        self.end_transmission(self.seconds(start));
        let heard = reception.heard.filter(|_| reception.synced);
        let is_remnant = self.messages.iter().flatten().any(|message| {
            let distance = message.start.abs_diff(start);
            let is_faint = heard
                .is_some_and(|heard| Some(heard.level) < message.level.map(|level| level / REMNANT_RATIO));
            // A salvaged message is still whole in the track, and its preamble may lie a jump away from its word.
            let is_left_in =
                message.reading == Reading::Salvaged && distance <= LONGEST_JUMP as u64 + LOBE_SAMPLES;
            let is_on_lobe = (distance + LOBE_TOLERANCE) % PULSE_SAMPLES <= 2 * LOBE_TOLERANCE;
            is_left_in || (distance <= LOBE_SAMPLES + PULSE_SAMPLES && (is_faint || is_on_lobe))
        });
        let transmission = Transmission {
            modulator: position.modulator,
            inverted: position.inverted,
            level: heard.map(|heard| heard.level),
            checks: Vec::new(),
            quality: Vec::new(),
            information_bits: 0.0,
            versions: 1,
            drift: 0,
            drifts: Vec::new(),
            jumps: Vec::new(),
            clipped: 0,
            msd: None,
            decided_s: 0.0,
            was_given_up: false,
            is_doubtful: false,
            origin: position.origin,
            field_drift: 0,
            realigned: 0,
            peak: 0,
            is_certain: heard.is_some_and(|heard| heard.opens_msd) && !is_remnant,
        };
        self.current = Some((self.seconds(start), transmission));
    }

    fn end_transmission(&mut self, end_s: f64) {
        let Some((start_s, mut transmission)) = self.current.take() else { return };
        // A vehicle goes on sending until it hears the ACK, and those fragments are no new transmission.
        let earlier =
            self.bursts.iter_mut().rev().take(CONTINUATION_BURSTS).find(|burst| burst.message().is_none());
        if let Some(Burst { end_s: earlier_end_s, content: Content::Transmission(earlier), .. }) = earlier
            && earlier.msd.is_some()
            && transmission.level.is_none()
            && transmission.msd.is_none()
            && start_s < *earlier_end_s + CONTINUATION_S
        {
            *earlier_end_s = transmission
                .quality
                .iter()
                .rfind(|frame| frame.information > LEAST_QUALITY)
                .map_or(*earlier_end_s, |frame| frame.time_s);
            earlier.quality.extend(
                transmission
                    .quality
                    .iter()
                    .filter(|frame| frame.time_s > earlier.decided_s && frame.time_s <= *earlier_end_s),
            );
            return;
        }
        transmission.decided_s = end_s;
        if !transmission.is_convincing() {
            transmission.jumps.clear();
        }
        if transmission.is_certain || transmission.is_convincing() {
            self.bursts.push(Burst {
                track: self.track,
                start_s,
                end_s,
                content: Content::Transmission(transmission.into()),
            });
        }
    }
}

impl Transmission {
    /// Whether its data shows that it is one.
    pub fn is_convincing(&self) -> bool {
        self.msd.is_some()
            || self.information_bits > CONVINCING_BITS
                && self.information_bits > CONVINCING_BITS_A_FRAME * self.quality.len() as f64
    }

    fn note(&mut self, now_s: f64, frame: &Frame, position: Option<Position>, reception: &Reception) {
        self.msd = reception.msd;
        self.was_given_up = reception.failed;
        self.realigned += reception.realigned;
        let moved = position.map_or(0, |position| position.origin.since(self.origin) - self.realigned);
        if let Some(check) = reception.check {
            // Within a field the receiver follows up to two samples of a jump as if they were drift.
            self.drift += if check.is_break() { 0 } else { moved } - self.field_drift;
            self.checks.push(Check { time_s: now_s, result: check, moved });
            self.origin = position.map_or(self.origin, |position| position.origin);
            self.field_drift = 0;
            self.realigned = 0;
        } else if position.is_some() {
            self.drift += moved - std::mem::replace(&mut self.field_drift, moved);
        }
        if let Some(position) = position.filter(|_| reception.code_bits > 0) {
            self.versions = position.version + 1;
        }
        if reception.code_bits == 0 {
            return;
        }
        let bits = f64::from(reception.information) / INFORMATION_UNIT;
        self.information_bits += bits;
        self.drifts.push(Shift { time_s: now_s, samples: self.drift });
        let information = (bits / f64::from(reception.code_bits)) as f32;
        self.quality.push(FrameQuality { time_s: now_s, information });
        self.peak = frame.iter().fold(self.peak, |peak, sample| peak.max(sample.unsigned_abs()));
        let is_flat_top = |pair: &[i16]| {
            pair.iter().all(|sample| sample.unsigned_abs() > self.peak - self.peak / FLAT_TOP_PARTS)
                && pair[0] == pair[1]
        };
        self.clipped +=
            frame.windows(2).filter(|pair| pair[0].unsigned_abs() >= FULL_SCALE || is_flat_top(pair)).count()
                as u32;
    }
}
