//! Whatever the IVS hears, it sends only while it owns the audio, and stops once the line is silent.
#![no_main]

use modem_core::{FRAME_SAMPLES, LONGEST_JUMP, MESSAGE_FRAMES};
use modem_fuzz::{Piece, Source, TABLES, render};
use modem_proto::{Audio, Ivs, IvsConfig, IvsEvent, Timing};

libfuzzer_sys::fuzz_target!(|input: (bool, Option<u8>, Vec<Piece>)| {
    let (eager, push_at, pieces) = input;
    let mut ivs = Ivs::new(TABLES, IvsConfig::new(if eager { Timing::Eager } else { Timing::Standard }));
    ivs.set_msd(b"msd").unwrap();
    let heard_messages = pieces.iter().any(|piece| matches!(piece.source, Source::Messages { .. }));
    for (index, mut frame) in render(&pieces).into_iter().enumerate() {
        if push_at.is_some_and(|at| usize::from(at) == index) {
            ivs.push().unwrap();
        }
        assert!(ivs.process(&mut frame).audio == Audio::Modem || frame == [0; 160]);
        while let Some(event) = ivs.poll_event() {
            let answers =
                matches!(event, IvsEvent::SendingMsd(_) | IvsEvent::AckReceived | IvsEvent::HlackReceived(_));
            assert!(heard_messages || !answers, "{event:?} with no control message");
        }
    }
    // Eight messages' time, after the last one has been read. If that was cut off, its words are still looked for
    // to its end, and as far again as a jump could have moved them.
    let reading = MESSAGE_FRAMES + LONGEST_JUMP as usize / FRAME_SAMPLES;
    (0..reading + 8 * MESSAGE_FRAMES).for_each(|_| _ = ivs.process(&mut [0; 160]));
    assert_eq!(ivs.status().audio, Audio::Speech);
});
