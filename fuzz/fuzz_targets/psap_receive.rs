//! Whatever the PSAP hears, it delivers only an MSD that was sent, and stops once the line is silent.
#![no_main]

use modem_fuzz::{Piece, TABLES, render, was_sent};
use modem_proto::{Aligner, Audio, Psap, PsapConfig, PsapEvent, Timing};

const STARTS: u16 = 8;

libfuzzer_sys::fuzz_target!(|input: (bool, bool, bool, Option<u8>, Vec<Piece>)| {
    let (eager, aligns, waits, hlack, pieces) = input;
    let mut config = PsapConfig::new(if eager { Timing::Eager } else { Timing::Standard });
    config.starts = STARTS;
    let mut psap = Psap::new(TABLES, config);
    if !waits {
        psap.request();
    }
    let mut aligner = aligns.then(Box::<Aligner>::default);
    let mut process = |psap: &mut Psap, frame: &mut _| {
        psap.receive_with(frame, aligner.as_deref_mut());
        psap.transmit(frame).audio
    };
    for mut frame in render(&pieces) {
        assert!(process(&mut psap, &mut frame) == Audio::Modem || frame == [0; 160]);
        while let Some(event) = psap.poll_event() {
            if event == PsapEvent::MsdReceived {
                assert!(was_sent(&pieces, psap.msd().unwrap()));
                assert!(hlack.is_none_or(|bits| psap.acknowledge(bits).is_ok() == (bits < 16)));
            }
        }
    }
    // Four robust sync checks, both kinds of ACK and their last repeats, and a request that was waiting.
    let frames = 4 * 40 + 20 * (10 + 6 + STARTS + 2);
    assert!((0..frames).any(|_| process(&mut psap, &mut [0; 160]) == Audio::Speech));
});
