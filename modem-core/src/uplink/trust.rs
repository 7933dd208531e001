//! How far each symbol of a field can be trusted, once its fragment has shown that something broke in it.
//!
//! Trust is the log-odds, in eighths of a nat, that a symbol was read rightly. Negative trust means
//! that it was more likely read negated, which inverts all three of its bits.

use crate::layout::LONGEST_FIELD;

/// With nothing else known, the trust in a broken field's first symbol.
const AT_START: i32 = 22;
/// The same in its last, after a jump.
const AT_END_OF_JUMP: i32 = 2;

pub(super) type Trust = [i8; LONGEST_FIELD];

/// The timing jumped, so the later a symbol, the more likely it is noise.
pub(super) fn after_jump() -> Trust {
    core::array::from_fn(|index| {
        (AT_START - (AT_START - AT_END_OF_JUMP) * index as i32 / LONGEST_FIELD as i32) as i8
    })
}

/// The polarity flipped. `agreement` says how much likelier a symbol is as read than negated, going by
/// all else that is known of its bits. Its running sum is highest where the flip lies.
pub(super) fn after_flip(symbols: usize, agreement: impl Fn(usize) -> i32) -> Trust {
    let mut sums = [0; LONGEST_FIELD];
    let mut sum = 0;
    for (index, after) in sums.iter_mut().enumerate().take(symbols) {
        sum += agreement(index);
        *after = sum;
    }
    let mut best_later = sums;
    let mut best = i32::MIN;
    for later in best_later.iter_mut().take(symbols).rev() {
        best = best.max(*later);
        *later = best;
    }

    let mut best_earlier = 0;
    core::array::from_fn(|index| {
        let by_place = AT_START - 2 * AT_START * index as i32 / symbols.max(1) as i32;
        let trust = best_later[index] - best_earlier + by_place;
        best_earlier = best_earlier.max(sums[index]);
        trust.clamp((-i8::MAX).into(), i8::MAX.into()) as i8
    })
}

/// A soft bit that is no surer than the `trust` in its symbol.
pub(super) fn apply(trust: i8, soft: i8) -> i8 {
    let limit = trust.saturating_abs();
    soft.min(limit).max(-limit) * trust.signum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flip_is_placed_where_the_agreement_turns() {
        for flip in [0, 10, 75, 140, 150] {
            let trust = after_flip(150, |index| if index < flip { 30 } else { -30 });
            assert!((0..150).all(|index| (trust[index] > 0) == (index < flip)), "{flip}");
        }
    }

    #[test]
    fn with_nothing_known_a_flip_is_likeliest_to_have_come_before_the_last_symbols() {
        let trust = after_flip(150, |_| 0);
        assert_eq!([0, 75, 149].map(|index| apply(trust[index], 90)), [22, 0, -21]);
    }
}
