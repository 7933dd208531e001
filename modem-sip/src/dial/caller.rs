//! What sets one vehicle apart from the rest of its fleet.

use modem_core::Frame;
use modem_text::msd::Payload;
use std::sync::Arc;

/// Somebody in the vehicle, who has the line whenever the modem does not.
pub trait Occupant: Send + Sync {
    /// Takes the loudspeaker's frame, and gives the microphone's.
    fn converse(&self, heard: &Frame) -> Frame;

    /// Whether the vehicle is to stay on the line after its hold.
    fn stays(&self) -> bool;
}

pub struct Caller {
    pub number: String,
    pub payload: Payload,
    pub occupant: Option<Arc<dyn Occupant>>,
}
