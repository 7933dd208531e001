//! Ties an INVITE to the eCall that a back-to-back user agent passes on with it, under a new Call-ID.

use super::recent::Recent;
use super::route::Route;
use crate::sip::{Head, header};
use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;

/// The longest that a B2BUA is taken to hold an emergency call.
const DELAY_S: f64 = 2.0;
/// Marks that are remembered. Twice as many may be.
const MAX_MARKS: usize = 8192;
/// A shorter id is a placeholder.
const MIN_ID_BYTES: usize = 8;

/// The INVITE that began an eCall.
#[derive(Clone, PartialEq)]
pub struct Origin {
    pub call: usize,
    pub transaction: String,
}

/// An INVITE outside any dialog.
pub struct Invite<'a> {
    pub route: Route,
    pub time_s: f64,
    pub head: &'a Head,
    pub msds: &'a [Vec<u8>],
}

/// What two legs of a call may have in common.
#[derive(Hash)]
enum Mark<'a> {
    /// A Session-ID (RFC 7989) or an IMS charging id (RFC 7315 4.6), which no other call has.
    Id(&'a str),
    /// These count only at the host that takes one leg and sends the other.
    Msd(IpAddr, &'a [u8]),
    Caller(IpAddr, &'a str),
}

struct Arrival {
    route: Route,
    time_s: f64,
    /// `None` if two calls came with this mark.
    origin: Option<Origin>,
}

pub struct Legs {
    /// By a hash of the mark, which may be long.
    arrivals: Recent<u64, Arrival>,
    hasher: RandomState,
}

/// The telephone number in a From header. A name such as `anonymous` tells no caller from another.
fn number(from: &str) -> Option<&str> {
    let user = header::uri(from).split_once(':')?.1.split(['@', ';']).next()?.trim_start_matches('+');
    (user.bytes().all(|byte| byte.is_ascii_digit()) && user.bytes().any(|byte| byte != b'0')).then_some(user)
}

impl Invite<'_> {
    fn marks(&self, host: IpAddr) -> impl Iterator<Item = Mark<'_>> {
        let charging = self
            .head
            .get("P-Charging-Vector")
            .split(';')
            .find_map(|it| it.trim().strip_prefix("icid-value="));
        let ids = [header::base(self.head.get("Session-ID")), charging.unwrap_or("").trim_matches('"')];
        let ids = ids.into_iter().filter(|id| id.trim_start_matches('0').len() >= MIN_ID_BYTES).map(Mark::Id);
        let msd = self.msds.first().map(|msd| Mark::Msd(host, msd));
        ids.chain(msd).chain(number(self.head.get("From")).map(|number| Mark::Caller(host, number)))
    }
}

impl Legs {
    pub fn new() -> Self {
        Self { arrivals: Recent::new(MAX_MARKS), hasher: RandomState::new() }
    }

    /// Remembers an INVITE of an eCall.
    pub fn arrive(&mut self, invite: &Invite, origin: &Origin) {
        for mark in invite.marks(invite.route.1.ip()) {
            let key = self.hasher.hash_one(mark);
            let is_shared = self.arrivals.get(&key).is_some_and(|earlier| {
                (invite.time_s - earlier.time_s).abs() <= DELAY_S
                    && earlier.origin.as_ref().is_none_or(|other| other.call != origin.call)
            });
            let origin = (!is_shared).then(|| origin.clone());
            drop(self.arrivals.put(key, Arrival { route: invite.route, time_s: invite.time_s, origin }));
        }
    }

    /// The one eCall that the first INVITE of a Call-ID passes on.
    pub fn origin(&self, invite: &Invite) -> Option<Origin> {
        let sender = invite.route.0;
        let mut origins = invite.marks(sender.ip()).filter_map(|mark| {
            let Arrival { route: (from, to), time_s, origin } =
                self.arrivals.get(&self.hasher.hash_one(mark))?;
            // The caller's own next attempt is no further leg. Within one host, only the port tells them apart.
            let is_onward = sender != *from && (sender == *to || sender.ip() != from.ip());
            origin.as_ref().filter(|_| is_onward && (invite.time_s - time_s).abs() <= DELAY_S)
        });
        let first = origins.next()?;
        origins.all(|other| other == first).then(|| first.clone())
    }
}
