//! Every random number of this crate. A test draws them from a seed, so that it can be replayed.

#[cfg(not(test))]
pub use rand::{random, random_range};
#[cfg(test)]
pub use seeded::{random, random_range, seed};

#[cfg(test)]
mod seeded {
    use rand::distr::uniform::{SampleRange, SampleUniform};
    use rand::distr::{Distribution, StandardUniform};
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};
    use std::cell::RefCell;

    thread_local!(static SOURCE: RefCell<SmallRng> = RefCell::new(SmallRng::seed_from_u64(0)));

    pub fn seed(seed: u64) {
        SOURCE.set(SmallRng::seed_from_u64(seed));
    }

    pub fn random<T>() -> T
    where
        StandardUniform: Distribution<T>,
    {
        SOURCE.with_borrow_mut(|source| source.random())
    }

    pub fn random_range<T: SampleUniform>(range: impl SampleRange<T>) -> T {
        SOURCE.with_borrow_mut(|source| source.random_range(range))
    }
}
