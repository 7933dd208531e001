//! What the PSAP has on the line.

use crate::link::next_delay;
use modem_core::{FRAME_SAMPLES, Frame, MESSAGE_FRAMES, Message, Tables};

/// A message that has begun.
#[derive(Clone, Copy)]
struct Sending {
    message: Message,
    next_frame: u8,
}

pub(super) struct Transmitter<'t> {
    tables: Tables<'t>,
    sending: Option<Sending>,
    /// Samples by which messages lag the frames.
    delay: u8,
    /// The last frame before that delay.
    previous: Frame,
}

impl<'t> Transmitter<'t> {
    #[inline(always)]
    pub(super) const fn new(tables: Tables<'t>) -> Self {
        Self { tables, sending: None, delay: 0, previous: [0; FRAME_SAMPLES] }
    }

    pub(super) fn is_between_messages(&self) -> bool {
        self.sending.is_none()
    }

    pub(super) fn is_silent(&self) -> bool {
        let mut unsent = self.previous.iter().rev().take(self.delay.into());
        self.is_between_messages() && unsent.all(|&sample| sample == 0)
    }

    pub(super) fn begin(&mut self, message: Option<Message>) {
        self.sending = message.map(|message| Sending { message, next_frame: 0 });
    }

    pub(super) fn cut_off(&mut self) {
        self.sending = None;
        self.delay = 0;
    }

    /// Moves all later messages against the codec's frames. When the delay shrinks, the message before
    /// loses its last 73 samples: silence, or of a higher-layer ACK a sixth of one word.
    pub(super) fn shift(&mut self) {
        let earlier = self.previous;
        let unsent = earlier.iter().skip(FRAME_SAMPLES.saturating_sub(self.delay.into()));
        self.delay = next_delay(self.delay);
        self.previous.fill(0);
        let held_back = self.previous.iter_mut().skip(FRAME_SAMPLES - usize::from(self.delay));
        held_back.zip(unsent).for_each(|(place, &sample)| *place = sample);
    }

    pub(super) fn write(&mut self, frame: &mut Frame) {
        match self.sending {
            Some(Sending { message, next_frame }) => {
                message.write(self.tables, next_frame.into(), frame);
                let goes_on = usize::from(next_frame) + 1 < MESSAGE_FRAMES;
                self.sending = goes_on.then(|| Sending { message, next_frame: next_frame + 1 });
            }
            None => frame.fill(0),
        }
        if self.delay > 0 {
            let earlier = core::mem::replace(&mut self.previous, *frame);
            let delayed = earlier.iter().chain(&self.previous).skip(FRAME_SAMPLES - usize::from(self.delay));
            frame.iter_mut().zip(delayed).for_each(|(place, &sample)| *place = sample);
        }
    }
}
