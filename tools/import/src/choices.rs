//! Names for the conventions that the tables leave open.

use modem_core::Conventions;
use serde::Serialize;
use std::fmt;

/// The conventions in words.
#[derive(Serialize, Debug)]
pub struct Choices {
    byte_order: &'static str,
    crc_order: &'static str,
    interleaver: &'static str,
    symbol_order: &'static str,
}

impl From<Conventions> for Choices {
    fn from(conventions: Conventions) -> Self {
        let order = |lowest_first| if lowest_first { "lowest-first" } else { "highest-first" };
        Self {
            byte_order: order(conventions.byte_lowest_first),
            crc_order: order(conventions.crc_lowest_first),
            interleaver: if conventions.interleaver_writes { "writes" } else { "reads" },
            symbol_order: order(conventions.symbol_lowest_first),
        }
    }
}

impl fmt::Display for Choices {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { byte_order, crc_order, interleaver, symbol_order } = self;
        write!(f, "bytes {byte_order}, CRC {crc_order}, interleaver {interleaver}, symbols {symbol_order}")
    }
}

/// Names the conventions in which some of `fitting` differ.
pub fn left_open(fitting: &[Conventions]) -> String {
    let open = fitting.iter().fold(0, |open, other| open | other.bits() ^ fitting[0].bits());
    let names = [
        "the bit order in a byte",
        "the CRC's order",
        "the interleaver's direction",
        "the bit order in a symbol",
    ];
    let open: Vec<_> =
        (0..).zip(names).filter(|(bit, _)| open >> bit & 1 != 0).map(|(_, name)| name).collect();
    open.join(", ")
}
