//! Groups a call's SIP messages into exchanges: an MSD or a request for one, and what came of it (RFC 8147).

use crate::exchange::{Bearer, Event, Exchange, Outcome};
use crate::findings::Finding;
use crate::hops;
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

/// What a response says of the request with the MSD. `is_all_read` covers both, on every hop.
fn answer(response: Option<&Signal>, is_all_read: bool) -> Finding {
    let note = |code, text: &str| finding(code, None, false, text);
    let Some(response) = response else {
        return note("no_response", "The capture holds no final response to the request with the MSD.");
    };
    match (response.status.unwrap_or_default(), response.received) {
        (_, Some(true)) => note("acknowledged", "The call centre acknowledges the MSD."),
        (_, Some(false)) => note("not_received", "The call centre says that it could not use the MSD."),
        (status @ 300.., None) => {
            let text = format!("The request with the MSD is refused: {}.", response.title);
            finding("refused", Some(status.into()), false, text)
        }
        _ if response.method == "INFO" => note("acknowledged", "The INFO with the MSD is accepted."),
        _ if !is_all_read || response.fault.is_some() => {
            note("not_acknowledged", "No acknowledgement of the MSD can be read in the response.")
        }
        _ => note(
            "not_acknowledged",
            "The response does not acknowledge the MSD: the call centre may not know IMS eCall, or a proxy beyond \
             the capture may have dropped the MSD or its acknowledgement.",
        ),
    }
}

/// What became of the request that the exchange is about. There is at least one finding.
fn verdict(group: &[Heard]) -> Vec<Finding> {
    let signals = || group.iter().map(|(_, signal)| signal);
    let Some(request) = signals().rfind(|signal| !signal.msds.is_empty()) else {
        let text = match group[0].1.wants_msd {
            true => "No MSD follows the request by INFO.",
            false => "The INVITE of this eCall holds no MSD.",
        };
        return vec![finding("no_msd", None, true, text)];
    };
    let (requests, responses): (Vec<_>, Vec<_>) =
        signals().filter(|it| it.transaction == request.transaction).partition(|it| it.status.is_none());
    let of_msd = hops::of_msd(&requests, &responses);
    let of_ack = hops::of_ack(&responses);
    let answer = answer(responses.last().copied(), requests.iter().chain(&responses).all(|it| it.is_read));
    // What the call centre did not get, it could neither acknowledge nor accept.
    let is_explained = match answer.code {
        "not_acknowledged" => of_msd.is_some() || of_ack.is_some(),
        "acknowledged" => of_ack.is_some() || of_msd.as_ref().is_some_and(|it| it.code == hops::MSD_DROPPED),
        _ => false,
    };
    (!is_explained).then_some(answer).into_iter().chain(of_msd).chain(of_ack).collect()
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
    let mut findings = verdict(group);
    if let Some(fault) = group.iter().find_map(|(_, signal)| signal.fault.as_ref()) {
        findings.push(finding(
            "bad_body",
            None,
            msds.is_empty(),
            format!("Part of a body could not be read: {fault}."),
        ));
    }
    let has_valid = msds.iter().any(|reading| reading.msd.is_some());
    // Unlike the modem's, these bytes have no CRC to show that they are what was sent.
    if let Some(error) = msds.first().and_then(|reading| reading.msd_error.as_ref()).filter(|_| !has_valid) {
        findings.push(finding(
            "invalid_msd",
            None,
            true,
            format!("What came as the MSD is not valid: {error}."),
        ));
    }
    Exchange {
        call: group[0].1.call,
        bearer: Bearer::Ims,
        start_s: events[0].time_s,
        end_s: events.iter().map(|event| event.time_s).fold(0.0, f64::max),
        outcome: if has_valid { Outcome::Delivered } else { Outcome::Failed },
        events,
        findings,
        msds,
        bursts: Vec::new(),
    }
}

fn of_call(signals: Vec<Heard>) -> Vec<Exchange> {
    let mut groups = Vec::<Vec<Heard>>::new();
    let mut places = HashMap::new();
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
    if in_band.outcome == Outcome::Delivered {
        ims.outcome = Outcome::Delivered;
    }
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
