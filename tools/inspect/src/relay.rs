//! Pairs the two directions of a call as a relay records them: two one-way streams to one host, or from one.
//!
//! Their addresses cannot tell them from two calls, so the modem's signals must: a vehicle's in one, and in the other
//! a call centre's that go with them.

use crate::monitor::Burst;
use modem_core::{Message, Word};
use modem_media::Track;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::net::IpAddr;

/// How close together the streams begin. The first bound tells apart the calls that the second would not.
const BEGIN_WITHIN_S: [f64; 2] = [0.1, 2.0];
/// One side may fall silent this long before the other begins.
const ANSWER_S: f64 = 1.0;

/// A track that is the only one of its call, and has the signals of one side.
struct Side {
    track: usize,
    hosts: [IpAddr; 2],
    is_uplink: bool,
    start_s: f64,
    /// From its first signal to the end of its last.
    active_s: (f64, f64),
    first_sync_s: Option<f64>,
}

impl Side {
    fn of(track: usize, start_s: f64, hosts: [IpAddr; 2], bursts: &[&Burst]) -> Option<Self> {
        let is_uplink = |burst: &&Burst| matches!(burst.message(), None | Some(Message::Link(Word::Send)));
        let has_messages_down = !bursts.iter().all(is_uplink);
        // A damaged message of the call centre passes for a sync frame, but no MSD follows it.
        if has_messages_down && bursts.iter().any(|burst| burst.is_convincing_sync()) {
            return None;
        }
        let first_s = bursts.iter().map(|burst| burst.start_s).reduce(f64::min)?;
        let last_s = bursts.iter().map(|burst| burst.end_s).reduce(f64::max)?;
        let syncs = bursts.iter().filter(|burst| burst.message().is_none());
        let first_sync_s = syncs.map(|burst| burst.start_s).reduce(f64::min);
        Some(Self {
            track,
            hosts,
            is_uplink: !has_messages_down,
            start_s,
            active_s: (first_s, last_s),
            first_sync_s,
        })
    }

    fn goes_with(&self, other: &Self) -> bool {
        let (up, down) = if self.is_uplink { (self, other) } else { (other, self) };
        self.is_uplink != other.is_uplink
            && (up.hosts[0] == down.hosts[0] || up.hosts[1] == down.hosts[1])
            && up.active_s.0 < down.active_s.1 + ANSWER_S
            && down.active_s.0 < up.active_s.1 + ANSWER_S
            // A vehicle sends only once it is asked.
            && up.first_sync_s.is_none_or(|sync_s| sync_s > down.active_s.0)
    }
}

/// In the order of their starts.
fn sides(bursts: &[Burst], tracks: &[Track], hosts: &HashMap<usize, [IpAddr; 2]>) -> Vec<Side> {
    let mut sizes = HashMap::<_, usize>::new();
    let mut heard = BTreeMap::<_, Vec<_>>::new();
    tracks.iter().for_each(|track| *sizes.entry(track.call).or_default() += 1);
    for burst in bursts.iter().filter(|burst| !burst.is_doubtful() && sizes[&tracks[burst.track].call] == 1) {
        heard.entry(burst.track).or_default().push(burst);
    }
    let side = |(&track, bursts): (&usize, &Vec<_>)| {
        Side::of(track, tracks[track].start_s, *hosts.get(&track)?, bursts)
    };
    let mut sides: Vec<_> = heard.iter().filter_map(side).collect();
    sides.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    sides
}

/// Up to two of the sides that may be the other direction of `side`.
fn candidates(sides: &[Side], side: &Side, within_s: f64) -> Vec<usize> {
    let first = sides.partition_point(|other| other.start_s < side.start_s - within_s);
    let near = (first..sides.len()).take_while(|&at| sides[at].start_s <= side.start_s + within_s);
    near.filter(|&at| side.goes_with(&sides[at])).take(2).collect()
}

/// Gives both tracks of a pair one call, if neither has another candidate. `hosts` has the source and destination of
/// the tracks that no SDP names. Returns the calls that stay alone because there were several.
pub fn pair(bursts: &[Burst], tracks: &mut [Track], hosts: &HashMap<usize, [IpAddr; 2]>) -> HashSet<usize> {
    let mut sides = sides(bursts, tracks, hosts);
    let mut undecided = HashSet::new();
    for within_s in BEGIN_WITHIN_S {
        let all: Vec<_> = sides.iter().map(|side| candidates(&sides, side, within_s)).collect();
        let mut paired = HashSet::new();
        undecided.clear();
        for (at, side) in sides.iter().enumerate() {
            match all[at][..] {
                [] => {}
                [other] if all[other] == [at] => {
                    tracks[side.track].call = tracks[sides[at.min(other)].track].call;
                    paired.insert(side.track);
                }
                _ => undecided.extend([tracks[side.track].call]),
            }
        }
        sides.retain(|side| !paired.contains(&side.track));
    }
    undecided
}
