//! What a program needs from `ecall_modem.h` when it cannot include it.
//!
//! Each file's functions have a prefix of their own, so that they form a member of the archive that
//! other programs do not link.

pub mod fields;
pub mod fix;
pub mod layout;
mod name;
pub mod names;
pub mod settings;
mod slot;
pub mod version;
