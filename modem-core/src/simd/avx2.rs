//! The vector operations in AVX2.
#![allow(unsafe_code, clippy::missing_transmute_annotations, reason = "the signatures give the types")]

use super::{BYTES, Kernel, LANES, Row, SUMS, Simd};
use core::arch::x86_64::*;
use core::mem::transmute;

cpufeatures::new!(processor, "avx2");

/// Proof that the processor has AVX2.
#[derive(Clone, Copy)]
pub(super) struct Vectors(());

impl Vectors {
    pub(super) const NAME: &str = "AVX2";

    pub(super) fn detect() -> Option<Self> {
        processor::get().then_some(Self(()))
    }

    pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx2")]
        fn with_avx2<K: Kernel>(vectors: Vectors, kernel: K) -> K::Output {
            kernel.run(vectors)
        }
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe { with_avx2(self, kernel) }
    }
}

impl Simd for Vectors {
    type Words = __m256i;
    type Sums = __m256i;
    type Bytes = __m256i;

    intrinsics! {
        fn splat(self, value: i16) -> Self::Words { _mm256_set1_epi16(value) }
        fn load(self, row: &Row) -> Self::Words { transmute(*row) }
        fn widen(self, row: &[i8; LANES]) -> Self::Words { _mm256_cvtepi8_epi16(transmute(*row)) }
        fn store(self, words: Self::Words) -> Row { transmute(words) }
        fn add(self, a: Self::Words, b: Self::Words) -> Self::Words { _mm256_add_epi16(a, b) }
        fn sub(self, a: Self::Words, b: Self::Words) -> Self::Words { _mm256_sub_epi16(a, b) }
        fn max(self, a: Self::Words, b: Self::Words) -> Self::Words { _mm256_max_epi16(a, b) }
        fn min(self, a: Self::Words, b: Self::Words) -> Self::Words { _mm256_min_epi16(a, b) }
        fn quarter_excess(self, a: Self::Words, b: Self::Words) -> Self::Words {
            _mm256_srli_epi16::<2>(_mm256_subs_epu16(a, b))
        }
        fn zero_sums(self) -> Self::Sums { _mm256_setzero_si256() }
        fn add_products(self, sums: Self::Sums, weights: &[u8; LANES], pair: &[i16; 2]) -> Self::Sums {
            let weights = _mm256_cvtepi8_epi16(transmute(*weights));
            _mm256_add_epi32(sums, _mm256_madd_epi16(weights, _mm256_set1_epi32(transmute(*pair))))
        }
        fn load_sums(self, sums: &[i32; SUMS]) -> Self::Sums { transmute(*sums) }
        fn store_sums(self, sums: Self::Sums) -> [i32; SUMS] { transmute(sums) }
        fn add_sums(self, a: Self::Sums, b: Self::Sums) -> Self::Sums { _mm256_add_epi32(a, b) }
        fn max_sums(self, a: Self::Sums, b: Self::Sums) -> Self::Sums { _mm256_max_epi32(a, b) }
        fn load_bytes(self, bytes: &[u8; BYTES]) -> Self::Bytes { transmute(*bytes) }
        fn store_bytes(self, bytes: Self::Bytes) -> [u8; BYTES] { transmute(bytes) }
        fn add_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes { _mm256_add_epi8(a, b) }
    }
}
