//! The link protocol, rule by rule. Each end faces a scripted other end on a perfect line.

mod acks;
mod ivs;
mod jumps;
mod psap;
mod recovery;
mod round_trip;
mod script;
