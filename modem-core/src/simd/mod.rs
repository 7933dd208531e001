//! Vector operations, so that each kernel is written once and runs on every instruction set.

/// Defines methods of [`Simd`] whose bodies are intrinsics.
#[allow(unused_macros, reason = "firmware targets have no vector unit")]
macro_rules! intrinsics {
    ($(fn $name:ident(self $(, $argument:ident: $type:ty)*) -> $output:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name(self $(, $argument: $type)*) -> $output {
            // SAFETY: `self` proves that the processor has the instructions. Each transmute is between
            // integers of one size, and each load is from an array of the load's size.
            unsafe { $body }
        }
    )*};
}

#[cfg_attr(all(target_arch = "x86_64", target_feature = "sse2"), path = "avx2.rs")]
#[cfg_attr(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"), path = "neon.rs")]
mod native;
mod portable;
#[cfg(test)]
mod tests;

/// Sixteen 16-bit values.
pub(crate) type Row = [i16; LANES];
pub(crate) const LANES: usize = 16;
/// 32-bit sums in a vector.
pub(crate) const SUMS: usize = 8;
/// Bytes in a vector.
pub(crate) const BYTES: usize = 32;

/// An instruction set. Holding a value proves that the processor has it. Sums wrap.
pub(crate) trait Simd: Copy {
    /// A [`Row`] in registers.
    type Words: Copy;
    /// [`BYTES`] unsigned bytes in registers.
    type Bytes: Copy;
    /// [`SUMS`] 32-bit values in registers.
    type Sums: Copy;

    fn splat(self, value: i16) -> Self::Words;
    fn load(self, row: &Row) -> Self::Words;
    /// Loads and sign-extends.
    fn widen(self, row: &[i8; LANES]) -> Self::Words;
    fn store(self, words: Self::Words) -> Row;
    fn add(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn sub(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn max(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn min(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// `(a - b) / 4` of unsigned values, or zero where `b` is the greater.
    fn quarter_excess(self, a: Self::Words, b: Self::Words) -> Self::Words;

    fn zero_sums(self) -> Self::Sums;
    /// Adds `pair[0] * weights[2 * i] + pair[1] * weights[2 * i + 1]` to sum `i`. The weights are signed.
    fn add_products(self, sums: Self::Sums, weights: &[u8; LANES], pair: &[i16; 2]) -> Self::Sums;
    fn load_sums(self, sums: &[i32; SUMS]) -> Self::Sums;
    fn store_sums(self, sums: Self::Sums) -> [i32; SUMS];
    fn add_sums(self, a: Self::Sums, b: Self::Sums) -> Self::Sums;
    fn max_sums(self, a: Self::Sums, b: Self::Sums) -> Self::Sums;

    fn load_bytes(self, bytes: &[u8; BYTES]) -> Self::Bytes;
    fn store_bytes(self, bytes: Self::Bytes) -> [u8; BYTES];
    /// No sum may pass 255: the portable form would carry into the next byte.
    fn add_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
}

/// Work that runs on any instruction set. `run` and all that it calls must be `#[inline(always)]`,
/// or they are compiled without that set.
pub(crate) trait Kernel {
    type Output;
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// The instruction set that does the heavy work. All give identical results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernels {
    /// The fastest that this processor has.
    Best,
    /// Plain integer code.
    Portable,
}

impl Kernels {
    /// What runs on this processor: "AVX2", "NEON" or "portable".
    pub fn name(self) -> &'static str {
        self.vectors().map_or("portable", |_| native::Vectors::NAME)
    }

    fn vectors(self) -> Option<native::Vectors> {
        native::Vectors::detect().filter(|_| self == Self::Best)
    }

    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        /// Apart, so that its stack frame does not add to that of the vector form.
        #[inline(never)]
        fn run_portable<K: Kernel>(kernel: K) -> K::Output {
            kernel.run(portable::Portable)
        }
        match self.vectors() {
            Some(vectors) => vectors.run(kernel),
            None => run_portable(kernel),
        }
    }
}
