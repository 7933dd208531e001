//! The records that are yet to be sent, through every rotation of the journal and every restart.

use super::cursor::{self, Cursor, Place};
use super::source::{Selection, Source, Unsent};
use crate::events::{Event, Failure};
use crate::journal::Volume;
use crate::log::Log;
use crate::metrics::Metrics;
use anyhow::Result;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// While a backlog drains, the cursor is stored only so often, since its flushes compete with the journal's.
const SAVE_TIME: Duration = Duration::from_secs(1);

pub struct Backlog {
    /// Oldest first. The last is the file in use.
    sources: VecDeque<Source>,
    selection: Selection,
    folder: PathBuf,
    cursor_path: PathBuf,
    /// What was last stored, or tried, and when.
    saved: (Cursor, Instant),
    is_unsaved: bool,
    /// Whether a line has been posted or reported since then.
    has_passed: bool,
    log: Log,
    metrics: Arc<Metrics>,
}

impl Backlog {
    /// Whatever is in doubt is sent again.
    pub fn restore(
        journal: &Path,
        volume: Arc<Volume>,
        selection: Selection,
        log: Log,
        metrics: Arc<Metrics>,
    ) -> Self {
        let folder = journal.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let mut backlog = Self {
            sources: VecDeque::new(),
            selection,
            folder: folder.into(),
            cursor_path: cursor::path_for(journal),
            saved: (Cursor::default(), Instant::now()),
            is_unsaved: false,
            has_passed: false,
            log,
            metrics,
        };
        let cursor = Cursor::load(&backlog.cursor_path).unwrap_or_else(|error| {
            backlog.report_gap(format!(
                "cannot use {}: {error}. All of {} is sent again, but no file that it was rotated to",
                backlog.cursor_path.display(),
                journal.display()
            ));
            Cursor::default()
        });
        let mut current = Source::new(volume, selection);
        for place in &cursor.files {
            if current.is_of(place) {
                // After an error it is counted again, with nothing sent.
                let _ = current.count(place.sent.as_ref());
            } else if let Some(rotated) = backlog.find(place) {
                backlog.sources.push_back(rotated);
            }
        }
        backlog.sources.push_back(current);
        backlog
    }

    /// Takes in new records and files, and stores the cursor if that is due.
    pub fn refresh(&mut self) -> Result<()> {
        while let Some(next) = self.sources.back().and_then(|last| last.volume.next()) {
            self.sources.push_back(Source::new(next.clone(), self.selection));
        }
        let mut counted = Ok(());
        let mut left = std::mem::take(&mut self.sources);
        while let Some(mut source) = left.pop_front() {
            let is_rotated = !left.is_empty();
            if is_rotated && source.is_all_sent() {
                continue;
            }
            if is_rotated && source.volume.was_cut() {
                let copy = self.find_copy(&source);
                self.sources.extend(copy);
                continue;
            }
            counted = counted.and(source.count(None));
            self.sources.push_back(source);
        }
        self.metrics.set_backlog(self.len());
        self.save();
        counted
    }

    /// The records that wait to be posted.
    pub fn len(&self) -> u64 {
        self.sources.iter().map(|source| source.unsent).sum()
    }

    /// The oldest unsent line, if there is one.
    pub fn peek(&self) -> Result<Option<Unsent>> {
        self.sources.iter().find(|source| source.has_work()).map(Source::peek).transpose()
    }

    /// Moves past the line that `peek` gave. If a `refresh` has taken its file away since, it may be sent again.
    pub fn pass(&mut self, line: Unsent) {
        self.has_passed = true;
        if line.record.is_none() {
            self.report_gap("a damaged line of the journal cannot be sent".into());
        }
        if let Some(source) = self.sources.iter_mut().find(|source| source.holds(&line)) {
            source.pass(line);
        }
    }

    /// The rotated file that `place` tells of.
    fn find(&self, place: &Place) -> Option<Source> {
        let Some((path, mut source)) = Source::find(&self.folder, place, self.selection) else {
            let file = place.first.as_ref().map_or("that was in use last".into(), |first| {
                format!("whose first record is of {}", first.time)
            });
            let after =
                place.sent.as_ref().map_or(String::new(), |sent| format!(" after that of {}", sent.time));
            self.report_gap(format!(
                "the journal file {file} is no longer in {}: any records in it{after} have not been sent",
                self.folder.display()
            ));
            return None;
        };
        if source.count(place.sent.as_ref()).is_ok() && source.unsent > 0 {
            let text = format!("{} holds {} unsent records, which go first", path.display(), source.unsent);
            self.log.print(Event::new("webhook_resumed", text).with("file", path.to_string_lossy()));
        }
        Some(source)
    }

    /// The copy that was made of a file before it was truncated.
    fn find_copy(&self, cut: &Source) -> Option<Source> {
        let copy = self.find(&Place { inode: None, ..cut.place.clone() })?;
        if copy.volume.length() < cut.volume.length() {
            self.report_gap(
                "the journal was truncated, and its copy lacks the last records: they cannot be sent".into(),
            );
        }
        Some(copy)
    }

    fn save(&mut self) {
        let cursor = Cursor { files: self.sources.iter().map(|source| source.place.clone()).collect() };
        let (saved, time) = &self.saved;
        let files = |cursor: &Cursor| -> Vec<_> {
            cursor.files.iter().map(|place| (place.inode, place.first.clone())).collect()
        };
        // Progress that is lost costs only repeats, but a file that the cursor lacks would be overlooked.
        // To skip a record again costs nothing, so that alone is worth no flush at once.
        let is_drained = self.has_passed && self.len() == 0 && cursor != *saved;
        let is_urgent = files(&cursor) != files(saved) || is_drained;
        let is_due = (self.is_unsaved || cursor != *saved) && time.elapsed() >= SAVE_TIME;
        if !is_urgent && !is_due {
            return;
        }
        let result = cursor.save(&self.cursor_path);
        if let (Err(error), false) = (&result, self.is_unsaved) {
            let path = self.cursor_path.display();
            self.report(
                Failure::Cursor,
                format!("cannot write {path}, so a restart will repeat posts: {error}"),
            );
        }
        self.saved = (cursor, Instant::now());
        self.is_unsaved = result.is_err();
        self.has_passed = false;
    }

    fn report_gap(&self, text: String) {
        self.report(Failure::WebhookGap, text);
    }

    fn report(&self, failure: Failure, text: String) {
        self.metrics.failure(failure);
        self.log.print(Event::new(failure.name(), text));
    }
}
