//! Stands in for `avx2.rs` and `neon.rs` on a target that has neither.

use super::Kernel;

#[derive(Clone, Copy)]
pub(super) enum Vectors {}

impl Vectors {
    pub(super) const NAME: &str = "none";

    pub(super) fn detect() -> Option<Self> {
        None
    }

    pub(super) fn run<K: Kernel>(self, _: K) -> K::Output {
        match self {}
    }
}
