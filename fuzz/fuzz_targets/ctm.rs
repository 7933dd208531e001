//! The CTM receiver on a damaged burst, and the pull protocol on a damaged line: no wrong MSD, no endless sending.
#![no_main]

use modem_ctm::pull::{Config, Event, Ivs, Psap};
use modem_ctm::{Heard, Receiver, Transmitter};
use modem_fuzz::Damage;

libfuzzer_sys::fuzz_target!(|input: (bool, [Option<Damage>; 3], &[u8])| {
    let (is_text, damage, bytes) = input;
    let bytes = &bytes[..bytes.len().min(28)];
    let mut audio = Vec::new();
    let mut frame = [0; 160];
    let mut ivs = Ivs::new(0);
    let mut psap = Psap::new(Config::DEFAULT);
    let mut transmitter = Transmitter::new();
    let text: String = bytes
        .iter()
        .map(|&byte| char::from(byte))
        .filter(|&c| is_text && transmitter.send(c).is_ok())
        .collect();
    assert!(ivs.set_msd(bytes));
    psap.request();
    for index in 0..if is_text { 380 } else { 270 } {
        if is_text {
            transmitter.write(&mut frame);
        } else {
            frame.fill(0);
            if index < 60 {
                psap.process(&mut frame);
            }
            ivs.process(&mut frame);
        }
        audio.extend(frame);
    }
    damage.iter().flatten().for_each(|damage| damage.apply(&mut audio));

    let mut receiver = Receiver::new();
    let mut heard_text = String::new();
    let mut is_open = false;
    let mut config = Config::DEFAULT;
    config.repeats = 0;
    let mut psap = Psap::new(config);
    psap.request();
    let mut has_ended = false;
    for &(mut frame) in audio.as_chunks().0.iter().chain(&[[0; 160]; 170]) {
        if is_text {
            receiver.push(&frame, |heard| match heard {
                Heard::Character(character) if is_open => heard_text.push(character),
                _ => assert!(
                    std::mem::replace(&mut is_open, heard == Heard::Start) == (heard == Heard::End)
                        && !matches!(heard, Heard::Character(_))
                ),
            });
        } else {
            has_ended |= matches!(psap.process(&mut frame), Some(Event::Failed(_) | Event::Delivered(_)));
        }
    }
    assert!(!is_open && (is_text || has_ended));
    assert!(psap.msd().is_none_or(|msd| Some(*msd) == modem_core::pad_msd(bytes)));
    assert!(damage.iter().any(Option::is_some) || heard_text == text);
});
