//! The wrappers reach the peer, and keep its static state from being shared.

use c_tests::{PeerIvs, PeerIvsEvent, PeerPsap, PeerPsapEvent, peer};

#[test]
fn pushed_calls_on_several_threads_stay_apart() {
    let call = |value: u8| {
        let (mut psap, mut ivs) = (PeerPsap::new(), PeerIvs::new(&[value; 140]));
        ivs.push();
        psap.send_hlack(value);
        let mut frame = [0; 160];
        for _ in 0..450 {
            ivs.process(&mut frame);
            psap.process(&mut frame);
        }
        assert_eq!(psap.take_msd(), Some([value; 140]));
        assert_eq!(ivs.take_hlacks(), [value]);
        assert!(ivs.take_events().contains(&PeerIvsEvent::HlackReceived));
        assert_eq!(psap.take_events().last(), Some(&PeerPsapEvent::IdlePostHlack));
    };
    std::thread::scope(|scope| (1..4).for_each(|value| drop(scope.spawn(move || call(value)))));
}

#[test]
#[should_panic(expected = "only one Ivs")]
fn a_second_ivs_is_refused() {
    let _both = (PeerIvs::new(&[]), PeerIvs::new(&[]));
}

#[test]
fn the_stateless_signals_are_those_of_the_ends() {
    for (robust, frames) in [(false, 66), (true, 116)] {
        let mut audio = peer::uplink(&[7; 140], robust);
        let mut psap = PeerPsap::new();
        assert_eq!(audio.len(), (13 + 8 * frames) * 160);
        psap.request();
        audio.as_chunks_mut().0.iter_mut().for_each(|frame| psap.process(frame));
        assert_eq!(psap.take_msd(), Some([7; 140]));
        assert!(audio.starts_with(&peer::message(0)));
    }
}

#[test]
fn a_code_word_decodes() {
    let soft = peer::encode(&[0xA5; 140]).map(|bit| i32::from(bit) * 1000 - 500);
    assert_eq!(peer::decode(&soft), Some([0xA5; 140]));
    assert_eq!(peer::decode(&soft.map(|x| -x)), None);
}
