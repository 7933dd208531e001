//! Gives the desk each MSD and each new position: one at a time, in order, and only in a way that it takes.

use crate::answer::call::interface::{Context, News, Outgoing, Side, Ticket};
use crate::answer::call::report::Report;
use crate::clock::Time;
use crate::events::Failure;
use crate::stack::Message;
use modem_ip::ims;
use std::collections::VecDeque;
use std::time::Duration;

/// What may wait for the desk. The oldest gives way; the journal has it all.
const MAX_OWED: usize = 16;
/// For a request that fails for a reason that may pass.
const TRIES: u32 = 3;
const PAUSE: Duration = Duration::from_secs(1);

/// What a desk has said that it takes.
#[derive(Clone, Copy)]
pub struct Abilities {
    /// RFC 6086 4.2.1 allows the package only then.
    pub has_package: bool,
    allows_update: bool,
    allows_message: bool,
}

impl Abilities {
    pub fn of(response: &Message) -> Self {
        // With no Allow, nothing is ruled out (RFC 3261 20.5).
        let allows = |method| !response.contains("Allow") || response.has("Allow", method);
        Self {
            has_package: response.has("Recv-Info", ims::INFO_PACKAGE),
            allows_update: allows("UPDATE"),
            allows_message: allows("MESSAGE"),
        }
    }

    fn request_for(self, news: &News) -> Option<Outgoing> {
        match news {
            News::Msd(msd) if self.has_package => Some(Outgoing::PassMsd(msd.clone())),
            News::Position if self.has_package && self.allows_update => Some(Outgoing::PassPosition),
            _ => self.allows_message.then(|| Outgoing::Tell(news.clone())),
        }
    }
}

/// Of the oldest that is owed.
#[derive(Clone, Copy)]
enum Delivery {
    Due { at: Time, tries: u32 },
    Sent { ticket: Ticket, tries: u32, via: &'static str },
}

const AT_ONCE: Delivery = Delivery::Due { at: Time::ZERO, tries: 0 };

pub struct Supply {
    latest: Option<Vec<u8>>,
    /// What the desk may not have yet, the oldest first.
    owed: VecDeque<News>,
    delivery: Delivery,
}

impl Default for Supply {
    fn default() -> Self {
        Self { latest: None, owed: VecDeque::new(), delivery: AT_ONCE }
    }
}

impl Supply {
    pub fn latest(&self) -> Option<&[u8]> {
        self.latest.as_deref()
    }

    pub fn is_owed(&self) -> bool {
        !self.owed.is_empty()
    }

    /// For another desk.
    pub fn begin_again(&mut self) {
        self.owed = self.latest.iter().cloned().map(News::Msd).collect();
        self.delivery = AT_ONCE;
    }

    pub fn push(&mut self, news: News) {
        match &news {
            News::Msd(msd) => self.latest = Some(msd.clone()),
            // Only the latest position is sent. The very first in the queue may be on its way.
            News::Position if self.owed.iter().skip(1).any(|owed| *owed == news) => return,
            News::Position => {}
        }
        if self.owed.len() == MAX_OWED {
            self.owed.remove(1);
        }
        self.owed.push_back(news);
    }

    /// The desk has this MSD from its INVITE. What is older would now only mislead it.
    pub fn skip_to(&mut self, msd: Vec<u8>) {
        let msd = News::Msd(msd);
        if let Some(at) = self.owed.iter().position(|owed| *owed == msd) {
            self.owed.drain(..=at);
        }
    }

    pub fn deliver(&mut self, cx: &mut Context, desk: Abilities) {
        while let (Some(news), Delivery::Due { at, tries }) = (self.owed.front(), self.delivery)
            && cx.clock.now() >= at
        {
            let Some(request) = desk.request_for(news) else {
                self.owed.pop_front();
                continue;
            };
            let via = request.method();
            self.delivery = Delivery::Sent { ticket: cx.send(Side::Desk, request), tries: tries + 1, via };
        }
    }

    pub fn take_response(&mut self, cx: &mut Context, ticket: Ticket, response: &Message) {
        let Delivery::Sent { ticket: awaited, tries, via } = self.delivery else { return };
        if awaited != ticket {
            return;
        } else if tries < TRIES && matches!(response.status(), Some(408 | 491 | 500 | 503 | 504)) {
            self.delivery = Delivery::Due { at: cx.clock.now() + PAUSE, tries };
            return;
        }
        self.delivery = AT_ONCE;
        let is_msd = self.owed.pop_front() != Some(News::Position);
        if !response.is_success() {
            let what = if is_msd { "an MSD" } else { "a position" };
            cx.fail(Failure::Pass, format!("the desk has not taken {what}: {}", response.outcome()));
        } else if is_msd {
            cx.report(Report::Passed(via));
        }
    }
}
