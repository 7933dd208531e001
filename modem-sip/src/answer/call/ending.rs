//! How a call comes to its end. What we end ourselves, we end only once an MSD that is under way is in.

use super::desks::{Desks, Scope};
use super::interface::{Action, Side};
use super::report::{End, Outcome, Report, Task};
use super::state::{Call, Parting, Request, Stage};
use crate::events::Failure;
use std::time::Duration;

/// For a transfer and a clear-down. The modem gives up well before, but a vehicle could push again and again.
const PARTING_TIME: Duration = Duration::from_secs(40);
/// For the desk to take its last MSDs.
const CLOSING_TIME: Duration = Duration::from_secs(1);

impl Call {
    pub(super) fn take_desk_bye(&mut self) {
        match (self.stage, &mut self.desks) {
            // A desk that answers and hangs up while the disk works has not ended a call that has yet to begin.
            (Stage::Storing, Some(desks)) if self.parting.is_none() => desks.ring(&mut self.cx, Scope::All),
            _ => self.part(End::DeskBye),
        }
    }

    pub(super) fn part(&mut self, end: End) {
        let deadline = self.cx.clock.now() + PARTING_TIME;
        let parting = self.parting.get_or_insert(Parting { end, deadline, has_cleared_down: false });
        if end == End::ClearedDown {
            parting.end = end;
        }
        self.desks.iter_mut().for_each(|desks| desks.stop_ringing(&mut self.cx));
    }

    pub(super) fn watch_parting(&mut self) {
        let Some(parting) = &mut self.parting else { return };
        let centre = &mut self.modem.centre;
        let is_asking = self.request != Request::None && !parting.has_cleared_down;
        let is_busy = match self.stage {
            Stage::Storing | Stage::Answered => is_asking,
            Stage::Collecting | Stage::Open => is_asking || centre.mutes() || centre.is_sending(),
            _ => false,
        };
        let end = parting.end;
        let has_time = self.cx.clock.now() < parting.deadline;
        // Past a gateway a BYE may look like a dropped call, after which a vehicle dials again. But the
        // modem's clear-down also tells it that its MSD is safe.
        let needs_word =
            end == End::ClearedDown && self.stage.is_confirmed() && self.has_msd && self.modem.is_kept;
        if is_busy && has_time {
            return;
        } else if needs_word && has_time && !std::mem::replace(&mut parting.has_cleared_down, true) {
            return centre.clear_down();
        }
        self.end(end);
    }

    pub(super) fn end(&mut self, end: End) {
        if self.stage.is_live() {
            // The vehicle hangs up when it hears a clear-down.
            let is_cleared = self.parting.is_some_and(|parting| parting.end == End::ClearedDown);
            self.stage = Stage::Ending(if is_cleared && end == End::Bye { End::ClearedDown } else { end });
            self.desks.iter_mut().for_each(|desks| desks.stop_ringing(&mut self.cx));
        }
    }

    /// Nothing awaits the disk any more.
    pub(super) fn close(&mut self, end: End) {
        let is_unanswered_call_back = self.tasks.contains(&Task::CallBack) || end == End::NotReached;
        if self.desks.is_some() && !self.has_reached_person && !is_unanswered_call_back {
            self.cx.fail(Failure::Abandoned, "the call has ended before anybody spoke with the caller");
        }
        self.finish_task(Task::ClearDown, Outcome::Done);
        for task in [Task::RequestMsd, Task::CallBack] {
            self.finish_task(task, Outcome::Failed("the call has ended".into()));
        }
        self.cx.report(Report::Ended(end));
        self.cx.act(Action::HangUp(Side::Caller));
        self.stage = Stage::Closing { deadline: self.cx.clock.now() + CLOSING_TIME };
    }

    pub(super) fn watch_closing(&mut self) {
        if let Stage::Closing { deadline } = self.stage
            && (self.cx.clock.now() >= deadline || !self.desks.as_ref().is_some_and(Desks::is_owed))
        {
            self.desks.iter_mut().for_each(|desks| desks.hang_up(&mut self.cx));
            self.stage = Stage::Over;
        }
    }
}
