//! An MSD to send. Only single fields are changed, so all else leaves as it was given.

use modem_msd::{Stamp, decode};

/// A made-up MSD in hex, for whoever gives none.
pub const EXAMPLE: &str = "0324101A04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF2020";

/// What a vehicle sends as its MSD.
#[derive(Clone, Debug)]
pub struct Payload {
    /// They need not be a valid MSD.
    pub bytes: Vec<u8>,
}

impl Payload {
    /// Sets the test flag, unless the bytes are no MSD. Says whether it did.
    pub fn mark_as_test(&mut self) -> bool {
        self.restamp(|stamp| stamp.test_call = true)
    }

    /// Whether it is an MSD that says so.
    pub fn is_automatic(&self) -> bool {
        decode(&self.bytes).is_ok_and(|decoded| decoded.msd.automatic)
    }

    /// Its message identifier, or 1 if it is no MSD.
    pub fn number(&self) -> u8 {
        decode(&self.bytes).map_or(1, |decoded| decoded.msd.message_id)
    }

    /// Sets the message identifier, unless the bytes are no MSD.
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
            let mut msd = decode(&crate::hex::decode(EXAMPLE).unwrap()).unwrap().msd;
            let encode = |msd: &Msd| msd.encode().unwrap().to_vec();
            msd.version = version;
            msd.test_call = false;
            let mut payload = Payload { bytes: encode(&msd) };
            assert!(payload.mark_as_test());
            msd.test_call = true;
            assert_eq!(payload.bytes, encode(&msd));
        }
    }
}
