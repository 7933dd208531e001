//! The importer on a zip in a zip, with any names, each damaged before it is packed or read.
#![no_main]

use modem_fuzz::Edit;
use modem_import::Download;
use std::io::{Cursor, Write};
use zip::CompressionMethod::{Deflated, Stored};

fn pack(entries: &[(&str, &[u8])], is_deflated: bool) -> Vec<u8> {
    let options = zip::write::SimpleFileOptions::default().compression_method(if is_deflated {
        Deflated
    } else {
        Stored
    });
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        if zip.start_file(*name, options).is_ok() {
            zip.write_all(bytes).unwrap();
        }
    }
    zip.finish().unwrap().into_inner()
}

libfuzzer_sys::fuzz_target!(|input: (&str, bool, [Vec<Edit>; 2])| {
    let (name, is_deflated, damage) = input;
    let inner =
        Edit::apply(&damage[0], &pack(&[("c/ecall_rom.c", b"const int x;"), (name, b"y")], is_deflated));
    let outer = Edit::apply(&damage[1], &pack(&[("code.zip", &inner), (name, b"z")], is_deflated));
    for mut download in [Download::new("a.zip".as_ref()), Download::whole("a.zip".as_ref())] {
        let _ = download.read_file(&outer[..]).and_then(|()| download.rom().map(drop));
    }
});
