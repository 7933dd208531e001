//! What the detector is told of one symbol. The weights were trained on exactly this order.
//!
//! Values are 256ths of the running pulse height, unless they say otherwise.

/// The samples shown, with the symbol in the middle.
pub(super) const WINDOW: usize = 64;
/// The symbols before this one whose grades are shown.
pub(super) const RECENT: usize = 6;
/// The samples of the line's pulse shape, with the peak in the middle.
pub(super) const SHAPE_TAPS: usize = 9;
/// The places in a symbol at which its pulse can lie.
pub(super) const PLACES: usize = 4;
/// The running pulse height.
pub(super) const ONE: i32 = 256;
/// Keeps an input within 12 bits, which the detector's sums count on.
pub(super) const LIMIT: i32 = 8 * ONE - 1;

/// Values that describe one symbol.
pub const INPUTS: usize = 112;
/// One symbol as the detector sees it.
pub type Inputs = [i16; INPUTS];

/// How a stretch of samples compares with the same stretch a frame earlier.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    /// Twice the RMS.
    pub strength: i32,
    /// From -256 to 256. It is high in a frame that conceals a lost one.
    pub likeness: i32,
}

/// How clean one symbol is, or a run of them.
#[derive(Clone, Copy)]
pub(super) struct Grade {
    /// Of the pulse that matches best.
    pub height: i32,
    pub stretch: Stretch,
}

impl Grade {
    pub(super) const ZERO: Self = Self { height: 0, stretch: Stretch { strength: 0, likeness: 0 } };

    #[inline(always)]
    pub(super) fn values(self) -> [i32; 3] {
        [self.height, self.stretch.strength, self.stretch.likeness]
    }
}

pub(super) struct Layout<'a> {
    pub samples: &'a [i16; WINDOW],
    pub grade: Grade,
    /// The latest first.
    pub recent: &'a [Grade; RECENT],
    /// The samples after the symbol.
    pub ahead: Stretch,
    /// How far the running means have settled, from 0 to [`ONE`].
    pub maturity: i32,
    /// Whether the field ends within the window.
    pub is_cut_short: bool,
    /// Running means of the grades' values.
    pub short_term: [i32; 3],
    pub long_term: [i32; 3],
    pub shape: [i32; SHAPE_TAPS],
    /// The mean pulse height at each place, for symbols that lie in the codec's subframes as this one does.
    pub heights: [i32; PLACES],
    /// The same for the symbol before.
    pub earlier_heights: [i32; PLACES],
}

impl Layout<'_> {
    #[inline(always)]
    pub(super) fn flatten(&self) -> Inputs {
        let mut inputs = [0; INPUTS];
        inputs[..WINDOW].copy_from_slice(self.samples);
        let mut free = inputs[WINDOW..].iter_mut();
        let mut put = |values: &[i32]| {
            for (&value, input) in values.iter().zip(&mut free) {
                *input = value.clamp(-LIMIT, LIMIT) as i16;
            }
        };
        put(&self.grade.values());
        self.recent.iter().for_each(|grade| put(&grade.values()));
        put(&[self.ahead.strength, self.ahead.likeness]);
        put(&[self.maturity, if self.is_cut_short { ONE } else { 0 }]);
        put(&self.short_term);
        put(&self.long_term);
        put(&self.shape);
        put(&self.heights);
        put(&self.earlier_heights);
        inputs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_layout_fills_the_inputs_exactly() {
        let stretch = Stretch { strength: 1, likeness: 1 };
        let grade = Grade { height: 1, stretch };
        let layout = Layout {
            samples: &[1; WINDOW],
            grade,
            recent: &[grade; RECENT],
            ahead: stretch,
            maturity: 1,
            is_cut_short: true,
            short_term: [1; 3],
            long_term: [1; 3],
            shape: [1; SHAPE_TAPS],
            heights: [1; PLACES],
            earlier_heights: [2, 3, 4, 5],
        };
        let inputs = layout.flatten();
        assert!(!inputs.contains(&0) && inputs.ends_with(&[1, 2, 3, 4, 5]));
    }
}
