//! The call centre's end of the link: it drives the protocol's [`Machine`] from the audio.

mod machine;
#[cfg(test)]
mod model;
mod push;
mod repeats;
mod transmitter;

use crate::quality::{Signal, Uplink};
use crate::queue::Queue;
use crate::status::WHOLE_PERCENT;
use crate::{Audio, Error, LineQuality, Progress, PsapConfig, PsapEvent, Status, Timing};
use core::fmt;
use machine::{Input, Machine, Output};
use modem_core::{
    Aligner, Frame, Heard, Message, Msd, Position, Quality, Receiver, Reception, SYMBOL_BITS, Tables,
    VERSION_BITS, Word,
};
use push::Pushes;
use transmitter::Transmitter;

/// A higher-layer ACK has two words of two bits each.
const LARGEST_HLACK: u8 = 0b1111;
/// Frames within which a vehicle that goes on sending is heard again: a prompt one, and any other.
const HEARD_AGAIN: [u8; 2] = [26, 50];

/// The call-centre modem. It is silent until it hears a push or is told to [`Self::request`].
pub struct Psap<'t> {
    config: PsapConfig,
    machine: Machine,
    transmitter: Transmitter<'t>,
    events: Queue<PsapEvent>,
    pushes: Pushes,
    receiver: Receiver<'t>,
    /// CRC trials of the requests before the receiver's.
    earlier_crc_trials: u32,
    msd: Option<Msd>,
    uplink: Uplink,
    /// Frames for which the vehicle still counts as sending.
    sending_frames: u8,
}

impl<'t> Psap<'t> {
    /// An idle PSAP. Create it when the call is answered.
    #[inline(always)]
    pub const fn new(tables: Tables<'t>, config: PsapConfig) -> Self {
        Self {
            config,
            machine: Machine::IDLE,
            transmitter: Transmitter::new(tables),
            events: Queue::EMPTY,
            pushes: Pushes::NONE,
            receiver: Receiver::new(tables, config.kernels),
            earlier_crc_trials: 0,
            msd: None,
            uplink: Uplink::UNHEARD,
            sending_frames: 0,
        }
    }

    /// Asks for the MSD: at once, or after the ACKs on the line. It does nothing during a transfer.
    pub fn request(&mut self) {
        self.handle(Input::Request);
    }

    /// Acknowledges the latest request's MSD at the higher layer with four bits. If it has brought
    /// none yet, the ACK waits for it, and ends with it. Nothing is sent for a request that has
    /// failed or is being cleared down.
    pub fn acknowledge(&mut self, bits: u8) -> Result<(), Error> {
        self.handle(Input::Acknowledge(four_bits(bits)?));
        Ok(())
    }

    /// Sends a higher-layer ACK, such as a clear-down, as the very next message. A transfer under
    /// way is given up, and its IVS will take the MSD for delivered.
    pub fn send_hlack(&mut self, bits: u8) -> Result<(), Error> {
        self.handle(Input::ClearDown(four_bits(bits)?));
        Ok(())
    }

    /// Gives up whatever is under way or waiting, and falls silent after the message on the line.
    pub fn cancel(&mut self) {
        self.handle(Input::Cancel);
    }

    /// Changes the timing from now on.
    pub fn set_timing(&mut self, timing: Timing) {
        self.config.timing = timing;
    }

    /// As [`Self::cancel`], and forgets all that has been heard.
    pub fn reset_receiver(&mut self) {
        self.handle(Input::Reset);
        self.receiver.reset();
        self.pushes.forget_sends();
        self.uplink = Uplink::UNHEARD;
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
        self.receive_with(frame, None);
    }

    /// As [`Self::receive`]. With an `aligner`, eager timing follows the uplink through a jitter buffer's jumps.
    /// Give it the same one with every frame of the call.
    pub fn receive_with(&mut self, frame: &Frame, aligner: Option<&mut Aligner>) {
        let reception = self.receiver.push_with(frame, self.config.timing, aligner);
        self.uplink.note(&reception);
        self.note_sender(&reception);
        if let Some(heard) = reception.heard {
            self.count_send(&heard);
        }
        if let Some(position) = self.receiver.position().filter(|_| reception.synced) {
            self.handle(Input::Synced(position.modulator));
        }
        if reception.msd.is_some() {
            self.msd = reception.msd;
            self.handle(Input::MsdReceived);
        } else if reception.failed {
            self.handle(Input::ReceptionFailed);
        }
        if reception.still_sending {
            self.handle(Input::StillSending { is_prompt: reception.prompt });
        }
        if reception.begun_anew {
            self.handle(Input::BegunAnew);
        }
        if self.pushes.end_frame() {
            self.events.push(PsapEvent::VoiceCall);
        }
    }

    /// Gives one frame of the downlink.
    pub fn transmit(&mut self, frame: &mut Frame) -> Status {
        if self.transmitter.is_between_messages() {
            let message = self.next_message();
            self.transmitter.begin(message);
        }
        self.sending_frames = self.sending_frames.saturating_sub(1);
        let status = self.status();
        self.transmitter.write(frame);
        status
    }

    /// The state now.
    pub fn status(&self) -> Status {
        let idle = self.machine.is_idle() && self.transmitter.is_silent();
        let position = self.receiver.position().filter(|_| self.machine.is_receiving());
        let progress = position.map_or(self.machine.progress(), progress_at);
        Status { audio: if idle { Audio::Speech } else { Audio::Modem }, progress }
    }

    /// The oldest event not yet taken. Of more than 16, `MsdReceived` is the last to give way.
    pub fn poll_event(&mut self) -> Option<PsapEvent> {
        self.events.pop()
    }

    /// The latest MSD received.
    pub fn msd(&self) -> Option<&Msd> {
        self.msd.as_ref()
    }

    /// CRC trials over all requests so far, with the one that passed for each MSD. Each trial on a
    /// wrong block has a chance of 2^-28 to pass.
    pub fn crc_trials(&self) -> u32 {
        self.earlier_crc_trials.saturating_add(self.receiver.crc_trials().into())
    }

    /// What it has learnt about the uplink.
    pub fn quality(&self) -> LineQuality {
        self.uplink.quality()
    }

    /// Takes one frame of the uplink only to learn whether the vehicle is still sending.
    pub(crate) fn overhear(&mut self, frame: &Frame) {
        let reception = self.receiver.push_with(frame, self.config.timing, None);
        self.note_sender(&reception);
    }

    pub(crate) fn hears_vehicle(&self) -> bool {
        self.sending_frames > 0
    }

    fn note_sender(&mut self, reception: &Reception) {
        if reception.still_sending || reception.position.is_some() {
            self.sending_frames = HEARD_AGAIN[usize::from(!reception.prompt)];
        }
    }

    fn count_send(&mut self, heard: &Heard) {
        let is_send = heard.message == Some(Message::Link(Word::Send)) && heard.quality >= Quality::Reliable;
        if is_send {
            self.uplink.signal = Signal::of(heard);
        }
        if !is_send || self.machine.has_request() {
            return;
        }
        self.events.push(PsapEvent::PushHeard);
        if self.pushes.count_send(heard.quality, self.config.timing) {
            self.events.push(PsapEvent::PushAccepted);
            self.request();
        }
    }

    fn handle(&mut self, input: Input) {
        let (machine, mut out) = self.machine_and_outputs();
        machine.handle(input, &mut out);
    }

    fn next_message(&mut self) -> Option<Message> {
        let config = self.config;
        let (machine, mut out) = self.machine_and_outputs();
        machine.next_message(&config, &mut out)
    }

    /// The machine, and what carries out its outputs.
    fn machine_and_outputs(&mut self) -> (&mut Machine, impl FnMut(Output)) {
        let Self { machine, transmitter, events, pushes, receiver, earlier_crc_trials, .. } = self;
        let carry_out = move |output| match output {
            Output::Report(event) => events.push(event),
            Output::ExpectMsd => {
                *earlier_crc_trials = earlier_crc_trials.saturating_add(receiver.crc_trials().into());
                receiver.expect_msd();
                pushes.settle_as_ecall();
            }
            Output::StopReceiving => receiver.abandon(),
            Output::Shift => transmitter.shift(),
        };
        (machine, carry_out)
    }
}

impl fmt::Debug for Psap<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Psap").field("status", &self.status()).finish_non_exhaustive()
    }
}

fn progress_at(position: Position) -> Progress {
    let bits = SYMBOL_BITS * usize::from(position.symbols);
    let percent = (WHOLE_PERCENT * bits / VERSION_BITS) as u8;
    Progress::Transferring { modulator: position.modulator, version: position.version, percent }
}

fn four_bits(bits: u8) -> Result<u8, Error> {
    if bits > LARGEST_HLACK { Err(Error::HlackTooLarge(bits)) } else { Ok(bits) }
}
