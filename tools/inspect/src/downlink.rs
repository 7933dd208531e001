//! Finds the control messages in a track, and takes the call centre's out of it.
//!
//! Where both directions are mixed, NACKs lie on top of the MSD. Their waveform is known, so a short
//! filter is fitted from it to the track and the result is subtracted. Audio passes with a delay.

use modem_core::{
    FRAME_SAMPLES, Frame, Heard, Kernels, Listener, MESSAGE_FRAMES, Message, Quality, Tables, Time, Word,
};
use std::collections::VecDeque;

pub const MESSAGE_SAMPLES: usize = MESSAGE_FRAMES * FRAME_SAMPLES;
/// A message has been read within two frames of its end.
pub const DELAY_FRAMES: usize = MESSAGE_FRAMES + 4;
/// The filter reaches this far either way.
const REACH: usize = 12;
const TAPS: usize = 2 * REACH + 1;
/// The pole of a high-pass at about 130 Hz, which takes out what lines make of the raised preamble.
const POLE: f64 = 0.9;

#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// By its preamble, or as the next of a run. A jump can make that wrong.
    Usual,
    /// By its word, wherever that lay. It has not been taken out of the track.
    Salvaged,
    /// In both ways alike.
    Confirmed,
}

/// A control message, from sample `start` of its track.
#[derive(Clone, Copy)]
pub struct Found {
    pub start: i64,
    pub message: Message,
    pub is_doubtful: bool,
    pub inverted: bool,
    /// As in [`Heard`], if the listener heard it.
    pub level: Option<u16>,
    pub reading: Reading,
}

impl Found {
    /// Whether both are readings of one message.
    pub fn is_twin_of(&self, other: &Self) -> bool {
        let is_send = |found: &Self| found.message == Message::Link(Word::Send);
        let has_same_sender = is_send(self) == is_send(other) || self.is_doubtful || other.is_doubtful;
        has_same_sender && self.start.abs_diff(other.start) < MESSAGE_SAMPLES as u64 / 2
    }
}

pub struct Downlink<'t> {
    tables: Tables<'t>,
    listener: Listener,
    /// Hears what a jitter buffer or a codec has broken, but too late for it to be subtracted.
    salvager: Listener,
    /// Whether the listener has heard a preamble in the latest frame.
    pub has_preamble: bool,
    /// The latest audio, which ends at sample `now`.
    audio: VecDeque<i16>,
    now: i64,
    /// The last message, if it was the call centre's, and its filter.
    last: Option<(Found, [f64; TAPS])>,
    /// The start of the last reliable word with signal before it: an MSD's first symbols, unless it recurs.
    suspect: Option<i64>,
}

fn high_pass(samples: impl Iterator<Item = i16>) -> Vec<f64> {
    let step = |(input, output): &mut (f64, f64), sample: i16| {
        (*input, *output) = (sample.into(), f64::from(sample) - *input + POLE * *output);
        Some(*output)
    };
    samples.scan((0.0, 0.0), step).collect()
}

/// The sum of `a[n] * b[n - lag]`.
fn correlate(a: &[f64], b: &[f64], lag: isize) -> f64 {
    let (a, b) = if lag >= 0 { (&a[lag.unsigned_abs()..], b) } else { (a, &b[lag.unsigned_abs()..]) };
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn filter(signal: &[f64], taps: &[f64; TAPS]) -> Vec<f64> {
    let padded = [&[0.0; REACH], signal, &[0.0; REACH]].concat();
    padded
        .windows(TAPS)
        .map(|window| window.iter().zip(taps.iter().rev()).map(|(x, tap)| x * tap).sum())
        .collect()
}

/// The filter that best turns `sent` into `heard`, by Gauss-Seidel on the normal equations.
fn fit(sent: &[f64], heard: &[f64]) -> [f64; TAPS] {
    let own: [f64; TAPS] = std::array::from_fn(|lag| correlate(sent, sent, lag as isize));
    let cross: [f64; TAPS] = std::array::from_fn(|tap| correlate(heard, sent, tap as isize - REACH as isize));
    let mut taps = [0.0; TAPS];
    for tap in (0..TAPS).cycle().take(100 * TAPS) {
        let explained: f64 = (0..TAPS).map(|other| own[tap.abs_diff(other)] * taps[other]).sum();
        taps[tap] += (cross[tap] - explained) / own[0];
    }
    taps
}

impl<'t> Downlink<'t> {
    pub fn new(tables: Tables<'t>) -> Self {
        let audio = vec![0; DELAY_FRAMES * FRAME_SAMPLES].into();
        let listener = Listener::new(Kernels::Best);
        let salvager = Listener::new(Kernels::Best);
        Self { tables, listener, salvager, has_preamble: false, audio, now: 0, last: None, suspect: None }
    }

    /// Replaces `frame` with the one [`DELAY_FRAMES`] earlier. A message may be found a second time, as salvaged.
    pub fn push(&mut self, frame: &mut Frame) -> impl Iterator<Item = Found> + use<> {
        self.audio.extend(*frame);
        self.now += FRAME_SAMPLES as i64;
        let heard = self.listener.push(frame);
        self.has_preamble = heard.is_some();
        let found = heard.and_then(|heard| self.accept(&heard)).or_else(|| self.follow());
        let salvaged = self.salvage(frame);
        if let Some(found) = found.filter(|found| found.message != Message::Link(Word::Send)) {
            self.subtract(found);
        }
        frame.iter_mut().zip(self.audio.drain(..FRAME_SAMPLES)).for_each(|(place, sample)| *place = sample);
        found.into_iter().chain(salvaged)
    }

    fn salvage(&mut self, frame: &Frame) -> Option<Found> {
        let heard = self
            .salvager
            .push_and_salvage(frame)
            .filter(|heard| heard.quality == Quality::Sure && !heard.opens_msd)?;
        Some(Found { reading: Reading::Salvaged, ..self.found(&heard)? })
    }

    fn found(&self, heard: &Heard) -> Option<Found> {
        Some(Found {
            start: self.sample(heard.start),
            message: heard.message?,
            is_doubtful: heard.quality == Quality::Doubtful,
            inverted: heard.inverted,
            level: Some(heard.level),
            reading: Reading::Usual,
        })
    }

    fn sample(&self, time: Time) -> i64 {
        self.now - i64::from(self.listener.now().since(time))
    }

    fn accept(&mut self, heard: &Heard) -> Option<Found> {
        let start = self.sample(heard.start);
        let is_doubtful = heard.quality == Quality::Doubtful;
        // With a filter at hand, `follow` reads a weak or covered word better than the listener does.
        let is_next =
            self.last.is_some_and(|(last, _)| (start - last.start).abs_diff(MESSAGE_SAMPLES as i64) <= 4);
        if is_next && is_doubtful {
            return None;
        }
        if heard.opens_msd {
            let earlier = if is_doubtful { None } else { self.suspect.replace(start) };
            earlier.filter(|earlier| {
                self.last.is_none() && (start - earlier).abs_diff(MESSAGE_SAMPLES as i64) <= 4
            })?;
        }
        self.found(heard)
    }

    /// Looks for the next message of a run where it is due.
    fn follow(&mut self) -> Option<Found> {
        let is_due = |(last, _): &mut (Found, _)| {
            self.now >= last.start + (2 * MESSAGE_SAMPLES + 2 * FRAME_SAMPLES) as i64
        };
        let (last, taps) = self.last.take_if(is_due)?;
        let start = last.start + MESSAGE_SAMPLES as i64;
        // Differences, so that the tone, which an MSD's sync frame also has, counts for little.
        let edges = |signal: Vec<f64>| signal.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>();
        let heard = edges(high_pass(self.span(start)?.iter().copied()));
        let messages = [Word::Start, Word::Nack, Word::Ack]
            .map(Message::Link)
            .into_iter()
            .chain((0..16).map(Message::Hlack));
        let shares = messages.map(|message| {
            let expected = edges(filter(&self.sent(message), &taps));
            (message, correlate(&heard, &expected, 0) / correlate(&expected, &expected, 0).max(1.0))
        });
        let (message, share) = shares.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (share > 0.5).then_some(Found {
            start,
            message,
            is_doubtful: share < 0.7,
            inverted: last.inverted,
            level: None,
            reading: Reading::Usual,
        })
    }

    fn sent(&self, message: Message) -> Vec<f64> {
        let mut frames = [[0; FRAME_SAMPLES]; MESSAGE_FRAMES];
        frames.iter_mut().enumerate().for_each(|(index, frame)| message.write(self.tables, index, frame));
        high_pass(frames.as_flattened().iter().copied())
    }

    fn span(&mut self, start: i64) -> Option<&mut [i16]> {
        let first = self.audio.len().checked_sub(usize::try_from(self.now - start).ok()?)?;
        let rest = self.audio.make_contiguous().get_mut(first..)?;
        // A link-layer message is read before its last, silent frame is in.
        let length = rest.len().min(MESSAGE_SAMPLES);
        Some(&mut rest[..length])
    }

    fn subtract(&mut self, found: Found) -> Option<()> {
        let sent = self.sent(found.message);
        let span = self.span(found.start)?;
        let heard = high_pass(span.iter().copied());
        let taps = fit(&sent, &heard);
        for ((sample, heard), echo) in span.iter_mut().zip(heard).zip(filter(&sent, &taps)) {
            *sample = (heard - echo).round() as i16;
        }
        self.last = Some((found, taps));
        Some(())
    }
}
