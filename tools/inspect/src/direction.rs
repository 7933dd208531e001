//! Tells the vehicle's sync frames from the call centre's damaged messages, which begin in the same way.

use crate::downlink::MESSAGE_SAMPLES;
use crate::monitor::{Burst, Content};
use modem_core::{Message, SAMPLE_RATE, Word};
use modem_media::Track;
use std::collections::HashMap;

/// The messages of one run keep their places to within so many samples.
const STEP_TOLERANCE: i64 = 2;
/// Bursts on either side that are searched for such a run.
const NEIGHBOURS: usize = 8;

fn is_feedback(burst: &Burst) -> bool {
    matches!(&burst.content, Content::Message(found) if found.message != Message::Link(Word::Send))
}

fn is_in_step(a: &Burst, b: &Burst) -> bool {
    let samples = ((a.start_s - b.start_s) * SAMPLE_RATE as f64).round() as i64;
    samples.saturating_add(STEP_TOLERANCE).rem_euclid(MESSAGE_SAMPLES as i64) <= 2 * STEP_TOLERANCE
}

/// For each track, whether it has more of the call centre's messages than the other tracks of its call.
fn downlinks(bursts: &[Burst], tracks: &[Track]) -> Vec<bool> {
    let mut counts = vec![0usize; tracks.len()];
    bursts.iter().filter(|burst| is_feedback(burst)).for_each(|burst| counts[burst.track] += 1);
    let mut calls = HashMap::<_, Vec<_>>::new();
    tracks.iter().zip(&counts).for_each(|(track, &count)| calls.entry(track.call).or_default().push(count));
    calls.values_mut().for_each(|counts| counts.sort_by(|a, b| b.cmp(a)));
    // A call's only track may hold both directions.
    let is_downlink =
        |(track, count): (&Track, usize)| calls[&track.call].get(1).is_some_and(|&second| count > second);
    tracks.iter().zip(counts).map(is_downlink).collect()
}

/// Marks each sync frame that has little data after it, and lies where a message of the call centre would.
/// `bursts` are in the order of their calls and times.
pub fn mark_doubtful(bursts: &mut [Burst], tracks: &[Track]) {
    let downlinks = downlinks(bursts, tracks);
    for at in 0..bursts.len() {
        let burst = &bursts[at];
        let near = at.saturating_sub(NEIGHBOURS)..bursts.len().min(at + 1 + NEIGHBOURS);
        let is_of_its_run =
            |other: &Burst| other.track == burst.track && is_feedback(other) && is_in_step(burst, other);
        let is_misplaced = downlinks[burst.track] || bursts[near].iter().any(is_of_its_run);
        if let Content::Transmission(sent) = &mut bursts[at].content {
            sent.is_doubtful = is_misplaced && !sent.is_convincing();
        }
    }
}
