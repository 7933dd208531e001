//! Gives the SIP commands standard output for their events, and standard error for their warnings.

use crate::output::{self, Format};
use crate::stderr;
use modem_sip::{Style, Terminal};
use std::io;

pub fn style(format: Format) -> Style {
    if format.json { Style::Json } else { Style::Text }
}

pub fn terminal(format: Format) -> Terminal {
    stderr::never_wait();
    Terminal { events: Box::new(io::stdout()), style: style(format), warn: output::warn }
}
