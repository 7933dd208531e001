//! Plays the vehicles and the desk around `ecall answer --bridge`, on loopback, and prints what it has measured as
//! JSON. `.ci/sip` judges that. It shares the cores with the bridge, so it is one thread that does little.
//!
//! Usage: bridge-load BRIDGE_PORT DESK_PORT CALLS SECONDS REPLACED PAUSE_MS
//!
//! CALLS send their MSDs at once, and then talk for SECONDS. Then REPLACED of them give way to new calls, one each
//! PAUSE_MS, while the rest talk on.

mod desk;
mod leg;
mod sip;
mod speech;
mod vehicle;
mod world;

use anyhow::{Result, bail, ensure};
use serde_json::json;
use speech::Figures;
use std::ops::Range;
use std::time::{Duration, SystemTime};
use vehicle::Vehicle;
use world::{Call, World};

/// A packet that takes longer may count as lost.
const LAST_PACKETS: Duration = Duration::from_secs(1);

fn main() -> Result<()> {
    let numbers: Vec<u16> = std::env::args().skip(1).map(|word| word.parse()).collect::<Result<_, _>>()?;
    let &[bridge_port, desk_port, calls, seconds, replaced, pause_ms] = &numbers[..] else {
        bail!("usage: bridge-load BRIDGE_PORT DESK_PORT CALLS SECONDS REPLACED PAUSE_MS");
    };
    let (calls, replaced) = (usize::from(calls), usize::from(replaced));
    ensure!(replaced <= calls, "more calls are to be replaced than there are");
    let mut world = World::new(bridge_port, desk_port)?;

    world.call_at_once(calls)?;
    let talking = timed(&mut world, |world| world.run_for(Duration::from_secs(seconds.into())))?;
    let replacing =
        timed(&mut world, |world| world.replace(replaced, Duration::from_millis(pause_ms.into())))?;
    world.finish(replaced)?;

    let figures = |calls: &[Call], times| {
        Figures::of(calls.iter().flat_map(|call| [&call.up, &call.down]), times).to_json()
    };
    let msds: Vec<_> = world.calls.iter().map(|call| &call.vehicle.msd).collect();
    let slowest = world.calls.iter().map(|call| &call.vehicle).filter_map(Vehicle::acknowledged_after).max();
    let summary = json!({
        "event": "summary",
        "in_transfer_at_once": world.most_in_transfer,
        "slowest_ack_s": slowest.map(|time| time.as_secs_f64()),
        "speech": figures(&world.calls[..calls], talking),
        "speech_beside_modems": figures(&world.calls[replaced..calls], replacing),
        "noises_at_desk": world.calls.iter().map(|call| call.up.noises).sum::<u32>(),
        "msds": msds,
    });
    println!("{summary}");
    Ok(())
}

/// Gives the time that `phase` has taken, once its last packets have arrived.
fn timed(world: &mut World, phase: impl FnOnce(&mut World) -> Result<()>) -> Result<Range<SystemTime>> {
    let began = SystemTime::now();
    phase(world)?;
    let ended = SystemTime::now();
    world.run_for(LAST_PACKETS)?;
    Ok(began..ended)
}
