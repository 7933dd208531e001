//! From C's pointers to Rust's references.
//!
//! Every function here is `unsafe` for one reason: a pointer that passes the checks must still point
//! to live memory of its type, which nothing else uses for the lifetime chosen.

use super::error::{
    ECALL_ERROR_ALIGNMENT, ECALL_ERROR_LENGTH, ECALL_ERROR_NULL, ECALL_ERROR_UNINITIALISED, Result,
};
use core::mem::MaybeUninit;
use core::ptr::NonNull;

/// No buffer of this interface comes near 16 MB, so a greater length is a negative number or garbage.
const LONGEST_SLICE: usize = 1 << 24;

pub(crate) fn checked<T>(pointer: *const T) -> Result<NonNull<T>> {
    let pointer = NonNull::new(pointer.cast_mut()).ok_or(ECALL_ERROR_NULL)?;
    if pointer.is_aligned() { Ok(pointer) } else { Err(ECALL_ERROR_ALIGNMENT) }
}

/// A place for a result, which may hold anything so far.
pub(crate) unsafe fn output<'a, T>(pointer: *mut T) -> Result<&'a mut MaybeUninit<T>> {
    // SAFETY: see the top of the file.
    checked(pointer).map(|pointer| unsafe { pointer.cast().as_mut() })
}

/// As [`output`], for a result that the caller may decline with null.
pub(crate) unsafe fn optional_output<'a, T>(pointer: *mut T) -> Result<Option<&'a mut MaybeUninit<T>>> {
    // SAFETY: see the top of the file.
    (!pointer.is_null()).then(|| unsafe { output(pointer) }).transpose()
}

/// Null is a good pointer to nothing.
pub(crate) unsafe fn slice<'a, T>(pointer: *const T, length: usize) -> Result<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    let pointer = checked(pointer)?;
    if length > LONGEST_SLICE {
        return Err(ECALL_ERROR_LENGTH);
    }
    // SAFETY: see the top of the file.
    Ok(unsafe { core::slice::from_raw_parts(pointer.as_ptr(), length) })
}

/// A buffer to write, which has passed the checks of [`slice`] and is as yet untouched.
#[cfg(feature = "ip")]
pub(crate) unsafe fn buffer<'a>(pointer: *mut u8, capacity: usize) -> Result<&'a mut [MaybeUninit<u8>]> {
    let pointer = checked(pointer)?.cast::<MaybeUninit<u8>>().as_ptr();
    // SAFETY: see the top of the file.
    unsafe { Ok(core::slice::from_raw_parts_mut(pointer, slice(pointer, capacity)?.len())) }
}

/// Makes whatever C left there valid bytes. Call it only once nothing can fail.
#[cfg(feature = "ip")]
pub(crate) fn zeroed(buffer: &mut [MaybeUninit<u8>]) -> &mut [u8] {
    buffer.fill(MaybeUninit::new(0));
    // SAFETY: every byte has just been written.
    unsafe { core::slice::from_raw_parts_mut(buffer.as_mut_ptr().cast(), buffer.len()) }
}

/// A string that ends with a zero. Null is the empty one.
#[cfg(feature = "ip")]
pub(crate) unsafe fn text<'a>(pointer: *const core::ffi::c_char) -> Result<&'a str> {
    // SAFETY: see the top of the file.
    let text = if pointer.is_null() { c"" } else { unsafe { core::ffi::CStr::from_ptr(pointer) } };
    text.to_str().map_err(|_| super::error::ECALL_ERROR_VALUE)
}

/// As [`text`], for a header from outside. It ends at the first byte that is not UTF-8, so that the message is not lost.
#[cfg(feature = "ip")]
pub(crate) unsafe fn header<'a>(pointer: *const core::ffi::c_char) -> &'a str {
    // SAFETY: see the top of the file.
    let header = if pointer.is_null() { c"" } else { unsafe { core::ffi::CStr::from_ptr(pointer) } };
    header.to_bytes().utf8_chunks().next().map_or("", |chunk| chunk.valid())
}

/// Copies `bytes` to a buffer of `capacity` bytes, and gives their number.
pub(crate) unsafe fn copy_out(bytes: &[u8], buffer: *mut u8, capacity: usize) -> Result<core::ffi::c_int> {
    let buffer = checked(buffer)?;
    if capacity < bytes.len() {
        return Err(ECALL_ERROR_LENGTH);
    }
    // SAFETY: see the top of the file; the bytes fit.
    unsafe { buffer.as_ptr().copy_from(bytes.as_ptr(), bytes.len()) };
    Ok(bytes.len() as _)
}

pub(crate) unsafe fn frame<'a, const N: usize>(samples: *const i16, count: usize) -> Result<&'a [i16; N]> {
    // SAFETY: see the top of the file.
    whole_frame(samples, count).map(|frame| unsafe { frame.as_ref() })
}

pub(crate) unsafe fn frame_mut<'a, const N: usize>(
    samples: *mut i16,
    count: usize,
) -> Result<&'a mut [i16; N]> {
    // SAFETY: see the top of the file.
    whole_frame(samples, count).map(|mut frame| unsafe { frame.as_mut() })
}

fn whole_frame<const N: usize>(samples: *const i16, count: usize) -> Result<NonNull<[i16; N]>> {
    let frame = checked(samples.cast())?;
    if count == N { Ok(frame) } else { Err(ECALL_ERROR_LENGTH) }
}

/// A C struct that is opaque memory for a Rust value.
pub(crate) trait Opaque: Sized {
    type Value;
    /// Marks memory that has been through this type's init. Any value will do that is no other type's, and
    /// is unlikely to be there by chance.
    const TAG: u32;
}

/// Gives an [`Opaque`] struct a `Debug` that leaves its memory unread, since C may never have written it.
macro_rules! debug_by_name {
    ($name:ident) => {
        impl core::fmt::Debug for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use debug_by_name;

#[repr(C)]
struct Tagged<T> {
    tag: u32,
    value: MaybeUninit<T>,
}

fn tagged<O: Opaque>(memory: *const O) -> Result<*mut Tagged<O::Value>> {
    const {
        assert!(
            size_of::<Tagged<O::Value>>() <= size_of::<O>()
                && align_of::<Tagged<O::Value>>() <= align_of::<O>()
        )
    };
    Ok(checked(memory)?.cast().as_ptr())
}

/// `create` must write the value.
#[inline(always)]
pub(crate) unsafe fn init<O: Opaque>(
    memory: *mut O,
    create: impl FnOnce(&mut MaybeUninit<O::Value>),
) -> Result<()> {
    let tagged = tagged(memory)?;
    // SAFETY: see the top of the file; the value fits.
    unsafe {
        create(&mut (*tagged).value);
        (*tagged).tag = O::TAG;
    }
    Ok(())
}

unsafe fn initialised<O: Opaque>(memory: *const O) -> Result<*mut O::Value> {
    let tagged = tagged(memory)?;
    // SAFETY: see the top of the file. The read is volatile because C may never have written the tag.
    unsafe {
        let is_ready = (&raw const (*tagged).tag).read_volatile() == O::TAG;
        if is_ready { Ok((&raw mut (*tagged).value).cast()) } else { Err(ECALL_ERROR_UNINITIALISED) }
    }
}

pub(crate) unsafe fn get<'a, O: Opaque>(memory: *const O) -> Result<&'a O::Value> {
    // SAFETY: see the top of the file; the tag shows that `init` wrote the value.
    unsafe { initialised(memory).map(|value| &*value) }
}

pub(crate) unsafe fn get_mut<'a, O: Opaque>(memory: *mut O) -> Result<&'a mut O::Value> {
    // SAFETY: as for `get`.
    unsafe { initialised(memory).map(|value| &mut *value) }
}
