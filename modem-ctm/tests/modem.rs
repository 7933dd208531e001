//! The text modem.

use modem_ctm::{Error, Heard, Receiver, Transmitter};
use sha2::{Digest, Sha256};

/// Code points, and the SHA-256 of what the transmitter of TS 26.230 V11.0.0 makes of them as s16le.
const DIGESTS: [(&str, &str); 4] = [
    ("48656c6c6f2c2043544d20313132210a", "ceb4eb6a687a19a70e86d24d0bcf3fcba892f0b297a2b7b835692893ee930841"),
    ("4772fcdf652c20636166e921", "4b6d06ac01e2357cdcec2873a07445e4cbedf16e41cd6a1dc4e7d6efccb32b10"),
    ("207f809f", "35a916674cd5f147b9bc621c31f228bbd6b85db49b60823ca137afe002f94d82"),
    (
        "9f209d867e3f86238a779f51995568915e399c3123548c9c3c284d4f672c2d726c48753d7f80",
        "f600d642b13b45e80149bfa2173819ad13d06b982733c56647d365d854212e2d",
    ),
];

fn drain(transmitter: &mut Transmitter, audio: &mut Vec<i16>, frames: usize) {
    for _ in 0..frames {
        let mut frame = [1; 160];
        transmitter.write(&mut frame);
        audio.extend(frame);
    }
}

fn burst(text: &str) -> Vec<i16> {
    let mut transmitter = Transmitter::new();
    let mut audio = Vec::new();
    text.chars().for_each(|character| transmitter.send(character).unwrap());
    while !transmitter.is_idle() {
        drain(&mut transmitter, &mut audio, 1);
    }
    audio
}

/// With each burst in brackets.
fn read(audio: &[i16]) -> String {
    let mut receiver = Receiver::new();
    let mut text = String::new();
    for frame in [audio, &[0; 16_000]].concat().as_chunks().0 {
        receiver.push(frame, |heard| {
            text.push(if let Heard::Character(c) = heard {
                c
            } else if heard == Heard::Start {
                '['
            } else {
                ']'
            })
        });
    }
    text
}

#[test]
fn the_transmitter_gives_the_references_digests() {
    for (hex, digest) in DIGESTS {
        let text: String = (0..hex.len())
            .step_by(2)
            .map(|at| char::from(u8::from_str_radix(&hex[at..at + 2], 16).unwrap()))
            .collect();
        let bytes: Vec<u8> = burst(&text).iter().flat_map(|sample| sample.to_le_bytes()).collect();
        assert_eq!(format!("{:x}", Sha256::digest(bytes)), digest, "{text:?}");
    }
}

#[test]
fn every_character_and_length_reads_back_at_any_offset_level_and_polarity() {
    let all: Vec<char> = ('\0'..='\u{FF}').filter(|&c| c != '\u{16}').collect();
    for (length, gain) in (1..=40).zip([64, -64, 1, 200].into_iter().cycle()) {
        let text: String = all.iter().cycle().skip(37 * length).take(length).collect();
        let scaled = burst(&text)
            .into_iter()
            .map(|sample| (gain * i32::from(sample) / 64).clamp(-32768, 32767) as i16);
        assert_eq!(
            read(&std::iter::repeat_n(0, length).chain(scaled).collect::<Vec<_>>()),
            format!("[{text}]")
        );
    }
}

#[test]
fn what_ctm_cannot_send_is_refused() {
    let mut transmitter = Transmitter::new();
    assert_eq!(
        ['€', '\u{16}'].map(|c| transmitter.send(c)),
        [Err(Error::Character('€')), Err(Error::Character('\u{16}'))]
    );
    assert_eq!((0..=Transmitter::CAPACITY).map(|_| transmitter.send('a')).last(), Some(Err(Error::Full)));
}

#[test]
fn slow_typing_stays_in_one_burst_and_a_pause_begins_another() {
    // After 27 frames the second burst opens while the first is draining.
    for (pause, expected) in [(15, "[ab]"), (27, "[a][b]"), (100, "[a][b]")] {
        let mut transmitter = Transmitter::new();
        let mut audio = Vec::new();
        for character in "ab".chars() {
            transmitter.send(character).unwrap();
            drain(&mut transmitter, &mut audio, pause);
        }
        drain(&mut transmitter, &mut audio, 100);
        assert_eq!(read(&audio), expected, "{pause}");
    }
}

#[test]
fn an_acknowledgement_is_an_empty_burst_unless_one_is_open() {
    for (text, expected) in [("", "[]"), ("a", "[a]")] {
        let mut transmitter = Transmitter::new();
        let mut audio = Vec::new();
        text.chars().for_each(|character| transmitter.send(character).unwrap());
        transmitter.acknowledge().unwrap();
        drain(&mut transmitter, &mut audio, 150);
        assert_eq!(read(&audio), expected);
    }
}

const LONG: &str = "0123456789abcdefghijABCDEFGHIJklmnopqrstKLMNOPQRST";

#[test]
fn resync_mends_a_slip_and_joins_a_burst() {
    for slip in [-1000, -280, -53, 20, 160, 300, 2000] {
        let mut audio = burst(LONG);
        let rest = audio.split_off(11_000);
        audio.resize(11_000usize.wrapping_add_signed(slip), 0);
        let text = read(&[audio, rest].concat());
        assert!(
            text.starts_with("[012345") && text.ends_with("ABCDEFGHIJklmnopqrstKLMNOPQRST]"),
            "{slip}: {text:?}"
        );
    }
    assert_eq!(read(&burst(LONG)[3000..]), format!("[{}]", &LONG[10..]));
}

#[test]
fn the_clock_may_drift() {
    let audio = burst(LONG);
    for every in [500, 2000] {
        let slow: Vec<i16> =
            audio.chunks(every).flat_map(|chunk| chunk.iter().chain(chunk.last()).copied()).collect();
        let fast: Vec<i16> = audio.chunks(every).flat_map(|chunk| chunk[1..].to_vec()).collect();
        assert_eq!([read(&slow), read(&fast)], [format!("[{LONG}]"), format!("[{LONG}]")]);
    }
}

#[test]
fn a_burst_that_is_cut_off_ends_and_invents_little() {
    let text = read(&burst(LONG)[..20_000]);
    assert!(
        text.starts_with("[0123456789abcdefghijAB") && text.ends_with(']') && text.len() < 30,
        "{text:?}"
    );
}
