//! The protocol faults seen in the field, and the service requirements of TS 22.101 A.27.

use modem_core::pad_msd;
use modem_proto::{Audio, Ivs, IvsConfig, IvsEvent, Progress, Psap, PsapConfig, PsapEvent, Tables, Timing};
use modem_sim::campaign::{AlignedPsap, Cell, Trial};
use modem_sim::{Call, Codec, Event, LineSpec, Link, PacketNetwork, Rng, Sound};

const TABLES: Tables = Tables::stand_in();
const TIMINGS: [Timing; 2] = [Timing::Standard, Timing::Eager];
const RECEIVED: Event = Event::Psap(PsapEvent::MsdReceived);

fn call(ivs: Timing, psap: PsapConfig, line: &LineSpec, seed: u64) -> Call<'static> {
    let mut call = Call::new(
        Ivs::new(TABLES, IvsConfig::new(ivs)),
        Psap::new(TABLES, psap),
        Link::new(line, seed).unwrap(),
    );
    call.ivs.set_msd(b"first").unwrap();
    call.hlack = Some(0);
    call
}

/// A call for each pairing of timings.
fn calls(line: &LineSpec, seed: u64) -> impl Iterator<Item = Call<'static>> {
    TIMINGS.into_iter().flat_map(move |ivs| TIMINGS.map(|psap| call(ivs, PsapConfig::new(psap), line, seed)))
}

fn gsm() -> LineSpec {
    LineSpec::new(Codec::GsmFr)
}

fn run(call: &mut Call, frames: usize) {
    (0..frames).for_each(|_| _ = call.step());
}

fn count(call: &Call, event: Event) -> usize {
    call.log.iter().filter(|entry| entry.1 == event).count()
}

fn hlacks(call: &Call) -> Vec<u8> {
    call.log
        .iter()
        .filter_map(
            |entry| if let Event::Ivs(IvsEvent::HlackReceived(bits)) = entry.1 { Some(bits) } else { None },
        )
        .collect()
}

#[track_caller]
fn assert_delivers(call: &mut Call, msd: &[u8], most_frames: usize) {
    assert!(call.settle(most_frames), "{:?}", call.log);
    assert_eq!(call.psap.msd(), pad_msd(msd).as_ref(), "{:?}", call.log);
    assert_eq!(call.ivs.status().progress, Progress::Delivered, "{:?}", call.log);
}

#[test]
fn a_pull_right_after_a_push_gets_a_fresh_msd() {
    for wait in [0, 60, 105, 125, 205, 225, 260] {
        for mut call in calls(&gsm(), wait as u64) {
            call.ivs.push().unwrap();
            while count(&call, RECEIVED) == 0 {
                assert!(call.frames < 300);
                call.step();
            }
            run(&mut call, wait);
            call.ivs.set_msd(b"second").unwrap();
            call.psap.request();
            assert_delivers(&mut call, b"second", 600);
            assert_eq!((count(&call, RECEIVED), hlacks(&call)), (2, vec![0, 0]), "{wait}");
        }
    }
}

#[test]
fn push_and_pull_at_once_give_one_transfer() {
    for (push_at, pull_at) in [(0, 0), (0, 7), (0, 30), (11, 0), (35, 0), (55, 0)] {
        for mut call in calls(&gsm(), 1) {
            for frame in 0..60 {
                if frame == push_at {
                    call.ivs.push().unwrap();
                }
                if frame == pull_at {
                    call.psap.request();
                }
                call.step();
            }
            assert_delivers(&mut call, b"first", 400);
            run(&mut call, 200);
            assert_eq!(count(&call, Event::Psap(PsapEvent::Requesting)), 1, "{:?}", call.log);
        }
    }
}

#[test]
fn trailing_higher_layer_acks_are_never_taken_for_inverted_starts() {
    for (bits, inverted) in (0..16).flat_map(|bits| [(bits, false), (bits, true)]) {
        let mut line = gsm();
        let mut config = PsapConfig::DEFAULT;
        line.inverted = inverted;
        config.hlacks = 12;
        let mut call = call(Timing::Eager, config, &line, bits.into());
        call.hlack = Some(bits);
        call.psap.request();
        while hlacks(&call).is_empty() {
            assert!(call.frames < 300);
            call.step();
        }
        // As after the reset that made the fault: the IVS knows nothing of the polarity.
        call.ivs = Ivs::new(TABLES, IvsConfig::DEFAULT);
        call.ivs.set_msd(b"unasked").unwrap();
        for _ in 0..250 {
            call.step();
            assert_eq!(call.ivs.status().progress, Progress::Idle, "{bits} {inverted}");
        }
    }
}

#[test]
fn polarity_may_flip_at_any_moment_and_repeatedly() {
    for (seed, period) in (0..12).zip([5_100, 9_000, 14_000].into_iter().cycle()) {
        let mut line = LineSpec::new(Codec::ALaw);
        line.flips = Some(period);
        for mut call in calls(&line, seed) {
            call.ivs.push().unwrap();
            run(&mut call, 100);
            assert_delivers(&mut call, b"first", 900);
            assert_eq!(hlacks(&call), [0], "{:?}", call.log);
        }
    }
}

#[test]
fn a_psap_that_joins_late_needs_the_last_sends_or_else_pulls() {
    // Frames missed, and whether the PSAP then has to ask by itself.
    for (timing, missed, pulls) in [
        (Timing::Standard, 60, false),
        (Timing::Eager, 80, false),
        (Timing::Standard, 80, true),
        (Timing::Eager, 400, true),
    ] {
        let mut call = call(Timing::Standard, PsapConfig::new(timing), &gsm(), 2);
        call.ivs.push().unwrap();
        (0..missed)
            .for_each(|_| _ = call.link.step(|frame| _ = call.ivs.process(frame), |frame| frame.fill(0)));
        run(&mut call, 100);
        assert_eq!(
            count(&call, Event::Psap(PsapEvent::VoiceCall)),
            usize::from(pulls),
            "{timing:?} {missed}"
        );
        if pulls {
            call.psap.request();
        }
        assert_delivers(&mut call, b"first", 500);
    }
}

#[test]
fn a_delay_of_up_to_600_ms_each_way_is_borne() {
    for milliseconds in [0, 150, 220, 300, 450, 600] {
        let mut line = gsm();
        line.delay = 8 * milliseconds..=8 * milliseconds;
        for mut call in calls(&line, 3) {
            call.ivs.push().unwrap();
            run(&mut call, 200);
            assert_delivers(&mut call, b"first", 500);
            assert!(call.delivery_seconds().unwrap() < 3.6, "{milliseconds} ms: {:?}", call.log);
            assert_eq!((count(&call, RECEIVED), hlacks(&call)), (1, vec![0]));
        }
    }
}

#[test]
fn ack_counts_can_be_set() {
    let frames = |acks, hlacks_sent| {
        let mut config = PsapConfig::new(Timing::Standard);
        config.acks = acks;
        config.hlacks = hlacks_sent;
        let mut call = call(Timing::Standard, config, &LineSpec::ideal(), 0);
        call.psap.request();
        assert_delivers(&mut call, b"first", 800);
        assert_eq!((count(&call, Event::Ivs(IvsEvent::AckReceived)), hlacks(&call)), (1, vec![0]));
        call.frames
    };
    assert_eq!(
        [frames(3, 3), frames(2, 9), frames(0, 0)],
        [4, -1, 6].map(|fewer| frames(5, 5).wrapping_add_signed(-20 * fewer))
    );
}

#[test]
fn a_higher_layer_ack_or_clear_down_gets_through_at_any_time() {
    // Before any transfer, during START, during the MSD, during the ACKs, and long after.
    for (pull, frames) in
        [(false, 0), (false, 500), (true, 10), (true, 90), (true, 150), (true, 210), (true, 900)]
    {
        for mut call in calls(&gsm(), 4) {
            if pull {
                call.psap.request();
            }
            run(&mut call, frames);
            call.psap.send_hlack(2).unwrap();
            run(&mut call, 70);
            assert_eq!(hlacks(&call).last(), Some(&2), "{frames}: {:?}", call.log);
            assert!(call.settle(100));
        }
    }
}

#[test]
fn a_psap_without_ecall_hears_at_most_2_seconds_of_tones() {
    let greeting = Sound::Speech.generate(160_000, &mut Rng::new(5));
    for timing in TIMINGS {
        let mut ivs = call(timing, PsapConfig::DEFAULT, &gsm(), 0).ivs;
        ivs.push().unwrap();
        for (index, mut frame) in greeting.as_chunks().0.iter().copied().enumerate() {
            let audio = ivs.process(&mut frame).audio;
            assert!(index < 100 || (audio == Audio::Speech && frame == [0; 160]), "frame {index}");
        }
    }
}

#[test]
fn the_psap_tells_an_ecall_from_a_voice_call_within_2_seconds() {
    let voice = Sound::Speech.generate(160_000, &mut Rng::new(6));
    for mut call in calls(&gsm(), 7) {
        call.ivs.push().unwrap();
        run(&mut call, 100);
        assert_eq!(
            [PsapEvent::PushAccepted, PsapEvent::VoiceCall].map(|event| count(&call, Event::Psap(event))),
            [1, 0]
        );
    }
    let mut psap = Psap::new(TABLES, PsapConfig::DEFAULT);
    for (index, mut frame) in voice.as_chunks().0.iter().copied().enumerate() {
        assert_eq!((psap.process(&mut frame).audio, frame), (Audio::Speech, [0; 160]));
        assert_eq!(psap.poll_event(), (index == 99).then_some(PsapEvent::VoiceCall));
    }
}

#[test]
fn after_any_failure_both_ends_return_to_speech() {
    let good = LineSpec::new(Codec::ALaw);
    let mut dead = LineSpec::ideal();
    let mut hopeless = LineSpec::ideal();
    dead.loss = 1.0;
    hopeless.noise_db = Some(14.0);
    for (uplink, downlink) in [(&dead, &good), (&good, &dead), (&dead, &dead), (&hopeless, &good)] {
        for fails_at in [0, 50, 110, 170] {
            let mut config = PsapConfig::new(Timing::Standard);
            config.starts = 50;
            let mut call = call(Timing::Standard, config, &good, 8);
            call.ivs.push().unwrap();
            run(&mut call, fails_at);
            call.link = Link::asymmetric(uplink, downlink, 9).unwrap();
            run(&mut call, 2400);
            let blocked = call.blocked_frames;
            run(&mut call, 100);
            assert!(call.is_idle() && call.blocked_frames == blocked, "{:?}", call.log);
        }
    }
}

#[test]
fn an_eager_push_blocks_speech_for_at_most_5_6_seconds() {
    let mut call = call(Timing::Eager, PsapConfig::DEFAULT, &LineSpec::ideal(), 0);
    call.ivs.push().unwrap();
    assert_delivers(&mut call, b"first", 400);
    assert!(call.blocked_frames <= 280 && hlacks(&call) == [0]);
}

/// An eager pull, up to the frame in which the MSD arrives.
fn delivered(line: &LineSpec, seed: u64) -> Call<'static> {
    let mut call = call(Timing::Eager, PsapConfig::DEFAULT, line, seed);
    call.psap.request();
    while count(&call, RECEIVED) == 0 {
        assert!(call.frames < 600, "{line:?} {seed}: {:?}", call.log);
        call.step();
    }
    call
}

#[test]
fn a_vehicle_that_misses_the_first_acks_hears_later_ones() {
    let good = LineSpec::ideal();
    let mut dead = LineSpec::ideal();
    dead.loss = 1.0;
    let mut call = delivered(&good, 0);
    call.link = Link::asymmetric(&good, &dead, 0).unwrap();
    run(&mut call, 120);
    call.link = Link::new(&good, 0).unwrap();
    assert_delivers(&mut call, b"first", 250);
    assert_eq!(hlacks(&call), [0]);
}

#[test]
fn neither_echo_nor_speech_draws_out_the_acks_on_a_good_line() {
    let mut lines = [(); 7].map(|()| gsm());
    lines[1].echo_db = Some(-12.0);
    lines[2].near_echo_db = Some(-6.0);
    lines[3].speech_db = Some(-12.0);
    lines[4].codec = Codec::ALaw;
    lines[5].near_echo_db = Some(-15.0);
    lines[6].echo_db = Some(-20.0);
    for (line, seed) in lines.iter().flat_map(|line| (10..17).map(move |seed| (line, seed))) {
        let mut call = delivered(line, seed);
        run(&mut call, 150);
        let frame_of =
            |event| call.log.iter().find(|entry| entry.1 == Event::Psap(event)).map(|entry| entry.0);
        let end = frame_of(PsapEvent::SendingHlack(0)).map(|first| first + 5 * 20);
        assert_eq!(frame_of(PsapEvent::HlacksSent), end, "{line:?} {seed}: {:?}", call.log);
    }
}

#[test]
fn a_noisy_echo_of_the_starts_does_not_keep_the_psap_from_asking() {
    let mut line = LineSpec::new(Codec::GsmFr);
    line.echo_db = Some(-15.0);
    line.noise_db = Some(-19.0);
    for seed in 0..12 {
        let mut call = call(Timing::Eager, PsapConfig::DEFAULT, &line, seed);
        call.psap.request();
        assert_delivers(&mut call, b"first", 700);
    }
}

#[test]
fn a_push_crosses_a_busy_packet_network_in_one_transmission() {
    let mut line = gsm();
    line.network = Some(PacketNetwork::Busy);
    for seed in 0..12 {
        let mut call = call(Timing::Eager, PsapConfig::DEFAULT, &line, seed);
        call.ivs.push().unwrap();
        run(&mut call, 100);
        assert_delivers(&mut call, b"first", 500);
        assert!(call.delivery_seconds().unwrap() < 2.0 && hlacks(&call) == [0], "{seed}: {:?}", call.log);
    }
}

#[test]
fn an_aligner_does_not_draw_out_a_false_start_on_a_damaged_echo() {
    let mut line = LineSpec::new(Codec::GsmFr);
    line.echo_db = Some(-14.0);
    line.loss = 0.12;
    line.burst = 2.3;
    let cell = Cell::new("echo", line);
    for number in 0..40 {
        let [alone, aligned] = [false, true].map(|has_aligner| {
            let trial = Trial::new(&cell, 3, number).unwrap();
            let Call { mut ivs, mut psap, .. } = call(Timing::Eager, PsapConfig::DEFAULT, &cell.line, 0);
            ivs.set_msd(trial.msd()).unwrap();
            psap.request();
            let timed = match has_aligner {
                true => trial.time(&mut ivs, &mut AlignedPsap::new(psap)),
                false => trial.time(&mut ivs, &mut psap),
            };
            timed.from_connection.unwrap_or(f64::INFINITY)
        });
        assert!(aligned <= alone, "{number}: {aligned} s against {alone} s");
    }
}
