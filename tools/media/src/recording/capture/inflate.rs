//! Undoes the compression of SIP bodies and HEP payloads, within a limit for the whole capture.

use super::fate::Fate;
use super::limits::{INFLATION_ALLOWANCE, MAX_INFLATION};
use crate::sip::{Decoders, Inflated, MAX_INFLATED_BYTES};

pub enum Failure {
    /// With what came before the limit.
    TooLarge(Vec<u8>),
    Damaged,
}

impl Failure {
    pub fn fate(&self, if_damaged: Fate) -> Fate {
        if matches!(self, Self::Damaged) { if_damaged } else { Fate::InflatesTooFar }
    }
}

pub struct Inflater {
    /// Bytes that may still come out. Each input adds its share first, so no bomb costs a later call its MSD.
    credit: usize,
    decoders: Decoders,
}

impl Inflater {
    pub fn new() -> Self {
        Self { credit: INFLATION_ALLOWANCE, decoders: Decoders::new() }
    }

    pub fn inflate(&mut self, packed: &[u8]) -> Result<Vec<u8>, Failure> {
        self.credit = self.credit.saturating_add(MAX_INFLATION * packed.len());
        let result = self.decoders.inflate(packed, self.credit.min(MAX_INFLATED_BYTES));
        self.credit -= result.as_ref().map_or_else(|&spent| spent, |inflated| inflated.body.len());
        match result {
            Ok(Inflated { body, is_cut: false }) => Ok(body),
            Ok(Inflated { body, is_cut: true }) => Err(Failure::TooLarge(body)),
            Err(_) => Err(Failure::Damaged),
        }
    }
}
