//! A file that is no bare audio is named, and the advice on it works.

use super::{Codec, Folder, MSD, assert_has, available, decodes, padded, record, stream};
use std::process::Command;

const VIN: &str = "ZZZEXAMPLE0000112";

/// Runs a line in the shell, with `ecall` on the path, and gives what it prints.
#[track_caller]
fn shell(folder: &Folder, line: &str) -> String {
    let program = std::path::Path::new(env!("CARGO_BIN_EXE_ecall"));
    let path = format!("{}:{}", program.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let ran = Command::new("sh")
        .args(["-c", line])
        .env("PATH", path)
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(ran.status.success(), "{line}: {}", String::from_utf8_lossy(&ran.stderr));
    String::from_utf8(ran.stdout).unwrap()
}

/// Checks what the file is called, and runs the command that is advised.
#[track_caller]
fn follow_advice(folder: &Folder, file: &str, name: &str) -> String {
    let ran = folder.run(&format!("decode {file}"));
    assert!(ran.code == 3 && ran.err.contains(name), "{file}: {}", ran.err);
    shell(folder, &ran.err.split('`').nth(1).unwrap().replace("FILE", file))
}

#[test]
#[cfg(unix)]
fn what_is_packed_comes_out_by_the_advised_command() {
    let folder = Folder::new();
    record(&folder, MSD);
    for (file, flags) in [("a.raw", "-c"), ("a.tar.gz", "-cz"), ("old.raw", "--format=v7 -c")] {
        shell(&folder, &format!("tar {flags}f {file} call.wav && rm call.wav"));
        follow_advice(&folder, file, "a tar archive");
        decodes(&folder, "call.wav");
    }
    for (packing, name) in [("gzip -c call.wav | gzip", "gzip twice"), ("xz -0c call.wav", "xz")] {
        if available(name, Command::new(name.split(' ').next().unwrap()).arg("-V").output().is_ok()) {
            shell(&folder, &format!("{packing} >a.raw"));
            assert_has(&follow_advice(&folder, "a.raw", name), &padded(MSD));
        }
    }
}

#[test]
#[cfg(unix)]
fn our_own_files_point_to_their_commands() {
    let folder = Folder::new();
    let encode = format!("msd encode --vin {VIN} --lat 47.27 --lon 11.40");
    let hex = folder.ok(&format!("{encode} -o msd.raw"));
    folder.write("msd.hex", &hex);
    folder.write("wide.pcm", hex.trim().encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let mut json = folder.json(&encode);
    folder.write("msd.json", json.to_string());
    json.as_object_mut().unwrap().remove("hex").unwrap();
    folder.write("fields.json", json.to_string());
    for file in ["msd.raw", "msd.hex", "wide.pcm", "msd.json", "fields.json"] {
        assert_has(&follow_advice(&folder, file, "it is an MSD"), VIN);
    }
    folder.write("a.raw", "\u{FEFF}ecall-journal 1\n");
    folder.fails("decode a.raw", 3, "`ecall journal FILE`");
    folder.write("rom.c", crate::tables::ROM);
    folder.ok("tables import rom.c -o tables.raw");
    assert_eq!(follow_advice(&folder, "tables.raw", "a table file"), folder.ok("tables show tables.raw"));
}

#[test]
fn a_signature_or_text_outranks_the_name_but_not_the_flag() {
    let folder = Folder::new();
    let g192 = |word: fn(u16) -> [u8; 2]| [0x6B21, 2, 0x7F, 0x81, 0x6B20, 0].map(word).concat();
    let program = [&b"MZ"[..], &[0; 58], b"\x40\0\0\0PE\0\0"].concat();
    for (content, name) in [
        (&b"#!EVS_MC1.0\n\0\0\0\x01\x04"[..], "EVS"),
        (&g192(u16::to_le_bytes), "G.192"),
        (&g192(u16::to_be_bytes), "G.192"),
        (&program, "Windows program"),
        (b"%PDF-1.7\nINVITE sip:a SIP/2.0\nTo: a\n", "PDF"),
        (b"\x89PNG\r\n\x1A\n", "PNG"),
        (b"\xFF\xD8\xFF\xE0\0\x10JFIF\0", "JPEG"),
        (b"\x7FELF\x02\x01\x01", "ELF"),
        (b"SQLite format 3\0", "SQLite"),
        (b"time,level\n0,12\n", "text"),
        (b"\xFF\xFEa\0 \0n\0o\0t\0e\0", "text"),
    ] {
        folder.write("a.raw", content);
        folder.fails("decode a.raw", 3, name);
        folder.fails("decode a.raw --format alaw", 1, "no eCall transfer");
    }
}

#[test]
fn quiet_g711_of_nothing_but_letters_is_audio() {
    let folder = Folder::new();
    for (name, quiet) in [
        ("a.alaw", &b"U"[..]),
        ("a.alaw", b"MZUTWVQPSR]\\BM"),
        ("a.ulaw", b"~}|{zyxwv"),
        ("a.ulaw", b"\xFF\xFE~~"),
    ] {
        folder.write(name, quiet.repeat(8000 / quiet.len()));
        folder.fails(&format!("decode {name}"), 1, "no eCall transfer");
    }
}

#[test]
fn a_recording_of_rtpproxy_is_read() {
    let folder = Folder::new();
    let packets = stream(&record(&folder, MSD)[0], Codec::Pcma, (1, 2), 0);
    for (family, sender) in [(2, "192.0.2.10:40000"), (10, "[c000:20a::]:40000")] {
        let mut file = Vec::new();
        for sent in &packets {
            let packet = [&sent.header.to_bytes()[..], &sent.payload].concat();
            file.extend([family, 0, 0x9C, 0x40, 192, 0, 2, 10].into_iter().chain([0; 12]));
            file.extend((1.8e9 + f64::from(sent.time_ms) / 1000.0).to_le_bytes());
            file.extend((packet.len() as u16).to_le_bytes().into_iter().chain(packet));
        }
        folder.write("a.o.rtp", &file);
        assert_eq!(decodes(&folder, "a.o.rtp"), "");
        ["rtpproxy", sender].iter().for_each(|part| assert_has(&folder.ok("decode a.o.rtp"), part));
        folder.write("a.o.rtp", &file[..file.len() - 9]);
        assert_has(&decodes(&folder, "a.o.rtp"), "truncated");
    }
}
