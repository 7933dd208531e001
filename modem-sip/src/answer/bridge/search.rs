//! Rings the desks until one answers. It is a task of its own, so that nothing in the call can hold it up.

use super::case::Case;
use super::hunt::{Form, Hunt, Miss};
use crate::answer::service::Service;
use crate::body::{self, Body};
use crate::events::Party;
use crate::media::{Hosts, Media};
use crate::stack::{Destination, Dialog, Progress};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout_at};

/// For a desk's first response: over UDP, three transmissions.
const RESPONSE_TIME: Duration = Duration::from_secs(2);
/// For each of several desks, unless the user says otherwise.
const RING_TIME: Duration = Duration::from_secs(15);
/// With no other desk to try, ringing anew would only lose the call its place in a queue.
const SOLE_DESK_TIME: Duration = Duration::from_secs(170);
const PAUSE_BETWEEN_ROUNDS: Duration = Duration::from_secs(1);

/// A desk that has answered.
pub struct Desk {
    pub uri: String,
    pub dialog: Dialog,
    pub media: Media,
    /// The MSD of our INVITE, unless the desk has said that it could not use it.
    pub msd: Option<Vec<u8>>,
}

#[derive(Clone)]
pub struct Search {
    pub service: Arc<Service>,
    pub party: Party,
    pub case: Arc<Case>,
    pub desks: Vec<Destination>,
    /// The latest valid one.
    pub msd: watch::Receiver<Option<Vec<u8>>>,
}

impl Search {
    pub async fn run(self) -> Desk {
        let mut hunt = Hunt::new(self.desks.len());
        loop {
            let (index, form) = hunt.current();
            let uri = self.desks[index].uri();
            self.service.log.print(self.party.event("ringing", format!("rings {uri}")).with("desk", uri));
            let (miss, cause) =
                match self.ring(&self.desks[index], form, RESPONSE_TIME * hunt.patience()).await {
                    Ok(desk) => return desk,
                    Err(failure) => failure,
                };
            let text = format!("{uri} has not taken the call: {cause}");
            self.service.fail(self.party.event("desk_failed", text).with("desk", uri));
            if hunt.miss(miss) {
                sleep(PAUSE_BETWEEN_ROUNDS).await;
            }
        }
    }

    /// Returning drops the invitation, which cancels it.
    async fn ring(&self, desk: &Destination, form: Form, patience: Duration) -> Result<Desk, (Miss, String)> {
        let Service { settings, endpoint, recorder, .. } = &*self.service;
        let began = Instant::now();
        let silent = |cause: String| (Miss::Silent, cause);
        let link = timeout_at(began + patience, endpoint.link_to(desk)).await;
        let link = link
            .map_err(|_| silent(format!("no connection in {} s", patience.as_secs())))?
            .map_err(|error| silent(error.to_string()))?;
        // A new port each time, so that a desk which answers too late is not heard.
        let media = Media::bind(link.local().ip(), Hosts::AsNamed);
        let mut media = media.map_err(|error| (Miss::Unavailable, format!("no port for media: {error}")))?;
        if recorder.is_none() {
            media = media.without_frames();
        }

        let msd = self.msd.borrow().clone();
        let mut dialog = self.case.dialog(endpoint, &link, desk, form, msd.as_deref());
        let invite =
            self.case.fill(dialog.request("INVITE"), form, &media.offer(&self.case.laws()), msd.as_deref());
        let mut invitation = dialog.invite(invite);

        let ring_time = match settings.ring_timeout {
            Some(seconds) => Duration::from_secs(seconds.into()),
            None if self.desks.len() == 1 => SOLE_DESK_TIME,
            None => RING_TIME,
        };
        let (mut deadline, mut failure) =
            (Instant::now() + patience, silent(format!("no response in {} s", patience.as_secs())));
        let mut early_sdp = None;
        loop {
            match timeout_at(deadline, invitation.next()).await {
                Err(_) => return Err(failure),
                Ok(Progress::Provisional(response)) => {
                    // A reliable one may hold the answer, which the 200 then need not repeat (RFC 3262 5).
                    early_sdp = Body::read(&response).sdp.or(early_sdp);
                    deadline = began + ring_time;
                    failure = (Miss::Unavailable, format!("no answer in {} s", ring_time.as_secs()));
                }
                Ok(Progress::Failed(response)) => {
                    return Err((Miss::of(response.status().unwrap_or_default()), response.outcome()));
                }
                Ok(Progress::Answered(dialog, response)) => {
                    if let Err(cause) = media.take_answer(Body::read(&response).sdp.or(early_sdp).as_deref())
                    {
                        tokio::spawn(dialog.hang_up());
                        return Err((Miss::Unavailable, cause.into()));
                    }
                    let msd = msd.filter(|_| form != Form::Plain && body::received(&response) != Some(false));
                    return Ok(Desk { uri: desk.uri().into(), dialog: *dialog, media, msd });
                }
            }
        }
    }
}
