//! `simulate`, `encode` and `decode` together.

use crate::support::{Folder, available, padded, pcm};
use modem_sim::{AmrMode, Codec, Line, LineSpec};
use modem_text::msd::EXAMPLE;

#[test]
fn simulate_delivers_by_pull_and_by_push() {
    let folder = Folder::new();
    assert!(folder.ok("simulate").contains("Delivered in 1."));
    for options in ["", "--push", "--codec alaw --loss 5", "--codec ulaw"] {
        let report = folder.json(&format!("simulate --msd 00ff00 {options}"));
        assert_eq!(report["msd_hex"], padded("00ff00"), "{options}");
    }
}

#[test]
fn text_ends_a_valid_msd_at_its_own_length_and_json_keeps_every_byte() {
    let folder = Folder::new();
    assert!(folder.ok("simulate").contains(&format!("\nMSD {EXAMPLE}\n\nCall")));
    assert_eq!(folder.json("simulate")["msd_hex"], padded(EXAMPLE));
    let with_more = folder.ok(&format!("simulate --msd {EXAMPLE}00AB"));
    assert!(with_more.contains(&format!("\nMSD {EXAMPLE}\nAfter it 00AB00")), "{with_more}");
    assert!(folder.ok("simulate --msd C0FFEE").contains(&padded("C0FFEE")));
}

#[test]
fn a_seed_repeats_a_call() {
    let timeline =
        |seed| Folder::new().json(&format!("simulate --loss 10 --seed {seed}"))["timeline"].clone();
    assert_eq!(timeline(5), timeline(5));
    assert_ne!(timeline(5), timeline(6));
}

#[test]
fn a_recorded_call_decodes() {
    let folder = Folder::new();
    folder.ok("simulate --push --record call.wav");
    let listing = folder.ok("decode call.wav");
    for expected in ["SEND", "START", "NACK", EXAMPLE] {
        assert!(listing.contains(expected), "no {expected} in {listing}");
    }
}

#[test]
fn encode_writes_the_transmission_and_nothing_else() {
    let folder = Folder::new();
    folder.write("msd.hex", "01 00 02\n");
    folder.write("msd.bin", [1, 0, 2]);
    for (options, robust) in
        [("--msd 010002", false), ("--msd msd.hex", false), ("--msd msd.bin --robust", true)]
    {
        let expected = pcm(&c_tests::peer::uplink(&modem_core::pad_msd(&[1, 0, 2]).unwrap(), robust));
        for name in ["a.pcm", "a.RAW", "a.wav"] {
            folder.ok(&format!("encode {options} -o {name}"));
            assert!(
                folder.read(name)[if name == "a.wav" { 44 } else { 0 }..] == expected,
                "{options} {name}"
            );
            assert_eq!(
                folder.json(&format!("decode {name}"))["exchanges"][0]["msds"][0]["msd_hex"],
                padded("010002")
            );
        }
    }
}

#[test]
fn decode_recovers_what_the_peer_sent_through_amr_5_9_with_loss() {
    let codec = Codec::Amr(AmrMode::Mr59);
    if !available("libopencore-amrnb", codec.check_available().is_ok()) {
        return;
    }
    let folder = Folder::new();
    let mut spec = LineSpec::new(codec);
    spec.loss = 0.05;
    for seed in 0..5 {
        let mut line = Line::new(&spec, seed).unwrap();
        let mut audio = c_tests::peer::uplink(&[0xC5; 140], false);
        audio.as_chunks_mut().0.iter_mut().for_each(|frame| line.pass(frame));
        folder.write("peer.pcm", pcm(&audio));
        assert!(folder.ok("decode peer.pcm").contains(&"C5".repeat(140)), "seed {seed}");
    }
}

#[test]
fn sync_without_a_good_crc_points_to_the_stand_in_tables() {
    let folder = Folder::new();
    folder.write("other.pcm", include_bytes!("../../../c-tests/import-case/uplink.pcm"));
    folder.fails("decode other.pcm", 1, "stand-in tables are the likely cause");
}

#[test]
fn each_failure_has_its_exit_code_and_names_its_cause() {
    let folder = Folder::new();
    folder.write("silence.pcm", [0; 16000]);
    folder.fails("simulate --loss 100", 1, "not delivered");
    folder.fails("decode silence.pcm", 1, "no MSD");
    folder.fails("simulate --loss 101", 2, "0 to 100");
    folder.fails("simulate --codec opus", 2, "gsm-fr");
    folder.fails("encode --msd 01 -o a.mp3", 2, ".wav");
    folder.fails("simulate --msd 0G", 3, "'G'");
    folder.fails(&format!("simulate --msd {}", "01".repeat(141)), 3, "has 141");
    folder.fails("decode absent.wav", 3, "absent.wav");
}
