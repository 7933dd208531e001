//! When a session must be refreshed, and by whom (RFC 4028).

use super::header;
use super::message::Message;
use super::timers::LIFETIME;
use crate::clock::Time;
use std::time::Duration;

/// RFC 4028 4.
pub const MIN_SECONDS: u32 = 90;

fn seconds(value: &str) -> Option<u32> {
    header::base(value).parse().ok()
}

fn interval(message: &Message) -> Option<u32> {
    seconds(message.get("Session-Expires"))
}

fn is_refresher(message: &Message, end: &str) -> bool {
    header::parameter(message.get("Session-Expires"), "refresher")
        .is_some_and(|named| named.eq_ignore_ascii_case(end))
}

fn knows_timers(request: &Message) -> bool {
    ["Supported", "Require"].iter().any(|name| request.has(name, "timer"))
}

/// Only a sender that knows timers can make use of a 422 (RFC 4028 9).
pub fn is_too_short(request: &Message) -> bool {
    matches!(request.method(), "INVITE" | "UPDATE")
        && knows_timers(request)
        && interval(request).is_some_and(|seconds| seconds < MIN_SECONDS)
}

/// The interval that a 422 asks for, if that is more than our request had (RFC 4028 7.3).
pub fn demanded(request: &Message, response: &Message) -> Option<u32> {
    let least = seconds(response.get("Min-SE")).filter(|_| response.status() == Some(422));
    least.filter(|_| least > interval(request))
}

pub struct SessionTimer {
    pub seconds: u32,
    /// What a 422 has asked for.
    pub least: Option<u32>,
    /// `None` if the peer refreshes, or a refresh of ours is under way.
    pub refresh: Option<Time>,
    pub expiry: Time,
}

impl SessionTimer {
    /// RFC 4028 10.
    fn start(seconds: u32, is_ours: bool, now: Time) -> Self {
        let seconds = seconds.max(MIN_SECONDS);
        let interval = Duration::from_secs(seconds.into());
        let expiry = if is_ours { now + interval } else { now + interval - LIFETIME.min(interval / 3) };
        Self { seconds, least: None, refresh: is_ours.then(|| now + interval / 2), expiry }
    }

    /// The timer that the peer's request asks for, and our 2xx with the headers for it (RFC 4028 9).
    pub fn grant(request: &Message, response: Message, now: Time) -> (Option<Self>, Message) {
        let Some(seconds) = interval(request) else { return (None, response) };
        let is_ours = !knows_timers(request) || is_refresher(request, "uas");
        let timer = Self::start(seconds, is_ours, now);
        let refresher = if is_ours { "uas" } else { "uac" };
        let response = response.with("Session-Expires", format!("{};refresher={refresher}", timer.seconds));
        (Some(timer), if knows_timers(request) { response.with("Require", "timer") } else { response })
    }

    /// The timer after a 2xx to our request. If the peer knows none, ours runs on (RFC 4028 7.2).
    pub fn granted(request: &Message, response: &Message, now: Time) -> Option<Self> {
        let seconds = interval(response).or(interval(request))?;
        Some(Self::start(seconds, !is_refresher(response, "uas"), now))
    }
}
