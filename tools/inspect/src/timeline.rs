//! What the ends of a call themselves report, to set beside what was heard.

use serde::Serialize;
use std::fmt;

/// One thing that happened.
#[derive(Serialize, Debug)]
pub struct Entry {
    /// From the start of the call.
    pub time_s: f64,
    /// `ivs`, `psap` or `net`.
    pub end: &'static str,
    /// A fixed name, for programs.
    pub event: &'static str,
    /// For people.
    pub text: String,
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:6.2} s  {:4}  {}", self.time_s, self.end.to_uppercase(), self.text)
    }
}
