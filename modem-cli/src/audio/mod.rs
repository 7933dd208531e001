//! Audio files.

mod read;
mod write;

pub use read::read_mono_8k;
pub use write::Output;
