//! Whole calls with both ends at 16 kHz.

use modem_core::{WIDE_FRAME_SAMPLES, WideFrame};
use modem_proto::{Ivs, IvsConfig, IvsEvent, Psap, PsapConfig, Tables, Wideband};
use std::collections::VecDeque;
use std::f64::consts::TAU;

/// Delays by the queue's length, and adds a tone at 6 kHz. It would alias onto the pulses, and is louder than they.
fn pass(queue: &mut VecDeque<i16>, frame: &mut WideFrame) {
    queue.extend(*frame);
    for (n, sample) in frame.iter_mut().enumerate() {
        let tone = 12_000.0 * (TAU * 6000.0 / 16_000.0 * n as f64).sin();
        *sample = queue.pop_front().unwrap() / 2 + tone as i16;
    }
}

/// An odd delay puts each of the modem's samples midway between two of the other end's.
#[test]
fn a_call_needs_one_version_at_any_delay() {
    let msd: [u8; 140] = std::array::from_fn(|i| (i * i) as u8 | 1);
    for delay in [0, 1, 2, 3, 1601, 1758] {
        let mut ivs = Ivs::new(Tables::stand_in(), IvsConfig::DEFAULT);
        let mut psap = Psap::new(Tables::stand_in(), PsapConfig::DEFAULT);
        let [mut at_ivs, mut at_psap] = [Wideband::new(), Wideband::new()];
        let [mut uplink, mut downlink] = [delay; 2].map(|delay| VecDeque::from(vec![0; delay]));
        ivs.set_msd(&msd).unwrap();
        ivs.push().unwrap();

        let mut frame = [0; WIDE_FRAME_SAMPLES];
        let is_acknowledged = (0..300).any(|_| {
            at_ivs.process(&mut frame, |frame| ivs.process(frame));
            pass(&mut uplink, &mut frame);
            at_psap.process(&mut frame, |frame| psap.process(frame));
            pass(&mut downlink, &mut frame);
            std::iter::from_fn(|| ivs.poll_event()).any(|event| event == IvsEvent::AckReceived)
        });
        assert!(is_acknowledged && psap.msd() == Some(&msd), "{delay}");
        assert_eq!(psap.quality().versions, Some(1), "{delay}");
    }
}
