//! An MSD to send. Only single fields are changed, so all else leaves as it was given.

use modem_msd::{Stamp, decode};

#[derive(Clone)]
pub struct Payload {
    pub bytes: Vec<u8>,
}

impl Payload {
    /// Sets the test flag, unless the bytes are no MSD. Says whether it did.
    pub fn mark_as_test(&mut self) -> bool {
        self.restamp(|stamp| stamp.test_call = true)
    }

    pub fn is_automatic(&self) -> bool {
        decode(&self.bytes).is_ok_and(|decoded| decoded.msd.automatic)
    }

    pub fn number(&self) -> u8 {
        decode(&self.bytes).map_or(1, |decoded| decoded.msd.message_id)
    }

    pub fn renumber(&mut self, number: u8) {
        self.restamp(|stamp| stamp.message_id = number);
    }

    fn restamp(&mut self, change: impl FnOnce(&mut Stamp)) -> bool {
        let Ok(decoded) = decode(&self.bytes) else { return false };
        let mut stamp = decoded.stamp();
        change(&mut stamp);
        decoded.restamp(&mut self.bytes, stamp);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use modem_msd::{Msd, Version};

    #[test]
    fn only_the_test_flag_changes() {
        for version in [Version::V1, Version::V2, Version::V3] {
            let mut msd = decode(&crate::input::hex(crate::simulate::EXAMPLE_MSD).unwrap()).unwrap().msd;
            let encode = |msd: &Msd| msd.encode().unwrap().to_vec();
            (msd.version, msd.test_call) = (version, false);
            let mut payload = Payload { bytes: encode(&msd) };
            assert!(payload.mark_as_test());
            msd.test_call = true;
            assert_eq!(payload.bytes, encode(&msd));
        }
    }
}
