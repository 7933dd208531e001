//! What the vehicle and the desk of one call have got from each other.

use super::desk::Operator;
use super::speech::Stream;
use crate::body::Body;
use crate::dial::{Caller, Occupant};
use anyhow::Result;
use modem_core::Frame;
use modem_text::hex;
use modem_text::msd::{EXAMPLE, Payload};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use tokio::time::Instant;

/// Speech flows if a second of it has been heard.
const FLOWING_FRAMES: usize = 50;

pub struct Call {
    pub number: String,
    msd: Vec<u8>,
    /// What sets its MSD apart.
    pub timestamp: Option<u32>,
    /// From the vehicle to the desk.
    pub uplink: Stream,
    pub downlink: Stream,
    /// More than one means that the bridge gave up a desk that had answered.
    pub desk_answers: AtomicU32,
    desk_has_msd: AtomicBool,
    pub is_over: AtomicBool,
}

impl Call {
    /// Each has a number and an MSD of its own. The country code 999 is not assigned.
    pub fn new(index: u32) -> Result<Arc<Self>> {
        let mut msd = modem_msd::decode(&hex::decode(EXAMPLE)?)?.msd;
        msd.timestamp = msd.timestamp.map(|time| time + index);
        Ok(Arc::new(Self {
            number: format!("+9990{index:010}"),
            msd: msd.encode()?.to_vec(),
            timestamp: msd.timestamp,
            uplink: Stream::new(),
            downlink: Stream::new(),
            desk_answers: 0.into(),
            desk_has_msd: false.into(),
            is_over: false.into(),
        }))
    }

    pub fn caller(self: &Arc<Self>) -> Caller {
        let payload = Payload { bytes: self.msd.clone() };
        Caller { number: self.number.clone(), payload, occupant: Some(self.clone()) }
    }

    /// What is missing, if only the speech since then counts.
    pub fn fault(&self, since: Instant) -> Option<&'static str> {
        if !self.desk_has_msd.load(Relaxed) {
            Some("the desk lacks the MSD")
        } else if self.uplink.heard_since(since) < FLOWING_FRAMES {
            Some("the desk does not hear the occupant")
        } else if self.downlink.heard_since(since) < FLOWING_FRAMES {
            Some("the occupant does not hear the desk")
        } else {
            None
        }
    }
}

impl Occupant for Call {
    fn converse(&self, heard: &Frame) -> Frame {
        self.downlink.hear(heard);
        self.uplink.speak()
    }

    fn stays(&self) -> bool {
        !self.is_over.load(Relaxed)
    }
}

impl Operator for Call {
    fn pick_up(&self) {
        self.desk_answers.fetch_add(1, Relaxed);
    }

    fn see(&self, body: Body) {
        for msd in body.msds {
            // A vehicle that has to start over counts on.
            let mut payload = Payload { bytes: msd.bytes };
            payload.renumber(1);
            self.desk_has_msd.fetch_or(payload.bytes.starts_with(&self.msd), Relaxed);
        }
    }

    fn hear(&self, frame: &Frame) {
        self.uplink.hear(frame);
    }

    fn speak(&self) -> Frame {
        self.downlink.speak()
    }
}
