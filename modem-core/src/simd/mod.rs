//! Vector operations, so that each kernel is written once and runs on every instruction set.

mod portable;

/// Sixteen 16-bit values.
pub(crate) type Row = [i16; LANES];
pub(crate) const LANES: usize = 16;
/// Bytes in a vector.
pub(crate) const BYTES: usize = 32;

/// An instruction set. Holding a value proves that the processor has it. Sums wrap.
pub(crate) trait Simd: Copy {
    /// A [`Row`] in registers.
    type Words: Copy;
    /// [`BYTES`] unsigned bytes in registers.
    type Bytes: Copy;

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

    fn load_bytes(self, bytes: &[u8; BYTES]) -> Self::Bytes;
    fn store_bytes(self, bytes: Self::Bytes) -> [u8; BYTES];
    /// No sum may pass 255: the portable form would carry into the next byte.
    fn add_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// No difference may be negative.
    fn sub_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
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
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        kernel.run(portable::Portable)
    }
}
