//! From beats to the typical beat of each shape, and how noisy that estimate is.

use std::array::from_fn;
use std::sync::LazyLock;

use super::RATE;
use super::qrs::{REACH, centre_of};
use super::sampling::read;
use super::shapes::{FEWEST_BEATS, commonest};
use crate::simd::slices::{
    LANES, TINY, add_scaled, column_medians, differences, larger, quantile, smaller, sum, total,
};
use crate::{Error, Result, dispatch};

pub const POINTS: usize = 224;
/// Points before the centre of the QRS.
const BEFORE: usize = 88;
const MOST_SHAPES: usize = 3;
const LEAST_SHARE: f32 = 0.12;
const MOST_BEATS: usize = 150;
/// Noise changes slowly, so it is measured once for each block of `LANES` points.
const BLOCKS: usize = POINTS / LANES;
const NEARBY_SECONDS: f32 = 0.1;

type Wave = [f32; POINTS];
/// A value for each block, padded to whole vectors.
type Coarse = [f32; 32];

/// How much each block counts towards the Gaussian mean around every block.
static NEARBY: LazyLock<[Coarse; BLOCKS]> = LazyLock::new(|| {
    let width = NEARBY_SECONDS * RATE as f32 / LANES as f32;
    let bell = |a: usize, b: usize| (-0.5 * (a.abs_diff(b) as f32 / width).powi(2)).exp();
    from_fn(|from| from_fn(|to| bell(from, to) / (0..BLOCKS).map(|k| bell(k, to)).sum::<f32>()))
});

#[derive(Debug, Clone, PartialEq)]
pub struct AverageBeat {
    pub wave: Wave,
    /// The usual seconds between beats.
    pub interval: f32,
    /// One row a beat, scaled so that their outer products sum to the covariance of `wave`.
    pub residuals: Vec<Wave>,
}

/// Averages the beats `chosen` among `centres`: one result for each shape, the usual one first.
pub fn average(x: &[f32], centres: &[f64], chosen: &[usize]) -> Result<Vec<AverageBeat>> {
    if chosen.iter().any(|&k| !centres.get(k).is_some_and(|centre| centre.is_finite())) {
        return Err(Error::Invalid("a chosen beat is not among the centres.".into()));
    }
    let latest = x.len() as f64 / RATE - 0.4;
    let inside = chosen.iter().copied().filter(|&k| 0.25 < centres[k] && centres[k] < latest);
    let mut beats: Vec<usize> = inside.take(MOST_BEATS).collect();
    if beats.len() < FEWEST_BEATS {
        beats = chosen.iter().copied().take(MOST_BEATS).collect();
    }
    if beats.is_empty() {
        return Ok(Vec::new());
    }
    Ok(dispatch!(|_| average_shapes(x, centres, &beats)))
}

#[inline(always)]
fn average_shapes(x: &[f32], centres: &[f64], beats: &[usize]) -> Vec<AverageBeat> {
    let gap = |k: usize| Some(((centres.get(k)? - centres[k.checked_sub(1)?]) as f32).max(0.05));
    let known: Vec<f32> = beats.iter().filter_map(|&k| gap(k).or(gap(k + 1))).collect();
    let usual = if known.is_empty() { 1.0 } else { quantile(&known, 0.5) };
    let gaps =
        |shift| -> Vec<f32> { beats.iter().map(|k| gap(k + shift).unwrap_or(usual)).collect() };
    let (before, after) = (gaps(0), gaps(1));
    // The T wave follows the mean rate, not the last interval; a missed beat must not count.
    let mean = before.iter().map(|gap| gap.min(1.5 * usual)).sum::<f32>() / beats.len() as f32;
    let on_time = quantile(&before, 0.7);

    let (mut averages, mut left) = (Vec::new(), Vec::from_iter(0..beats.len()));
    while averages.len() < MOST_SHAPES && left.len() >= FEWEST_BEATS.min(beats.len()) {
        let seconds: Vec<f64> = left.iter().map(|&k| centres[beats[k]]).collect();
        // Early beats count less: in bigeminy half of all beats are ectopic.
        let votes: Vec<f32> =
            left.iter().map(|&k| (before[k] / on_time).min(1.0).powi(4)).collect();
        let (aligned, alike) = commonest(x, &seconds, &votes);
        let members = Vec::from_iter((0..left.len()).filter(|&k| alike[k]));
        let needed = larger(FEWEST_BEATS as f32, LEAST_SHARE * beats.len() as f32);
        if members.is_empty() || (!averages.is_empty() && (members.len() as f32) < needed) {
            break;
        }
        let mut qrs = [0.0; 2 * REACH + 1];
        for &k in &members {
            let wave = read::<{ 2 * REACH + 1 }>(x, aligned[k], REACH);
            add_scaled(&mut qrs, 1.0 / members.len() as f32, &wave);
        }
        let (shift, mut waves, mut weights) = (centre_of(&qrs), Vec::new(), Vec::new());
        for &k in &members {
            waves.push(read(x, aligned[k] + shift, BEFORE));
            weights.push(own_part(before[left[k]], after[left[k]]));
        }
        discount_noise(&waves, &mut weights);
        let (wave, residuals) = mean_of_slopes(waves, weights);
        averages.push(AverageBeat { wave, interval: mean.clamp(0.33, 1.6), residuals });
        left = (0..left.len()).filter(|&k| !alike[k]).map(|k| left[k]).collect();
    }
    averages
}

/// Near 1 where a beat is alone, and near 0 where a neighbour that came early overlaps it.
#[inline(always)]
fn own_part(before: f32, after: f32) -> Wave {
    let mut weights = [0.0; POINTS];
    for (k, weight) in (0..).zip(&mut weights) {
        let time = (k - BEFORE as i32) as f32 * (1.0 / RATE as f32);
        let clear = smaller(after - 0.1 - time, time + before - 0.3);
        *weight = smaller(larger(clear * 25.0, 1e-3), 1.0);
    }
    weights
}

/// Trusts each beat at each instant by how quiet it is around then, beside the other beats.
#[inline(always)]
fn discount_noise(waves: &[Wave], weights: &mut [Wave]) {
    let mut errors = waves.to_vec();
    for error in &mut errors {
        let level = sum(&error[30..180]) / 150.0;
        add_scaled(error, -level, &[1.0; POINTS]);
    }
    let (usual, nearby) = (column_medians(&errors), &*NEARBY);
    let (mut rough, mut slow) = (Vec::new(), Vec::new());
    for error in &mut errors {
        add_scaled(error, -1.0, &usual);
        rough.push(local_mean(&squared(slopes(error)), nearby));
        let drift = refined(&local_mean(error, nearby));
        add_scaled(error, -1.0, &drift);
        slow.push(local_mean(&squared(*error), nearby));
    }
    let (usual_rough, usual_slow) = (column_medians(&rough), column_medians(&slow));
    for (beat, weights) in weights.iter_mut().enumerate() {
        let mut trust = [0.0; 32];
        for (k, trust) in trust.iter_mut().enumerate() {
            let noise =
                rough[beat][k] / (usual_rough[k] + TINY) + slow[beat][k] / (usual_slow[k] + TINY);
            *trust = 1.0 / (1.0 + smaller(noise / 3.0, 1e6).powi(2));
        }
        for (weight, trust) in weights.iter_mut().zip(&refined(&trust)) {
            *weight *= trust;
        }
    }
}

/// Averages slopes, so that a weight that changes along a beat brings in no step of its baseline.
#[inline(always)]
fn mean_of_slopes(mut waves: Vec<Wave>, mut weights: Vec<Wave>) -> (Wave, Vec<Wave>) {
    let (mut all, mut mean) = ([0.0; POINTS], [0.0; POINTS]);
    for weights in &weights {
        add_scaled(&mut all, 1.0, weights);
    }
    for (wave, weights) in waves.iter_mut().zip(&mut weights) {
        *wave = slopes(wave);
        for k in 0..POINTS {
            weights[k] /= all[k];
            mean[k] += weights[k] * wave[k];
        }
    }
    let unbiased = (waves.len() as f32 / (waves.len() - 1).max(1) as f32).sqrt();
    for (wave, weights) in waves.iter_mut().zip(&weights) {
        for k in 0..POINTS {
            wave[k] = unbiased * weights[k] * (wave[k] - mean[k]);
        }
    }
    for wave in waves.iter_mut().chain([&mut mean]) {
        let mut level = 0.0;
        for value in wave {
            level += *value;
            *value = level;
        }
    }
    (mean, waves)
}

#[inline(always)]
fn slopes(wave: &Wave) -> Wave {
    let mut slopes = [0.0; POINTS];
    slopes[1..].copy_from_slice(&differences::<{ POINTS - 1 }>(wave, 1));
    slopes
}

#[inline(always)]
fn squared(mut wave: Wave) -> Wave {
    for value in &mut wave {
        *value *= *value;
    }
    wave
}

#[inline(always)]
fn local_mean(wave: &Wave, nearby: &[Coarse; BLOCKS]) -> Coarse {
    let mut means = [0.0; 32];
    for (block, shares) in wave.as_chunks::<LANES>().0.iter().zip(nearby) {
        add_scaled(&mut means, total(*block) / LANES as f32, shares);
    }
    means
}

/// Joins the middles of the blocks with straight lines.
#[inline(always)]
fn refined(coarse: &Coarse) -> Wave {
    let mut wave = [coarse[BLOCKS - 1]; POINTS];
    wave[..LANES / 2].fill(coarse[0]);
    for (block, ends) in
        wave[LANES / 2..].as_chunks_mut::<LANES>().0.iter_mut().zip(coarse.windows(2))
    {
        for (k, value) in block.iter_mut().enumerate() {
            *value = ends[0] + (ends[1] - ends[0]) * ((k as f32 + 0.5) / LANES as f32);
        }
    }
    wave
}
