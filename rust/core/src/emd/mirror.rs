//! The knots beyond a signal's ends, by the rule of Rilling, Flandrin and Gonçalves.

use super::extrema::{Convention, outermost};
use crate::simd::lanes::Float;

/// Knots added beyond each end: two for each envelope.
const MIRRORED: usize = 4;

#[derive(Clone, Copy, Default)]
pub struct Knot {
    pub time: i32,
    pub value: f64,
}

/// The knots beyond one end, innermost first. They belong to each envelope in turn.
#[derive(Clone, Copy, Default)]
pub struct Reflections {
    knots: [Knot; MIRRORED],
    count: usize,
    /// The last knot but one only holds a place: its envelope ends at the one before.
    pub has_gap: bool,
}

impl Reflections {
    /// Mirrors the marked extrema of `guide`, with the values that `signal` has there.
    /// Returns `None` if there are fewer than three.
    pub fn at_end<T: Float>(
        from_end: bool,
        marks: &[u64],
        [guide, signal]: [&[T]; 2],
        convention: Convention,
    ) -> Option<Self> {
        let mut extrema = [0; MIRRORED + 1];
        let found = outermost(marks, from_end, &mut extrema);
        if found < 3 {
            return None;
        }
        let edge = if from_end { guide.len() - 1 } else { 0 };
        let about = |axis: usize, samples: [usize; MIRRORED], count: usize| {
            let knot = |sample: usize| Knot {
                time: (2 * axis as i64 - sample as i64) as i32,
                value: signal[sample].double(),
            };
            Self { knots: samples.map(knot), count, has_gap: false }
        };
        let [nearest, second, third, fourth, fifth] = extrema;
        let starts_high = guide[nearest] > guide[second];
        if if starts_high { guide[edge] <= guide[second] } else { guide[edge] >= guide[second] } {
            // The edge sample lies outside the envelopes, so it becomes a knot itself.
            return Some(about(edge, [edge, nearest, second, third], MIRRORED));
        }
        if extrema[found - 2].abs_diff(nearest) >= edge.abs_diff(nearest) {
            return Some(about(nearest, [second, third, fourth, fifth], found - 1));
        }
        // Mirrored about the nearest extremum, the envelopes would stop short of the edge.
        let has_gap = found == 3 && convention == Convention::PyEmd;
        let count = if found == 3 && !has_gap { 2 } else { MIRRORED };
        Some(Self { has_gap, ..about(edge, [second, nearest, fourth, third], count) })
    }

    pub fn knots(&self) -> &[Knot] {
        &self.knots[..self.count]
    }
}
