//! One attempt to decode, and the count of CRC trials that bounds the chance of a wrong MSD.

use super::padding::Padding;
use super::soft::Soft;
use crate::turbo::Decoder;
use crate::{Kernels, Msd, Tables, Timing, checksum};

/// CRC trials in one request. Each passes a wrong block with a chance of 2^-28, so all with 2^-20.
pub const CRC_TRIALS: u16 = 256;
/// As in TS 26.268.
const STANDARD_ITERATIONS: usize = 8;
/// Few attempts get this far, since one ends when it makes no progress.
const EAGER_ITERATIONS: usize = 16;

/// When an attempt tries the CRC, and when it gives up.
struct Limits {
    /// With more bits in doubt than this the block is wrong anyway, and a CRC trial is only a risk.
    doubtful_bits: u16,
    /// The least gain in confidence that is worth another iteration.
    progress: u32,
    crc_trials: u16,
}

const PLAIN: Limits = Limits { doubtful_bits: 16, progress: 400, crc_trials: CRC_TRIALS };
/// Fewer bits are open, so fewer can be in doubt or gain. A wrong hypothesis leaves most trials to the plain attempts.
const PADDED: Limits = Limits { doubtful_bits: 8, progress: 40, crc_trials: CRC_TRIALS / 4 };

#[derive(Clone, Copy)]
pub(super) struct Attempt<'a> {
    pub tables: Tables<'a>,
    pub kernels: Kernels,
    pub timing: Timing,
    /// Of the request, counting those of all earlier attempts.
    pub most_crc_trials: u16,
}

impl Attempt<'_> {
    /// Decodes `soft`, with the zeros that `padding` believes in.
    #[inline(never)]
    pub(super) fn run(self, soft: &Soft, padding: Option<&Padding>, crc_trials: &mut u16) -> Option<Msd> {
        let limits = if padding.is_some() { &PADDED } else { &PLAIN };
        let iterations = if self.timing == Timing::Standard { STANDARD_ITERATIONS } else { EAGER_ITERATIONS };
        let mut decoder = Decoder::EMPTY;
        decoder.load(self.tables, soft.bits());
        if let Some(padding) = padding {
            decoder.assume(|bit| padding.prior(bit, self.tables));
        }

        let mut tried = None;
        let mut best = 0;
        for _ in 0..iterations {
            if *crc_trials >= limits.crc_trials.min(self.most_crc_trials) {
                break;
            }
            let confidence = decoder.iterate(self.kernels);
            if confidence.doubtful_bits <= limits.doubtful_bits {
                let block = decoder.block(self.tables);
                if tried.replace(block) != Some(block) {
                    *crc_trials += 1;
                    if let Some(msd) = checksum::open(&block, self.tables) {
                        return Some(msd);
                    }
                }
            }
            if confidence.total < best + limits.progress {
                break;
            }
            best = confidence.total;
        }
        None
    }
}
