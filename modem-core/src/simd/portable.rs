//! The vector operations in plain integer code. Bytes are added four to a machine word.

use super::{BYTES, LANES, Row, SUMS, Simd};
use core::array::from_fn;

#[derive(Clone, Copy)]
pub(super) struct Portable;

#[inline(always)]
fn zip<T: Copy, const N: usize>(mut a: [T; N], b: [T; N], f: impl Fn(T, T) -> T) -> [T; N] {
    for i in 0..N {
        a[i] = f(a[i], b[i]);
    }
    a
}

impl Simd for Portable {
    type Words = Row;
    type Sums = [i32; SUMS];
    type Bytes = [u32; BYTES / 4];

    #[inline(always)]
    fn splat(self, value: i16) -> Row {
        [value; LANES]
    }

    #[inline(always)]
    fn load(self, row: &Row) -> Row {
        *row
    }

    #[inline(always)]
    fn widen(self, row: &[i8; LANES]) -> Row {
        from_fn(|i| row[i].into())
    }

    #[inline(always)]
    fn store(self, words: Row) -> Row {
        words
    }

    #[inline(always)]
    fn add(self, a: Row, b: Row) -> Row {
        zip(a, b, i16::wrapping_add)
    }

    #[inline(always)]
    fn sub(self, a: Row, b: Row) -> Row {
        zip(a, b, i16::wrapping_sub)
    }

    #[inline(always)]
    fn max(self, a: Row, b: Row) -> Row {
        zip(a, b, i16::max)
    }

    #[inline(always)]
    fn min(self, a: Row, b: Row) -> Row {
        zip(a, b, i16::min)
    }

    #[inline(always)]
    fn quarter_excess(self, a: Row, b: Row) -> Row {
        zip(a, b, |a, b| ((a as u16).saturating_sub(b as u16) >> 2) as i16)
    }

    #[inline(always)]
    fn zero_sums(self) -> Self::Sums {
        [0; SUMS]
    }

    #[inline(always)]
    fn add_products(self, sums: Self::Sums, weights: &[u8; LANES], pair: &[i16; 2]) -> Self::Sums {
        let product = |i: usize| i32::from(weights[i] as i8).wrapping_mul(pair[i % 2].into());
        from_fn(|i| sums[i].wrapping_add(product(2 * i).wrapping_add(product(2 * i + 1))))
    }

    #[inline(always)]
    fn load_sums(self, sums: &[i32; SUMS]) -> Self::Sums {
        *sums
    }

    #[inline(always)]
    fn store_sums(self, sums: Self::Sums) -> [i32; SUMS] {
        sums
    }

    #[inline(always)]
    fn add_sums(self, a: Self::Sums, b: Self::Sums) -> Self::Sums {
        zip(a, b, i32::wrapping_add)
    }

    #[inline(always)]
    fn max_sums(self, a: Self::Sums, b: Self::Sums) -> Self::Sums {
        zip(a, b, i32::max)
    }

    #[inline(always)]
    fn load_bytes(self, bytes: &[u8; BYTES]) -> Self::Bytes {
        from_fn(|i| u32::from_ne_bytes(bytes.as_chunks().0[i]))
    }

    #[inline(always)]
    fn store_bytes(self, words: Self::Bytes) -> [u8; BYTES] {
        let mut bytes = [0; BYTES];
        bytes.as_chunks_mut().0.iter_mut().zip(words).for_each(|(four, word)| *four = word.to_ne_bytes());
        bytes
    }

    #[inline(always)]
    fn add_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
        zip(a, b, u32::wrapping_add)
    }
}
