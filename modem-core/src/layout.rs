//! Where each part of a transmission lies in time. `docs/conformance.md` says what each figure rests on.

use crate::FRAME_SAMPLES;

/// Redundancy versions of an MSD (TS 26.268).
pub const VERSIONS: usize = 8;
/// Code bits in one redundancy version (TS 26.268).
pub const VERSION_BITS: usize = 1380;
/// Bits in an uplink symbol.
pub const SYMBOL_BITS: usize = 3;
/// Frames in a sync frame: the tone, then the preamble.
pub const SYNC_FRAMES: usize = 13;
/// Frames in a control message (TS 26.268).
pub const MESSAGE_FRAMES: usize = 20;
/// Sync is tracked over this many samples either way (TS 26.268).
pub const TRACKING_RANGE: i32 = 240;
/// Eager timing is ready for a jitter buffer to move the audio by this many samples at once: a stall of 160 ms.
pub const LONGEST_JUMP: i32 = frames(8);
/// Samples by which a restart moves the uplink against the codec's frames (TS 26.268).
pub const RESTART_SHIFT: usize = 87;

/// Symbols in one redundancy version.
pub(crate) const VERSION_SYMBOLS: usize = VERSION_BITS / SYMBOL_BITS;
pub(crate) const SYNC_SAMPLES: i32 = frames(SYNC_FRAMES);
/// The tone that opens a sync frame.
pub(crate) const TONE_SAMPLES: i32 = 512;
/// A sync fragment, with the silence at its start.
pub(crate) const FRAGMENT_SAMPLES: i32 = frames(4);
pub(crate) const WORD_SAMPLES: i32 = frames(3);
/// From the preamble's end to the word of a link-layer message.
pub(crate) const LINK_WORD_AT: i32 = frames(3);
/// From the preamble's end to each word of a higher-layer ACK.
pub(crate) const HLACK_WORDS_AT: [i32; 2] = [frames(1), frames(4)];
/// Data fields in a version. A sync fragment follows each.
pub(crate) const FIELDS: usize = 3;

pub(crate) const fn frames(count: usize) -> i32 {
    (count * FRAME_SAMPLES) as i32
}

/// The uplink's two modulators.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modulator {
    /// 2 ms symbols, announced by 500 Hz.
    Fast,
    /// 4 ms symbols, announced by 800 Hz.
    Robust,
}

/// One data field of a version.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    /// Samples from the end of the sync frame to the first symbol.
    pub start: i32,
    /// Samples from the end of the sync frame to the end of the last symbol.
    pub end: i32,
    /// Symbols in the version's earlier fields.
    pub first_symbol: usize,
    pub symbols: usize,
}

/// A data field's symbols, and the frame of its version in which it begins with each modulator.
struct FieldPlan {
    first_symbol: usize,
    symbols: usize,
    fast_frame: usize,
    robust_frame: usize,
}

const FIELD_PLANS: [FieldPlan; FIELDS] = [
    FieldPlan { first_symbol: 0, symbols: 150, fast_frame: 1, robust_frame: 1 },
    FieldPlan { first_symbol: 150, symbols: 150, fast_frame: 22, robust_frame: 39 },
    FieldPlan { first_symbol: 300, symbols: 160, fast_frame: 43, robust_frame: 77 },
];
/// Symbols in the longest data field.
pub(crate) const LONGEST_FIELD: usize = FIELD_PLANS[FIELDS - 1].symbols;

impl Modulator {
    /// Frames in one redundancy version.
    pub const fn version_frames(self) -> usize {
        match self {
            Self::Fast => 66,
            Self::Robust => 116,
        }
    }

    /// Frames in the sync frame and all eight versions.
    pub const fn transmission_frames(self) -> usize {
        SYNC_FRAMES + VERSIONS * self.version_frames()
    }

    /// Samples in a symbol.
    pub const fn symbol_samples(self) -> usize {
        match self {
            Self::Fast => 16,
            Self::Robust => 32,
        }
    }

    /// The symbol that is on the line at this sample of a redundancy version, unless that lies between the data fields.
    pub fn symbol_at(self, sample: usize) -> Option<usize> {
        (0..FIELDS).map(|index| self.field(index)).find_map(|field| {
            let in_field = sample.checked_sub(field.start as usize)? / self.symbol_samples();
            (in_field < field.symbols).then_some(field.first_symbol + in_field)
        })
    }

    /// Field `index`, counted on through all versions.
    pub(crate) const fn field(self, index: usize) -> Field {
        let FieldPlan { first_symbol, symbols, fast_frame, robust_frame } = FIELD_PLANS[index % FIELDS];
        let frame = match self {
            Self::Fast => fast_frame,
            Self::Robust => robust_frame,
        };
        let start = frames(index / FIELDS * self.version_frames() + frame);
        Field { start, end: start + (symbols * self.symbol_samples()) as i32, first_symbol, symbols }
    }
}
