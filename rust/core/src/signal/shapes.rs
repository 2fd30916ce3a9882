//! Finds the shape that most beats share, and lines the beats up on it.

use super::RATE;
use super::sampling::read;
use crate::simd::slices::{
    TINY, add_scaled, argmax, differences, dot, larger, quantile, smaller, unit_length,
};

pub const FEWEST_BEATS: usize = 3;
/// Slopes of the QRS that beats are lined up on, and samples from their start to its centre.
const SLOPES: usize = 27;
const BEFORE: usize = 14;
/// A beat moves by up to this many samples.
const MOST_LAG: usize = 12;
/// The least and the most that two beats of one shape may differ, as a part of their energy.
const SAME_SHAPE: (f32, f32) = (0.08, 0.35);

/// Slopes ignore the baseline. They are padded with zeros to whole vectors.
type Slopes = [f32; 32];

#[inline(always)]
fn qrs_slopes(x: &[f32], seconds: f64) -> Slopes {
    let mut slopes: Slopes = differences(&read::<40>(x, seconds, BEFORE), 2);
    slopes[SLOPES..].fill(0.0);
    slopes
}

/// Aligns all beats to the shape with the most `votes`, and says which of them have that shape.
#[inline(always)]
pub fn commonest(x: &[f32], seconds: &[f64], votes: &[f32]) -> (Vec<f64>, Vec<bool>) {
    let count = seconds.len();
    let (mut shapes, mut pairs) = (Vec::with_capacity(count), vec![1.0; count * count]);
    for (i, &time) in seconds.iter().enumerate() {
        shapes.push(unit_length(qrs_slopes(x, time)));
        for j in 0..i {
            let cosine = dot(&shapes[i], &shapes[j]);
            (pairs[i * count + j], pairs[j * count + i]) = (cosine, cosine);
        }
    }
    let typical = best_supported(&pairs, votes, 0.7, 0.95);
    let mut aligned = seconds.to_vec();
    align(x, &mut aligned, &shapes[typical]);

    let mut wide = Vec::with_capacity(count);
    for (i, &time) in aligned.iter().enumerate() {
        let mut slopes: [f32; 48] = differences(&read::<56>(x, time, 20), 4);
        slopes[45..].fill(0.0);
        wide.push((slopes, dot(&slopes, &slopes) + TINY));
        pairs[i * count + i] = 0.0;
        for j in 0..i {
            let apart = 1.0 - 2.0 * dot(&slopes, &wide[j].0) / (wide[i].1 + wide[j].1);
            (pairs[i * count + j], pairs[j * count + i]) = (apart, apart);
        }
    }
    // Noise sets even like beats apart, so the limit follows the distance to the nearest ones.
    let nearest: Vec<f32> = pairs.chunks(count).map(third_smallest).collect();
    let limit = (4.0 * quantile(&nearest, 0.5)).clamp(SAME_SHAPE.0, SAME_SHAPE.1);
    let centre = best_supported(&pairs, votes, limit, 0.0);
    let reach = larger(limit, nearest[centre]);
    let alike: Vec<bool> = pairs[centre * count..][..count].iter().map(|&d| d <= reach).collect();

    let mut model = [0.0; 32];
    for (&time, _) in aligned.iter().zip(&alike).filter(|(_, alike)| **alike) {
        add_scaled(&mut model, 1.0, &qrs_slopes(x, time));
    }
    align(x, &mut aligned, &unit_length(model));
    (aligned, alike)
}

/// The beat that the others back most. A pair's support rises from 0 at `none` to 1 at `full`.
#[inline(always)]
fn best_supported(pairs: &[f32], votes: &[f32], none: f32, full: f32) -> usize {
    let (mut support, gain) = (vec![0.0; votes.len()], 1.0 / (full - none));
    for (row, vote) in pairs.chunks(votes.len()).zip(votes) {
        for (support, pair) in support.iter_mut().zip(row) {
            *support += vote * smaller(larger((pair - none) * gain, 0.0), 1.0);
        }
    }
    for (support, vote) in support.iter_mut().zip(votes) {
        *support *= vote;
    }
    argmax(&support)
}

fn third_smallest(values: &[f32]) -> f32 {
    let mut least = [f32::MAX; FEWEST_BEATS];
    for &value in values {
        let mut rest = value;
        for kept in &mut least {
            (*kept, rest) = (smaller(*kept, rest), larger(*kept, rest));
        }
    }
    least[values.len().min(FEWEST_BEATS) - 1]
}

/// Moves each beat to where it best fits `model`, to a fraction of a sample.
#[inline(always)]
fn align(x: &[f32], seconds: &mut [f64], model: &Slopes) {
    for time in seconds {
        let slopes: [f32; 64] = differences(&read::<72>(x, *time, BEFORE + MOST_LAG), 2);
        let (mut fit, mut energy) = ([0.0; 32], [TINY; 32]);
        for k in 0..SLOPES {
            for lag in 0..32 {
                fit[lag] += model[k] * slopes[k + lag];
                energy[lag] += slopes[k + lag] * slopes[k + lag];
            }
        }
        for lag in 0..32 {
            fit[lag] /= energy[lag].sqrt();
        }
        let best = argmax(&fit[..=2 * MOST_LAG]).clamp(1, 2 * MOST_LAG - 1);
        let (left, top, right) = (fit[best - 1], fit[best], fit[best + 1]);
        let vertex =
            (0.5 * (left - right) / smaller(left - 2.0 * top + right, -1e-9)).clamp(-1.0, 1.0);
        *time += (best as f64 - MOST_LAG as f64 + f64::from(vertex)) / RATE;
    }
}
