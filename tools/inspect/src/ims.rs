//! Groups a call's SIP messages into exchanges: an MSD or a request for one, and what came of it (RFC 8147).

use crate::exchange::{Bearer, Event, Exchange, Outcome};
use crate::findings::Finding;
use modem_media::Signal;
use modem_text::msd::Reading;
use std::collections::{BTreeMap, HashMap, HashSet};

/// A signal, and the index of its route among the tracks.
pub type Heard = (usize, Signal);

fn finding(code: &'static str, value: Option<f64>, is_cause: bool, text: impl Into<String>) -> Finding {
    Finding { code, value, is_cause, text: text.into() }
}

fn event((track, signal): &Heard) -> Event {
    let notes = [
        (!signal.msds.is_empty()).then_some("with an MSD".into()),
        signal.received.map(|received| format!("with received=\"{received}\"")),
        signal.wants_msd.then_some("asks for a fresh MSD".into()),
    ];
    let text = notes
        .into_iter()
        .flatten()
        .fold(signal.title.clone(), |text, note: String| format!("{text}, {note}"));
    let kind = match (signal.status, &*signal.method) {
        (Some(_), _) => "RESPONSE",
        (None, "INVITE") => "INVITE",
        (None, "INFO") => "INFO",
        (None, _) => "REQUEST",
    };
    Event { time_s: (signal.time_s * 1000.0).round() / 1000.0, track: *track, kind, text }
}

/// What became of the request that the exchange is about.
fn verdict(group: &[Heard], has_msd: bool) -> Finding {
    let signals = || group.iter().map(|(_, signal)| signal);
    let (first, request) = (&group[0].1, signals().rfind(|signal| !signal.msds.is_empty()));
    let response = request.and_then(|request| {
        signals().rfind(|it| it.status.is_some() && it.transaction == request.transaction)
    });
    match response.map(|response| (response.status.unwrap_or_default(), response.received, &response.title)) {
        _ if !has_msd && first.wants_msd => {
            finding("no_msd", None, true, "No MSD follows the request by INFO.")
        }
        _ if !has_msd => finding("no_msd", None, true, "The INVITE of this eCall holds no MSD."),
        None => finding(
            "no_response",
            None,
            false,
            "The capture holds no final response to the request with the MSD.",
        ),
        Some((_, Some(true), _)) => {
            finding("acknowledged", None, false, "The call centre acknowledges the MSD.")
        }
        Some((_, Some(false), _)) => {
            finding("not_received", None, false, "The call centre says that it could not use the MSD.")
        }
        Some((status @ 300.., None, title)) => finding(
            "refused",
            Some(status.into()),
            false,
            format!("The request with the MSD is refused: {title}."),
        ),
        Some(_) if request.is_some_and(|request| request.method == "INFO") => {
            finding("acknowledged", None, false, "The INFO with the MSD is accepted.")
        }
        Some(_) => finding(
            "not_acknowledged",
            None,
            false,
            "The response does not acknowledge the MSD: the call centre may not know IMS eCall.",
        ),
    }
}

fn exchange(group: &[Heard]) -> Exchange {
    // A message may be repeated, and may be seen on several hops.
    let mut seen = HashSet::new();
    let events: Vec<_> = group
        .iter()
        .filter(|(track, it)| seen.insert((*track, &it.transaction, it.status)))
        .map(event)
        .collect();
    let mut seen = HashSet::new();
    let msds = group.iter().flat_map(|(_, signal)| &signal.msds).filter(|&msd| seen.insert(msd));
    let msds: Vec<_> = msds.map(|msd| Reading::of(msd)).collect();
    let mut findings = vec![verdict(group, !msds.is_empty())];
    if let Some(fault) = group.iter().find_map(|(_, signal)| signal.fault.as_ref()) {
        findings.push(finding(
            "bad_body",
            None,
            msds.is_empty(),
            format!("Part of a body could not be read: {fault}."),
        ));
    }
    Exchange {
        call: group[0].1.call,
        bearer: Bearer::Ims,
        start_s: events[0].time_s,
        end_s: events.iter().map(|event| event.time_s).fold(0.0, f64::max),
        outcome: if msds.is_empty() { Outcome::Failed } else { Outcome::Delivered },
        events,
        findings,
        msds,
        bursts: Vec::new(),
    }
}

fn of_call(signals: Vec<Heard>) -> Vec<Exchange> {
    let (mut groups, mut places) = (Vec::<Vec<Heard>>::new(), HashMap::new());
    // The request by INFO that no MSD has answered yet.
    let mut asked = None;
    for heard in signals {
        let signal = &heard.1;
        let place = match places.get(&signal.transaction) {
            Some(&place) => place,
            None if !signal.msds.is_empty() => asked.take().unwrap_or(groups.len()),
            None if signal.wants_msd => *asked.insert(groups.len()),
            None if groups.is_empty() && signal.status.is_none() && signal.method == "INVITE" => 0,
            None => continue,
        };
        places.insert(signal.transaction.clone(), place);
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(heard);
    }
    groups.iter().map(|group| exchange(group)).collect()
}

/// Takes in the in-band exchange that follows an INVITE whose MSD is missing or was not acknowledged.
fn fall_back(ims: &mut Exchange, in_band: Exchange) {
    let text = format!("The modem takes over in-band at {:.2} s.", in_band.start_s);
    ims.findings.iter_mut().for_each(|finding| finding.is_cause = false);
    ims.findings.push(finding("fallback", Some(in_band.start_s), false, text));
    ims.findings.extend(in_band.findings);
    ims.events.extend(in_band.events);
    ims.events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    ims.msds.extend(in_band.msds);
    ims.outcome = if ims.msds.is_empty() { Outcome::Failed } else { Outcome::Delivered };
    ims.end_s = ims.end_s.max(in_band.end_s);
    ims.bursts = in_band.bursts;
}

/// All exchanges of both kinds, in the order of time, as `in_band` is.
pub fn join(signals: Vec<Heard>, in_band: Vec<Exchange>) -> Vec<Exchange> {
    let mut calls = BTreeMap::<usize, Vec<Heard>>::new();
    signals.into_iter().for_each(|heard| calls.entry(heard.1.call).or_default().push(heard));
    let mut exchanges: Vec<_> = calls.into_values().flat_map(of_call).collect();
    let may_fall_back = |(_, exchange): &(usize, &Exchange)| {
        exchange.events[0].kind == "INVITE" && exchange.findings[0].code != "acknowledged"
    };
    let mut waiting: HashMap<_, _> =
        exchanges.iter().enumerate().rev().filter(may_fall_back).map(|(at, it)| (it.call, at)).collect();
    for exchange in in_band {
        match waiting.remove(&exchange.call) {
            Some(at) => fall_back(&mut exchanges[at], exchange),
            None => exchanges.push(exchange),
        }
    }
    exchanges.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    exchanges
}
