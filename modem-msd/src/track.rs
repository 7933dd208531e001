//! The position and the two before it.

use crate::{Delta, Position};

/// The unit and the range of a [`Delta`] (EN 15722).
const MAS_PER_STEP: i32 = 100;
const STEPS: core::ops::RangeInclusive<i32> = -512..=511;
/// A minute of latitude is 1852 m, so this is 1% short.
const MAS_PER_METRE: u32 = 32;

/// A receiver at rest jitters by less than this, or than its accuracy if that is worse.
const LEAST_SPACING_M: u32 = 10;
/// However bad the accuracy, the points must stay within a [`Delta`] of each other.
const MOST_SPACING_M: u32 = 50;
/// With short moves, a point is left behind after this many spacings. There is no room for a fourth position,
/// so that point begins right beside the vehicle, where it shows no direction. This makes that rare.
const SPACINGS_PER_STRIDE: u32 = 4;

/// Three positions, the most that Regulation (EU) 2017/79 Annex VIII Part III allows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Track {
    newest: Option<Position>,
    earlier: [Option<Position>; 2],
    /// How far the vehicle was from the first earlier point when it left that behind.
    first_gap_m: u32,
}

/// What a position did to the track.
#[derive(Clone, Copy, Default)]
pub(crate) struct Move {
    /// From the position before it.
    pub metres: u32,
    /// Whether that is more than jitter.
    pub is_clear: bool,
    /// Whether the position before it became an earlier point.
    pub left_a_point: bool,
}

impl Track {
    pub(crate) fn position(&self) -> Option<Position> {
        self.newest
    }

    /// `position` is in range. While the vehicle `is_slow`, a jump is the receiver's doing.
    pub(crate) fn add(&mut self, position: Position, accuracy_m: Option<u16>, is_slow: bool) -> Move {
        let Some(last) = self.newest.replace(position) else { return Move::default() };
        let spacing = u32::from(accuracy_m.unwrap_or(0)).clamp(LEAST_SPACING_M, MOST_SPACING_M);
        let metres = distance_m(position, last);
        let is_clear = metres >= if is_slow { SPACINGS_PER_STRIDE * spacing } else { spacing };
        let [first, second] = self.earlier;
        // Short moves add up only against a point that stays, so there must always be one.
        let has_crept = first.is_none_or(|first| {
            distance_m(position, first).abs_diff(self.first_gap_m) >= SPACINGS_PER_STRIDE * spacing
        });
        let left_a_point = is_clear || has_crept;
        if left_a_point {
            let apart = first.filter(|&first| distance_m(last, first) >= LEAST_SPACING_M);
            self.earlier = [Some(last), apart.or(second)];
            self.first_gap_m = metres;
        }
        if self.earlier[0].is_some_and(|first| delta(steps(position, first)).is_none()) {
            self.earlier = [None; 2];
        }
        Move { metres, is_clear, left_a_point }
    }

    /// As [`crate::Msd::recent_positions`].
    pub(crate) fn deltas(&self) -> [Option<Delta>; 2] {
        let (Some(newest), [Some(first), second]) = (self.newest, self.earlier) else { return [None; 2] };
        // Both are rounded as seen from the position, so that the errors do not add up.
        let near = steps(newest, first);
        let far = second.map(|second| steps(newest, second));
        let onward = far.and_then(|far| delta([far[0] - near[0], far[1] - near[1]]));
        let has_moved = onward.is_some() || distance_m(newest, first) >= LEAST_SPACING_M;
        [delta(near).filter(|_| has_moved), onward]
    }
}

/// North and east in milliarcseconds, the short way round the globe.
fn offset(from: Position, to: Position) -> [i32; 2] {
    const HALF_TURN: i32 = 180 * Position::MAS_PER_DEGREE;
    let east = to.longitude_mas - from.longitude_mas;
    let turn = if east.abs() > HALF_TURN { 2 * HALF_TURN * east.signum() } else { 0 };
    [to.latitude_mas - from.latitude_mas, east - turn]
}

/// The offset in the nearest whole steps.
fn steps(from: Position, to: Position) -> [i32; 2] {
    offset(from, to).map(|mas| (mas + MAS_PER_STEP / 2 * mas.signum()) / MAS_PER_STEP)
}

/// `None` if the wire cannot carry it. A shortened one would be a place where the vehicle never was.
fn delta([north, east]: [i32; 2]) -> Option<Delta> {
    (STEPS.contains(&north) && STEPS.contains(&east))
        .then_some(Delta { latitude: north as i16, longitude: east as i16 })
}

/// Within about a tenth, for places that are near each other and not at a pole.
fn distance_m(from: Position, to: Position) -> u32 {
    let [north, east] = offset(from, to).map(i32::unsigned_abs);
    // Bhaskara's approximation of the cosine, in 16 bits.
    let square = (from.latitude_mas / Position::MAS_PER_DEGREE).unsigned_abs().pow(2);
    let cosine = (32_400u32.saturating_sub(4 * square) << 16) / (32_400 + square);
    let east = ((u64::from(east) * u64::from(cosine)) >> 16) as u32;
    // An octagon stands in for the circle, which saves a square root.
    (north.max(east) + north.min(east) * 3 / 8) / MAS_PER_METRE
}
