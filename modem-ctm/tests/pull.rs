//! The pull protocol on a perfect line that a test may spoil.

use modem_core::pad_msd;
use modem_ctm::pull::Event::{Block, Delivered, Failed, Repeat};
use modem_ctm::pull::{Config, Event, Failure, Ivs, Psap};

fn msd(length: usize) -> Vec<u8> {
    (0..length).map(|n| (n * 73 % 256) as u8).collect()
}

fn ends(length: usize) -> (Ivs, Psap) {
    let mut ivs = Ivs::new(0);
    assert!(ivs.set_msd(&msd(length)));
    (ivs, Psap::new(Config::DEFAULT))
}

/// `uplink` may change the IVS and what it sent in each frame.
fn pull(
    ivs: &mut Ivs,
    psap: &mut Psap,
    mut uplink: impl FnMut(usize, &mut Ivs, &mut [i16; 160]),
) -> Vec<Event> {
    let mut frame = [0; 160];
    let mut events = Vec::new();
    psap.request();
    for index in 0..4000 {
        ivs.process(&mut frame);
        uplink(index, ivs, &mut frame);
        events.extend(psap.process(&mut frame));
    }
    assert!(!ivs.is_sending() && !psap.is_sending());
    events
}

#[test]
fn an_msd_comes_in_as_many_blocks_as_it_fills() {
    for (length, blocks) in [(140, 4), (113, 4), (38, 2), (28, 1)] {
        let (mut ivs, mut psap) = ends(length);
        assert_eq!(
            pull(&mut ivs, &mut psap, |_, _, _| {}),
            (1..=blocks).map(Block).chain([Delivered(0)]).collect::<Vec<_>>()
        );
        assert_eq!(psap.msd(), pad_msd(&msd(length)).as_ref());
    }
    let (mut ivs, mut psap) = ends(0);
    assert!(!ivs.set_msd(&[0; 141]));
    assert_eq!(pull(&mut ivs, &mut psap, |_, _, _| {}), [Failed(Failure::NoMsd)]);
}

#[test]
fn the_highest_common_version_is_used() {
    for (vehicle, centre) in [(2, 5), (63, 2)] {
        let mut ivs = Ivs::new(vehicle);
        let mut config = Config::DEFAULT;
        config.version = centre;
        assert!(ivs.set_msd(&[1]));
        assert_eq!(pull(&mut ivs, &mut Psap::new(config), |_, _, _| {}), [Block(1), Delivered(2)]);
    }
}

#[test]
fn a_damaged_block_is_asked_for_again() {
    let (mut ivs, mut psap) = ends(38);
    let events = pull(&mut ivs, &mut psap, |index, _, frame| {
        frame.iter_mut().for_each(|x| *x *= i16::from(!(380..410).contains(&index)))
    });
    assert_eq!(events, [Block(1), Repeat(2, Failure::Damaged), Block(2), Delivered(0)]);
}

#[test]
fn three_repeats_without_an_answer_end_the_pull() {
    let (mut ivs, mut psap) = ends(140);
    let repeat = Repeat(1, Failure::NoAnswer);
    assert_eq!(
        pull(&mut ivs, &mut psap, |_, _, frame| frame.fill(0)),
        [repeat, repeat, repeat, Failed(Failure::NoAnswer)]
    );
    assert_eq!(psap.msd(), None);
}

#[test]
fn one_pull_never_mixes_two_msds_and_the_next_gets_the_fresh_one() {
    let (mut ivs, mut psap) = ends(140);
    pull(&mut ivs, &mut psap, |index, ivs, _| assert!(index != 400 || ivs.set_msd(&[9; 140])));
    assert_eq!(psap.msd().unwrap()[..], msd(140));
    pull(&mut ivs, &mut psap, |_, _, _| {});
    assert_eq!(psap.msd(), Some(&[9; 140]));
}
