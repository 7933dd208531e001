//! Trains the uplink detector, and writes its weights into modem-core. Run it with `make train`.
//!
//! The symbols are random and the seeds lie above 2^40, far from any that a campaign reports. The
//! floating-point sums differ between processors, so another machine gets other weights of equal merit.

mod data;
mod network;

use modem_core::Modulator;
use modem_sim::Rng;
use network::Network;

const SEEDS: u64 = 1 << 40;
const BATCH: usize = 512;

fn train(name: &str, modulator: Modulator, transmissions: u64, epochs: usize) {
    let mut examples = data::collect(modulator, SEEDS..SEEDS + transmissions);
    let held_out = data::collect(modulator, 2 * SEEDS..2 * SEEDS + 200);
    let mut rng = Rng::new(SEEDS);
    let mut network = Network::new(&mut rng);
    let steps = epochs * examples.len().div_ceil(BATCH);
    let mut step = 0;
    for epoch in 1..=epochs {
        for last in (1..examples.len()).rev() {
            examples.swap(last, rng.below(last + 1));
        }
        for batch in examples.chunks(BATCH) {
            step += 1;
            let warm_up = (step as f32 / 500.0).min(1.0);
            network.learn(batch, 0.003 * warm_up * (1.0 - step as f32 / steps as f32));
        }
        println!(
            "{name}, epoch {epoch} of {epochs}: {:.4} of 3 bits a symbol, held out",
            network.information(&held_out)
        );
    }
    let path = format!("{}/../modem-core/src/uplink/weights/{name}.bin", env!("CARGO_MANIFEST_DIR"));
    std::fs::write(path, network.to_bytes()).expect("the weights file is writable");
}

fn main() {
    std::thread::scope(|scope| {
        scope.spawn(|| train("fast", Modulator::Fast, 8500, 20));
        train("robust", Modulator::Robust, 2500, 12);
    });
}
