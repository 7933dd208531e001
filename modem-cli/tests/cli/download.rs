//! `tables import` and `tables unpack` on zips and folders.

use crate::support::Folder;
use flate2::{Compression, write::DeflateEncoder};
use rawzip::{CompressionMethod, ZipArchiveWriter, path::EntryPath};
use std::fs;
use std::io::Write;

const ROM: &[u8] = include_bytes!("../../../c-tests/import-case/ecall_rom.c");
const PEER_ROM: &[u8] = include_bytes!("../../../c-tests/peer/ecall_rom.c");
const IMPORT: &str = "tables import in.zip -o out.tables";

const FILE: u32 = 0o100_644;
const LINK: u32 = 0o120_777;

fn add(zip: &mut ZipArchiveWriter<Vec<u8>>, name: &[u8], mode: u32, bytes: &[u8]) {
    let file = zip.new_file(EntryPath::verbatim(name)).unix_permissions(mode);
    let (mut entry, config) = file.compression_method(CompressionMethod::DEFLATE).start().unwrap();
    let mut writer = config.wrap(DeflateEncoder::new(&mut entry, Compression::default()));
    writer.write_all(bytes).unwrap();
    let (encoder, descriptor) = writer.finish().unwrap();
    encoder.finish().unwrap();
    entry.finish(descriptor).unwrap();
}

fn writer(files: &[(&str, &[u8])]) -> ZipArchiveWriter<Vec<u8>> {
    let mut zip = ZipArchiveWriter::new(Vec::new());
    files.iter().for_each(|(name, bytes)| add(&mut zip, name.as_bytes(), FILE, bytes));
    zip
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    writer(files).finish().unwrap()
}

fn names(folder: &Folder, name: &str) -> Vec<String> {
    let entries = fs::read_dir(folder.path(name)).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn every_form_of_the_download_gives_the_same_tables_and_writes_nothing_else() {
    let folder = Folder::new();
    let inner = zip(&[("c\\ECALL_ROM.C", ROM), ("__MACOSX/.old/ecall_rom.c", PEER_ROM), ("c/a.h", b"a")]);
    let outer = zip(&[("26268.doc", b"text"), ("code.ZIP", &inner)]);
    for name in ["loose/src", "packed", "both"] {
        fs::create_dir_all(folder.path(name)).unwrap();
    }
    for name in ["rom.c", "loose/src/ecall_rom.c", "both/ecall_rom.c"] {
        folder.write(name, ROM);
    }
    for name in ["outer.zip", "packed/26268.zip", "both/26268.zip"] {
        folder.write(name, &outer);
    }
    folder.write("inner", inner);
    let expected = folder.json("tables import rom.c -o out.tables");
    let before = names(&folder, ".");
    for source in ["inner", "outer.zip", "loose", "packed", "both"] {
        assert_eq!(folder.json(&format!("tables import {source} -o out.tables")), expected, "{source}");
    }
    assert_eq!(names(&folder, "."), before);
    assert_eq!(names(&folder, "packed"), ["26268.zip"]);
    folder.fails("tables import packed -o packed/26268.zip", 3, "is an input");

    folder.ok("tables unpack packed -o new");
    assert_eq!(folder.read("new/26268.zip/code.ZIP/c/a.h"), b"a");
    folder.fails("tables unpack packed -o new", 3, "cannot make the new folder");
}

#[test]
fn links_and_names_that_leave_the_folder_are_skipped_with_a_message() {
    let folder = Folder::new();
    let absolute = folder.path("absolute.c").display().to_string();
    let leaving = ["../ecall_rom.c", "a/../../up.c", "..\\back.c", &absolute];
    let mut zip = writer(&leaving.map(|name| (name, PEER_ROM)));
    add(&mut zip, b"link", LINK, b"..");
    add(&mut zip, b"link/ecall_rom.c", FILE, ROM);
    folder.write("in.zip", zip.finish().unwrap());

    let ran = folder.run("tables unpack in.zip -o new");
    assert_eq!((ran.code, ran.err.matches("its name leaves the folder").count()), (0, 4), "{}", ran.err);
    assert_eq!(names(&folder, "."), ["in.zip", "new"]);
    assert_eq!(names(&folder, "new"), ["link"]);
    assert!(!folder.path("new/link").is_symlink());
    folder.fails(IMPORT, 0, "it is a symbolic link");
}

#[test]
fn names_in_an_old_code_page_stay_apart() {
    let folder = Folder::new();
    let mut zip = writer(&[("ecall_rom.c", ROM)]);
    add(&mut zip, b"\xE4.h", FILE, b"a");
    add(&mut zip, b"\xF6.h", FILE, b"o");
    folder.write("in.zip", zip.finish().unwrap());
    folder.ok("tables unpack in.zip -o new");
    assert_eq!(names(&folder, "new"), ["ecall_rom.c", "ä.h", "ö.h"]);
}

#[test]
fn an_unusable_download_is_refused_with_its_cause() {
    let folder = Folder::new();
    let good = zip(&[("ecall_rom.c", ROM)]);
    let nested = |depth| (1..depth).fold(good.clone(), |inner, _| zip(&[("in.zip", &inner)]));
    let two = zip(&[("v9/ecall_rom.c", PEER_ROM), ("v10.zip", &good)]);
    let mut damaged = good.clone();
    damaged[good.len() / 2] ^= 1;
    let edited = |place: usize, value: &[u8]| {
        let mut bytes = good.clone();
        let central_entry = good.windows(4).rposition(|at| at == b"PK\x01\x02");
        bytes[central_entry.unwrap() + place..][..value.len()].copy_from_slice(value);
        bytes
    };
    let mut many = writer(&[]);
    for n in 0..10_001 {
        many.new_dir(format!("{n}/").as_str()).create().unwrap();
    }
    for (bytes, cause) in [
        (zip(&[("26268.doc", b"text")]), "there is no ecall_rom.c in in.zip"),
        (two, "\"in.zip/v9/ecall_rom.c\"\n  \"in.zip/v10.zip/ecall_rom.c\""),
        (good[..good.len() / 2].to_vec(), "cannot read in.zip"),
        (damaged, "cannot read in.zip/ecall_rom.c"),
        (nested(5), "limit of 4 zips"),
        (zip(&[(&("a/".repeat(32) + "ecall_rom.c"), ROM)]), "limit of 32 folders"),
        // The flags, the method, the checksum and the size.
        (edited(8, &[9]), "it needs a password"),
        (edited(10, &[14]), "it is packed by the method 14 (LZMA)"),
        (edited(16, &[0; 4]), "cannot read in.zip/ecall_rom.c"),
        (edited(24, &(1u32 << 30).to_le_bytes()), "limit of 268435456 bytes"),
        (zip(&[("ecall_rom.c", &vec![b' '; (8 << 20) + 1])]), "limit of 8388608 bytes"),
        (many.finish().unwrap(), "limit of 10000 files"),
    ] {
        folder.write("in.zip", bytes);
        folder.fails(IMPORT, 3, cause);
        folder.fails("tables unpack in.zip -o new", 3, cause);
        assert_eq!(names(&folder, "."), ["in.zip"]);
    }
    folder.write("in.zip", nested(4));
    folder.ok(IMPORT);
}
