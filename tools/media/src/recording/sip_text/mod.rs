//! SIP messages that were saved as text: alone, in a log, or as a tool exports them.

mod damage;
mod message;
mod start;

use super::made_capture::{self, Datagram};
use super::source::Source;
use super::text;
use crate::sip::VERSION;
use crate::track::{Signal, Sink, Summary, Track};
use anyhow::{Result, bail};
use damage::Damage;
use std::collections::BTreeMap;
use std::time::Duration;

const MAX_BYTES: usize = 16 << 20;
const NAME: &str = "SIP text";
const ADVICE: &str = "decode the capture itself, or save the messages as raw bytes";

/// Whether the file is text with SIP in it. In a long log, the first message may come late.
pub fn is_sip(head: &[u8], source: &mut Source) -> Result<bool> {
    Ok(match start::version_in(head) {
        // An MSD is no text, so only what precedes the first message need be.
        Some(at) => text::is_narrow(&head[..at + VERSION.len()]),
        None => text::decode(head).is_some() && start::version_in(&narrow(source.peek(MAX_BYTES)?)).is_some(),
    })
}

fn narrow(bytes: Vec<u8>) -> Vec<u8> {
    // Text in UTF-16 or UTF-32 has a zero in its first line end at the latest.
    let may_be_wide = bytes.iter().take(1024).any(|&byte| byte == 0) && start::version_in(&bytes).is_none();
    may_be_wide.then(|| text::wide(&bytes)).flatten().map_or(bytes, String::into_bytes)
}

/// Passes on the messages without the addresses that they were given to look like a capture.
struct Unaddressed<'a> {
    sink: &'a mut dyn Sink,
    has_ecall: bool,
}

impl Sink for Unaddressed<'_> {
    fn open(&mut self, id: usize, track: Track) {
        self.sink.open(id, track);
    }

    fn samples(&mut self, id: usize, samples: &[i16]) {
        self.sink.samples(id, samples);
    }

    fn close(&mut self, id: usize) {
        self.sink.close(id);
    }

    fn signal(&mut self, signal: Signal) {
        self.has_ecall = true;
        self.sink.signal(Signal { route: NAME.into(), ..signal });
    }
}

fn counted(messages: usize) -> String {
    format!("{messages} SIP message{}", if messages == 1 { "" } else { "s" })
}

/// The messages that are as they were sent, and a line for each kind of damage to the others.
fn sort(text: &[u8]) -> (Vec<Vec<u8>>, Vec<String>) {
    let starts = start::find_all(text);
    let ends = starts.iter().skip(1).map(|next| next.at).chain([text.len()]);
    let mut intact = Vec::new();
    let mut damaged = BTreeMap::<Damage, Vec<usize>>::new();
    for (start, end) in starts.iter().zip(ends) {
        match message::recover(&text[start.at..end], start.margin) {
            Ok(message) => intact.push(message),
            Err(damage) => damaged.entry(damage).or_default().push(start.line),
        }
    }
    for line in start::strays(text, &starts) {
        damaged.entry(Damage::Layout).or_default().push(line);
    }
    let describe = |(damage, lines): (Damage, Vec<usize>)| {
        let place = if lines.len() == 1 { "at" } else { "from" };
        format!("{} {place} line {}, where {damage}", counted(lines.len()), lines[0])
    };
    (intact, damaged.into_iter().map(describe).collect())
}

pub fn read(source: &mut Source, sink: &mut dyn Sink) -> Result<Summary> {
    let text = narrow(source.up_to(MAX_BYTES as u64)?);
    let (messages, mut passed_over) = sort(&text);
    if !source.peek(1)?.is_empty() {
        passed_over.push(format!("the text past the limit of {} MiB: split it", MAX_BYTES >> 20));
    }
    if messages.is_empty() && passed_over.is_empty() {
        bail!(
            "it is text that speaks of SIP, but has no message with each header on a line of its own: {ADVICE}"
        );
    }
    let count = counted(messages.len());
    let datagram = |payload| Datagram { time: Duration::ZERO, from: ([0; 4], 0).into(), payload };
    let mut sink = Unaddressed { sink, has_ecall: false };
    let result = made_capture::read(messages.into_iter().map(datagram), &[], &mut sink);
    if !sink.has_ecall && passed_over.is_empty() {
        bail!("it is SIP saved as text, with no eCall in its {count}");
    } else if !sink.has_ecall {
        let causes = passed_over.join("\n  passed over: ");
        bail!("it is SIP saved as text, with no eCall that can be read: {ADVICE}\n  passed over: {causes}");
    }
    passed_over.extend(result?.passed_over);
    Ok(Summary {
        format: format!("{NAME}, {count}"),
        warnings: vec![
            "times are not read from text: the messages are in its order, and 0 s stands for none".into(),
        ],
        passed_over,
        ..Summary::default()
    })
}
