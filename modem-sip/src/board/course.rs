//! The lines that tell what has happened in a call.

use crate::events::{Event, harmless};
use serde::Serialize;
use std::sync::Arc;

/// Past this, the first [`FIRST_LINES`] and the latest are kept.
pub const MAX_LINES: usize = 64;
pub const FIRST_LINES: usize = 16;
pub const MAX_CHARACTERS: usize = 300;

/// Text from outside, cut to its limit, and unable to reverse the text around it.
pub fn brief(text: &str) -> String {
    let cut = |text: &str| match text.char_indices().nth(MAX_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    };
    cut(&harmless(&cut(text)))
}

/// An event's field, or nothing if that is no text.
pub fn text_of<'e>(event: &'e Event, field: &str) -> &'e str {
    event.get(field).as_str().unwrap_or_default()
}

#[derive(Clone, Serialize)]
pub struct Line {
    pub time: String,
    pub event: String,
    pub text: String,
}

impl Line {
    pub fn of(event: &Event) -> Self {
        let via = text_of(event, "via");
        // An MSD's own line repeats all of it in hex.
        let text = match (event.name(), event.get("msd").get("message_id")) {
            ("msd", Some(number)) => format!("MSD {number} by {via}"),
            ("msd", None) => format!("an invalid MSD by {via}: {}", text_of(event, "msd_error")),
            _ => text_of(event, "text").into(),
        };
        Self { time: brief(text_of(event, "time")), event: brief(event.name()), text: brief(&text) }
    }
}

#[derive(Clone, Default)]
pub struct Course {
    lines: Vec<Arc<Line>>,
    pub omitted: u64,
}

impl Course {
    pub fn add(&mut self, line: Line) {
        if self.lines.len() == MAX_LINES {
            self.lines.remove(FIRST_LINES);
            self.omitted += 1;
        }
        self.lines.push(Arc::new(line));
    }

    pub fn lines(&self) -> impl DoubleEndedIterator<Item = &Line> {
        self.lines.iter().map(Arc::as_ref)
    }
}
