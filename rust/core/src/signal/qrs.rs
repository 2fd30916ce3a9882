//! Where the centre of each QRS complex lies, and how disturbed the signal is around it.

use std::array::from_fn;

use super::RATE;
use super::sampling::read;
use crate::dispatch;
use crate::simd::slices::dot;
use crate::simd::slices::{TINY, differences, larger, ranked, running_median, sum, top};

/// The centre is sought within this many samples to either side.
pub const REACH: usize = 32;
const WINDOW_SECONDS: f32 = 0.13;
const ROUNDS: usize = 5;
/// Noise is measured in this many blocks of 80 ms, of which the middle two hold the QRS.
const BLOCKS: usize = 12;
const BLOCK: usize = 16;
const SLOPE_LAG: usize = 4;
const USUAL_OF_BEATS: usize = 15;

/// Seconds from the middle of `wave` to the centre of its slopes' energy.
///
/// Unlike the tallest peak, this cannot jump from R to S.
#[inline(always)]
pub fn centre_of(wave: &[f32; 2 * REACH + 1]) -> f64 {
    let offsets: [f32; 2 * REACH] = from_fn(|k| (k as f32 + 0.5 - REACH as f32) / RATE as f32);
    let (slopes, mut centre) = (differences::<{ 2 * REACH }>(wave, 1), 0.0);
    let mut weights = [0.0; 2 * REACH];
    for _ in 0..ROUNDS {
        for k in 0..2 * REACH {
            let away = (offsets[k] - centre) * (1.0 / WINDOW_SECONDS);
            let weighted = slopes[k] * larger(1.0 - away * away, 0.0);
            weights[k] = weighted * weighted;
        }
        centre = dot(&weights, &offsets) / (sum(&weights) + TINY);
    }
    centre.into()
}

/// Moves each time to the centre of its QRS, wherever on the QRS it was marked.
pub fn centres(x: &[f32], seconds: &[f64]) -> Vec<f64> {
    let mut centres = seconds.to_vec();
    dispatch!(|_| for centre in &mut centres {
        *centre += centre_of(&read(x, *centre, REACH));
    });
    centres
}

/// For each beat, the median slope of the second around it over the steepest of the usual QRS.
pub fn noise(x: &[f32], centres: &[f64]) -> Vec<f32> {
    dispatch!(|_| measure_noise(x, centres))
}

#[inline(always)]
fn measure_noise(x: &[f32], centres: &[f64]) -> Vec<f32> {
    const SPAN: usize = BLOCKS * BLOCK;
    let (mut floors, mut steepest) = (Vec::new(), Vec::new());
    for &centre in centres {
        let wave = read::<{ SPAN + SLOPE_LAG }>(x, centre, (SPAN + SLOPE_LAG) / 2);
        let mut slopes = differences::<SPAN>(&wave, SLOPE_LAG);
        for slope in &mut slopes {
            *slope = slope.abs();
        }
        let mut blocks = [f32::MAX; 16];
        for (mean, block) in blocks.iter_mut().zip(slopes.as_chunks::<BLOCK>().0) {
            *mean = sum(block) / BLOCK as f32;
        }
        floors.push(ranked(&blocks, BLOCKS / 2 - 1));
        steepest.push(top(&slopes[SPAN / 2 - BLOCK..][..2 * BLOCK]));
    }
    let usual = running_median::<USUAL_OF_BEATS>(&steepest);
    floors.iter().zip(usual).map(|(floor, usual)| (floor / (usual + TINY)).min(10.0)).collect()
}
