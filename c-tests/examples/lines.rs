//! Two figures of the manual that no campaign gives: how long a push blocks speech, and the level that each codec leaves.

use c_tests::{PeerIvs, PeerPsap};
use modem_core::{FRAME_SAMPLES, Frame, SAMPLE_RATE};
use modem_proto::{Ivs, IvsConfig, Psap, PsapConfig, Tables};
use modem_sim::{AmrMode, AmrWbMode, Call, Codec, LineSpec, Link};

/// It has no padding, which would let our PSAP finish sooner.
const MSD: &[u8] = &[0xA7; 140];
const CALL_FRAMES: usize = 1500;
const SEEDS: u64 = 20;

fn seconds(frames: usize) -> f64 {
    (frames * FRAME_SAMPLES) as f64 / SAMPLE_RATE as f64
}

fn our_call(line: &LineSpec, seed: u64, is_push: bool) -> Call<'static> {
    let mut ivs = Ivs::new(Tables::stand_in(), IvsConfig::DEFAULT);
    ivs.set_msd(MSD).unwrap();
    let mut psap = Psap::new(Tables::stand_in(), PsapConfig::DEFAULT);
    if is_push {
        ivs.push().unwrap();
    } else {
        psap.request();
    }
    let mut call = Call::new(ivs, psap, Link::new(line, seed).unwrap());
    call.hlack = Some(0);
    assert!(call.settle(CALL_FRAMES) && call.psap.msd().is_some());
    call
}

/// The peer does not say when it needs the line, so this counts the frames up to its last signal.
fn peer_push() -> usize {
    let (mut ivs, mut psap) = (PeerIvs::new(MSD), PeerPsap::new());
    let mut link = Link::new(&LineSpec::ideal(), 0).unwrap();
    let has_signal = |frame: &Frame| frame.iter().any(|&sample| sample != 0);
    let mut blocked = 0;
    ivs.push();
    for frame in 1..=CALL_FRAMES {
        let heard = link.step(|frame| ivs.process(frame), |frame| psap.process(frame));
        if has_signal(&heard.uplink) || has_signal(&heard.downlink) {
            blocked = frame;
        }
        if psap.take_msd().is_some() {
            psap.send_hlack(0);
        }
    }
    assert_eq!(ivs.take_hlacks(), [0]);
    blocked
}

fn main() {
    let ours = seconds(our_call(&LineSpec::ideal(), 0, true).blocked_frames);
    println!("A push blocks speech for {ours:.2} s, and the peer's for {:.2} s.", seconds(peer_push()));

    let amr = [AmrMode::Mr122, AmrMode::Mr475].map(Codec::Amr);
    for codec in [Codec::ALaw, Codec::GsmFr, amr[0], amr[1], Codec::AmrWb(AmrWbMode::Mr1265)] {
        let calls = (0..SEEDS).map(|seed| our_call(&LineSpec::new(codec), seed, false));
        let mut levels: Vec<_> = calls
            .flat_map(|call| [call.ivs.quality().level_db, call.psap.quality().level_db])
            .flatten()
            .collect();
        levels.sort();
        let known = levels.len();
        let [least, most] = [levels[0], levels[levels.len() - 1]];
        println!("{codec}: {least} to {most} dB, known at {known} of {} ends", 2 * SEEDS);
    }
}
