//! The vector operations in NEON, each on a pair of registers.
#![allow(unsafe_code, clippy::missing_transmute_annotations, reason = "the signatures give the types")]

use super::{BYTES, Kernel, LANES, Row, SUMS, Simd};
use core::arch::aarch64::*;
use core::mem::transmute;

/// This module is compiled only for targets that always have NEON.
#[derive(Clone, Copy)]
pub(super) struct Vectors(());

impl Vectors {
    pub(super) const NAME: &str = "NEON";

    pub(super) fn detect() -> Option<Self> {
        Some(Self(()))
    }

    pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        kernel.run(self)
    }
}

impl Simd for Vectors {
    type Words = [int16x8_t; 2];
    type Sums = [int32x4_t; 2];
    type Bytes = [uint8x16_t; 2];

    intrinsics! {
        fn splat(self, value: i16) -> Self::Words { [vdupq_n_s16(value); 2] }
        fn load(self, row: &Row) -> Self::Words { transmute(*row) }
        fn widen(self, row: &[i8; LANES]) -> Self::Words {
            let bytes: int8x16_t = transmute(*row);
            [vmovl_s8(vget_low_s8(bytes)), vmovl_high_s8(bytes)]
        }
        fn store(self, words: Self::Words) -> Row { transmute(words) }
        fn add(self, a: Self::Words, b: Self::Words) -> Self::Words {
            [vaddq_s16(a[0], b[0]), vaddq_s16(a[1], b[1])]
        }
        fn sub(self, a: Self::Words, b: Self::Words) -> Self::Words {
            [vsubq_s16(a[0], b[0]), vsubq_s16(a[1], b[1])]
        }
        fn max(self, a: Self::Words, b: Self::Words) -> Self::Words {
            [vmaxq_s16(a[0], b[0]), vmaxq_s16(a[1], b[1])]
        }
        fn min(self, a: Self::Words, b: Self::Words) -> Self::Words {
            [vminq_s16(a[0], b[0]), vminq_s16(a[1], b[1])]
        }
        fn quarter_excess(self, a: Self::Words, b: Self::Words) -> Self::Words {
            let (a, b): ([uint16x8_t; 2], [uint16x8_t; 2]) = (transmute(a), transmute(b));
            transmute([vshrq_n_u16::<2>(vqsubq_u16(a[0], b[0])), vshrq_n_u16::<2>(vqsubq_u16(a[1], b[1]))])
        }
        fn zero_sums(self) -> Self::Sums { [vdupq_n_s32(0); 2] }
        fn add_products(self, sums: Self::Sums, weights: &[u8; LANES], pair: &[i16; 2]) -> Self::Sums {
            let split = vld2_s8(weights.as_ptr().cast());
            let (first, second) = (vmovl_s8(split.0), vmovl_s8(split.1));
            let low = vmlal_n_s16(sums[0], vget_low_s16(first), pair[0]);
            let high = vmlal_high_n_s16(sums[1], first, pair[0]);
            [vmlal_n_s16(low, vget_low_s16(second), pair[1]), vmlal_high_n_s16(high, second, pair[1])]
        }
        fn load_sums(self, sums: &[i32; SUMS]) -> Self::Sums { transmute(*sums) }
        fn store_sums(self, sums: Self::Sums) -> [i32; SUMS] { transmute(sums) }
        fn add_sums(self, a: Self::Sums, b: Self::Sums) -> Self::Sums {
            [vaddq_s32(a[0], b[0]), vaddq_s32(a[1], b[1])]
        }
        fn max_sums(self, a: Self::Sums, b: Self::Sums) -> Self::Sums {
            [vmaxq_s32(a[0], b[0]), vmaxq_s32(a[1], b[1])]
        }
        fn load_bytes(self, bytes: &[u8; BYTES]) -> Self::Bytes { transmute(*bytes) }
        fn store_bytes(self, bytes: Self::Bytes) -> [u8; BYTES] { transmute(bytes) }
        fn add_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
            [vaddq_u8(a[0], b[0]), vaddq_u8(a[1], b[1])]
        }
    }
}
