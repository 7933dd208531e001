//! What a call sends, and which end opens it.

use crate::{Error, Rng};
use modem_core::{MSD_BYTES, Msd};

/// What a [`Trial`](super::Trial) sends, and which end opens it. Start from [`Self::DEFAULT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setup {
    /// Random bytes in the MSD, at most 140. A real one has about 38.
    pub msd_bytes: usize,
    /// The byte that fills the rest. The standard's is zero.
    pub padding: u8,
    /// Whether the vehicle pushes. Otherwise the call centre pulls.
    pub push: bool,
}

impl Setup {
    /// 140 random bytes, pulled.
    pub const DEFAULT: Self = Self { msd_bytes: MSD_BYTES, padding: 0, push: false };

    /// Draws all 140 bytes whatever the size, so that every size meets the same lines.
    pub(super) fn draw_msd(self, rng: &mut Rng) -> Result<Msd, Error> {
        let mut msd = [0; MSD_BYTES];
        rng.fill(&mut msd);
        let too_long = || Error::Invalid {
            field: "msd_bytes",
            reason: format!("must be at most {MSD_BYTES}, not {}", self.msd_bytes),
        };
        msd.get_mut(self.msd_bytes..).ok_or_else(too_long)?.fill(self.padding);
        Ok(msd)
    }
}
