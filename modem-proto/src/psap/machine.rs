//! The PSAP's protocol, with no audio in it. `model.rs` checks these rules in all orders of inputs.
//!
//! 1. ACKs follow only an MSD, and a higher-layer ACK goes only to the request that it was given for.
//!    When that request ends without an MSD, so does its ACK.
//! 2. A clear-down is the very next message, and is sent its full count. Only the host's next
//!    clear-down or cancel stops it.
//! 3. A request is never lost, and neither is the ACK for an MSD that has arrived, unless the host
//!    cancels or clears down.
//! 4. Each kind of ACK is sent its count. Only an eager PSAP goes past it: while it hears the
//!    transmission that it received, with no request waiting, and within [`Repeats`]' bound.
//! 5. With no further input, it falls silent by itself.

use super::repeats::Repeats;
use crate::link::LEAST_ACKS;
use crate::{Progress, PsapConfig, PsapEvent, Timing};
use modem_core::{Message, Modulator, Word};

/// Lets a reception that began with the last START run through all eight robust versions.
pub(super) const LAST_NACKS: u16 = 48;
/// At some offsets against its frames, AMR-WB wrecks every control preamble. With eager timing,
/// the offset changes after this many STARTs.
const UNHEARD_STARTS: u16 = 8;

/// A command of the host, or an outcome of the receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Input {
    /// A pull, or a push that has been accepted.
    Request,
    Acknowledge(u8),
    /// Any higher-layer ACK that goes at once, whether or not there is an MSD.
    ClearDown(u8),
    Cancel,
    Reset,
    Synced(Modulator),
    ReceptionFailed,
    MsdReceived,
    /// The transmission that brought the MSD is still on the line.
    StillSending {
        is_prompt: bool,
    },
    /// The vehicle has begun a push or another transmission.
    BegunAnew,
}

/// What the machine needs done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Output {
    Report(PsapEvent),
    ExpectMsd,
    StopReceiving,
    /// Move this message, and all later ones, against the codec's frames.
    Shift,
}

/// The message that is being repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum State {
    Idle,
    Start,
    Nack,
    Ack,
    Hlack(u8),
    ClearDown(u8),
}

/// How far the request that was begun last has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Outcome {
    NotBegun,
    Open,
    Delivered,
    Failed,
}

/// A request that waits for the ACKs before it to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct NextRequest {
    hlack: Option<u8>,
}

/// What happens between two messages.
enum Step {
    ClearDown(u8),
    Hlack(u8),
    /// The same message again, within its count.
    GoOn,
    /// The same ACK again, past its count.
    Repeat,
    End(PsapEvent),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Machine {
    state: State,
    outcome: Outcome,
    /// Messages begun in this state; for START and NACK, in this request.
    sent: u16,
    /// The current request's higher-layer ACK, while it waits for the MSD or for its turn.
    hlack: Option<u8>,
    /// A clear-down that waits for the message on the line to end.
    clear_down: Option<u8>,
    next_request: Option<NextRequest>,
    repeats: Repeats,
}

impl Machine {
    pub(super) const IDLE: Self = Self {
        state: State::Idle,
        outcome: Outcome::NotBegun,
        sent: 0,
        hlack: None,
        clear_down: None,
        next_request: None,
        repeats: Repeats::NONE,
    };

    pub(super) fn is_idle(&self) -> bool {
        self.state == State::Idle
    }

    /// Whether it has found a sync frame, and waits for the MSD.
    pub(super) fn is_receiving(&self) -> bool {
        self.state == State::Nack
    }

    /// Whether a request is under way or waiting, so that another adds nothing.
    pub(super) fn has_request(&self) -> bool {
        self.outcome == Outcome::Open || self.next_request.is_some()
    }

    pub(super) fn progress(&self) -> Progress {
        match self.outcome {
            Outcome::NotBegun => Progress::Idle,
            Outcome::Open => Progress::Requesting,
            Outcome::Delivered => Progress::Delivered,
            Outcome::Failed => Progress::Failed,
        }
    }

    pub(super) fn handle(&mut self, input: Input, out: &mut impl FnMut(Output)) {
        let is_open = self.outcome == Outcome::Open;
        match input {
            Input::Request => self.request(out),
            Input::Acknowledge(bits) => self.acknowledge(bits),
            Input::ClearDown(bits) => self.clear_down = Some(bits),
            Input::Cancel => self.cancel(out),
            Input::Reset => {
                self.cancel(out);
                self.outcome = Outcome::NotBegun;
            }
            Input::Synced(modulator) if is_open => {
                self.enter(State::Nack, out);
                out(Output::Report(PsapEvent::MsdSync(modulator)));
            }
            Input::ReceptionFailed if self.is_receiving() => {
                self.enter(State::Start, out);
                out(Output::Report(PsapEvent::Restarting));
            }
            Input::MsdReceived if is_open => {
                self.enter(State::Ack, out);
                out(Output::Report(PsapEvent::MsdReceived));
            }
            // Nothing was asked for, or the STARTs have never stopped.
            Input::Synced(_) | Input::ReceptionFailed | Input::MsdReceived => {}
            Input::StillSending { is_prompt } => self.repeats.hear_vehicle(is_prompt),
            Input::BegunAnew => self.repeats = Repeats::NONE,
        }
    }

    /// Runs between messages, so that one that has begun is always finished.
    pub(super) fn next_message(
        &mut self,
        config: &PsapConfig,
        out: &mut impl FnMut(Output),
    ) -> Option<Message> {
        let step = self.choose_step(config);
        self.take_step(step, out);
        if config.timing == Timing::Eager && self.has_unheard_starts() {
            out(Output::Shift);
        }
        self.begin_message(out)
    }

    fn request(&mut self, out: &mut impl FnMut(Output)) {
        if !self.has_request() {
            self.next_request = Some(NextRequest { hlack: None });
            self.begin_request_if_free(out);
        }
    }

    fn begin_request_if_free(&mut self, out: &mut impl FnMut(Output)) {
        let is_free = self.is_idle() && self.clear_down.is_none() && self.due_hlack().is_none();
        if let Some(request) = self.next_request.take_if(|_| is_free) {
            // One that was given before any request is for the first.
            self.hlack = request.hlack.or(self.hlack);
            self.enter(State::Start, out);
            out(Output::Report(PsapEvent::Requesting));
        }
    }

    /// The ACK is for the latest request, even one that waits. But an MSD that has had only
    /// link-layer ACKs comes first: a host may ask again before it answers.
    fn acknowledge(&mut self, bits: u8) {
        let is_clearing = self.clear_down.is_some() || matches!(self.state, State::ClearDown(_));
        let msd_is_unanswered = self.state == State::Ack && self.hlack.is_none() && !is_clearing;
        match &mut self.next_request {
            Some(request) if !msd_is_unanswered => request.hlack = Some(bits),
            Some(_) | None if is_clearing || self.outcome == Outcome::Failed => {}
            Some(_) | None => self.hlack = Some(bits),
        }
    }

    fn cancel(&mut self, out: &mut impl FnMut(Output)) {
        self.enter(State::Idle, out);
        self.hlack = None;
        self.clear_down = None;
        self.next_request = None;
        self.repeats = Repeats::NONE;
    }

    /// The higher-layer ACK that waits, if its MSD has arrived.
    fn due_hlack(&self) -> Option<u8> {
        self.hlack.filter(|_| self.outcome == Outcome::Delivered)
    }

    fn has_unheard_starts(&self) -> bool {
        self.state == State::Start && self.sent > 0 && self.sent.is_multiple_of(UNHEARD_STARTS)
    }

    fn choose_step(&self, config: &PsapConfig) -> Step {
        if let Some(bits) = self.clear_down {
            return Step::ClearDown(bits);
        }
        let is_eager = config.timing == Timing::Eager;
        let has_sent = |count: u8| self.sent >= u16::from(count.max(LEAST_ACKS));
        let repeat_or_end = |event| {
            let repeats = is_eager && self.repeats.is_due() && self.next_request.is_none();
            if repeats { Step::Repeat } else { Step::End(event) }
        };
        let hlack_or = |step| self.due_hlack().map_or(step, Step::Hlack);
        match self.state {
            State::Idle => hlack_or(Step::GoOn),
            State::Start if self.sent < config.starts => Step::GoOn,
            State::Nack if self.sent < config.starts.saturating_add(LAST_NACKS) => Step::GoOn,
            State::Start | State::Nack => Step::End(PsapEvent::Timeout),
            State::Ack if has_sent(config.acks) => hlack_or(repeat_or_end(PsapEvent::AcksSent)),
            State::Ack if is_eager => hlack_or(Step::GoOn),
            State::Hlack(_) | State::ClearDown(_) if has_sent(config.hlacks) => {
                hlack_or(repeat_or_end(PsapEvent::HlacksSent))
            }
            State::Ack | State::Hlack(_) | State::ClearDown(_) => Step::GoOn,
        }
    }

    fn take_step(&mut self, step: Step, out: &mut impl FnMut(Output)) {
        match step {
            Step::ClearDown(bits) => {
                self.clear_down = None;
                self.hlack = None;
                self.enter(State::ClearDown(bits), out);
            }
            Step::Hlack(bits) => {
                self.hlack = None;
                self.enter(State::Hlack(bits), out);
            }
            Step::GoOn => {}
            Step::Repeat => {
                if self.repeats.needs_new_offset() {
                    out(Output::Shift);
                }
                self.repeats.spend_one();
            }
            Step::End(event) => {
                self.enter(State::Idle, out);
                out(Output::Report(event));
                self.begin_request_if_free(out);
            }
        }
    }

    fn begin_message(&mut self, out: &mut impl FnMut(Output)) -> Option<Message> {
        let (message, announcement) = match self.state {
            State::Idle => return None,
            State::Start => (Message::Link(Word::Start), None),
            State::Nack => (Message::Link(Word::Nack), None),
            State::Ack => (Message::Link(Word::Ack), Some(PsapEvent::SendingAck)),
            State::Hlack(bits) | State::ClearDown(bits) => {
                (Message::Hlack(bits), Some(PsapEvent::SendingHlack(bits)))
            }
        };
        if let Some(event) = announcement.filter(|_| self.sent == 0) {
            out(Output::Report(event));
        }
        self.sent = self.sent.saturating_add(1);
        self.repeats.pass_message();
        Some(message)
    }

    /// The one place that changes the state. Requests open and end here.
    fn enter(&mut self, state: State, out: &mut impl FnMut(Output)) {
        let was_open = self.outcome == Outcome::Open;
        self.state = state;
        match state {
            // START and NACK share one count.
            State::Start | State::Nack if was_open => return,
            State::Start | State::Nack => {
                self.outcome = Outcome::Open;
                self.repeats = Repeats::NONE;
                out(Output::ExpectMsd);
            }
            State::Ack => {
                self.outcome = Outcome::Delivered;
                self.repeats = Repeats::ALL;
            }
            State::Idle | State::Hlack(_) | State::ClearDown(_) if was_open => {
                self.outcome = Outcome::Failed;
                self.hlack = None; // It ends with its request.
                out(Output::StopReceiving);
            }
            State::Idle | State::Hlack(_) | State::ClearDown(_) => {}
        }
        self.sent = 0;
    }
}
