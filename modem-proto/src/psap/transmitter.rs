//! What the PSAP has on the line.

use modem_core::{FRAME_SAMPLES, Frame, MESSAGE_FRAMES, Message, Tables};

/// As the IVS's shift at a restart.
const SHIFT: usize = 87;

pub(super) struct Transmitter<'t> {
    tables: Tables<'t>,
    /// The message on the line, and its next frame.
    message: Option<(Message, u8)>,
    /// Samples by which messages lag the frames.
    delay: u8,
    /// The last frame before that delay.
    previous: Frame,
}

impl<'t> Transmitter<'t> {
    #[inline(always)]
    pub(super) const fn new(tables: Tables<'t>) -> Self {
        Self { tables, message: None, delay: 0, previous: [0; FRAME_SAMPLES] }
    }

    pub(super) fn is_between_messages(&self) -> bool {
        self.message.is_none()
    }

    pub(super) fn is_silent(&self) -> bool {
        self.message.is_none()
            && self.previous.iter().rev().take(self.delay.into()).all(|&sample| sample == 0)
    }

    pub(super) fn begin(&mut self, message: Option<Message>) {
        self.message = message.map(|message| (message, 0));
    }

    pub(super) fn cut_off(&mut self) {
        (self.message, self.delay) = (None, 0);
    }

    /// Moves all later messages against the codec's frames. When the delay shrinks, the message before
    /// loses its last 73 samples: silence, or of a higher-layer ACK a sixth of one word.
    pub(super) fn shift(&mut self) {
        let (earlier, before) = (self.previous, usize::from(self.delay));
        let after = (before + SHIFT) % FRAME_SAMPLES;
        let unsent = earlier.iter().skip(FRAME_SAMPLES.saturating_sub(before));
        self.previous.fill(0);
        self.previous
            .iter_mut()
            .skip(FRAME_SAMPLES - after)
            .zip(unsent)
            .for_each(|(place, &sample)| *place = sample);
        self.delay = after as u8;
    }

    pub(super) fn write(&mut self, frame: &mut Frame) {
        match self.message {
            Some((message, index)) => {
                message.write(self.tables, index.into(), frame);
                self.message = (usize::from(index) + 1 < MESSAGE_FRAMES).then(|| (message, index + 1));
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
