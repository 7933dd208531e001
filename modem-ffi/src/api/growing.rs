//! Structs that later releases can lengthen. The caller's header may be older or newer than ours.

use super::error::{ECALL_ERROR_LENGTH, ECALL_ERROR_UNSUPPORTED, Result};
use super::pointer;
use core::mem::MaybeUninit;

/// No struct will ever be as long.
const LONGEST: usize = 1024;

/// A C struct that gains fields only at its end, where zero means their default.
///
/// # Safety
/// Its first field is its size, as a `usize`, and zero is a valid value of every field.
pub(crate) unsafe trait Growing: Copy {
    /// Where its last field ended in the first release that had it.
    const FIRST_END: usize;
}

/// How many bytes the caller's form, of `size` bytes, has in common with ours.
fn common<T: Growing>(size: usize) -> Result<usize> {
    // A struct's size is a multiple of its alignment. Any bytes past one are only part of a field.
    let whole = size - size % align_of::<T>();
    if whole < T::FIRST_END || size > LONGEST {
        Err(ECALL_ERROR_LENGTH)
    } else {
        Ok(whole.min(size_of::<T>()))
    }
}

/// Writes as much of `value` as the caller has room for. Fields unknown to us become zero.
pub(crate) unsafe fn write<T: Growing>(place: *mut T, size: usize, value: T) -> Result<()> {
    let place = pointer::checked(place)?.cast::<u8>().as_ptr();
    let common = common::<T>(size)?;
    // SAFETY: the caller has `size` bytes there, and `common` is within both structs.
    unsafe {
        place.write_bytes(0, size);
        place.copy_from_nonoverlapping((&raw const value).cast(), common);
    }
    Ok(())
}

/// Fields unknown to the caller read as zero. Those unknown to us must be zero.
pub(crate) unsafe fn read<T: Growing>(place: *const T) -> Result<T> {
    let place = pointer::checked(place)?.cast::<u8>().as_ptr();
    let mut value = MaybeUninit::<T>::zeroed();
    // SAFETY: the struct begins with its size, and the caller has that many bytes there. `common` is
    // within both structs, and zero is valid for the rest.
    unsafe {
        let size = place.cast::<usize>().read();
        let common = common::<T>(size)?;
        let unknown =
            pointer::slice(place.wrapping_add(size_of::<T>()), size.saturating_sub(size_of::<T>()))?;
        if unknown.iter().any(|&byte| byte != 0) {
            return Err(ECALL_ERROR_UNSUPPORTED);
        }
        place.copy_to_nonoverlapping(value.as_mut_ptr().cast(), common);
        Ok(value.assume_init())
    }
}
