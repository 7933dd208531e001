//! CTM and eSMS.

use crate::support::{Folder, available, padded, pcm};
use modem_core::{Message, Modulator, Tables, Word, transmission};
use modem_proto::{Audio, Ivs, IvsConfig, Psap, PsapConfig};
use modem_sim::{Codec, Line, LineSpec, Rng, Sound};
use std::path::Path;

fn through(codec: Codec, seed: u64, audio: &[i16]) -> Vec<i16> {
    let (mut line, mut audio) =
        (Line::new(&LineSpec::new(codec), seed).unwrap(), [audio, &[0; 1600]].concat());
    audio.as_chunks_mut().0.iter_mut().for_each(|frame| line.pass(frame));
    audio
}

fn samples(bytes: &[u8]) -> Vec<i16> {
    bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect()
}

/// Clean, GSM full rate and AMR 4.75.
fn codecs() -> impl Iterator<Item = Codec> {
    let codecs = ["linear", "gsm-fr", "amr-4.75"].map(|name| name.parse::<Codec>().unwrap());
    codecs.into_iter().filter(|codec| available("libopencore-amrnb", codec.check_available().is_ok()))
}

fn encode(folder: &Folder, text: &str) -> Vec<u8> {
    assert!(folder.command("ctm encode -o text.raw --").arg(text).status().unwrap().success());
    folder.read("text.raw")
}

fn assert_reads(folder: &Folder, audio: &[u8], text: &str) {
    for (seed, codec) in (0..).zip(codecs()) {
        folder.write("heard.raw", pcm(&through(codec, seed, &samples(audio))));
        let transcript = folder.json("ctm decode heard.raw");
        assert!(
            transcript["bursts"][0]["text"] == text && transcript["bursts"][1].is_null(),
            "{codec}: {transcript}"
        );
    }
}

#[test]
fn text_goes_through_codecs_and_control_characters_stay_off_the_terminal() {
    let (folder, text) = (Folder::new(), "Überschlag, 2 blessés\u{1B}[2J ".repeat(4));
    assert_reads(&folder, &encode(&folder, &text), &text);
    assert!(folder.ok("ctm decode text.raw").starts_with("Überschlag, 2 blessés\\u{1b}[2J"));
    encode(&folder, "u\u{308}\r\nb\r");
    assert_eq!(folder.ok("ctm decode text.raw"), "ü\nb\n");
    folder.fails("ctm encode ab€ -o a.wav", 3, "character 3: CTM cannot send '€'");
}

#[test]
fn the_public_vectors_are_written_exactly_and_read() {
    let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/ctm/vectors");
    let Ok(index) = std::fs::read(shared.join("vectors.json")) else {
        return eprintln!("skipped: no public vectors");
    };
    let (folder, index) = (Folder::new(), serde_json::from_slice::<serde_json::Value>(&index).unwrap());
    for vector in index["vectors"].as_array().unwrap() {
        let codes = vector["input_code_points_hex"].as_str().unwrap().split(' ');
        let text: String = codes.map(|code| char::from(u8::from_str_radix(code, 16).unwrap())).collect();
        let audio = std::fs::read(shared.join(vector["file"].as_str().unwrap())).unwrap();
        assert!(encode(&folder, &text) == audio, "{}", vector["file"]);
        assert_reads(&folder, &audio, &text);
    }
}

#[test]
fn neither_modem_is_triggered_by_the_others_signal() {
    let (folder, tables, mut rng) = (Folder::new(), Tables::stand_in(), Rng::new(9));
    let text: String = (0..600).map(|_| char::from(0x20 + rng.below(128) as u8)).collect();
    let ctm = samples(&encode(&folder, &text));
    let mut inband = Sound::Speech.generate(80_000, &mut rng);
    for modulator in [Modulator::Fast, Modulator::Robust] {
        inband.extend(transmission(tables, &[0x6B; 140], modulator).flatten());
    }
    for message in Word::ALL.map(Message::Link).into_iter().chain((0..16).map(Message::Hlack)) {
        let mut frames = [[0; 160]; 40];
        frames.iter_mut().enumerate().for_each(|(index, frame)| message.write(tables, index % 20, frame));
        inband.extend(frames.as_flattened());
    }
    for codec in codecs() {
        folder.write("inband.raw", pcm(&through(codec, 1, &inband)));
        folder.fails("ctm decode inband.raw", 1, "no CTM burst");
        let (mut ivs, mut psap) =
            (Ivs::new(tables, IvsConfig::DEFAULT), Psap::new(tables, PsapConfig::DEFAULT));
        ivs.set_msd(&[]).unwrap();
        for frame in through(codec, 2, &ctm).as_chunks().0 {
            assert_eq!(
                [ivs.process(&mut frame.clone()).audio, psap.process(&mut frame.clone()).audio],
                [Audio::Speech; 2],
                "{codec}"
            );
        }
    }
}

#[test]
fn a_whole_msd_arrives_by_ctm_through_each_codec_at_5_percent_loss() {
    let (folder, msd) = (Folder::new(), "A7".repeat(140));
    for cell in modem_sim::campaign::standard_cells().iter().filter(|cell| cell.line.loss == 0.05) {
        if available("libopencore-amrnb", cell.line.codec.check_available().is_ok()) {
            let report = folder
                .json(&format!("simulate --bearer ctm --loss 5 --codec {} --msd {msd}", cell.line.codec));
            assert_eq!(report["msd_hex"], msd, "{}", cell.name);
        }
    }
    assert_eq!(folder.json("simulate --bearer ctm --msd 0102")["msd_hex"], padded("0102"));
    folder.fails("simulate --bearer ctm --push", 2, "one pull");
    folder.fails("simulate --bearer ctm --loss 100", 1, "not delivered");
}

#[test]
fn esms_is_labelled_a_model_and_gives_the_proposals_times() {
    let folder = Folder::new();
    assert!(folder.ok("simulate --bearer esms").contains("timing model"));
    let seconds = |options: &str, bytes: usize| {
        let report = folder.json(&format!("simulate --bearer esms {options} --msd {}", "5A".repeat(bytes)));
        assert_eq!(report["msd_hex"], "5A".repeat(bytes));
        report["delivery_s"].as_f64().unwrap()
    };
    // A full SMS, 80 octets, those after a pull, and two SMS.
    assert_eq!(
        [seconds("--push", 128), seconds("--push", 80), seconds("", 80), seconds("--push", 140)],
        [1.4, 0.98, 1.4, 1.96]
    );
    assert!(seconds("--push --loss 30", 128) > 1.4);
    assert_eq!(folder.json("simulate --bearer esms --requests 1")["later_msds"][0]["msd"]["message_id"], 2);
    folder.fails("simulate --bearer esms --loss 100", 1, "not delivered");
}
