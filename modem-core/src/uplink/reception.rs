//! What the receiver reports.

use super::tracker::{Position, SyncCheck};
use crate::{Heard, Msd};

/// What one frame brought.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reception {
    /// A preamble and what followed it.
    pub heard: Option<Heard>,
    /// The receiver has locked to a sync frame.
    pub synced: bool,
    /// It has missed the sync frame but found a fragment, and receives on the guess that it is the
    /// first. A PSAP goes on with START: a wrong guess must not hold up the restart.
    pub recovered: bool,
    /// How far the transmission has come, even if this frame has ended it.
    pub position: Option<Position>,
    /// Code bits demodulated.
    pub code_bits: u16,
    /// How much information they hold by the detector's own account, in 255ths of a bit.
    pub information: u32,
    /// What a sync fragment showed.
    pub check: Option<SyncCheck>,
    /// The samples by which an aligner has moved `position` in this frame, where a sync check could not.
    pub realigned: i32,
    /// An MSD with a good CRC, which ends the reception.
    pub msd: Option<Msd>,
    /// The reception has ended without an MSD: sync was lost, or all eight versions were not enough.
    pub failed: bool,
    /// A sync fragment of the transmission that brought the last MSD: the vehicle is still sending it.
    pub still_sending: bool,
    /// With `still_sending`: the next fragment can be counted on within half a second. The modulator is
    /// the fast one, and no fragment has been missing or out of place.
    pub prompt: bool,
    /// A SEND or a sync frame has followed that transmission. What comes now may be another MSD.
    pub begun_anew: bool,
}
