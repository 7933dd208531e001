//! Finds `ecall_rom.c` in TS 26.268 as it comes: a zip file, zips within it, a folder, or the file itself.

use crate::c_reader;
use anyhow::{Context, Result, bail, ensure};
use flate2::bufread::DeflateDecoder;
use modem_text::decode_text;
use rawzip::{CompressionMethod, ZipArchive, ZipFileHeaderRecord, ZipSliceArchive};
use std::collections::HashSet;
use std::fmt;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Component, Path, PathBuf};

/// Of all that is read: each zip file, and each file taken out of one.
const MAX_BYTES: usize = 256 << 20;
/// Files and folders, packed or not.
const MAX_ENTRIES: usize = 10_000;
/// Zips within zips. 3GPP is thought to use two, and a mail may add one.
const MAX_ZIP_DEPTH: usize = 4;
const MAX_FOLDER_DEPTH: usize = 32;

const ROM_NAME: &str = "ecall_rom.c";
const ZIP_MAGIC: &[u8] = b"PK";

/// A file in memory.
struct Entry {
    /// For people.
    shown: PathBuf,
    bytes: Vec<u8>,
}

/// What a download holds. Reading it writes nothing.
#[derive(Default)]
pub struct Download {
    /// What was skipped, and why.
    pub warnings: Vec<String>,
    /// The files of a folder that were read.
    pub inputs: Vec<PathBuf>,
    name: PathBuf,
    roms: Vec<Entry>,
    /// What the zips hold, by relative path, if all of it is wanted. A zip becomes a folder of its name.
    packed: Option<Vec<(PathBuf, Vec<u8>)>>,
    /// Links may lead to a folder twice.
    folders: HashSet<PathBuf>,
    bytes: usize,
    entries: usize,
}

impl Download {
    /// For a download called `name`, of which only `ecall_rom.c` is wanted.
    pub fn new(name: &Path) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// For one that is to be [unpacked](Self::unpack).
    pub fn whole(name: &Path) -> Self {
        Self { packed: Some(Vec::new()), ..Self::new(name) }
    }

    /// Reads it as a folder.
    pub fn read_folder(&mut self) -> Result<()> {
        self.folder(Path::new(""))
    }

    /// Reads it as a zip, or else as the C file.
    pub fn read_file(&mut self, mut file: impl Read) -> Result<()> {
        let shown = self.name.clone();
        let mut head = Vec::new();
        (&mut file)
            .take(ZIP_MAGIC.len() as u64)
            .read_to_end(&mut head)
            .with_context(|| cannot_read(&shown))?;
        let file = head.as_slice().chain(file);
        if head == ZIP_MAGIC { self.zip(file, &shown, Path::new(""), 1) } else { self.take_rom(file, &shown) }
    }

    /// Where the one `ecall_rom.c` is, and its text. Equal copies count as one.
    pub fn rom(&self) -> Result<(&Path, String)> {
        let name = self.name.display();
        let first = self.roms.first().with_context(|| format!("there is no {ROM_NAME} in {name}"))?;
        if self.roms.iter().any(|rom| rom.bytes != first.bytes) {
            let list: Vec<_> = self.roms.iter().map(|rom| format!("{:?}", rom.shown)).collect();
            bail!(
                "{name} holds several different {ROM_NAME}; give one release only:\n  {}",
                list.join("\n  ")
            );
        }
        Ok((&first.shown, decode_text(&first.bytes)))
    }

    /// Writes what the zips hold into `folder`, which must be new, so that no link in it leads elsewhere.
    pub fn unpack(&self, folder: &Path) -> Result<()> {
        fs::create_dir(folder).with_context(|| format!("cannot make the new folder {}", folder.display()))?;
        for (place, bytes) in self.packed.iter().flatten() {
            let path = folder.join(place);
            fs::create_dir_all(path.parent().unwrap_or(folder))
                .and_then(|()| File::create_new(&path)?.write_all(bytes))
                .with_context(|| format!("cannot write {path:?}"))?;
        }
        Ok(())
    }

    fn folder(&mut self, place: &Path) -> Result<()> {
        let folder = self.name.join(place);
        ensure!(
            place.components().count() <= MAX_FOLDER_DEPTH,
            "{folder:?} is deeper than the limit of {MAX_FOLDER_DEPTH} folders"
        );
        if !self.folders.insert(folder.canonicalize().with_context(|| cannot_read(&folder))?) {
            return Ok(());
        }
        let mut places = Vec::new();
        for entry in fs::read_dir(&folder).with_context(|| cannot_read(&folder))? {
            self.count(1)?;
            places.push(place.join(entry.with_context(|| cannot_read(&folder))?.file_name()));
        }
        places.sort();
        for place in places.iter().filter(|place| !is_hidden(place)) {
            let path = self.name.join(place);
            if path.is_dir() {
                self.folder(place)?;
            } else if path.is_file() && (is_zip(place) || is_rom(place)) {
                let file = File::open(&path).with_context(|| cannot_read(&path))?;
                if is_zip(place) { self.zip(file, &path, place, 1) } else { self.take_rom(file, &path) }?;
                self.inputs.push(path);
            }
        }
        Ok(())
    }

    fn zip(&mut self, file: impl Read, shown: &Path, place: &Path, depth: usize) -> Result<()> {
        ensure!(depth <= MAX_ZIP_DEPTH, "{shown:?} is deeper than the limit of {MAX_ZIP_DEPTH} zips");
        let bytes = self.take(file, shown, MAX_BYTES)?;
        let archive = ZipArchive::from_slice(bytes).with_context(|| cannot_read(shown))?;
        let mut entries = archive.entries();
        while let Some(entry) = entries.next_entry().with_context(|| cannot_read(shown))? {
            self.count(1)?;
            let name = name_of(&entry);
            let Some(inner) = enclosed(&name) else {
                self.warnings.push(format!("skipped {name:?} in {shown:?}: its name leaves the folder"));
                continue;
            };
            if entry.mode().is_symlink() {
                self.warnings.push(format!("skipped {name:?} in {shown:?}: it is a symbolic link"));
                continue;
            }
            let is_wanted = self.packed.is_some() || is_zip(&inner) || is_rom(&inner);
            if name.ends_with(['/', '\\']) || is_hidden(&inner) || !is_wanted {
                continue;
            }
            let (shown, place) = (shown.join(&inner), place.join(&inner));
            ensure!(
                place.components().count() <= MAX_FOLDER_DEPTH,
                "{shown:?} is deeper than the limit of {MAX_FOLDER_DEPTH} folders"
            );
            ensure!(
                entry.uncompressed_size_hint() <= MAX_BYTES as u64,
                "{shown:?} is larger than the limit of {MAX_BYTES} bytes"
            );
            let file = content(&archive, &entry).with_context(|| cannot_read(&shown))?;
            if is_zip(&inner) {
                self.zip(file, &shown, &place, depth + 1)?;
                continue;
            }
            let bytes =
                self.take(file, &shown, if is_rom(&inner) { c_reader::MAX_BYTES } else { MAX_BYTES })?;
            if is_rom(&inner) {
                self.roms.push(Entry { shown, bytes: bytes.clone() });
            }
            if let Some(packed) = &mut self.packed {
                packed.push((place, bytes));
            }
        }
        Ok(())
    }

    fn take_rom(&mut self, file: impl Read, shown: &Path) -> Result<()> {
        let bytes = self.take(file, shown, c_reader::MAX_BYTES)?;
        self.roms.push(Entry { shown: shown.into(), bytes });
        Ok(())
    }

    /// Counts what really comes, since a zip may state false sizes.
    fn take(&mut self, file: impl Read, shown: &Path, limit: usize) -> Result<Vec<u8>> {
        let most = limit.min(MAX_BYTES.saturating_sub(self.bytes));
        let mut bytes = Vec::new();
        self.bytes +=
            file.take(most as u64 + 1).read_to_end(&mut bytes).with_context(|| cannot_read(shown))?;
        ensure!(bytes.len() <= limit, "{} is larger than the limit of {limit} bytes", shown.display());
        ensure!(
            self.bytes <= MAX_BYTES,
            "{} holds more than the limit of {MAX_BYTES} bytes",
            self.name.display()
        );
        Ok(bytes)
    }

    fn count(&mut self, entries: usize) -> Result<()> {
        self.entries += entries;
        let name = self.name.display();
        ensure!(
            self.entries <= MAX_ENTRIES,
            "{name} holds more than the limit of {MAX_ENTRIES} files and folders"
        );
        Ok(())
    }
}

impl fmt::Debug for Download {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Download").field("name", &self.name).finish_non_exhaustive()
    }
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", path.display())
}

/// A name that is not UTF-8 is taken as Latin-1, so that no two become one.
fn name_of(entry: &ZipFileHeaderRecord) -> String {
    let bytes = entry.file_path().as_bytes();
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from)
}

/// Reading fails at its end if the size or the checksum is wrong.
fn content<'a>(
    archive: &'a ZipSliceArchive<Vec<u8>>,
    entry: &ZipFileHeaderRecord,
) -> Result<Box<dyn Read + 'a>> {
    ensure!(!entry.flags().is_encrypted(), "it needs a password: unpack it first, and give the folder");
    let packed = archive.get_entry(entry.wayfinder())?;
    match entry.compression_method() {
        CompressionMethod::STORE => Ok(Box::new(packed.verifying_reader(packed.data()))),
        CompressionMethod::DEFLATE => {
            Ok(Box::new(packed.verifying_reader(DeflateDecoder::new(packed.data()))))
        }
        method => bail!("it is packed by the method {method}: unpack it first, and give the folder"),
    }
}

/// A name in a zip as a path that only leads down. Zips from Windows may have backslashes.
fn enclosed(name: &str) -> Option<PathBuf> {
    let path = PathBuf::from(name.replace('\\', "/"));
    let parts = || path.components().filter(|part| *part != Component::CurDir);
    let leads_down = parts().all(|part| matches!(part, Component::Normal(_)));
    let has_drive = name.as_bytes().get(1) == Some(&b':');
    (leads_down && !has_drive).then(|| parts().collect())
}

/// Hidden files are what archivers and editors leave behind.
fn is_hidden(place: &Path) -> bool {
    place.iter().any(|part| part.as_encoded_bytes().starts_with(b"."))
}

fn is_zip(place: &Path) -> bool {
    place.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip"))
}

fn is_rom(place: &Path) -> bool {
    place.file_name().is_some_and(|name| name.eq_ignore_ascii_case(ROM_NAME))
}
