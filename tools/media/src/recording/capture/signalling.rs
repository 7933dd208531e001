//! What SIP messages say of the calls: their streams for [`Flows`], and their MSDs for the sink.

use super::b2bua::{Invite, Legs, Origin};
use super::body::Body;
use super::fate::Fate;
use super::flows::Flows;
use super::inflate::Inflater;
use super::limits::{MAX_KEPT_MSDS, MAX_SIGNALS};
use super::recent::Recent;
use super::route::Route;
use super::sip::Message;
use crate::sip::Head;
use crate::track::Signal;
use modem_ip::esms;
use std::hash::{BuildHasher, RandomState};

/// Calls that are remembered. Twice as many may be.
const MAX_CALLS: usize = 1 << 16;

/// One Call-ID.
struct Call {
    number: usize,
    is_ecall: bool,
    onward: Option<Box<Onward>>,
}

/// What makes a Call-ID a further leg of an eCall.
struct Onward {
    origin: Origin,
    /// Of the INVITE that passes the eCall on.
    transaction: String,
}

pub struct Signalling {
    /// By a hash of the Call-ID, which may be long.
    calls: Recent<u64, Call>,
    hasher: RandomState,
    legs: Legs,
    pub messages: u64,
    pub signals: u64,
    /// Those that the sink has been given.
    msds: usize,
}

/// Text from the capture, made fit for a terminal.
fn shown(text: &str) -> String {
    text.chars().take(120).map(|c| if c == ' ' || c.is_ascii_graphic() { c } else { '?' }).collect()
}

fn has_urn(head: &Head) -> bool {
    [&head.start[1], head.get("To")].iter().any(|text| text.to_lowercase().contains("sos.ecall"))
}

/// The message as part of its own call, whether or not that is an eCall.
fn signal(route: Route, time_s: f64, call: usize, head: &Head, body: Body) -> Signal {
    let cseq = head.get("CSeq");
    let start = head.start.join(" ");
    Signal {
        time_s: time_s.max(0.0),
        call,
        route: format!("{} > {} SIP", route.0, route.1),
        from: route.0,
        to: route.1,
        title: shown(start.trim_end().trim_start_matches("SIP/2.0 ").trim_end_matches(" SIP/2.0")),
        transaction: shown(&format!("{cseq} {}", head.tag("From"))),
        method: shown(&method(head)),
        status: head.status(),
        msds: body.msds,
        received: body.control.and_then(|control| control.ack?.received),
        wants_msd: body.control.is_some_and(|control| control.wants_msd),
        fault: body.faults.into_iter().reduce(|a, b| a + "; " + &b),
        is_read: body.unread.is_none(),
    }
}

fn method(head: &Head) -> String {
    head.get("CSeq").split_whitespace().nth(1).unwrap_or("").to_uppercase()
}

impl Signalling {
    pub fn new() -> Self {
        Self {
            calls: Recent::new(MAX_CALLS),
            hasher: RandomState::new(),
            legs: Legs::new(),
            messages: 0,
            signals: 0,
            msds: 0,
        }
    }

    pub fn take(
        &mut self,
        route: Route,
        time_s: f64,
        message: &Message,
        inflater: &mut Inflater,
        flows: &mut Flows,
    ) -> Fate {
        self.messages += 1;
        let head = &message.head;
        let mut body = Body::of(message, inflater);
        let key = self.hasher.hash_one(head.get("Call-ID"));
        let may_have_data = body.has_data() || matches!(&*method(head), "INVITE" | "INFO");
        if head.get("Content-Type").eq_ignore_ascii_case(esms::SIP_CONTENT_TYPE) {
            return Fate::Sms;
        } else if !may_have_data && body.streams.is_empty() {
            return match self.calls.get(&key) {
                Some(call) if call.is_ecall => body.unread.unwrap_or(Fate::Sip),
                _ => Fate::OtherSip,
            };
        }

        let known = self.calls.take(&key);
        let is_new = known.is_none();
        let mut call =
            known.unwrap_or_else(|| Call { number: flows.new_call(), is_ecall: false, onward: None });
        let has_data = body.has_data();
        let unread = body.unread;
        call.is_ecall |= has_data || has_urn(head);
        body.streams.drain(..).for_each(|stream| flows.announce(call.number, stream));

        let mut signal = signal(route, time_s, call.number, head, body);
        let is_invite = signal.status.is_none() && signal.method == "INVITE";
        let is_in_dialog = !head.tag("To").is_empty();
        if is_invite && !is_in_dialog {
            self.tie(
                &mut call,
                is_new,
                &Invite { route, time_s, head, msds: &signal.msds },
                &signal.transaction,
            );
        }
        let onward = call.onward.as_ref().filter(|onward| onward.transaction == signal.transaction);
        let is_of_ecall = call.is_ecall || onward.is_some();
        if let Some(Origin { call, transaction }) = onward.map(|onward| onward.origin.clone()) {
            signal.call = call;
            signal.transaction = transaction;
        }
        drop(self.calls.put(key, call));

        // Only the first INVITE owes an MSD.
        let is_idle =
            is_invite && is_in_dialog && !has_data || signal.status.is_some_and(|status| status < 200);
        if is_of_ecall && may_have_data && !is_idle {
            if !self.has_room(&signal) {
                return Fate::TooManyMessages;
            }
            flows.sink.signal(signal);
        }
        unread.unwrap_or(if is_of_ecall { Fate::Sip } else { Fate::OtherSip })
    }

    /// Finds the eCall that an INVITE passes on, and remembers it for the next leg.
    fn tie(&mut self, call: &mut Call, is_new: bool, invite: &Invite, transaction: &str) {
        // An INVITE that is sent again with credentials has a new transaction.
        let origin = if is_new { self.legs.origin(invite) } else { call.onward.take().map(|it| it.origin) };
        match origin {
            Some(origin) => {
                self.legs.arrive(invite, &origin);
                call.onward = Some(Box::new(Onward { origin, transaction: transaction.into() }));
            }
            None if call.is_ecall => {
                self.legs.arrive(invite, &Origin { call: call.number, transaction: transaction.into() });
            }
            None => {}
        }
    }

    /// Counts the signal if it is within the limits.
    fn has_room(&mut self, signal: &Signal) -> bool {
        let msds = self.msds + signal.msds.len();
        let has_room = self.signals < MAX_SIGNALS && msds <= MAX_KEPT_MSDS;
        if has_room {
            self.signals += 1;
            self.msds = msds;
        }
        has_room
    }
}
