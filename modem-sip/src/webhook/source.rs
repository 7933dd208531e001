//! One file of the journal, and how far it has been sent.

use super::cursor::{Mark, Place};
use crate::journal::{Line, Reader, Record, Volume};
use anyhow::{Result, ensure};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A line that is yet to be sent.
pub struct Unsent {
    /// None if the line is damaged.
    pub record: Option<(Mark, Box<Record>)>,
    volume: Arc<Volume>,
    end: u64,
}

pub struct Source {
    pub volume: Arc<Volume>,
    pub place: Place,
    /// Where the first unsent line begins.
    sent_to: u64,
    counted_to: u64,
    /// The lines between those two.
    pub unsent: u64,
}

impl Source {
    /// With nothing sent.
    pub fn new(volume: Arc<Volume>) -> Self {
        let place = Place { inode: volume.inode(), ..Place::default() };
        Self { volume, place, sent_to: 0, counted_to: 0, unsent: 0 }
    }

    /// Looks in `folder` for the file that `place` tells of, under any name. Of several copies, the longest serves.
    pub fn find(folder: &Path, place: &Place) -> Option<(PathBuf, Self)> {
        let paths = folder.read_dir().ok()?.flatten().map(|entry| entry.path());
        let sources = paths.filter(|path| path.is_file()).filter_map(|path| {
            let file = File::open(&path).ok()?;
            let length = file.metadata().ok()?.len();
            Some((path, Self::new(Volume::new(Arc::new(file), length))))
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
        self.unsent == 0 && self.counted_to == self.volume.length()
    }

    /// The first unsent line.
    pub fn peek(&self) -> Result<Unsent> {
        let length = self.volume.length();
        let mut reader = self.reader(self.sent_to, length)?;
        let record = match reader.next()? {
            Some(Line::Good(record)) => Some((Mark::of(&record, &reader.line), record)),
            _ => None,
        };
        self.check(length)?;
        Ok(Unsent { record, volume: self.volume.clone(), end: reader.length })
    }

    pub fn holds(&self, line: &Unsent) -> bool {
        Arc::ptr_eq(&self.volume, &line.volume)
    }

    /// Moves past the line that `peek` gave.
    pub fn pass(&mut self, line: Unsent) {
        self.place.sent = line.record.map(|(mark, _)| mark).or(self.place.sent.take());
        self.sent_to = line.end;
        self.unsent -= 1;
    }

    /// Takes in what has reached the disk since the last time. If that holds the record `sent`, sending goes on
    /// after it.
    pub fn count(&mut self, mut sent: Option<&Mark>) -> Result<()> {
        let length = self.volume.length();
        if self.counted_to == length {
            return Ok(());
        }
        let (mut place, mut sent_to, mut unsent) = (self.place.clone(), self.sent_to, self.unsent);
        let mut reader = self.reader(self.counted_to, length)?;
        while let Some(line) = reader.next()? {
            unsent += u64::from(!matches!(line, Line::Torn));
            if let Line::Good(record) = line {
                let mark = Mark::of(&record, &reader.line);
                place.first.get_or_insert_with(|| mark.clone());
                if sent.take_if(|sent| **sent == mark).is_some() {
                    (place.sent, sent_to, unsent) = (Some(mark), reader.length, 0);
                }
            }
        }
        drop(reader);
        self.check(length)?;
        (self.place, self.sent_to, self.unsent, self.counted_to) = (place, sent_to, unsent, length);
        Ok(())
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
