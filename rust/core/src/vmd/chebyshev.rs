//! Polynomials on [−1, 1], held by their values at Chebyshev nodes.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::dispatch;
use crate::simd::lanes::Float;
use crate::simd::{MAX_LANES, Simd};

pub const NODES: usize = 32;
/// Vectors that go through a recurrence together, because one would wait on each step.
const CHAINS: usize = 4;

pub type Polynomial = [f64; NODES];

/// The nodes rise from −1 to 1, ends included.
pub static PLACES: LazyLock<Polynomial> = LazyLock::new(|| from_fn(|node| angle(node).cos()));

/// Row j turns the values at the nodes into the coefficient of Tⱼ.
static TO_SERIES: LazyLock<[Polynomial; NODES]> = LazyLock::new(|| {
    let halved = |index: usize| if index == 0 || index == NODES - 1 { 0.5 } else { 1.0 };
    let entry = |term: usize, node: usize| {
        2.0 / (NODES - 1) as f64 * halved(term) * halved(node) * (term as f64 * angle(node)).cos()
    };
    from_fn(|term| from_fn(|node| entry(term, node)))
});

fn angle(node: usize) -> f64 {
    PI * (1.0 - node as f64 / (NODES - 1) as f64)
}

/// Places in [−1, 1] that are evenly spaced.
#[derive(Clone, Copy)]
pub struct Steps {
    pub first: f64,
    pub step: f64,
}

/// The size of the two highest terms, which tells how well the polynomial holds its function.
#[inline(always)]
pub fn tail<S: Simd>(simd: S, values: &Polynomial) -> f64 {
    dot(simd, &TO_SERIES[NODES - 2], values).abs() + dot(simd, &TO_SERIES[NODES - 1], values).abs()
}

/// The same polynomial on the lower and on the upper half of its interval.
pub fn halves(values: &Polynomial) -> [Polynomial; 2] {
    let series = series(values);
    let mut halves = [-1.0, 1.0].map(|side| PLACES.map(|place| (place + side) / 2.0));
    dispatch!(|simd| for group in halves.as_flattened_mut().chunks_exact_mut(chain_length(simd)) {
        let values = evaluate(simd, &series, load_chains(simd, group));
        store_chains(simd, group, values);
    });
    halves
}

/// Weights for the nodes that give Σ value² × polynomial(place), for every polynomial.
pub fn weights(values: &[impl Float], places: Steps) -> Polynomial {
    let mut weights = [0.0; NODES];
    dispatch!(|simd| for (moment, row) in moments(simd, values, places).iter().zip(&*TO_SERIES) {
        for (weight, entry) in weights.iter_mut().zip(row) {
            *weight += moment * entry;
        }
    });
    weights
}

/// Writes each value times the polynomial at its place.
pub fn multiply<T: Float>(polynomial: &Polynomial, values: &[T], places: Steps, out: &mut [T]) {
    let series = series(polynomial);
    dispatch!(|simd| {
        let length = chain_length(simd);
        for (group, (values, out)) in values.chunks(length).zip(out.chunks_mut(length)).enumerate()
        {
            let [a, b, c, d] = evaluate(simd, &series, places.of_group(simd, group));
            let values = load_chains(simd, values);
            store_chains(simd, out, [a * values[0], b * values[1], c * values[2], d * values[3]]);
        }
    });
}

fn series(values: &Polynomial) -> Polynomial {
    let mut series = [0.0; NODES];
    dispatch!(|simd| for (term, row) in series.iter_mut().zip(&*TO_SERIES) {
        *term = dot(simd, row, values);
    });
    series
}

#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &Polynomial, b: &Polynomial) -> f64 {
    let mut total = simd.splat(0.0);
    for vector in 0..NODES / S::LANES {
        let at = vector * S::LANES;
        total = simd.mul_add(simd.load(&a[at..]), simd.load(&b[at..]), total);
    }
    simd.sum(total)
}

/// Σ value² Tⱼ(place), for each j.
#[inline(always)]
fn moments<S: Simd>(simd: S, values: &[impl Float], places: Steps) -> Polynomial {
    let mut totals = [simd.splat(0.0); NODES];
    for (group, values) in values.chunks(chain_length(simd)).enumerate() {
        let (mut twice, mut terms) = (places.of_group(simd, group), load_chains(simd, values));
        let mut before = terms;
        for chain in 0..CHAINS {
            terms[chain] = terms[chain] * terms[chain];
            before[chain] = terms[chain] * twice[chain];
            twice[chain] = twice[chain] + twice[chain];
        }
        for total in &mut totals {
            *total = *total + ((terms[0] + terms[1]) + (terms[2] + terms[3]));
            for chain in 0..CHAINS {
                let next =
                    simd.mul_add(twice[chain], terms[chain], simd.splat(-0.0) - before[chain]);
                (terms[chain], before[chain]) = (next, terms[chain]);
            }
        }
    }
    let mut sums = [0.0; NODES];
    for (sum, total) in sums.iter_mut().zip(totals) {
        *sum = simd.sum(total);
    }
    sums
}

/// Clenshaw's recurrence.
#[inline(always)]
fn evaluate<S: Simd>(simd: S, series: &Polynomial, mut places: [S::V; CHAINS]) -> [S::V; CHAINS] {
    let (mut next, mut after) = ([simd.splat(0.0); CHAINS], [simd.splat(0.0); CHAINS]);
    for &term in series[1..].iter().rev() {
        for chain in 0..CHAINS {
            let twice = places[chain] + places[chain];
            let sum = simd.mul_add(twice, next[chain], simd.splat(term) - after[chain]);
            (next[chain], after[chain]) = (sum, next[chain]);
        }
    }
    for (chain, place) in places.iter_mut().enumerate() {
        *place = simd.mul_add(*place, next[chain], simd.splat(series[0]) - after[chain]);
    }
    places
}

impl Steps {
    #[inline(always)]
    fn of_group<S: Simd>(self, simd: S, group: usize) -> [S::V; CHAINS] {
        let mut places = [simd.splat(self.first); CHAINS];
        for (chain, place) in places.iter_mut().enumerate() {
            let index = simd.count_from(((group * CHAINS + chain) * S::LANES) as f64);
            // Padding must stay in range, or its terms could overflow.
            *place = simd.min(simd.mul_add(index, simd.splat(self.step), *place), simd.splat(1.0));
        }
        places
    }
}

#[inline(always)]
fn chain_length<S: Simd>(_: S) -> usize {
    CHAINS * S::LANES
}

/// Reads vectors that may run off the end of `values`, with zeros there.
#[inline(always)]
fn load_chains<S: Simd>(simd: S, values: &[impl Float]) -> [S::V; CHAINS] {
    let mut padded = [0.0; CHAINS * MAX_LANES];
    match values.get(..chain_length(simd)) {
        Some(whole) => convert(whole, &mut padded),
        None => convert(values, &mut padded),
    }
    let mut vectors = [simd.splat(0.0); CHAINS];
    for (chain, vector) in vectors.iter_mut().enumerate() {
        *vector = simd.load(&padded[chain * S::LANES..]);
    }
    vectors
}

/// Writes as much of the vectors as `out` holds.
#[inline(always)]
fn store_chains<S: Simd>(simd: S, out: &mut [impl Float], vectors: [S::V; CHAINS]) {
    let mut lanes = [0.0; CHAINS * MAX_LANES];
    for (chain, vector) in vectors.into_iter().enumerate() {
        simd.store(&mut lanes[chain * S::LANES..], vector);
    }
    match out.get_mut(..chain_length(simd)) {
        Some(whole) => convert(&lanes, whole),
        None => convert(&lanes, out),
    }
}

#[inline(always)]
fn convert(from: &[impl Float], to: &mut [impl Float]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = Float::of(from.double());
    }
}
