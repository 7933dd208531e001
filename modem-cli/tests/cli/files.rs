//! What every command does with its outputs.

use crate::support::Folder;
use std::process::Stdio;

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let folder = Folder::new();
    folder.ok("simulate --record call.wav");
    folder.ok("msd encode --vin ZZZEXAMPLE0000112 -o msd.raw");
    folder.write("msd.json", folder.ok("msd decode msd.raw --json"));
    folder.write("tables.wav", include_bytes!("../../../modem-core/src/stand-in.tables"));
    for (arguments, input) in [
        ("decode call.wav --report ./call.wav", "call.wav"),
        ("encode --msd msd.raw -o msd.raw", "msd.raw"),
        ("simulate --msd msd.raw --record msd.raw", "msd.raw"),
        ("msd encode msd.json -o msd.json", "msd.json"),
        ("--tables tables.wav simulate --report tables.wav", "tables.wav"),
        ("--tables tables.wav campaign --svg tables.wav", "tables.wav"),
        ("--tables tables.wav ctm encode hello -o tables.wav", "tables.wav"),
    ] {
        let before = folder.read(input);
        folder.fails(arguments, 3, "is an input");
        assert!(folder.read(input) == before, "{arguments}");
    }
    folder.fails("simulate --record new.wav --report ./new.wav", 3, "written twice");
}

#[test]
fn a_missing_folder_is_refused_before_the_work() {
    let ran = Folder::new().run("campaign --only gsm-fr --set campaign --calls 1 --svg nowhere/plot.svg");
    assert!(ran.code == 3 && ran.err.contains("cannot write nowhere/plot.svg") && ran.out.is_empty());
}

#[test]
fn a_closed_pipe_keeps_the_verdict() {
    let folder = Folder::new();
    for (arguments, code) in [("simulate", 0), ("simulate --loss 100", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = folder.command(arguments).stdout(writer).stderr(Stdio::null()).status().unwrap();
        assert_eq!(status.code(), Some(code), "{arguments}");
    }
}

#[test]
fn an_msd_file_is_hex_if_its_name_says_so() {
    let folder = Folder::new();
    let hex = folder.ok("msd encode --vin ZZZEXAMPLE0000112 -o msd.hex");
    assert_eq!(folder.read("msd.hex"), hex.as_bytes());
}

#[test]
fn a_headerless_stereo_recording_says_how_to_read_it() {
    let folder = Folder::new();
    assert!(folder.run("simulate --record call.pcm").err.contains("--channels 2"));
    assert!(folder.ok("decode call.pcm --channels 2").contains("ZZZEXAMPLE0000112"));
    assert!(folder.run("decode call.pcm").err.contains("--channels 2, in which the modem's signal is found"));
}
