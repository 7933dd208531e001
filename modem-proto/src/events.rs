//! What happens at each end, and the queue in which it waits for the host.

use modem_core::Modulator;

/// Something that happened at the IVS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IvsEvent {
    /// It has begun to send SEND.
    Pushing,
    /// Five SENDs have gone unanswered. It goes on listening.
    PushUnanswered,
    /// It has heard a preamble, and is not yet locked.
    ControlSync,
    /// It has locked to the PSAP's messages.
    ControlLock,
    /// It has begun a transmission. An MSD that is set within 12 frames is still the one sent.
    SendingMsd(Modulator),
    /// The PSAP has asked again, and the transmission starts over.
    Restarting(Modulator),
    /// The PSAP has acknowledged the MSD at the link layer.
    AckReceived,
    /// A higher-layer ACK with these four bits has arrived. Its repeats are not reported.
    HlackReceived(u8),
    /// It has given up the transmission: the PSAP fell silent for 3.2 s, or 200 s have passed.
    Timeout,
}

/// Something that happened at the PSAP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PsapEvent {
    /// It has heard one SEND.
    PushHeard,
    /// It has accepted a push, and will ask for the MSD.
    PushAccepted,
    /// Its first 2 s have passed with no SEND and no request: this is a voice call so far.
    VoiceCall,
    /// It has begun to send START.
    Requesting,
    /// It has found a sync frame, and sends NACK while it receives.
    MsdSync(Modulator),
    /// The reception failed, and it is back to START.
    Restarting,
    /// An MSD has arrived: see [`Psap::msd`](crate::Psap::msd).
    MsdReceived,
    /// The first link-layer ACK has begun.
    SendingAck,
    /// The first higher-layer ACK with these four bits has begun.
    SendingHlack(u8),
    /// The link-layer ACKs have ended, and no higher-layer ACK follows.
    AcksSent,
    /// The higher-layer ACKs have ended.
    HlacksSent,
    /// It has given up the request.
    Timeout,
}

/// More than one frame and one command can cause.
const CAPACITY: usize = 16;

/// When the host does not poll, the oldest events give way.
pub(crate) struct Queue<E> {
    events: [Option<E>; CAPACITY],
    first: u8,
    count: u8,
}

impl<E: Copy> Queue<E> {
    pub(crate) const EMPTY: Self = Self { events: [None; CAPACITY], first: 0, count: 0 };

    pub(crate) fn push(&mut self, event: E) {
        if usize::from(self.count) == CAPACITY {
            self.pop();
        }
        self.events[usize::from(self.first.wrapping_add(self.count)) % CAPACITY] = Some(event);
        self.count += 1;
    }

    pub(crate) fn pop(&mut self) -> Option<E> {
        self.count = self.count.checked_sub(1)?;
        let event = self.events[usize::from(self.first) % CAPACITY];
        self.first = self.first.wrapping_add(1);
        event
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unpolled_queue_keeps_the_newest_in_order() {
        let mut queue = Queue::EMPTY;
        (0..1000).for_each(|event| queue.push(event));
        assert!(core::iter::from_fn(|| queue.pop()).eq(1000 - CAPACITY..1000));
    }
}
