//! Conventions settled by decoding a call whose MSD is unknown.

use crate::support::{Folder, available, pcm};
use crate::tables::{ROM, edited, send};
use modem_sim::{AmrMode, Codec};
use serde_json::json;

const SETTLE: &str = "tables import rom.c --recording call.pcm -o out.tables";

/// A folder with the source, and a valid MSD.
fn case() -> (Folder, Vec<u8>) {
    let folder = Folder::new();
    folder.write("rom.c", ROM);
    folder.ok("msd encode --vin ZZZEXAMPLE0000112 --lat 47.27 --lon 11.40 --time 1700000000 -o msd.hex");
    let msd = modem_text::hex::decode(&String::from_utf8(folder.read("msd.hex")).unwrap()).unwrap();
    (folder, msd)
}

#[track_caller]
fn assert_settled(folder: &Folder, command: &str, conventions: u8) {
    let report = folder.json(command);
    assert_eq!((&report["provenance"], &report["confirmed_by"]), (&json!("confirmed"), &json!("decoding")));
    assert_eq!(folder.read("out.tables")[8..12], [2, 0, 3, conventions]);
}

#[test]
fn one_clean_version_settles_each_of_the_16() {
    let (folder, msd) = case();
    for conventions in 0..16 {
        folder.write("call.pcm", pcm(&send(&msd, conventions, conventions % 3 == 0)));
        assert_settled(&folder, SETTLE, conventions);
    }
    folder.write("call", folder.read("call.pcm"));
    assert_settled(&folder, "tables import rom.c --recording call --format s16le -o out.tables", 15);
    assert!(folder.ok("decode call.pcm --tables out.tables").contains("ZZZEXAMPLE0000112"));
    folder.fails(&format!("{SETTLE} --msd 01 --rate 16000"), 2, "cannot be used with");
}

#[test]
fn a_call_through_amr_5_9_with_loss_settles_each_of_the_16() {
    let codec = Codec::Amr(AmrMode::Mr59);
    if !available("libopencore-amrnb", codec.check_available().is_ok()) {
        return;
    }
    let (folder, msd) = case();
    for conventions in 0..16 {
        // The sender's tables come from the comparison sample for sample.
        folder.write("own.pcm", pcm(&send(&msd, conventions, false)));
        folder.ok("tables import rom.c --recording own.pcm --msd msd.hex -o sender.tables");
        let seed = u64::from(conventions) + 1;
        // A whole call, in which the vehicle stops at the ACK.
        folder.ok(&format!(
            "simulate --tables sender.tables --msd msd.hex --codec amr-5.9 --loss 5 --seed {seed} --record call.wav"
        ));
        assert_settled(&folder, "tables import rom.c --recording call.wav -o out.tables", conventions);
    }
}

#[test]
fn a_call_that_settles_nothing_says_why() {
    let (folder, msd) = case();
    let sent = send(&msd, 6, false);
    for (rom, audio, cause) in [
        (ROM.into(), vec![0; 16000], "holds no MSD transmission"),
        (ROM.into(), sent[..4000].to_vec(), "none of the 16 conventions gives a good CRC"),
        (edited("scramblingSeq", |v| v[5] ^= 1), sent.clone(), "none of the 16 conventions gives a good CRC"),
        (
            edited("interleaverSeq", |v| v.reverse()),
            sent.clone(),
            "none of the 16 conventions gives a good CRC",
        ),
        (ROM.into(), send(&[0, 0x12, 0x34], 6, false), "no valid MSD in either order"),
        (
            ROM.into(),
            [sent, vec![0; 40000], send(&msd, 2, false)].concat(),
            "leaves open the interleaver's direction.",
        ),
    ] {
        folder.write("rom.c", rom);
        folder.write("call.pcm", pcm(&audio));
        folder.fails(SETTLE, 1, cause);
        assert!(!folder.path("out.tables").exists());
    }
}

/// Only the second encoder's parity depends on the interleaver.
#[test]
fn a_good_crc_without_the_second_parity_leaves_the_interleaver_open() {
    const PARITY_2: i16 = 2305;
    let (folder, _) = case();
    let without =
        |places: &mut Vec<i16>| places.iter_mut().filter(|at| **at >= PARITY_2).for_each(|at| *at -= 1151);
    folder.write("rom.c", edited("redVerIndex", without));
    folder.ok("tables import rom.c -o sender.tables");
    folder.ok("encode --tables sender.tables --msd msd.hex -o call.pcm");
    folder.fails(SETTLE, 1, "leaves open the interleaver's direction.");
}

#[test]
fn no_call_confirms_the_stand_ins() {
    let (folder, _) = case();
    folder.write("rom.c", include_str!("../../../c-tests/peer/ecall_rom.c"));
    folder.ok("simulate --record call.wav");
    let report = folder.json("tables import rom.c --recording call.wav -o out.tables");
    assert_eq!((&report["provenance"], &report["confirmed_by"]), (&json!("stand-in"), &json!(null)));
    assert_eq!(report["format_version"], 1);
}

#[test]
fn decode_names_the_conventions_that_would_succeed() {
    let (folder, msd) = case();
    folder.ok("tables import rom.c -o guess.tables");
    let decode = "decode call.pcm --tables guess.tables";
    folder.write("call.pcm", pcm(&send(&msd, 10, false)));
    folder.fails(
        decode,
        1,
        "(bytes highest-first, CRC lowest-first, interleaver reads, symbols lowest-first)",
    );
    // The CRC is good, and the bytes are wrong.
    folder.write("call.pcm", pcm(&send(&msd, 1, false)));
    folder.fails(decode, 0, "other conventions give a valid MSD (bytes lowest-first,");
    for audio in [&send(&msd, 0, false)[..], &send(&msd, 10, false)[..4000]] {
        folder.write("call.pcm", pcm(audio));
        assert!(!folder.run(decode).err.contains("unconfirmed"));
    }
}
