//! The 28-bit CRC, and the scrambled block of MSD and CRC that the turbo code protects.

use crate::{MSD_BYTES, Msd, Tables};

/// The generator's powers below 28, the highest first.
pub const CRC_POLYNOMIAL: u32 = 0x587_C919;

static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::Algorithm {
    width: 28,
    poly: CRC_POLYNOMIAL,
    init: 0,
    refin: false,
    refout: false,
    xorout: 0,
    check: 0,
    residue: 0,
});

/// Bytes that hold the 1148 bits of a block; the last four bits are zero.
pub(crate) const BLOCK_BYTES: usize = MSD_BYTES + 4;
pub(crate) type Block = [u8; BLOCK_BYTES];

/// The modem's CRC of `bytes`, each taken highest bit first.
pub const fn crc28(bytes: &[u8]) -> u32 {
    CRC.checksum(bytes)
}

/// Appends the CRC to `msd` and scrambles both.
pub(crate) fn seal(msd: &Msd, tables: Tables) -> Block {
    let mut block = [0; BLOCK_BYTES];
    let (data, parity) = block.split_at_mut(MSD_BYTES);
    data.copy_from_slice(msd);
    swap_line_order(data, tables);
    let crc = crc28(data);
    let crc = if tables.conventions().crc_lowest_first { crc.reverse_bits() } else { crc << 4 };
    parity.copy_from_slice(&crc.to_be_bytes());
    scramble(&mut block, tables);
    block
}

/// The MSD in `block`, if its CRC is right.
pub(crate) fn open(block: &Block, tables: Tables) -> Option<Msd> {
    let mut msd: Msd = *block.first_chunk()?;
    scramble(&mut msd, tables);
    swap_line_order(&mut msd, tables);
    (seal(&msd, tables) == *block).then_some(msd)
}

/// Puts each byte's bits in the order of the line, or back.
fn swap_line_order(bytes: &mut [u8], tables: Tables) {
    if tables.conventions().byte_lowest_first {
        bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }
}

fn scramble(bytes: &mut [u8], tables: Tables) {
    bytes.iter_mut().zip(tables.scrambler()).for_each(|(byte, mask)| *byte ^= mask);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_polynomial_has_the_standards_powers() {
        let powers = [26, 24, 23, 18, 17, 16, 15, 14, 11, 8, 4, 3, 0];
        assert_eq!(crc28(&[1]), powers.iter().map(|power| 1 << power).sum());
    }

    #[test]
    fn any_wrong_bit_is_caught() {
        let msd = core::array::from_fn(|i| i as u8);
        let tables = Tables::stand_in();
        let block = seal(&msd, tables);
        assert_eq!(open(&block, tables), Some(msd));
        for bit in 0..crate::turbo::BLOCK_BITS {
            let mut damaged = block;
            damaged[bit / 8] ^= 0x80 >> (bit % 8);
            assert_eq!(open(&damaged, tables), None, "bit {bit}");
        }
    }
}
