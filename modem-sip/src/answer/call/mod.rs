//! One call at the call centre, from its answer to its end.

mod audio;
mod requests;
mod state;

pub use state::{Call, Setup};

use super::bridge::{Bridge, Demand, Happening};
use super::probe;
use crate::body::Body;
use crate::stack::{DialogEvent, Message};
use crate::tick;
use state::{CALLER_HUNG_UP, End, Stage, Wait};
use std::time::Duration;

/// For a call on hold, which need send no media.
const HOLD_TIME: Duration = Duration::from_secs(3600);

async fn happening(bridge: &mut Option<Bridge>) -> Happening {
    match bridge {
        Some(bridge) => bridge.next().await,
        None => std::future::pending().await,
    }
}

impl Call<'_> {
    pub async fn run(mut self) {
        let (service, mut clock) = (self.service, tick::clock());
        let _live = service.metrics.live_calls();
        // A bridged call is somebody's conversation, so the first signal lets it finish.
        let mut stop = std::pin::pin!(service.stop.wait_for(if self.bridge.is_some() { 2 } else { 1 }));
        let end = loop {
            let relays = self.relays_uplink();
            if relays {
                self.reach_person();
            }
            let step = tokio::select! {
                _ = clock.tick() => self.tick().await,
                () = self.media.readable(), if relays => {
                    self.relay_uplink();
                    Ok(())
                }
                happening = happening(&mut self.bridge) => self.follow_bridge(happening),
                event = self.dialog.next() => self.follow_dialog(event).await,
                Some(Ok(wait)) = self.waits.join_next() => {
                    self.resume(wait);
                    Ok(())
                }
                () = &mut stop => Err(("stopped", "the call centre is stopping")),
            };
            if let Err(end) = step {
                break end;
            }
        };
        self.end(end).await;
    }

    async fn end(mut self, end: End) {
        while let Some(wait) = self.waits.try_join_next() {
            if let Ok(wait @ Wait::Kept(..)) = wait {
                self.resume(wait);
            }
        }
        self.modem.finish().await;
        let is_abandoned = self.bridge.is_some() && self.waiting_since.is_some();
        if is_abandoned {
            self.service.fail(
                self.party.event("abandoned", "the call has ended before anybody spoke with the caller"),
            );
        }
        self.service.log.print(self.party.event("ended", format!("ended: {}", end.1)).with("reason", end.0));
        drop((self.mailbox, self.recording, self.waits, self.transfer));
        let caller = async {
            if end != CALLER_HUNG_UP {
                self.dialog.hang_up().await;
            }
        };
        let desk = async {
            if let Some(bridge) = self.bridge {
                bridge.close().await;
            }
        };
        tokio::join!(caller, desk);
    }

    async fn tick(&mut self) -> Result<(), End> {
        self.listen();
        self.take_sms();
        if let Some(bridge) = &mut self.bridge {
            bridge.tick();
            // Its media shows that the caller is there, even if its ACK has gone astray.
            if self.media.has_heard() {
                self.confirm();
            }
        }
        if self.stage == Stage::Answered {
            return Ok(());
        }
        self.play().await;
        self.watch_media()
    }

    fn watch_media(&mut self) -> Result<(), End> {
        if self.stage == Stage::Transferring {
            self.media.excuse_silence();
        }
        if self.bridge.is_some() {
            let is_gone = self.probe.tick(&mut self.dialog, &self.media).is_some();
            return if is_gone {
                Err(("lost", "the caller sends no media, and does not respond"))
            } else {
                Ok(())
            };
        }
        let usual = Duration::from_secs(self.service.settings.media_timeout.into());
        let limit = if self.media.is_on_hold() { HOLD_TIME } else { usual };
        // A call that has yet to be offered to the operator is not given up.
        let awaits_operator = self.stage == Stage::Collecting && self.service.settings.operator.is_some();
        if self.media.silence() > limit && !awaits_operator {
            Err(("no_media", "the caller sends no media"))
        } else {
            Ok(())
        }
    }

    fn take_sms(&mut self) {
        while let Some(sms) = self.mailbox.take() {
            let event = self
                .party
                .msd("esms", &sms.msd)
                .with("event", "linked")
                .with("message_call_id", &sms.call_id);
            self.service
                .log
                .print(event.with("text", format!("the MSD of MESSAGE {} is this call's", sms.call_id)));
            if sms.is_valid {
                self.modem.give_up();
                self.take_msd(&sms.msd);
                self.follow_second_msd();
            }
        }
    }

    fn follow_bridge(&mut self, happening: Happening) -> Result<(), End> {
        match self.bridge.as_mut().and_then(|bridge| bridge.take(happening)) {
            Some(Demand::Relay) => self.relay_downlink(),
            Some(Demand::FreshMsd(request)) => self.ask_for_desk(request),
            Some(Demand::HangUp) => return Err(("desk_bye", "the desk has hung up")),
            None => {}
        }
        Ok(())
    }

    async fn follow_dialog(&mut self, event: DialogEvent) -> Result<(), End> {
        let media_flows = self.media.has_heard() && self.media.silence() < probe::RECENT;
        match event {
            DialogEvent::Request(request) => self.serve(request).await,
            DialogEvent::Ack(ack) => self.take_ack(&ack),
            DialogEvent::Unacknowledged if self.stage == Stage::Answered => {
                Err(("no_ack", "the caller has not acknowledged our answer"))
            }
            DialogEvent::Expired if !media_flows => {
                Err(("expired", "the session has expired, and no media comes"))
            }
            DialogEvent::Unacknowledged | DialogEvent::Expired => Ok(()),
        }
    }

    fn take_ack(&mut self, ack: &Message) -> Result<(), End> {
        let body = Body::read(ack);
        drop(self.take_msds(ack, &body));
        match self.media.take_answer(body.sdp.as_deref()) {
            // A desk can still read the MSD, and call back.
            Err(cause) if self.stage == Stage::Answered && self.bridge.is_none() => {
                return Err(("bad_sdp", cause));
            }
            Err(cause) => self.report("bad_body", cause),
            Ok(()) => {}
        }
        self.confirm();
        Ok(())
    }
}
