//! How the program wants to be told what happens.

use std::fmt;
use std::io::Write;

/// The form of an event's line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// For people.
    Text,
    /// One object.
    Json,
}

/// Tells the user of trouble that stops nothing. Any thread may call it, so it must neither wait nor panic.
pub type Warn = fn(String);

/// Where events and warnings go.
pub struct Terminal {
    /// Takes a line for each event. With no journal, an MSD is acknowledged once its line is flushed here.
    pub events: Box<dyn Write + Send>,
    /// The form of those lines.
    pub style: Style,
    /// Takes the warnings.
    pub warn: Warn,
}

impl fmt::Debug for Terminal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Terminal").field("style", &self.style).finish_non_exhaustive()
    }
}
