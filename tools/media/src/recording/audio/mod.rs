//! Audio files: a reader for each container, and the steps from their samples to tracks.

pub mod amr;
pub mod au;
mod channels;
pub mod compressed;
pub mod headerless;
mod resample;
pub mod samples;
mod trailer;
pub mod wav;
