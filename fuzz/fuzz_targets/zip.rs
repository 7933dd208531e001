//! The importer on a zip in a zip, with any names, each damaged before it is packed or read.
#![no_main]

use flate2::{Compression, write::DeflateEncoder};
use modem_fuzz::Edit;
use modem_import::Download;
use rawzip::{CompressionMethod, ZipArchiveWriter, path::EntryPath};
use std::io::Write;

fn pack(entries: &[(&str, &[u8])], is_deflated: bool) -> Vec<u8> {
    let method = if is_deflated { CompressionMethod::DEFLATE } else { CompressionMethod::STORE };
    let mut zip = ZipArchiveWriter::new(Vec::new());
    for (name, bytes) in entries {
        let file = zip.new_file(EntryPath::verbatim(name.as_bytes())).compression_method(method);
        let Ok((mut entry, config)) = file.start() else { continue };
        let packer: Box<dyn Write> = match is_deflated {
            true => Box::new(DeflateEncoder::new(&mut entry, Compression::fast())),
            false => Box::new(&mut entry),
        };
        let mut writer = config.wrap(packer);
        writer.write_all(bytes).unwrap();
        // Dropping the encoder ends its stream.
        let descriptor = writer.finish().unwrap().1;
        entry.finish(descriptor).unwrap();
    }
    zip.finish().unwrap()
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
