//! An MSD to send. Only its number is changed, so all else leaves as it was given.

use modem_msd::decode;

/// A made-up MSD in hex, for whoever gives none.
pub const EXAMPLE: &str = "0324101A04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF2020";

/// What a vehicle sends as its MSD.
#[derive(Clone, Debug)]
pub struct Payload {
    /// They need not be a valid MSD.
    pub bytes: Vec<u8>,
}

impl Payload {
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
        let Ok(decoded) = decode(&self.bytes) else { return };
        let mut stamp = decoded.stamp();
        stamp.message_id = number;
        decoded.restamp(&mut self.bytes, stamp);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use modem_msd::{Msd, Version};

    #[test]
    fn only_the_number_changes() {
        for version in [Version::V1, Version::V2, Version::V3] {
            let mut msd = decode(&crate::hex::decode(EXAMPLE).unwrap()).unwrap().msd;
            let encode = |msd: &Msd| msd.encode().unwrap().to_vec();
            msd.version = version;
            let mut payload = Payload { bytes: encode(&msd) };
            payload.renumber(9);
            msd.message_id = 9;
            assert_eq!(payload.bytes, encode(&msd));
        }
    }
}
