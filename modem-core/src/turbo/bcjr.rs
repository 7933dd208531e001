//! One constituent decoder: log-MAP with a linear correction term.
//!
//! The trellis is cut into 16 windows of 72 steps, one to a vector lane. Each window starts from
//! what its neighbour reached in the previous iteration. Backward metrics are kept at checkpoints
//! and recomputed between them, which takes a quarter of the memory.
//!
//! Values are sixteenths of a nat. A branch is at most 1536 and any state reaches any other in three
//! steps, so metrics relative to state 0 stay within 4608 of it, or of [`IMPOSSIBLE`]: no sum wraps.

use super::{STATES, step};
use crate::simd::{LANES, Row, Simd};

pub(super) const ROWS: usize = 72;
/// Rows between checkpoints.
const SPAN: usize = 8;
/// The metric of a state that the trellis cannot be in.
const IMPOSSIBLE: i16 = -4096;
/// Keeps a branch within the bound above.
const EXTRINSIC_LIMIT: i16 = 1023;
/// ln(1 + e^-d) is close to (KNEE - d) / 4, and to zero past the knee.
const KNEE: i16 = 42;

/// A value for each trellis step: step `72 * lane + row` is at `[row][lane]`.
pub(super) type Grid<T> = [[T; LANES]; ROWS];

type Metrics<S> = [<S as Simd>::Words; STATES];

/// The state metrics at both ends of each window.
pub(super) struct Edges {
    forward: [Row; STATES],
    backward: [Row; STATES],
}

impl Edges {
    pub(super) const ZERO: Self = Self { forward: [[0; LANES]; STATES], backward: [[0; LANES]; STATES] };

    /// Nothing is known but that the trellis begins and ends in state 0.
    pub(super) fn reset(&mut self) {
        *self = Self::ZERO;
        for (forward, backward) in self.forward.iter_mut().zip(&mut self.backward).skip(1) {
            forward[0] = IMPOSSIBLE;
            backward[LANES - 1] = IMPOSSIBLE;
        }
    }
}

/// Runs `$body` for each state with `$state` a constant, so that the trellis folds into registers.
macro_rules! each_state {
    (|$state:ident| $body:expr) => {
        each_state!($state, $body, 0 1 2 3 4 5 6 7)
    };
    ($state:ident, $body:expr, $($n:literal)*) => {
        [$({ const $state: usize = $n; $body }),*]
    };
}

/// From `bits` (channel and prior) and `parity` (in eighths), finds what the code adds to each bit.
#[inline(always)]
pub(super) fn extrinsic<S: Simd>(
    s: S,
    bits: &Grid<i16>,
    parity: &Grid<i8>,
    edges: &mut Edges,
    out: &mut Grid<i16>,
) {
    let mut checkpoints = [[s.splat(0); STATES]; ROWS / SPAN];
    let mut beta: Metrics<S> = each_state!(|STATE| s.load(&edges.backward[STATE]));
    for span in (0..ROWS / SPAN).rev() {
        checkpoints[span] = beta;
        for row in (0..SPAN).rev().map(|row| span * SPAN + row) {
            beta = Branches::new(s, &bits[row], &parity[row]).backward(&beta);
        }
    }
    for (edge, reached) in edges.backward.iter_mut().zip(beta) {
        edge[..LANES - 1].copy_from_slice(&s.store(reached)[1..]);
    }

    let mut alpha: Metrics<S> = each_state!(|STATE| s.load(&edges.forward[STATE]));
    let mut betas = [beta; SPAN];
    for (span, checkpoint) in checkpoints.iter().enumerate() {
        let first = span * SPAN;
        betas[SPAN - 1] = *checkpoint;
        for row in (1..SPAN).rev() {
            betas[row - 1] = Branches::new(s, &bits[first + row], &parity[first + row]).backward(&betas[row]);
        }
        for (row, beta) in betas.iter().enumerate() {
            let branches = Branches::new(s, &bits[first + row], &parity[first + row]);
            out[first + row] = s.store(branches.extrinsic(&alpha, beta));
            alpha = branches.forward(&alpha);
        }
    }
    for (edge, reached) in edges.forward.iter_mut().zip(alpha) {
        edge[1..].copy_from_slice(&s.store(reached)[..LANES - 1]);
    }
}

/// The metrics of one step's branches, by data bit and parity bit.
struct Branches<S: Simd> {
    s: S,
    metric: [[S::Words; 2]; 2],
}

impl<S: Simd> Branches<S> {
    #[inline(always)]
    fn new(s: S, bit: &Row, parity: &[i8; LANES]) -> Self {
        let bit = s.load(bit);
        let parity = s.widen(parity);
        let parity = s.add(parity, parity);
        Self { s, metric: [[s.splat(0), parity], [bit, s.add(bit, parity)]] }
    }

    /// ln(e^a + e^b)
    #[inline(always)]
    fn log_sum(&self, a: S::Words, b: S::Words) -> S::Words {
        let s = self.s;
        let greater = s.max(a, b);
        s.add(greater, s.quarter_excess(s.splat(KNEE), s.sub(greater, s.min(a, b))))
    }

    #[inline(always)]
    fn normalise(&self, metrics: Metrics<S>) -> Metrics<S> {
        each_state!(|STATE| self.s.sub(metrics[STATE], metrics[0]))
    }

    #[inline(always)]
    fn backward(&self, beta: &Metrics<S>) -> Metrics<S> {
        self.normalise(each_state!(|FROM| self.log_sum(self.leave(beta, FROM, 0), self.leave(beta, FROM, 1))))
    }

    #[inline(always)]
    fn leave(&self, beta: &Metrics<S>, from: usize, bit: usize) -> S::Words {
        let (to, parity) = step(from, bit);
        self.s.add(beta[to], self.metric[bit][parity])
    }

    #[inline(always)]
    fn forward(&self, alpha: &Metrics<S>) -> Metrics<S> {
        self.normalise(each_state!(|TO| self.log_sum(self.enter(alpha, TO, 0), self.enter(alpha, TO, 1))))
    }

    /// The two ways into a state differ in the bit that falls out of the register.
    #[inline(always)]
    fn enter(&self, alpha: &Metrics<S>, to: usize, oldest: usize) -> S::Words {
        let from = to << 1 & 6 | oldest;
        let bit = usize::from(step(from, 0).0 != to);
        self.s.add(alpha[from], self.metric[bit][step(from, bit).1])
    }

    #[inline(always)]
    fn extrinsic(&self, alpha: &Metrics<S>, beta: &Metrics<S>) -> S::Words {
        let s = self.s;
        let ratio = s.sub(self.all_paths(alpha, beta, 1), self.all_paths(alpha, beta, 0));
        s.max(s.min(ratio, s.splat(EXTRINSIC_LIMIT)), s.splat(-EXTRINSIC_LIMIT))
    }

    /// The sum over the paths with this data bit, without the bit's own metric.
    #[inline(always)]
    fn all_paths(&self, alpha: &Metrics<S>, beta: &Metrics<S>, bit: usize) -> S::Words {
        let [a, b, c, d, e, f, g, h] = each_state!(|FROM| {
            let (to, parity) = step(FROM, bit);
            self.s.add(self.s.add(alpha[FROM], self.metric[0][parity]), beta[to])
        });
        let (low, high) = (self.log_sum(a, b), self.log_sum(e, f));
        self.log_sum(self.log_sum(low, self.log_sum(c, d)), self.log_sum(high, self.log_sum(g, h)))
    }
}
