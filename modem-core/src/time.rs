//! The receiver's clock.

/// A sample's place in the received audio, counted from the receiver's creation.
///
/// It wraps after six days, so only differences have a meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Time(u32);

impl Time {
    pub(crate) const ZERO: Self = Self(0);

    /// Samples from `earlier` to `self`, negative if `earlier` is in fact later.
    pub const fn since(self, earlier: Self) -> i32 {
        self.0.wrapping_sub(earlier.0) as i32
    }

    pub(crate) const fn plus(self, samples: i32) -> Self {
        Self(self.0.wrapping_add(samples as u32))
    }

    /// The place in a ring whose length `N` is a power of two.
    pub(crate) const fn slot<const N: usize>(self) -> usize {
        self.0 as usize % N
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_survive_the_wrap() {
        let before = Time(u32::MAX - 9);
        assert_eq!(before.plus(30).since(before), 30);
        assert_eq!(before.since(before.plus(30)), -30);
    }
}
