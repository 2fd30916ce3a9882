//! The learned parts of the detector. `training/beats` rebuilds them.

use super::decoder::Tempos;
use super::features::FEATURES;
use super::template::REVIEW_FEATURES;
use crate::simd::lanes::Lanes;
use crate::{Error, Result};

/// The widest layer, in the narrowest vectors.
const MOST_VECTORS: usize = 96 / 4;

/// A layer's weights, a row for each input, and its biases.
pub type Weights<'a> = (&'a [f32], &'a [f32]);

#[derive(Debug)]
pub struct Model {
    /// Judges every candidate.
    pub(super) screen: Network<FEATURES, 32, 16>,
    /// Judges the doubtful ones again.
    pub(super) review: Network<REVIEW_FEATURES, 96, 32>,
    /// For each hundredth of a second, how likely that interval between beats is at each tempo.
    pub(super) intervals: Vec<Tempos>,
}

impl Model {
    pub fn new(screen: &[Weights], review: &[Weights], intervals: &[f32]) -> Result<Self> {
        let parts = (Network::new(screen), Network::new(review), intervals.as_chunks());
        match parts {
            (Some(screen), Some(review), (intervals @ [_, ..], [])) => Ok(Self {
                screen,
                review,
                intervals: intervals.iter().copied().map(Tempos).collect(),
            }),
            _ => Err(Error::Invalid("the detector's parameters have the wrong shapes.".into())),
        }
    }
}

/// A perceptron with two hidden layers, for one candidate at a time.
///
/// It has no fused multiply-adds, so every instruction set finds the same beats.
#[derive(Debug)]
pub struct Network<const INPUTS: usize, const FIRST: usize, const SECOND: usize>(
    Box<Layer<INPUTS, FIRST>>,
    Box<Layer<FIRST, SECOND>>,
    Box<Layer<SECOND, 1>>,
);

impl<const INPUTS: usize, const FIRST: usize, const SECOND: usize> Network<INPUTS, FIRST, SECOND> {
    fn new(layers: &[Weights]) -> Option<Self> {
        let &[first, second, last] = layers else { return None };
        Some(Self(Layer::new(first)?, Layer::new(second)?, Layer::new(last)?))
    }

    /// Returns the log odds that a candidate is a beat.
    #[inline(always)]
    pub fn log_odds(&self, lanes: impl Lanes<T = f32>, features: &[f32; INPUTS]) -> f32 {
        let hidden = self.1.rectified(lanes, &self.0.rectified(lanes, features));
        let mut sums = [self.2.biases[0], 0.0];
        for (k, (value, [weight])) in hidden.iter().zip(&self.2.weights).enumerate() {
            sums[k % 2] += value * weight;
        }
        sums[0] + sums[1]
    }
}

#[derive(Debug)]
#[repr(C, align(64))]
struct Layer<const INPUTS: usize, const OUTPUTS: usize> {
    weights: [[f32; OUTPUTS]; INPUTS],
    biases: [f32; OUTPUTS],
}

impl<const INPUTS: usize, const OUTPUTS: usize> Layer<INPUTS, OUTPUTS> {
    fn new((weights, biases): Weights) -> Option<Box<Self>> {
        let (rows, []) = weights.as_chunks() else { return None };
        Some(Box::new(Self { weights: rows.try_into().ok()?, biases: biases.try_into().ok()? }))
    }

    #[inline(always)]
    fn rectified<L: Lanes<T = f32>>(&self, lanes: L, inputs: &[f32; INPUTS]) -> [f32; OUTPUTS] {
        const { assert!(INPUTS.is_multiple_of(2) && OUTPUTS.is_multiple_of(L::COUNT)) };
        let (zero, mut outputs) = (lanes.splat(0.0), [0.0; OUTPUTS]);
        // A narrow layer keeps two running sums, because one would wait on each addition.
        let (is_narrow, vectors) = (OUTPUTS <= 32, OUTPUTS / L::COUNT);
        let (mut even, mut odd) = ([zero; MOST_VECTORS], [zero; MOST_VECTORS]);
        for (vector, sum) in even[..vectors].iter_mut().enumerate() {
            *sum = lanes.load(&self.biases[vector * L::COUNT..]);
        }
        for (pair, rows) in inputs.as_chunks::<2>().0.iter().zip(self.weights.as_chunks::<2>().0) {
            for vector in 0..vectors {
                let at = vector * L::COUNT;
                even[vector] = even[vector] + lanes.splat(pair[0]) * lanes.load(&rows[0][at..]);
                let sum = if is_narrow { &mut odd[vector] } else { &mut even[vector] };
                *sum = *sum + lanes.splat(pair[1]) * lanes.load(&rows[1][at..]);
            }
        }
        for (vector, out) in outputs.chunks_exact_mut(L::COUNT).enumerate() {
            lanes.store(out, even[vector] + odd[vector]);
        }
        for output in &mut outputs {
            *output = if *output > 0.0 { *output } else { 0.0 };
        }
        outputs
    }
}
