//! Criterion benchmarks of each kernel on each instruction set, and of whole calls.
#![allow(missing_docs, reason = "criterion's macros make undocumented items")]

use c_tests::workloads::{self, NoisyBlocks};
use criterion::{Criterion, criterion_group, criterion_main};
use modem_core::{CodeWord, Kernels, Listener, Modulator, Receiver, Tables, Timing, transmission};
use std::hint::black_box;

const TABLES: Tables = Tables::stand_in();

fn kernels(criterion: &mut Criterion) {
    let block = NoisyBlocks::new(-9.0, 1).next().unwrap();
    let noise = workloads::noise(1)[0];
    // The sync frame and one field: 150 symbols, and too few to decode.
    let field: Vec<_> = transmission(TABLES, &block.msd, Modulator::Fast).take(29).collect();
    for (name, kernels) in [("best", Kernels::Best), ("portable", Kernels::Portable)] {
        let mut group = criterion.benchmark_group(name);
        group.bench_function("8 turbo iterations", |b| {
            b.iter(|| workloads::eight_iterations(&block.coarse, kernels))
        });
        let mut listener = Listener::new(kernels);
        group.bench_function("preamble search, a frame", |b| b.iter(|| listener.push(black_box(&noise))));
        group.bench_function("detector, a field", |b| {
            b.iter(|| {
                let mut receiver = Receiver::new(TABLES, kernels);
                receiver.expect_msd();
                assert_eq!(
                    field.iter().map(|frame| receiver.push(frame, Timing::Standard).code_bits).sum::<u16>(),
                    450
                );
            });
        });
    }
    criterion.bench_function("turbo encoder", |b| b.iter(|| CodeWord::new(TABLES, black_box(&block.msd))));
}

fn calls(criterion: &mut Criterion) {
    let call = workloads::lossy_call();
    for timing in [Timing::Standard, Timing::Eager] {
        criterion.bench_function(&format!("whole call/{timing:?}"), |b| {
            b.iter(|| workloads::receive(&call, timing).unwrap())
        });
    }
}

criterion_group!(benches, kernels, calls);
criterion_main!(benches);
