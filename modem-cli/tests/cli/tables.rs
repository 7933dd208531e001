//! `tables import`, `tables show` and `--tables`.

use crate::support::{Folder, pcm};
use serde_json::json;

pub const ROM: &str = include_str!("../../../c-tests/import-case/ecall_rom.c");
const PEER_ROM: &str = include_str!("../../../c-tests/peer/ecall_rom.c");
const RECORDING: &[u8] = include_bytes!("../../../c-tests/import-case/uplink.pcm");
const IMPORT: &str = "tables import rom.c -o out.tables";
const CONFIRM: &str = "tables import rom.c --recording up.pcm --msd msd.hex -o out.tables";
const MSD: [u8; 5] = [0x01, 0x23, 0x45, 0x67, 0x89];

fn case() -> Folder {
    let folder = Folder::new();
    folder.write("rom.c", ROM);
    folder.write("up.pcm", RECORDING);
    folder.write("msd.hex", include_str!("../../../c-tests/import-case/msd.hex"));
    folder
}

/// Where an array's initialiser lies in `ROM`.
fn span(name: &str) -> std::ops::Range<usize> {
    let from = ROM.find(name).unwrap();
    from + ROM[from..].find('{').unwrap()..from + ROM[from..].find(';').unwrap()
}

fn array(name: &str) -> Vec<i16> {
    let code = ROM[span(name)].lines().map(|line| line.split("/*").next().unwrap());
    code.flat_map(|line| line.split([' ', ',', '{', '}'])).filter_map(|word| word.parse().ok()).collect()
}

/// `ROM` with one array changed, and written without braces around its rows.
pub fn edited(name: &str, edit: impl FnOnce(&mut Vec<i16>)) -> String {
    let mut values = array(name);
    let mut rom = ROM.to_owned();
    edit(&mut values);
    rom.replace_range(span(name), &format!("{values:?}").replace('[', "{").replace(']', "}"));
    rom
}

/// The parity and tail bits of one constituent encoder.
fn constituent(input: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let mut delay = [0; 3];
    let mut parity = Vec::new();
    let mut tail = Vec::new();
    for step in 0..input.len() + 3 {
        let feedback = delay[1] ^ delay[2];
        let bit = input.get(step).copied().unwrap_or_else(|| {
            tail.push(feedback);
            feedback
        });
        parity.push(bit ^ feedback ^ delay[0] ^ delay[2]);
        delay = [bit ^ feedback, delay[0], delay[1]];
    }
    (parity, tail)
}

/// The sync frame and version 0, from `ROM` alone: it shares no code with the modem.
pub fn send(msd: &[u8], conventions: u8, robust: bool) -> Vec<i16> {
    let [byte_low, crc_low, writes, symbol_low] = [1, 2, 4, 8].map(|bit| conventions & bit != 0);
    let bit =
        |i: usize| msd.get(i / 8).map_or(0, |byte| byte >> if byte_low { i % 8 } else { 7 - i % 8 } & 1);
    let mut u: Vec<u8> = (0..1148).map(bit).collect();
    let mut rest = u.clone();
    for i in 0..1120 {
        if rest[i] == 1 {
            [28, 26, 24, 23, 18, 17, 16, 15, 14, 11, 8, 4, 3, 0]
                .iter()
                .for_each(|power| rest[i + 28 - power] ^= 1);
        }
    }
    u[1120..].copy_from_slice(&rest[1120..]);
    if crc_low {
        u[1120..].reverse();
    }
    u.iter_mut().zip(array("scramblingSeq")).for_each(|(bit, mask)| *bit ^= mask as u8);
    let mut shuffled = u.clone();
    for (i, entry) in array("interleaverSeq").into_iter().enumerate() {
        let (to, from) = if writes { (entry as usize, i) } else { (i, entry as usize) };
        shuffled[to] = u[from];
    }
    let ((parity_1, tail_1), (parity_2, tail_2)) = (constituent(&u), constituent(&shuffled));
    let code = [u, tail_1, tail_2, parity_1, parity_2].concat();

    let (tone, base, mutes) = match robust {
        false => (array("wakeupSin500"), array("m4smp_ulPulse"), [1, 2, 2]),
        true => (array("wakeupSin800"), array("m8smp_ulPulse"), [1, 4, 4]),
    };
    let (sync, places) = (array("syncFrame"), array("redVerIndex"));
    let mut audio: Vec<i16> = tone.iter().cycle().take(512).chain(&sync[32..]).copied().collect();
    for (mute, field) in mutes.into_iter().zip([0..450, 450..900, 900..1380]) {
        audio.extend(vec![0; 160 * mute]);
        for places in places[field].chunks(3) {
            let weights = if symbol_low { [1, 2, 4] } else { [4, 2, 1] };
            let value: usize =
                places.iter().zip(weights).map(|(&at, w)| w * usize::from(code[at as usize])).sum();
            let mut wave = base.clone();
            wave.rotate_right(value.min(7 - value) * base.len() / 4);
            audio.extend(wave.iter().map(|&sample| if value < 4 { sample } else { -sample }));
        }
        audio.extend([0; 64].iter().chain(&sync[1600 - 576..]));
    }
    audio
}

#[test]
fn the_import_case_is_reproduced_exactly() {
    let folder = case();
    let report = folder.json(CONFIRM);
    assert_eq!(report["provenance"], "confirmed");
    assert_eq!((&report["differences"], &report["warnings"]), (&json!([]), &json!([])));
    folder.ok("encode --tables out.tables --msd msd.hex -o ours.pcm");
    assert!(folder.read("ours.pcm").starts_with(RECORDING));
    folder.ok("--tables out.tables decode up.pcm");
    assert_eq!(folder.json("tables show out.tables")["checksum"], report["checksum"]);
    assert_eq!(folder.json("tables show --tables out.tables")["provenance"], "confirmed");
    assert_eq!(folder.json(IMPORT)["provenance"], "unconfirmed");
}

/// The file was written by the first release. Never regenerate it.
#[test]
fn a_file_of_version_1_loads_and_is_still_what_is_written() {
    let folder = case();
    folder.write("old.tables", include_bytes!("../../../c-tests/import-case/version-1.tables"));
    let shown = folder.json("tables show old.tables");
    assert_eq!((&shown["provenance"], &shown["confirmed_by"]), (&json!("confirmed"), &json!("samples")));
    assert_eq!(shown["format_version"], 1);
    folder.ok("--tables old.tables decode up.pcm");
    folder.ok(CONFIRM);
    assert!(folder.read("out.tables") == folder.read("old.tables"));
    assert_eq!(folder.json(IMPORT)["format_version"], 1);
}

#[test]
fn each_of_the_16_conventions_is_settled_and_reproduced() {
    let folder = case();
    folder.write("msd.hex", "0123456789");
    for conventions in 0..16 {
        for (robust, flag) in [(false, ""), (true, "--robust")] {
            let sent = send(&MSD, conventions, robust);
            let lead = 87 * usize::from(conventions);
            folder.write("up.pcm", pcm(&[vec![0; lead], sent.clone(), vec![0; 999]].concat()));
            let found = &folder.json(CONFIRM)["reproduced"][0];
            assert_eq!((&found["first_sample"], &found["versions"]), (&json!(lead), &json!(1)));
            assert_eq!(folder.read("out.tables")[10..12], [2, conventions]);
            folder.ok(&format!("encode --tables out.tables --msd msd.hex {flag} -o ours.pcm"));
            assert!(folder.read("ours.pcm").starts_with(&pcm(&sent)), "{conventions} {flag}");
        }
    }
}

#[test]
fn a_wav_with_sends_and_a_restart_settles_them() {
    let folder = case();
    let mut push = [[0; 160]; 20];
    for (index, frame) in push.iter_mut().enumerate() {
        modem_core::Message::Link(modem_core::Word::Send).write(modem_core::Tables::stand_in(), index, frame);
    }
    let audio =
        [&push.as_flattened().repeat(3), &send(&MSD, 9, false)[..5000], &send(&MSD, 9, true)].concat();
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: 8000,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut wav = hound::WavWriter::create(folder.path("up.wav"), spec).unwrap();
    audio.iter().for_each(|&sample| wav.write_sample(sample).unwrap());
    wav.finalize().unwrap();
    let report = folder.json(&format!("{IMPORT} --recording up.wav --msd 0123456789"));
    assert_eq!(report["reproduced"][0]["first_sample"], 9600);
    assert_eq!(report["reproduced"][1]["modulator"], "robust");
    assert_eq!(folder.read("out.tables")[11], 9);
}

#[test]
fn the_peers_rom_generates_the_stand_in_file_and_no_recording_confirms_it() {
    let folder = case();
    folder.write("rom.c", PEER_ROM);
    assert_eq!(folder.json(IMPORT)["provenance"], "stand-in");
    assert!(folder.read("out.tables") == include_bytes!("../../../modem-core/src/stand-in.tables"));
    folder.ok("encode --tables out.tables --msd msd.hex -o up.pcm");
    assert_eq!(folder.json(CONFIRM)["provenance"], "stand-in");
}

#[test]
fn the_formatting_changes_nothing() {
    let folder = case();
    let expected = folder.json(IMPORT);
    let dos = ROM.replace('\n', "\r\n").replace("    ", "\t").replace("-200,", "(Int16)0xFF38u,");
    for rom in [
        [b"/* N\xFCrnberg \x81 */\r\n", dos.as_bytes(), b"\x1A"].concat(),
        ROM.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("#if 0\n{PEER_ROM}#else\n{ROM}#endif").into(),
        edited("redVerIndex", |_| ()).into(),
        edited("crcPolynomial", |values| values.reverse()).into(),
        edited("m8smp_ulPulse", |values| values.truncate(18)).into(),
    ] {
        folder.write("rom.c", rom);
        assert_eq!(folder.json(IMPORT), expected);
    }
}

#[test]
fn a_bad_source_is_located_and_the_output_is_kept() {
    let folder = case();
    folder.write("out.tables", "earlier");
    for (rom, code, cause) in [
        (String::new(), 3, "scramblingSeq is not defined"),
        (edited("scramblingSeq", |v| v[5] = 2), 3, "line 260: scramblingSeq[5] is 2"),
        (edited("interleaverSeq", |v| v[9] = v[4]), 3, "repeats interleaverSeq[4]"),
        (edited("interleaverSeq", |v| v.truncate(1147)), 3, "has 1147 values, not 1148"),
        (edited("redVerIndex", |v| v[1383] = 3456), 3, "redVerIndex[1][3] is 3456"),
        (format!("{ROM}{PEER_ROM}"), 3, "differently"),
        (edited("m4smp_ulPulse", |v| v[3] = 41), 1, "m4smp_ulPulse[3] is 41, but ours is 40"),
        (edited("syncFrame", |v| v[40] = 1), 1, "syncFrame[40] is 1, but ours is 0"),
        (edited("wakeupSin800", |v| v[0] = 900), 1, "wakeupSin800[0] is 900, but ours is 0"),
        (edited("crcPolynomial", |v| v[1] = 1), 1, "crcPolynomial[1] is 1, but ours is 0"),
        (edited("dlPcmData", |v| v[962] = 7), 1, "dlPcmData[2][2] is 7"),
    ] {
        folder.write("rom.c", rom);
        folder.fails(IMPORT, code, cause);
        assert_eq!(folder.read("out.tables"), b"earlier");
    }
    folder.fails(&format!("{IMPORT} --allow-differences"), 0, "dlPcmData[2][2] is 7");
    folder.fails("tables import rom.c -o ./rom.c", 3, "is an input");
    folder.fails(&format!("{IMPORT} --msd 01"), 2, "--recording");
}

#[test]
fn a_recording_that_settles_nothing_says_why() {
    let folder = case();
    let sent = send(&MSD, 6, false);
    let with = |at: usize| [&sent[..at], &[77], &sent[at + 1..]].concat();
    for (audio, msd, cause) in [
        (send(&[0], 6, false), "00", "4 of the 16 conventions fit"),
        (sent[..2080].to_vec(), "0123456789", "all of redundancy version 0"),
        (with(3), "0123456789", "tone: matches up to the first difference at sample 3:"),
        (with(5620), "0123456789", "sample 5620 (redundancy version 0, symbol 151, from redVerIndex[0][453]"),
        (sent.clone(), "0123456788", "preamble: matches\n  data: matches up to"),
        (sent.iter().map(|sample| -sample).collect(), "0123456789", "negated"),
        (Vec::new(), "01", "no uplink sync frame"),
    ] {
        folder.write("up.pcm", pcm(&audio));
        folder.write("msd.hex", msd);
        folder.fails(CONFIRM, 1, cause);
        assert!(!folder.path("out.tables").exists());
    }
}

#[test]
fn a_bad_table_file_is_refused() {
    let folder = case();
    folder.ok(IMPORT);
    let mut file = folder.read("out.tables");
    file[900] ^= 1;
    folder.write("out.tables", file);
    folder.fails("tables show out.tables", 3, "damaged");
    folder.fails("simulate --tables rom.c", 3, "not a table file");
}
