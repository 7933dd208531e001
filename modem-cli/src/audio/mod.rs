//! Audio files.

mod write;

pub use write::Output;
