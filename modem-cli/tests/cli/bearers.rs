//! IMS, CTM and eSMS.

use crate::support::{Folder, available, padded, pcm};
use modem_core::{Message, Modulator, Tables, Word, transmission};
use modem_proto::{Audio, Ivs, IvsConfig, Psap, PsapConfig};
use modem_sim::{Codec, Line, LineSpec, Rng, Sound};
use modem_text::msd::EXAMPLE;
use serde_json::Value;
use std::path::Path;

fn through(codec: Codec, seed: u64, audio: &[i16]) -> Vec<i16> {
    let mut line = Line::new(&LineSpec::new(codec), seed).unwrap();
    let mut audio = [audio, &[0; 1600]].concat();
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
    let folder = Folder::new();
    let text = "Überschlag, 2 blessés\u{1B}[2J ".repeat(4);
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
        return eprintln!("skipped: the public CTM vectors, which are not beside the checkout");
    };
    let folder = Folder::new();
    let index = serde_json::from_slice::<serde_json::Value>(&index).unwrap();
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
    let folder = Folder::new();
    let tables = Tables::stand_in();
    let mut rng = Rng::new(9);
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
    let folder = Folder::new();
    let msd = "A7".repeat(140);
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

/// The names of a timeline's events, of those that are `wanted`.
fn steps(report: &Value, wanted: &str) -> String {
    let names = report["timeline"].as_array().unwrap().iter().map(|entry| entry["event"].as_str().unwrap());
    names.filter(|name| wanted.split(' ').any(|it| it == *name)).collect::<Vec<_>>().join(" ")
}

#[test]
fn ims_shows_the_domain_the_outcome_and_the_way_of_the_msd() {
    let folder = Folder::new();
    let wanted = "dial dial_ims dial_ims_in_band attempt_failed acknowledged not_acknowledged delivered_but_busy \
                  failed dropped sending_msd sending_info ended busy";
    for (flags, is_in_band, expected) in [
        ("", false, "dial_ims acknowledged ended"),
        ("--requests 1", false, "dial_ims acknowledged sending_info ended"),
        ("--drop-after 1", false, "dial_ims acknowledged dropped ended"),
        ("--busy", false, "dial_ims delivered_but_busy busy"),
        ("--legacy-centre --loss 5", true, "dial_ims not_acknowledged sending_msd ended"),
        ("--legacy-centre --drop-after 0", true, "dial_ims not_acknowledged dropped dial sending_msd ended"),
        ("--failed-domain ims --push", true, "dial_ims attempt_failed failed dial sending_msd ended"),
        (
            "--failed-domain circuit",
            true,
            "dial attempt_failed dial_ims_in_band not_acknowledged sending_msd ended",
        ),
    ] {
        let report = folder.json(&format!("simulate --bearer ims {flags}"));
        assert_eq!(steps(&report, wanted), expected, "{flags}");
        assert_eq!(report["msd_hex"], if is_in_band { padded(EXAMPLE) } else { EXAMPLE.into() }, "{flags}");
        assert_eq!(report["speech_blocked_s"] != 0.0, is_in_band, "{flags}");
        assert!(report["delivered"] == true && report["is_timing_model"] == true, "{flags}");
    }
}

#[test]
fn ims_is_labelled_a_model_and_names_the_urn() {
    let folder = Folder::new();
    let text = folder.ok("simulate --bearer ims --requests 1");
    for part in
        ["timing model", "urn:service:sos.ecall.automatic", "MSD 2 from the INFO", "Delivered in 0.90 s"]
    {
        assert!(text.contains(part), "{part}: {text}");
    }
    folder.ok("msd encode --vin ZZZEXAMPLE0000112 -o msd.hex");
    assert!(folder.ok("simulate --bearer ims --msd msd.hex").contains("urn:service:sos.ecall.manual"));
    folder.ok("simulate --bearer ims --legacy-centre --record call.wav");
    assert!(folder.ok("decode call.wav").contains(EXAMPLE));
}

#[test]
fn a_failure_shows_in_the_timeline_and_nothing_is_called_delivered() {
    let folder = Folder::new();
    for (flags, cause, expected) in [
        ("--loss 100", "not delivered", "expired msd_failed"),
        ("--bearer ims --legacy-centre --loss 100", "not delivered", "expired msd_failed"),
        ("--bearer ims --msd FF00", "found it invalid", "msd_rejected refused msd_failed msd_rejected"),
    ] {
        let [text, json] = ["", "--json"].map(|format| folder.run(&format!("simulate {flags} {format}")));
        assert!(text.code == 1 && text.err.contains(cause) && !text.out.contains("Delivered"), "{flags}");
        let report: Value = serde_json::from_str(&json.out).unwrap();
        assert_eq!(steps(&report, "expired msd_failed msd_rejected refused"), expected, "{flags}");
        assert!(report["delivered"] == false && report["delivery_s"].is_null(), "{flags}");
    }
}

#[test]
fn flags_that_could_have_no_effect_with_or_without_ims_are_refused() {
    let folder = Folder::new();
    for flags in ["--legacy-centre", "--bearer ctm --failed-domain ims", "--bearer esms --busy"] {
        folder.fails(&format!("simulate {flags}"), 2, "need --bearer ims");
    }
    for flags in ["--loss 5", "--codec alaw", "--noise -20", "--push", "--record a.wav", "--report a.html"] {
        folder.fails(&format!("simulate --bearer ims {flags}"), 2, "no modem runs");
    }
    for flags in ["--legacy-centre", "--failed-domain ims", "--requests 1", "--drop-after 1"] {
        folder.fails(&format!("simulate --bearer ims --busy {flags}"), 2, "neither");
    }
    folder.fails("simulate --bearer ims --failed-domain wifi", 2, "circuit");
    folder.fails("campaign --bearer ims", 2, "inband, ctm, esms");
}
