//! Our speed beside the peer's and IT++'s, in one run on one core. `make bench` runs it.
//!
//! With `--ref`, the user's copy of TS 26.268 takes the peer's place. `--help` lists the arguments.

use c_tests::workloads::{self, NoisyBlocks, Recording};
use c_tests::{Yardstick, peer};
use clap::Parser;
use modem_core::Kernels;
use modem_proto::{Psap, PsapConfig, Tables, Timing};
use modem_sim::campaign::{PsapEnd, standard_cells};
use std::hint::black_box;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

/// Our speed beside the peer's
#[derive(Parser)]
struct Arguments {
    /// Only check that every workload gives the right result
    #[arg(long, exclusive = true)]
    check: bool,
    /// Run one workload of ours once, for counting instructions
    #[arg(long, value_name = "NAME", exclusive = true)]
    run: Option<String>,
    /// Take seconds, and give rough figures
    #[arg(long)]
    short: bool,
    /// Your copy of TS 26.268, in the peer's place. `make bench REF=...` builds it and gives this
    #[arg(long = "ref", value_name = "REF", requires = "ref_out")]
    download: Option<PathBuf>,
    /// The folder in which that copy was built
    #[arg(long, requires = "download")]
    ref_out: Option<PathBuf>,
}

/// How much work stands behind each figure.
struct Effort {
    listening_rounds: usize,
    /// Calls from each cell.
    campaign_calls: u32,
    busy_calls: u32,
    instances: [(usize, &'static str); 2],
    blocks: usize,
}

const FULL: Effort = Effort {
    listening_rounds: 20,
    campaign_calls: 4,
    busy_calls: 20,
    instances: [(1_000, "1,000"), (10_000, "10,000")],
    blocks: 5000,
};
const SHORT: Effort = Effort {
    listening_rounds: 2,
    campaign_calls: 1,
    busy_calls: 1,
    instances: [(27, "27"), (270, "270")],
    blocks: 600,
};

/// The least time of each job over some rounds. They take turns, so that a noisy machine treats them alike.
fn race<const N: usize>(rounds: usize, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut least = [f64::MAX; N];
    for _ in 0..rounds {
        for (job, least) in jobs.iter_mut().zip(&mut least) {
            let start = Instant::now();
            job();
            *least = least.min(start.elapsed().as_secs_f64());
        }
    }
    least
}

fn row(work: &str, unit: &str, theirs: f64, ours: f64) {
    println!("{work:52} {:10.2} {:10.2} {unit:9} {:7.1}", theirs * 1e6, ours * 1e6, theirs / ours);
}

fn decoder() {
    let noise = NoisyBlocks::new(-9.0, 1).next().unwrap();
    let [peer, best, portable] = race(
        200,
        [
            &mut || assert!(peer::decode(black_box(&noise.fine)).is_none()),
            &mut || workloads::eight_iterations(&noise.coarse, Kernels::Best),
            &mut || workloads::eight_iterations(&noise.coarse, Kernels::Portable),
        ],
    );
    row("8 turbo iterations", "µs", peer, best);
    row("  with the portable kernels", "µs", peer, portable);
    match std::env::var_os("ITPP_BENCH").map(|program| std::process::Command::new(program).output().unwrap())
    {
        Some(output) => row(
            "  against IT++ (max-log), not the peer",
            "µs",
            String::from_utf8_lossy(&output.stdout).trim().parse().unwrap(),
            best,
        ),
        None => println!("  IT++ was not run: `make bench` does that"),
    }
}

fn listening(yardstick: &Yardstick, rounds: usize) {
    let noise = workloads::noise(3000);
    let tables = yardstick.tables();
    let mut they_listen = || {
        let mut psap = yardstick.psap(false);
        noise.iter().for_each(|frame| _ = psap.step(&mut frame.clone()));
    };
    let [theirs, ours] =
        race(rounds, [&mut they_listen, &mut || workloads::listen_with(tables, &noise, Kernels::Best)]);
    row("PSAP listening to noise", "µs/frame", theirs / 3000.0, ours / 3000.0);
    println!("  one core listens on {:.0} lines", 60.0 / ours);
}

/// The frames after which our PSAP has the MSD, if it ever does.
fn we_receive(call: &Recording, tables: Tables, timing: Timing) -> Result<Option<usize>, String> {
    match workloads::play(&call.heard, &mut workloads::requesting_with(tables, timing)) {
        Some((msd, _)) if msd != call.msd => Err("our PSAP gave a wrong MSD".into()),
        received => Ok(received.map(|(_, frames)| frames)),
    }
}

fn they_receive(call: &Recording, yardstick: &Yardstick) -> bool {
    workloads::play(&call.heard, &mut *yardstick.psap(true)).is_some_and(|(msd, _)| msd == call.msd)
}

/// The campaign's calls that every PSAP delivers, since a lost call is other work. The peer's must all be so.
fn delivered_calls(yardstick: &Yardstick, each: u32) -> Result<Vec<Recording>, String> {
    let calls = workloads::record(yardstick, &standard_cells(), each);
    let tables = yardstick.tables();
    let all = calls.len();
    let mut kept = Vec::new();
    let mut they_lose = 0;
    let mut we_lose = 0;
    for call in calls {
        let theirs = they_receive(&call, yardstick);
        let ours =
            we_receive(&call, tables, Timing::Standard)?.and(we_receive(&call, tables, Timing::Eager)?);
        they_lose += usize::from(!theirs);
        we_lose += usize::from(ours.is_none());
        if theirs && ours.is_some() {
            kept.push(call);
        }
    }
    let left_out = all - kept.len();
    let name = yardstick.name();
    let count = format!(
        "{left_out} of {all} recorded calls are left out: {name} does not deliver {they_lose}, and ours {we_lose}"
    );
    if kept.is_empty() || (yardstick.is_peer() && left_out > 0) {
        return Err(count);
    }
    if !yardstick.is_peer() {
        println!("{count}");
    }
    Ok(kept)
}

fn we_receive_all(calls: &[Recording], tables: Tables, timing: Timing) -> Result<usize, String> {
    calls.iter().map(|call| Ok(we_receive(call, tables, timing)?.unwrap_or(call.heard.len()))).sum()
}

fn campaign(calls: &[Recording], yardstick: &Yardstick) -> Result<(), String> {
    let tables = yardstick.tables();
    let ours = |timing| move || _ = black_box(we_receive_all(calls, tables, timing));
    let mut theirs = || calls.iter().for_each(|call| _ = black_box(they_receive(call, yardstick)));
    let times = race(3, [&mut theirs, &mut ours(Timing::Standard), &mut ours(Timing::Eager)]);
    let [theirs, standard, eager] = times.map(|time| time / calls.len() as f64);
    row("PSAP over the campaign's calls, standard timing", "µs/call", theirs, standard);
    row("PSAP over the campaign's calls, eager timing", "µs/call", theirs, eager);
    let frames = we_receive_all(calls, tables, Timing::Eager)?;
    println!(
        "  one core carries {:.0} eager transfers at once",
        0.02 * frames as f64 / calls.len() as f64 / eager
    );
    println!("  the worst frame takes {:.0} µs", 1e6 * worst_frame(calls, tables));
    Ok(())
}

/// In seconds, with eager timing.
fn worst_frame(calls: &[Recording], tables: Tables) -> f64 {
    let worst_of = |Recording { heard: call, .. }: &Recording| {
        let mut least = vec![f64::MAX; call.len()];
        for _ in 0..3 {
            let mut psap = workloads::requesting_with(tables, Timing::Eager);
            for (frame, least) in call.iter().zip(&mut least) {
                *least = least.min(race(1, [&mut || _ = psap.step(&mut frame.clone())])[0]);
            }
        }
        least.into_iter().fold(0.0, f64::max)
    };
    calls.iter().map(worst_of).fold(0.0, f64::max)
}

fn busy_network(calls: &[Recording], tables: Tables) -> Result<(), String> {
    let mut frames = Ok(0);
    let [all] = race(3, [&mut || frames = we_receive_all(calls, tables, Timing::Eager)]);
    frames?;
    println!(
        "On a busy packet network, an eager call takes {:.0} µs, and the worst frame {:.0} µs",
        1e6 * all / calls.len() as f64,
        1e6 * worst_frame(calls, tables)
    );
    Ok(())
}

/// Seconds a call, with every instance given its frame in turn, and the calls begun over half a second.
/// They have no aligners, which would take 3 GB.
fn interleaved(calls: &[Recording], tables: Tables, instances: usize) -> f64 {
    let mut psaps: Vec<_> = (0..instances).map(|_| Psap::new(tables, PsapConfig::DEFAULT)).collect();
    let mut busy: Vec<usize> = (0..instances).collect();
    let start = Instant::now();
    for tick in 0usize.. {
        busy.retain(|&index| {
            let (psap, Some(frame)) = (&mut psaps[index], tick.checked_sub(index % 25)) else { return true };
            if frame == 0 {
                psap.request();
            }
            let heard = &calls[index % calls.len()].heard;
            psap.process(&mut heard[frame].clone());
            psap.msd().is_none() && frame + 1 < heard.len()
        });
        if busy.is_empty() {
            break;
        }
    }
    start.elapsed().as_secs_f64() / instances as f64
}

fn scaling(calls: &[Recording], tables: Tables, instances: [(usize, &str); 2]) {
    let rounds = [(); 2].map(|()| instances.map(|(count, _)| interleaved(calls, tables, count)));
    let [few, many] = [0, 1].map(|which| rounds[0][which].min(rounds[1][which]) * 1e6);
    let [(_, least), (_, most)] = instances;
    println!(
        "A call costs {few:.0} µs among {least} instances and {many:.0} µs among {most}: {:.2} times",
        many / few
    );
}

/// The Eb/N0 at which the peer's decoder and ours each fail on 1% of the blocks, at rate 1/3.
fn decoder_loss(blocks: usize) -> f64 {
    let points = [0.5, 0.6, 0.7, 0.8, 0.9];
    let rates = points.map(|db| {
        let wrong = NoisyBlocks::new(db, 2).take(blocks).map(|block| {
            [peer::decode(&block.fine), workloads::decode(&block.coarse)]
                .map(|decoded| decoded != Some(block.msd))
        });
        let counts = wrong
            .fold([0, 0], |[peer, ours], wrong| [peer + u32::from(wrong[0]), ours + u32::from(wrong[1])]);
        counts.map(|count| f64::from(count).max(0.5) / blocks as f64)
    });
    let [peer, ours] = [0, 1].map(|which| {
        let above = rates
            .iter()
            .rposition(|rate| rate[which] > 0.01)
            .filter(|&at| at < 4)
            .expect("1% lies among the points");
        let (high, low) = (rates[above][which].ln(), rates[above + 1][which].ln());
        points[above] + 0.1 * (high - 0.01f64.ln()) / (high - low)
    });
    println!(
        "1% block errors at Eb/N0 {peer:.2} dB for the peer and {ours:.2} dB for ours: a loss of {:.2} dB",
        ours - peer
    );
    ours - peer
}

fn measure(yardstick: &Yardstick, effort: &Effort) -> Result<(), String> {
    if let Some(label) = yardstick.label() {
        println!("{label}");
    }
    let kernels = format!("{} kernels", Kernels::Best.name());
    println!("{kernels:52} {:>10} {:>10} {:9} {:>7}", yardstick.name(), "ours", "", "ratio");
    if yardstick.is_peer() {
        decoder();
    }
    listening(yardstick, effort.listening_rounds);
    let calls = delivered_calls(yardstick, effort.campaign_calls)?;
    let tables = yardstick.tables();
    campaign(&calls, yardstick)?;
    busy_network(&workloads::record(yardstick, &workloads::busy_cells(), effort.busy_calls), tables)?;
    scaling(&calls, tables, effort.instances);
    if yardstick.is_peer() {
        decoder_loss(effort.blocks);
    } else {
        println!(
            "The turbo decoders' speed and loss are left out: your copy's interface does not offer its decoder"
        );
    }
    Ok(())
}

fn run(arguments: Arguments) -> Result<(), String> {
    if let Some(name) = arguments.run {
        workloads::run_counted(&name);
        return Ok(());
    }
    let yardstick = match arguments.download.zip(arguments.ref_out) {
        Some((download, folder)) => Yardstick::load(&download, &folder)?,
        None => Yardstick::peer(),
    };
    if arguments.check {
        assert!(decoder_loss(SHORT.blocks) <= 0.15);
        return delivered_calls(&yardstick, SHORT.campaign_calls).map(drop);
    }
    measure(&yardstick, if arguments.short { &SHORT } else { &FULL })?;
    if arguments.short {
        println!("This is the short form, so its figures are rough");
    }
    Ok(())
}

fn main() -> ExitCode {
    if let Err(error) = run(Arguments::parse()) {
        eprintln!("speed: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
