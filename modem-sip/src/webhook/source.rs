//! One file of the journal, and how far it has been sent.

use super::cursor::{Mark, Place};
use crate::journal::{Line, Reader, Stored, Volume};
use anyhow::{Result, ensure};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Which records are posted.
#[derive(Clone, Copy, PartialEq)]
pub enum Selection {
    Msds,
    MsdsAndCalls,
}

impl Selection {
    fn has(self, record: &Stored) -> bool {
        self == Self::MsdsAndCalls || matches!(record, Stored::Msd(_))
    }
}

/// A line that is yet to be sent.
pub struct Unsent {
    /// None if the line is damaged.
    pub record: Option<(Mark, Stored)>,
    volume: Arc<Volume>,
    end: u64,
}

#[derive(Clone)]
pub struct Source {
    pub volume: Arc<Volume>,
    pub place: Place,
    /// Where the first unsent line begins.
    sent_to: u64,
    counted_to: u64,
    /// The records between those two that are to be posted.
    pub unsent: u64,
    /// The lines between them that are to be reported.
    damaged: u64,
    /// The last record that has been counted, of any kind.
    last: Option<Mark>,
    selection: Selection,
}

impl Source {
    /// With nothing sent.
    pub fn new(volume: Arc<Volume>, selection: Selection) -> Self {
        let place = Place { inode: volume.inode(), ..Place::default() };
        Self { volume, place, sent_to: 0, counted_to: 0, unsent: 0, damaged: 0, last: None, selection }
    }

    /// Looks in `folder` for the file that `place` tells of, under any name. Of several copies, the longest serves.
    pub fn find(folder: &Path, place: &Place, selection: Selection) -> Option<(PathBuf, Self)> {
        let paths = folder.read_dir().ok()?.flatten().map(|entry| entry.path());
        let sources = paths.filter(|path| path.is_file()).filter_map(|path| {
            let file = File::open(&path).ok()?;
            let length = file.metadata().ok()?.len();
            Some((path, Self::new(Volume::new(Arc::new(file), length), selection)))
        });
        let (path, source) = sources
            .filter(|(_, source)| source.is_of(place))
            .max_by_key(|(_, source)| source.volume.length())?;
        // Its writer may have been killed before its last flush.
        let _ = File::open(&path).and_then(|file| file.sync_data());
        Some((path, source))
    }

    /// Whether this is the file that `place` tells of.
    pub fn is_of(&self, place: &Place) -> bool {
        let Ok(mut reader) = self.reader(0, self.volume.length()) else { return false };
        let Some(first) = &place.first else {
            return place.inode.is_some() && place.inode == self.place.inode;
        };
        while let Ok(Some(line)) = reader.next() {
            if let Line::Good(record) = line {
                return Mark::of(&record, &reader.line) == *first;
            }
        }
        false
    }

    pub fn is_all_sent(&self) -> bool {
        !self.has_work() && self.counted_to == self.volume.length()
    }

    /// Whether `peek` has a line to give.
    pub fn has_work(&self) -> bool {
        self.unsent + self.damaged > 0
    }

    /// The first line that is to be posted or reported.
    pub fn peek(&self) -> Result<Unsent> {
        let length = self.volume.length();
        let mut reader = self.reader(self.sent_to, length)?;
        let record = loop {
            match reader.next()? {
                Some(Line::Good(record)) if self.selection.has(&record) => {
                    break Some((Mark::of(&record, &reader.line), record));
                }
                Some(Line::Good(_) | Line::Blank) => {}
                Some(Line::Damaged | Line::Torn) | None => break None,
            }
        };
        self.check(length)?;
        Ok(Unsent { record, volume: self.volume.clone(), end: reader.length })
    }

    pub fn holds(&self, line: &Unsent) -> bool {
        Arc::ptr_eq(&self.volume, &line.volume)
    }

    /// Moves past the line that `peek` gave.
    pub fn pass(&mut self, line: Unsent) {
        // A line that was counted as one kind may since have become the other.
        if self.damaged > 0 && (line.record.is_none() || self.unsent == 0) {
            self.damaged -= 1;
        } else {
            self.unsent -= 1;
        }
        self.place.sent = line.record.map(|(mark, _)| mark).or(self.place.sent.take());
        self.sent_to = line.end;
        self.skip_rest();
    }

    /// Takes in what has reached the disk since the last time. If that holds the record `sent`, sending goes on
    /// after it.
    pub fn count(&mut self, mut sent: Option<&Mark>) -> Result<()> {
        let length = self.volume.length();
        if self.counted_to == length {
            return Ok(());
        }
        let mut counted = Self { counted_to: length, ..self.clone() };
        let mut reader = self.reader(self.counted_to, length)?;
        while let Some(line) = reader.next()? {
            counted.damaged += u64::from(matches!(line, Line::Damaged));
            let Line::Good(record) = line else { continue };
            let mark = Mark::of(&record, &reader.line);
            counted.unsent += u64::from(self.selection.has(&record));
            counted.place.first.get_or_insert_with(|| mark.clone());
            if sent.take_if(|sent| **sent == mark).is_some() {
                counted.place.sent = Some(mark.clone());
                counted.sent_to = reader.length;
                counted.unsent = 0;
                counted.damaged = 0;
            }
            counted.last = Some(mark);
        }
        drop(reader);
        self.check(length)?;
        *self = counted;
        self.skip_rest();
        Ok(())
    }

    /// Moves past the rest of what has been counted, if none of it is to be posted or reported.
    fn skip_rest(&mut self) {
        if !self.has_work() {
            self.place.sent = self.last.clone();
            self.sent_to = self.counted_to;
        }
    }

    fn reader(&self, from: u64, to: u64) -> Result<Reader<impl Read>> {
        let bytes = self.volume.at(from).take(to - from);
        if from == 0 { Reader::new(bytes) } else { Ok(Reader::resume(bytes, from)) }
    }

    /// What has been read counts only if the file was whole all the while.
    fn check(&self, length: u64) -> Result<()> {
        let is_whole = length == 0 || self.volume.at(length - 1).read(&mut [0])? == 1;
        ensure!(is_whole && !self.volume.was_cut(), "it has been truncated");
        Ok(())
    }
}
