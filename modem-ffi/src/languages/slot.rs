//! A number in one of the header's structs, seen alike whether `long` has 32 bits or 64.

use crate::api::error::{ECALL_ERROR_VALUE, Result};
use core::ffi::{c_int, c_long, c_ulong};

pub(super) enum Number<'a> {
    Int(&'a mut c_int),
    Long(&'a mut c_long),
    UnsignedLong(&'a mut c_ulong),
}

impl Number<'_> {
    #[allow(clippy::unnecessary_cast, reason = "it is needed where long has 32 bits")]
    pub(super) fn get(&self) -> i64 {
        match self {
            Self::Int(number) => (**number).into(),
            Self::Long(number) => **number as i64,
            Self::UnsignedLong(number) => (**number as u64).try_into().unwrap_or(i64::MAX),
        }
    }

    /// Takes only what fits in 32 bits, so that every platform takes the same values.
    pub(super) fn set(&mut self, value: i64) -> Result<()> {
        let signed = i32::try_from(value).map_err(|_| ECALL_ERROR_VALUE);
        match self {
            Self::Int(number) => **number = signed?,
            Self::Long(number) => **number = signed? as c_long,
            Self::UnsignedLong(number) => {
                **number = u32::try_from(value).map_err(|_| ECALL_ERROR_VALUE)? as c_ulong
            }
        }
        Ok(())
    }
}

/// The number that a `double` holds, if it is a whole one.
pub(super) fn whole(value: f64) -> Result<i64> {
    Some(value as i64).filter(|&whole| whole as f64 == value).ok_or(ECALL_ERROR_VALUE)
}

/// Fills one half of a pair until it is set. No encoder takes it, so half a position is never sent.
const MISSING_HALF: i64 = i32::MAX as i64;

/// A number, with what says whether it is known.
pub(super) struct Slot<'a> {
    number: Number<'a>,
    /// Its `has_` field.
    is_known: Option<&'a mut c_int>,
    /// The other number for which that field speaks.
    partner: Option<Number<'a>>,
}

impl<'a> Slot<'a> {
    pub(super) fn required(number: Number<'a>) -> Self {
        Self { number, is_known: None, partner: None }
    }

    pub(super) fn optional(is_known: &'a mut c_int, number: Number<'a>) -> Self {
        Self { number, is_known: Some(is_known), partner: None }
    }

    pub(super) fn half(is_known: &'a mut c_int, number: Number<'a>, partner: Number<'a>) -> Self {
        Self { number, is_known: Some(is_known), partner: Some(partner) }
    }

    pub(super) fn get(&self) -> Option<i64> {
        let value = self.number.get();
        let is_missing = self.partner.is_some() && value == MISSING_HALF;
        (self.is_known.as_deref() != Some(&0) && !is_missing).then_some(value)
    }

    /// `None` makes it unknown, and its partner with it.
    pub(super) fn set(mut self, value: Option<i64>) -> Result<()> {
        self.number.set(value.unwrap_or(0))?;
        let Some(is_known) = self.is_known else { return value.map(drop).ok_or(ECALL_ERROR_VALUE) };
        let was_known = core::mem::replace(is_known, value.is_some().into()) != 0;
        match self.partner {
            Some(mut partner) if !was_known && value.is_some() => partner.set(MISSING_HALF),
            _ => Ok(()),
        }
    }
}
