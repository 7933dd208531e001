//! Takes each call that comes in to the vehicle whose number it is for.

use crate::shared::lock;
use crate::stack::{Request, header};
use std::collections::HashMap;
use std::sync::Mutex;
use tokio::sync::mpsc::{self, error::TrySendError};

const BUSY: &str = "the vehicle is in a call";

/// The vehicles that can be called, by the digits of their numbers.
#[derive(Default)]
pub struct Directory(Mutex<HashMap<String, mpsc::Sender<Request>>>);

impl Directory {
    /// `uri` is the vehicle's own. It can be called until the line is dropped.
    pub fn list(&self, uri: &str) -> Line {
        let (sender, invites) = mpsc::channel(1);
        lock(&self.0).extend(header::number(uri).map(|digits| (digits, sender)));
        Line(invites)
    }

    pub fn ring(&self, invite: Request) {
        // A network that knows our Contact puts that in the request URI, and leaves the number in To.
        let digits = header::number(invite.uri()).or_else(|| header::number(header::uri(invite.get("To"))));
        let Some(line) = digits.and_then(|digits| lock(&self.0).get(&digits).cloned()) else {
            return invite.refuse(404, "no vehicle here has this number");
        };
        match line.try_send(invite) {
            Ok(()) => {}
            Err(TrySendError::Full(invite)) => invite.refuse(486, BUSY),
            Err(TrySendError::Closed(invite)) => invite.refuse(480, "the vehicle waits no longer"),
        }
    }
}

/// One vehicle's incoming INVITEs.
pub struct Line(mpsc::Receiver<Request>);

impl Line {
    /// Cancel-safe.
    pub async fn next(&mut self) -> Request {
        match self.0.recv().await {
            Some(invite) => invite,
            None => std::future::pending().await,
        }
    }

    /// Runs `call`, and is busy meanwhile.
    pub async fn engage<T>(&mut self, call: impl Future<Output = T>) -> T {
        let mut call = std::pin::pin!(call);
        loop {
            tokio::select! {
                // A BYE that has come before an INVITE frees the line for it.
                biased;
                outcome = &mut call => return outcome,
                invite = self.next() => invite.refuse(486, BUSY),
            }
        }
    }
}
