//! Finds the other direction of a call with no SDP.

use super::flow::{Flow, Key, on_route};
use super::route::Route;
use std::collections::BTreeMap;

/// Directions on unrelated ports are one call only if they begin this close together.
const PAIRING_S: f64 = 2.0;

/// A stream on the reverse route or on the same, or else the only lone one that begins with it and shares one of
/// its ends, or both its hosts.
pub fn partner(flows: &BTreeMap<Key, Box<Flow>>, (from, to): Route, start_s: f64) -> Option<Key> {
    let plays_on =
        |route| flows.range(on_route(route)).find(|(_, flow)| flow.audio.is_some()).map(|(&key, _)| key);
    let is_lone = |&(&((source, target), _), flow): &(&Key, &Flow)| {
        (source == to || target == from || (source.ip(), target.ip()) == (to.ip(), from.ip()))
            && flow
                .audio
                .as_ref()
                .is_some_and(|audio| !audio.is_paired && (audio.start_s - start_s).abs() < PAIRING_S)
            && flows.range(on_route((target, source))).next().is_none()
    };
    plays_on((to, from)).or(plays_on((from, to))).or_else(|| {
        let has_reverse = flows.range(on_route((to, from))).next().is_some();
        match flows.iter().map(|(key, flow)| (key, &**flow)).filter(is_lone).collect::<Vec<_>>()[..] {
            [(&only, _)] if !has_reverse => Some(only),
            _ => None,
        }
    })
}
