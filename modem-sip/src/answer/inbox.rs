//! Where eSMS segments wait for the rest, and an MSD for the voice call from the same number.

use crate::shared::lock;
use crate::stack::{Message, header};
use modem_ip::esms::{self, Assembler, Kind, Pdu};
use std::collections::VecDeque;
use std::sync::Mutex;
use std::time::Duration;
use tokio::sync::mpsc;
use tokio::time::Instant;

/// How long a segment waits for the rest, and an MSD for its call.
const LIFETIME: Duration = Duration::from_secs(60);
/// The most of either that wait. The oldest gives way.
const MAX_WAITING: usize = 4096;

#[derive(Clone)]
pub struct Sms {
    /// Of the MESSAGE that completed it.
    pub call_id: String,
    pub msd: Vec<u8>,
    pub is_valid: bool,
}

/// At most one value for each sender, for a while.
struct Waiting<T>(VecDeque<(Instant, String, T)>);

impl<T> Default for Waiting<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Waiting<T> {
    fn take(&mut self, sender: &str) -> Option<T> {
        self.0.retain(|(since, ..)| since.elapsed() < LIFETIME);
        let at = self.0.iter().position(|(_, key, _)| key == sender)?;
        self.0.remove(at).map(|(.., value)| value)
    }

    fn put(&mut self, sender: &str, value: T) {
        self.take(sender);
        if self.0.len() == MAX_WAITING {
            self.0.pop_front();
        }
        self.0.push_back((Instant::now(), sender.into(), value));
    }
}

#[derive(Default)]
struct State {
    segments: Waiting<Box<Assembler>>,
    early: Waiting<Sms>,
    /// The live calls with their numbers, the latest last.
    calls: Vec<(String, mpsc::Sender<Sms>)>,
}

#[derive(Default)]
pub struct Inbox(Mutex<State>);

pub fn number(request: &Message) -> Option<String> {
    request.identities().find_map(header::number)
}

impl Inbox {
    /// Where a call finds the MSDs from its number.
    pub fn mailbox(&self, invite: &Message) -> mpsc::Receiver<Sms> {
        let (sender, arrivals) = mpsc::channel(16);
        if let Some(number) = number(invite) {
            let mut state = lock(&self.0);
            if let Some(sms) = state.early.take(&number) {
                let _ = sender.try_send(sms);
            }
            state.calls.retain(|(_, call)| !call.is_closed());
            state.calls.push((number, sender));
        }
        arrivals
    }

    /// Gives the MSD that this segment completes. The segment is not kept then, so that if the MSD
    /// cannot be stored, its repeat completes it again.
    pub fn assemble(&self, sender: &str, body: &[u8]) -> Result<Option<(Kind, Vec<u8>)>, esms::Error> {
        let pdu = Pdu::from_rp_data(body)?;
        let mut state = lock(&self.0);
        let before = state.segments.take(sender).unwrap_or_else(|| Box::new(Assembler::EMPTY));
        let mut after = before.clone();
        let result =
            after.push(pdu.user_data()).map(|whole| whole.map(|whole| (whole.kind(), whole.data().into())));
        state.segments.put(sender, if result == Ok(None) { after } else { before });
        result
    }

    /// For when the MSD that they make has been kept.
    pub fn forget_segments(&self, sender: &str) {
        lock(&self.0).segments.take(sender);
    }

    pub fn forward(&self, number: &str, sms: Sms) {
        let mut state = lock(&self.0);
        match state.calls.iter().rfind(|(from, call)| from == number && !call.is_closed()) {
            Some((_, call)) => drop(call.try_send(sms)),
            None => state.early.put(number, sms),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_waits_is_bounded_and_expires() {
        let mut waiting = Waiting::default();
        waiting.0.extend((0..MAX_WAITING).map(|sender| (Instant::now(), sender.to_string(), sender)));
        waiting.put("new", 7);
        assert_eq!([waiting.take("0"), waiting.take("1"), waiting.take("new")], [None, Some(1), Some(7)]);
        waiting.0[0].0 -= LIFETIME;
        assert_eq!([waiting.take("2"), waiting.take("3")], [None, Some(3)]);
    }
}
