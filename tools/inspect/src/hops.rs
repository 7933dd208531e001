//! Finds the hop at which an MSD or its acknowledgement vanished, where a capture has a message on several.

use crate::findings::Finding;
use modem_media::Signal;
use std::collections::HashMap;

pub const MSD_DROPPED: &str = "msd_dropped";

/// One message, as last seen with something and as first seen without it.
struct Loss<'a> {
    before: &'a Signal,
    after: &'a Signal,
}

impl<'a> Loss<'a> {
    /// `copies` are those of one message, in the order of the capture.
    fn find(
        copies: &[&'a Signal],
        has: impl Fn(&Signal) -> bool,
        lacks: impl Fn(&Signal) -> bool,
    ) -> Option<Self> {
        let having = || copies.iter().copied().filter(|copy| has(copy));
        let lacking = || copies.iter().copied().enumerate().filter(|(_, copy)| copy.is_read && lacks(copy));
        let by_port: HashMap<_, _> = having().filter(|it| it.from != it.to).map(|it| (it.to, it)).collect();
        let by_host: HashMap<_, _> =
            having().filter(|it| it.from.ip() != it.to.ip()).map(|it| (it.to.ip(), it)).collect();
        // Addresses come before order, since a monitor's copies may overtake each other.
        let at_one_node = lacking().find_map(|(_, after)| {
            let before = by_port.get(&after.from).or(by_host.get(&after.from.ip()))?;
            Some(Self { before, after })
        });
        at_one_node.or_else(|| {
            let (at, after) = lacking().next()?;
            let before = copies[..at].iter().copied().rfind(|copy| has(copy))?;
            // The branches of a fork share one end, and neither comes of the other.
            ((before.from == after.from) == (before.to == after.to)).then_some(Self { before, after })
        })
    }

    fn vanishing(&self, code: &'static str, what: &str) -> Finding {
        let how = if self.after.fault.is_some() { "with none that can be read" } else { "without it" };
        self.finding(code, &format!("{what} vanishes"), how)
    }

    fn finding(&self, code: &'static str, what: &str, how: &str) -> Finding {
        let Self { before, after } = self;
        // Where all run on one host, only the port tells them apart.
        let is_one_node = before.to == after.from
            || before.to.ip() == after.from.ip() && before.from.ip() != before.to.ip();
        let place = match is_one_node {
            true => format!("at {}", before.to),
            false => format!("between {} and {}", before.to, after.from),
        };
        let message = if before.status.is_some() { "response" } else { &before.method };
        let (from, to) = (before.from, after.to);
        let text = match (before.from, before.to) == (after.from, after.to) {
            true => format!("{what} on its way: the {message} is seen with it, and later {how}."),
            false => {
                format!("{what} {place}: the {message} comes from {from} with it, and goes on to {to} {how}.")
            }
        };
        Finding { code, value: None, is_cause: true, text }
    }
}

/// What became of the MSD on its way. `requests` and `responses` are of one transaction.
pub fn of_msd(requests: &[&Signal], responses: &[&Signal]) -> Option<Finding> {
    let sent = &requests.iter().find(|request| !request.msds.is_empty())?.msds;
    let dropped = Loss::find(requests, |it| !it.msds.is_empty(), |it| it.msds.is_empty());
    let altered =
        || Loss::find(requests, |it| it.msds == *sent, |it| !it.msds.is_empty() && it.msds != *sent);
    // A node that answers for the MSD itself is the call centre, and owes it to nobody behind.
    let is_consumed = |loss: &Loss| {
        let acknowledges = |host| responses.iter().any(|it| it.from.ip() == host && it.received.is_some());
        responses.iter().any(|it| it.received == Some(true))
            || acknowledges(loss.before.to.ip()) && !acknowledges(loss.after.to.ip())
    };
    match dropped.filter(|loss| !is_consumed(loss)) {
        Some(loss) => Some(loss.vanishing(MSD_DROPPED, "The MSD")),
        None => altered().map(|loss| loss.finding("msd_altered", "The MSD changes", "with other bytes")),
    }
}

/// What became of the acknowledgement on its way back.
pub fn of_ack(responses: &[&Signal]) -> Option<Finding> {
    let ack = responses.iter().rfind(|response| response.received.is_some())?;
    // A refusal from one branch of a fork is not the message that another's answer becomes.
    let is_success = |response: &Signal| response.status < Some(300);
    let copies: Vec<_> = responses.iter().copied().filter(|it| is_success(it) == is_success(ack)).collect();
    let loss = Loss::find(&copies, |it| it.received.is_some(), |it| it.received.is_none())?;
    Some(loss.vanishing("ack_dropped", &format!("The call centre's received=\"{}\"", loss.before.received?)))
}
