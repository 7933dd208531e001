//! Our transmitters against the peer's, sample for sample.

use c_tests::peer;
use modem_core::{
    CodeWord, Conventions, FRAME_SAMPLES, Frame, MESSAGE_FRAMES, Message, Modulator, Provenance, Rom, Tables,
    Word, write_uplink,
};
use modem_sim::Rng;

fn render(frames: usize, write: impl Fn(usize, &mut Frame)) -> Vec<i16> {
    let mut signal = vec![[1; FRAME_SAMPLES]; frames];
    signal.iter_mut().enumerate().for_each(|(index, frame)| write(index, frame));
    signal.into_flattened()
}

#[track_caller]
fn assert_same(ours: &[i16], theirs: &[i16], what: impl std::fmt::Debug) {
    assert_eq!(ours.len(), theirs.len(), "{what:?}");
    assert_eq!(ours.iter().zip(theirs).position(|(a, b)| a != b), None, "first difference in {what:?}");
}

#[test]
fn both_modulators_equal_the_peers_in_all_versions() {
    let tables = Tables::stand_in();
    let mut rng = Rng::new(1);
    let mut msds = [[0; 140]; 8];
    msds[1] = [0xFF; 140];
    msds[2..].iter_mut().for_each(|msd| rng.fill(msd));
    for msd in msds {
        let code = CodeWord::new(tables, &msd);
        for modulator in [Modulator::Fast, Modulator::Robust] {
            let ours = render(modulator.transmission_frames(), |index, frame| {
                write_uplink(tables, &code, modulator, (index * FRAME_SAMPLES) as i32, frame);
            });
            assert_same(&ours, &peer::uplink(&msd, modulator == Modulator::Robust), modulator);
        }
    }
}

#[test]
fn all_20_control_messages_equal_the_peers() {
    let links = Word::ALL.map(|word| (Message::Link(word), word as u8));
    for (message, number) in links.into_iter().chain((0..16).map(|bits| (Message::Hlack(bits), 16 + bits))) {
        let ours = render(MESSAGE_FRAMES, |index, frame| message.write(Tables::stand_in(), index, frame));
        assert_same(&ours, &peer::message(number), message);
    }
}

#[test]
fn the_stand_in_tables_are_the_peers() {
    let rom = Rom {
        tone_500: *peer::tones().0,
        tone_800: *peer::tones().1,
        scrambler: peer::scrambler().map(|bit| bit == 1),
        interleaver: *peer::interleaver(),
        versions: *peer::versions(),
    };
    assert!(rom.to_file(Conventions::default(), Provenance::StandIn) == Tables::stand_in().as_bytes());
}
