//! What the summary says of the streams that have ended.

use super::fate::{Fate, Ledger};
use super::flow::{Flow, Key, Undecoded};
use crate::track::{Stream, Summary};

const MAX_WARNINGS: usize = 50;
const MAX_LISTED: usize = 10_000;

#[derive(Default)]
pub struct Listing {
    pub ledger: Ledger,
    /// Streams past the limits on warnings, on what is named as passed over, and on the list.
    unmentioned: [usize; 3],
    summary: Summary,
}

fn note<T>(list: &mut Vec<T>, item: T, most: usize, beyond: &mut usize) {
    if list.len() < most { list.push(item) } else { *beyond += 1 }
}

fn faults(flow: &Flow) -> Vec<String> {
    let playout = flow.audio.as_ref().map(|audio| &audio.playout);
    let counts = [
        ("packets lost", flow.order.lost),
        ("packets duplicated, late or stray", flow.order.dropped),
        ("packets malformed", playout.map_or(0, |playout| playout.malformed)),
        ("timestamp leaps", playout.map_or(0, |playout| playout.leaps)),
    ];
    counts.iter().filter(|(_, count)| *count > 0).map(|(what, count)| format!("{what}: {count}")).collect()
}

impl Listing {
    pub fn add(&mut self, ((from, to), ssrc): Key, flow: &Flow) {
        if !flow.is_rtp {
            return flow.records.iter().for_each(|(&fate, &records)| self.ledger.count(fate, records));
        }
        let undecoded = flow.undecoded.as_ref().map_or(0, |undecoded| undecoded.records);
        self.ledger.count(Fate::UndecodedRtp, undecoded);
        self.ledger.count(Fate::Rtp, flow.records.values().sum::<u64>() - undecoded);

        let route = format!("{from} > {to}");
        let [warned, unread, unlisted] = &mut self.unmentioned;
        let faults = faults(flow);
        if flow.codec.is_some() && !faults.is_empty() {
            note(&mut self.summary.warnings, format!("{route}: {}", faults.join("; ")), MAX_WARNINGS, warned);
        }
        if let Some(Undecoded { packets, name, cause, .. }) = &flow.undecoded {
            let text = format!("{packets} packets of {route}, {name}: {cause}");
            note(&mut self.summary.passed_over, text, MAX_WARNINGS, unread);
        }
        let codec =
            flow.codec.or(flow.undecoded.as_ref().map(|it| it.name.as_str())).unwrap_or("no audio").into();
        let start_s = flow.began_s.max(0.0);
        let length_s = (flow.heard_s - flow.began_s).max(0.0);
        let packets = flow.packets;
        let lost = flow.order.lost;
        let is_decoded = flow.codec.is_some();
        let stream = Stream { route, ssrc, codec, packets, lost, start_s, length_s, is_decoded };
        note(&mut self.summary.streams, stream, MAX_LISTED, unlisted);
    }

    pub fn finish(self) -> (Summary, Ledger) {
        let Self { mut summary, ledger, unmentioned: [warned, unread, unlisted] } = self;
        summary.warnings.extend((warned > 0).then(|| format!("{warned} more streams have warnings")));
        summary.warnings.extend(
            (unlisted > 0).then(|| format!("{unlisted} streams past the first {MAX_LISTED} are not listed")),
        );
        summary.passed_over.extend((unread > 0).then(|| format!("packets of {unread} more streams")));
        summary.streams.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        (summary, ledger)
    }
}
