//! What `ecall decode` says about a call that went wrong, and its report.

use crate::support::{Folder, padded, pcm};
use modem_core::{Message, Modulator, Tables, Word, pad_msd, transmission};
use modem_sim::{Codec, Jump, Line, LineSpec, PacketNetwork};
use serde_json::Value;

const MSD: [u8; 3] = [0xC0, 0x00, 0xDE];

fn messages(message: Message, count: usize) -> Vec<i16> {
    let mut frames = vec![[0; 160]; 20 * count];
    frames
        .iter_mut()
        .enumerate()
        .for_each(|(index, frame)| message.write(Tables::stand_in(), index % 20, frame));
    frames.into_flattened()
}

fn uplink(frames: usize) -> Vec<i16> {
    transmission(Tables::stand_in(), &pad_msd(&MSD).unwrap(), Modulator::Fast)
        .take(frames)
        .flatten()
        .collect()
}

fn through(mut audio: Vec<i16>, impair: impl FnOnce(&mut LineSpec)) -> Vec<i16> {
    let mut spec = LineSpec::new(Codec::Linear);
    impair(&mut spec);
    let mut line = Line::new(&spec, 3).unwrap();
    audio.as_chunks_mut().0.iter_mut().for_each(|frame| line.pass(frame));
    audio
}

fn decode(audio: &[i16]) -> Value {
    let folder = Folder::new();
    folder.write("a.pcm", pcm(audio));
    serde_json::from_str(&folder.run("decode a.pcm --json").out).unwrap()
}

/// The code and the value of each finding in the only exchange.
fn findings(audio: &[i16]) -> Vec<(String, f64)> {
    let report = decode(audio);
    let [exchange] = &report["exchanges"].as_array().unwrap()[..] else { panic!("{report}") };
    let pair = |finding: &Value| {
        (finding["code"].as_str().unwrap().into(), finding["value"].as_f64().unwrap_or(0.0))
    };
    exchange["findings"].as_array().unwrap().iter().map(pair).collect()
}

#[track_caller]
fn assert_finds(audio: &[i16], code: &str, values: std::ops::RangeInclusive<f64>) {
    let found = findings(audio);
    assert!(found.iter().any(|(name, value)| name == code && values.contains(value)), "{found:?}");
}

#[test]
fn a_clean_transfer_has_nothing_wrong() {
    for codec in [Codec::Linear, Codec::ALaw, Codec::GsmFr] {
        assert_eq!(
            findings(&through(uplink(100), |line| line.codec = codec)),
            [("versions".into(), 1.0)],
            "{codec}"
        );
    }
}

#[test]
fn each_fault_of_the_line_is_named_with_its_size() {
    let impaired = |impair: fn(&mut LineSpec)| through(uplink(300), impair);
    assert_finds(&impaired(|line| line.inverted = true), "inverted", 0.0..=0.0);
    assert_finds(&impaired(|line| line.gain_db = -40.0), "too_quiet", -41.0..=-39.0);
    assert_finds(&impaired(|line| line.gain_db = 12.0), "clipped", 3.0..=20.0);
    assert_finds(&impaired(|line| (line.input_gain_db, line.gain_db) = (14.0, -20.0)), "clipped", 3.0..=20.0);
    assert_finds(&impaired(|line| line.drift_ppm = 600.0), "drift", 450.0..=750.0);
    assert_finds(&impaired(|line| line.drift_ppm = -600.0), "drift", -750.0..=-450.0);
    assert_finds(&impaired(|line| line.jumps = Some((Jump::Cut(53), 7000))), "jump", -53.0..=-53.0);
    assert_finds(&impaired(|line| line.flips = Some(12_000)), "polarity_flip", 0.0..=3.0);
    // With padding, one version would do.
    let full = transmission(Tables::stand_in(), &[0xC6; 140], Modulator::Fast).take(300).flatten().collect();
    assert_finds(&through(full, |line| line.noise_db = Some(3.0)), "versions", 2.0..=3.0);
}

#[test]
fn a_jitter_buffer_is_named_and_the_msd_is_read_through_it() {
    let jumping = |audio| through(audio, |line| line.jumps = Some((Jump::Insert(400), 3000)));
    let [start, send] = [Word::Start, Word::Send].map(|word| jumping(messages(Message::Link(word), 8)));
    let full = transmission(Tables::stand_in(), &[0xC6; 140], Modulator::Fast).take(200).flatten().collect();
    for audio in [jumping(full), start, send] {
        assert_finds(&audio, "jitter_buffer", 2.0..=8.0);
        assert!(findings(&audio).iter().all(|(code, _)| code != "drift" && code != "polarity_flip"));
    }
    assert_finds(&jumping(uplink(100)), "versions", 1.0..=1.0);
    assert_finds(&jumping(uplink(100)), "jump", 400.0..=400.0);
    assert_finds(
        &through(uplink(200), |line| line.network = Some(PacketNetwork::Busy)),
        "versions",
        1.0..=1.0,
    );
}

#[test]
fn lost_frames_and_drift_are_not_taken_for_a_jitter_buffer() {
    let folder = Folder::new();
    for seed in 1..=6 {
        folder.ok(&format!("simulate --loss 15 --burst 3 --drift 500 --seed {seed} --record call.wav"));
        assert!(!folder.run("decode call.wav --json").out.contains("jitter_buffer"), "{seed}");
    }
}

#[test]
fn each_message_is_listed_once_though_a_jump_falls_in_it() {
    for word in [Word::Start, Word::Send] {
        let sent = [messages(Message::Link(word), 8), vec![0; 8000]].concat();
        let report = decode(&through(sent, |line| line.jumps = Some((Jump::BothWays(100), 3500))));
        let texts: Vec<_> =
            report["exchanges"][0]["events"].as_array().unwrap().iter().map(|event| &event["text"]).collect();
        assert_eq!(texts, [&Value::from(Message::Link(word).to_string()); 8], "{report}");
    }
}

#[test]
fn each_failure_of_the_protocol_is_named() {
    let [start, nack, send] =
        [Word::Start, Word::Nack, Word::Send].map(|word| messages(Message::Link(word), 5));
    assert_finds(&send, "no_start", 0.0..=0.0);
    assert_finds(&start, "no_sync", 0.0..=0.0);
    assert_finds(&[start, nack].concat(), "no_uplink", 0.0..=0.0);
    // The second fragment ends at frame 54.
    assert_finds(&[uplink(40), vec![0; 32_000]].concat(), "sync_lost", 1.08..=1.14);
    assert_finds(&uplink(40), "cut_short", 0.8..=0.86);
    assert_finds(&uplink(100)[2080..], "preamble_missed", 0.0..=0.0);
}

#[test]
fn every_exchange_of_a_call_is_found_also_with_both_directions_in_one_channel() {
    for seed in 1..=4 {
        let folder = Folder::new();
        folder.ok(&format!("simulate --push --requests 1 --msd C000DE --seed {seed} --record call.pcm"));
        let stereo: Vec<i16> =
            folder.read("call.pcm").as_chunks().0.iter().map(|&bytes| i16::from_le_bytes(bytes)).collect();
        let report = decode(&stereo.chunks(2).map(|pair| pair[0] / 2 + pair[1] / 2).collect::<Vec<_>>());
        let exchanges = report["exchanges"].as_array().unwrap();
        let msds: Vec<_> = exchanges
            .iter()
            .flat_map(|exchange| exchange["msds"].as_array().unwrap())
            .map(|msd| &msd["msd_hex"])
            .collect();
        assert_eq!(msds, [&padded("C000DE"); 2], "seed {seed}: {report}");
        assert!(
            exchanges.len() == 2
                && report.to_string().contains("NACK")
                && report.to_string().contains("HLACK 2")
        );
    }
}

#[test]
fn the_report_is_one_page_in_which_outside_text_stays_text() {
    let folder = Folder::new();
    folder.ok("simulate --push --record <i>&.wav --report simulated.html");
    folder.ok("decode <i>&.wav --report decoded.html");
    let [simulated, decoded] =
        ["simulated.html", "decoded.html"].map(|name| String::from_utf8(folder.read(name)).unwrap());
    assert!(
        decoded.contains("&lt;i&gt;&amp;.wav") && !decoded.contains("<i>") && simulated.contains("dials 112")
    );
    for page in [simulated, decoded] {
        assert_eq!(page.matches(r#"class="wave""#).count(), 2);
        assert!(
            [">SEND<", ">START<", "MSD, fast: decoded", r#"class="quality""#, "ZZZEXAMPLE0000112", "geo:47."]
                .iter()
                .all(|part| page.contains(part))
        );
        assert!(["src=", "http", "<script", "url("].iter().all(|outside| !page.contains(outside)));
    }
}

/// The codes of all findings in the recording of a simulated call, and the channels of its trusted sync frames.
fn diagnose(simulation: &str, decoding: &str) -> (Vec<String>, Vec<u64>) {
    let folder = Folder::new();
    let tables = concat!(env!("CARGO_MANIFEST_DIR"), "/../c-tests/import-case/version-1.tables");
    folder.write("other.tables", std::fs::read(tables).unwrap());
    folder.run(&format!("simulate {simulation} --record call.wav"));
    let report: Value =
        serde_json::from_str(&folder.run(&format!("decode call.wav {decoding} --json")).out).unwrap();
    let all = |list: &'static str| {
        report["exchanges"].as_array().unwrap().iter().flat_map(move |it| it[list].as_array().unwrap())
    };
    let syncs =
        all("events").filter(|event| event["kind"] == "SYNC" && !event.to_string().contains("doubtful"));
    (
        all("findings").map(|finding| finding["code"].as_str().unwrap().into()).collect(),
        syncs.map(|event| event["track"].as_u64().unwrap()).collect(),
    )
}

#[test]
fn the_call_centres_damaged_messages_are_not_taken_for_the_vehicle() {
    for line in ["--loss 30", "--loss 40", "--noise 0", "--noise 5"] {
        for seed in 1..=3 {
            let (_, channels) = diagnose(&format!("{line} --seed {seed}"), "");
            assert!(channels.iter().all(|&channel| channel == 0), "{line} {seed}: {channels:?}");
        }
    }
    assert_eq!(diagnose("--loss 70", "").0, ["no_sync", "damaged_messages"]);
}

#[test]
fn a_vehicle_that_stops_for_an_ack_has_not_lost_sync() {
    assert_eq!(diagnose("", "--tables other.tables").0[0], "acknowledged_unread");
}

#[test]
fn a_delivered_msd_leaves_no_cause_of_failure() {
    let folder = Folder::new();
    folder.ok("simulate --drop-after 1.5 --record call.wav");
    let report = folder.json("decode call.wav").to_string();
    assert!(report.contains("sync_lost") && !report.contains(r#""is_cause":true"#), "{report}");
}

#[test]
fn a_call_that_went_well_gets_no_blame() {
    for seed in 1..=8 {
        let folder = Folder::new();
        folder.ok(&format!("simulate --push --loss 5 --seed {seed} --record call.wav"));
        let report = folder.json("decode call.wav").to_string();
        assert!(
            report.matches(r#""kind":"SYNC""#).count() == 1 && !report.contains(r#""is_cause":true"#),
            "{report}"
        );
    }
}
