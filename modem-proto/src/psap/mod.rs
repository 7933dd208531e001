//! The call centre's end of the link.

mod transmitter;

use crate::queue::Queue;
use crate::{Audio, Error, Progress, PsapConfig, PsapEvent, Status, Timing};
use modem_core::{Frame, Heard, MESSAGE_FRAMES, Message, Msd, Quality, Receiver, Tables, VERSION_BITS, Word};
use transmitter::Transmitter;

/// SENDs that make a push.
const PUSH_MESSAGES: u8 = 2;
/// SENDs further apart than this belong to different pushes.
const PUSH_FRAMES: u8 = 5 * MESSAGE_FRAMES as u8;
/// TS 22.101 A.27.2: an eCall is told from a voice call within 2 s.
const VOICE_CALL_FRAMES: u8 = 100;
/// Lets a reception that began with the last START run through all eight robust versions.
const LAST_NACKS: u16 = 48;
/// At some offsets against its frames, AMR-WB wrecks every control preamble. With eager timing,
/// the offset changes after this many STARTs.
const UNHEARD_STARTS: u16 = 8;
/// What an IVS needs to hear.
const LEAST_ACKS: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Start,
    Nack,
    Ack,
    Hlack(u8),
}

/// The call-centre modem. It is silent until it hears a push or is told to [`Self::request`].
pub struct Psap<'t> {
    config: PsapConfig,
    state: State,
    /// Messages begun in this state; for START and NACK, in this request.
    sent: u16,
    transmitter: Transmitter<'t>,
    events: Queue<PsapEvent>,
    /// What to report while no transfer is under way.
    outcome: Progress,
    /// A higher-layer ACK that waits for an MSD or for its turn.
    hlack: Option<u8>,
    hlack_is_urgent: bool,
    request_waits: bool,
    pushes: u8,
    frames_since_push: u8,
    /// Counts down to [`PsapEvent::VoiceCall`].
    undecided_frames: u8,
    receiver: Receiver<'t>,
    msd: Option<Msd>,
}

impl<'t> Psap<'t> {
    /// An idle PSAP. Create it when the call is answered.
    #[inline(always)]
    pub const fn new(tables: Tables<'t>, config: PsapConfig) -> Self {
        Self {
            config,
            state: State::Idle,
            sent: 0,
            transmitter: Transmitter::new(tables),
            events: Queue::EMPTY,
            outcome: Progress::Idle,
            hlack: None,
            hlack_is_urgent: false,
            request_waits: false,
            pushes: 0,
            frames_since_push: 0,
            undecided_frames: VOICE_CALL_FRAMES,
            receiver: Receiver::new(tables, config.kernels),
            msd: None,
        }
    }

    /// Asks for the MSD: at once, or after the ACKs on the line. It does nothing during a transfer.
    pub fn request(&mut self) {
        match self.state {
            State::Idle => {
                self.receiver.expect_msd();
                (self.request_waits, self.undecided_frames) = (false, 0);
                self.outcome = Progress::Requesting;
                self.enter(State::Start, PsapEvent::Requesting);
            }
            State::Start | State::Nack => {}
            State::Ack | State::Hlack(_) => self.request_waits = true,
        }
    }

    /// Acknowledges the MSD at the higher layer with four bits. If the latest request has brought
    /// none yet, the ACK waits for it.
    pub fn acknowledge(&mut self, bits: u8) -> Result<(), Error> {
        if bits > 0xF {
            return Err(Error::HlackTooLarge(bits));
        }
        self.hlack = Some(bits);
        Ok(())
    }

    /// Sends a higher-layer ACK, such as a clear-down, as the very next message. A transfer under
    /// way is given up, and its IVS will take the MSD for delivered.
    pub fn send_hlack(&mut self, bits: u8) -> Result<(), Error> {
        self.acknowledge(bits)?;
        self.hlack_is_urgent = true;
        Ok(())
    }

    /// Gives up whatever is under way or waiting, and falls silent after the message on the line.
    pub fn cancel(&mut self) {
        self.abandon_transfer();
        (self.state, self.hlack, self.hlack_is_urgent, self.request_waits) =
            (State::Idle, None, false, false);
    }

    /// Changes the timing from now on.
    pub fn set_timing(&mut self, timing: Timing) {
        self.config.timing = timing;
    }

    /// As [`Self::cancel`], and forgets all that has been heard.
    pub fn reset_receiver(&mut self) {
        self.cancel();
        self.receiver.reset();
        (self.outcome, self.pushes) = (Progress::Idle, 0);
    }

    /// Cuts off the message on the line. The next one, if any is due, begins at once.
    pub fn reset_transmitter(&mut self) {
        self.transmitter.cut_off();
    }

    /// [`Self::receive`], then [`Self::transmit`] into the same frame.
    ///
    /// To check or store an MSD before any ACK can leave, call the two apart and poll between them.
    pub fn process(&mut self, frame: &mut Frame) -> Status {
        self.receive(frame);
        self.transmit(frame)
    }

    /// Takes one frame of the uplink.
    pub fn receive(&mut self, frame: &Frame) {
        let reception = self.receiver.push(frame, self.config.timing);
        self.frames_since_push = self.frames_since_push.saturating_add(1);
        if let Some(heard) = reception.heard {
            self.count_push(&heard);
        }
        if let Some(position) = self.receiver.position().filter(|_| reception.synced) {
            self.state = State::Nack;
            self.events.push(PsapEvent::MsdSync(position.modulator));
        }
        if reception.msd.is_some() {
            (self.msd, self.outcome) = (reception.msd, Progress::Delivered);
            self.enter(State::Ack, PsapEvent::MsdReceived);
        } else if reception.failed && self.state == State::Nack {
            self.state = State::Start;
            self.events.push(PsapEvent::Restarting);
        }
        if self.undecided_frames == 1 {
            self.events.push(PsapEvent::VoiceCall);
        }
        self.undecided_frames = self.undecided_frames.saturating_sub(1);
    }

    /// Gives one frame of the downlink.
    pub fn transmit(&mut self, frame: &mut Frame) -> Status {
        if self.transmitter.is_between_messages() {
            let message = self.next_message();
            let is_unheard = self.state == State::Start && self.sent > 1 && self.sent % UNHEARD_STARTS == 1;
            if is_unheard && self.config.timing == Timing::Eager {
                self.transmitter.shift();
            }
            self.transmitter.begin(message);
        }
        let status = self.status();
        self.transmitter.write(frame);
        status
    }

    /// The state now.
    pub fn status(&self) -> Status {
        let idle = self.state == State::Idle && self.transmitter.is_silent();
        let progress =
            self.receiver.position().filter(|_| self.state == State::Nack).map_or(self.outcome, |at| {
                let percent = (300 * usize::from(at.symbols) / VERSION_BITS) as u8;
                Progress::Transferring { modulator: at.modulator, version: at.version, percent }
            });
        Status { audio: if idle { Audio::Speech } else { Audio::Modem }, progress }
    }

    /// The oldest event not yet taken. The newest 16 are kept.
    pub fn poll_event(&mut self) -> Option<PsapEvent> {
        self.events.pop()
    }

    /// The latest MSD received.
    pub fn msd(&self) -> Option<&Msd> {
        self.msd.as_ref()
    }

    fn enter(&mut self, state: State, event: PsapEvent) {
        (self.state, self.sent) = (state, 0);
        self.events.push(event);
    }

    fn is_transferring(&self) -> bool {
        matches!(self.state, State::Start | State::Nack)
    }

    fn abandon_transfer(&mut self) {
        if self.is_transferring() {
            self.receiver.cancel();
            self.outcome = Progress::Failed;
        }
    }

    fn count_push(&mut self, heard: &Heard) {
        let is_send = heard.message == Some(Message::Link(Word::Send)) && heard.quality >= Quality::Reliable;
        if !is_send || self.is_transferring() || self.request_waits {
            return;
        }
        self.pushes = if self.frames_since_push > PUSH_FRAMES { 1 } else { self.pushes + 1 };
        self.frames_since_push = 0;
        self.events.push(PsapEvent::PushHeard);
        if self.pushes >= PUSH_MESSAGES
            || (self.config.timing == Timing::Eager && heard.quality >= Quality::Sure)
        {
            self.pushes = 0;
            self.events.push(PsapEvent::PushAccepted);
            self.request();
        }
    }

    /// Runs between messages, so that one that has begun is always finished.
    fn next_message(&mut self) -> Option<Message> {
        let has_sent = |count: u8| self.sent >= u16::from(count.max(LEAST_ACKS));
        let hlack_may_go = self.hlack_is_urgent
            || match self.state {
                State::Idle => self.outcome == Progress::Delivered,
                State::Start | State::Nack => false,
                State::Ack => self.config.timing == Timing::Eager || has_sent(self.config.acks),
                State::Hlack(_) => has_sent(self.config.hlacks) && !self.request_waits,
            };
        let ending = match self.state {
            State::Start if self.sent >= self.config.starts => Some(PsapEvent::Timeout),
            State::Nack if self.sent >= self.config.starts.saturating_add(LAST_NACKS) => {
                Some(PsapEvent::Timeout)
            }
            State::Ack if has_sent(self.config.acks) => Some(PsapEvent::AcksSent),
            State::Hlack(_) if has_sent(self.config.hlacks) => Some(PsapEvent::HlacksSent),
            _ => None,
        };
        if let Some(bits) = self.hlack.take_if(|_| hlack_may_go) {
            self.abandon_transfer();
            self.hlack_is_urgent = false;
            self.enter(State::Hlack(bits), PsapEvent::SendingHlack(bits));
        } else if let Some(event) = ending {
            self.abandon_transfer();
            self.enter(State::Idle, event);
            if self.request_waits {
                self.request();
            }
        } else if self.state == State::Ack && self.sent == 0 {
            self.events.push(PsapEvent::SendingAck);
        }

        self.sent = self.sent.saturating_add(1);
        match self.state {
            State::Idle => None,
            State::Start => Some(Message::Link(Word::Start)),
            State::Nack => Some(Message::Link(Word::Nack)),
            State::Ack => Some(Message::Link(Word::Ack)),
            State::Hlack(bits) => Some(Message::Hlack(bits)),
        }
    }
}
