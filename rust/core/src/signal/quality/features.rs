//! What the judgement of quality is told about each beat. Nothing depends on scale or polarity.

use crate::signal::RATE;
use crate::signal::sampling::read;
use crate::simd::slices::{
    TINY, differences, dot, larger, running_median, smaller, sum, top, total, unit_length,
};
use crate::{Error, Result, dispatch};

pub const FEATURES: usize = RATIOS + SIGNED + QRS_POINTS;
/// Positive numbers, which are given as logarithms.
const RATIOS: usize = 40;
/// The level of each block, then four correlations, three log odds and the baseline.
const SIGNED: usize = BLOCKS + 4 + 3 + 1;
const QRS_POINTS: usize = 20;
/// A beat is read from 0.32 s before its centre to 0.48 s after, in blocks of 40 ms.
const BEFORE: usize = 64;
const BLOCKS: usize = 20;
const POINTS: usize = 8 * BLOCKS;
const LAG: usize = 4;
/// Beats to either side among which the most alike is sought.
const NEIGHBOURS: usize = 5;
const USUAL_OF_BEATS: usize = 15;
/// Samples beside a beat that are not counted to the interval after or before it.
const QRS_REACH: f64 = 24.0;

type Wave = [f32; POINTS + 8];

struct Complex {
    /// The slopes of the QRS, at unit length.
    shape: [f32; 32],
    span: f32,
    steepest: f32,
}

/// `odds` holds the detector's log odds for each beat, and for its likeliest rival before it.
pub fn features(x: &[f32], centres: &[f64], odds: &[[f32; 2]]) -> Result<Vec<[f32; FEATURES]>> {
    if odds.len() != centres.len() || !centres.iter().all(|centre| centre.is_finite()) {
        return Err(Error::Invalid("each beat needs a finite centre and two log odds.".into()));
    }
    Ok(dispatch!(|_| describe_beats(x, centres, odds)))
}

#[inline(always)]
fn describe_beats(x: &[f32], centres: &[f64], odds: &[[f32; 2]]) -> Vec<[f32; FEATURES]> {
    let count = centres.len();
    let mut complexes = Vec::with_capacity(count);
    for &centre in centres {
        let wave = read::<40>(x, centre, 18);
        let slopes = differences::<32>(&wave, LAG);
        let above: [f32; 32] = each(|k| wave[k + 2] - wave[18]);
        let span = top(&above) + top(&each::<32>(|k| -above[k])) + TINY;
        let steepest = top(&sizes(&slopes)) + TINY;
        let shape = unit_length(each(|k| slopes[k] / steepest));
        complexes.push(Complex { shape, span, steepest });
    }
    let spans: Vec<f32> = complexes.iter().map(|complex| complex.span).collect();
    let usual = running_median::<USUAL_OF_BEATS>(&spans);
    let mut rows = vec![[0.0; FEATURES]; count];
    for (k, row) in rows.iter_mut().enumerate() {
        let (own, gain) = (&complexes[k], 1.0 / usual[k]);
        let (previous, next) = (k.saturating_sub(1), (k + 1).min(count - 1));
        let (twin, likeness) = most_alike(&complexes, k);
        let (wave, other) = (scaled(x, centres[k], gain), scaled(x, centres[twin], gain));
        let unlike: Wave = each(|j| wave[j] - other[j]);
        let (levels, other_levels) = (block_means(&wave), block_means(&other));
        let roughness = block_means(&sizes(&differences::<POINTS>(&wave, LAG)));
        let rough_unlike = block_means(&sizes(&differences::<POINTS>(&unlike, LAG)));
        let level_unlike: [f32; BLOCKS] = each(|j| levels[j] - other_levels[j]);
        let wait = |a: usize, b: usize| if a == b { None } else { Some(centres[b] - centres[a]) };
        let before = wait(previous, k).or(wait(k, next)).unwrap_or(1.0).max(0.05) as f32;
        let after = wait(k, next).map_or(before, |seconds| seconds.max(0.05) as f32);
        let [tallest, steepest, mean_slope] = between(x, centres[k], centres[next]);

        let mut ratios = [0.0; RATIOS];
        for j in 0..10 {
            ratios[j] = roughness[2 * j] + roughness[2 * j + 1];
            ratios[10 + j] = rough_unlike[2 * j] + rough_unlike[2 * j + 1];
        }
        for (ratio, part) in ratios[20..25].iter_mut().zip(level_unlike.as_chunks::<4>().0) {
            *ratio = part.iter().map(|level| level.abs()).sum();
        }
        ratios[25..].copy_from_slice(&[
            own.span * gain,
            spans[twin] * gain,
            spans[next] * gain,
            own.steepest / own.span,
            top(&own.shape).min(top(&each::<32>(|j| -own.shape[j]))),
            1.0 - likeness[0],
            1.0 - likeness[1],
            before,
            after,
            (after - before).abs() / (after + before),
            tallest * gain,
            steepest * gain,
            mean_slope * gain,
            top(&sizes(&wave)),
            jitter(&wave),
        ]);
        for (feature, ratio) in row.iter_mut().zip(ratios) {
            *feature = rough_log2(smaller(larger(ratio, 0.0), 100.0) + 0.002);
        }

        let qrs: [f32; QRS_POINTS] = each(|j| wave[BEFORE + 2 * j - 19]);
        let base = 0.5 * (qrs[0] + qrs[QRS_POINTS - 1]);
        let lean: f32 = qrs.iter().map(|value| (value - base) * (value - base).abs()).sum();
        let upright = if lean == 0.0 { 0.0 } else { lean.signum() };
        for j in 0..BLOCKS {
            row[RATIOS + j] = squashed(upright * (levels[j] - base), 0.15);
        }
        row[RATIOS + BLOCKS..][..8].copy_from_slice(&[
            likeness[2],
            dot(&own.shape, &complexes[previous].shape),
            dot(&own.shape, &complexes[next].shape),
            shared_bends(&levels, &other_levels),
            odds[k][0].clamp(-8.0, 8.0),
            odds[k][1],
            odds[next][1],
            squashed(upright * base, 0.3),
        ]);
        for j in 0..QRS_POINTS {
            row[RATIOS + SIGNED + j] = squashed(upright * (qrs[j] - base), 0.4);
        }
    }
    rows
}

/// The neighbour most like beat `k`, with the best, the second best and the mean correlation.
#[inline(always)]
fn most_alike(complexes: &[Complex], k: usize) -> (usize, [f32; 3]) {
    let (mut twin, mut best, mut second, mut sum, mut count) = (k, -1.0, -1.0, 0.0, 0.0);
    for other in k.saturating_sub(NEIGHBOURS)..complexes.len().min(k + NEIGHBOURS + 1) {
        if other != k {
            let likeness = dot(&complexes[k].shape, &complexes[other].shape);
            second = larger(second, likeness.min(best));
            (twin, best) = if likeness > best { (other, likeness) } else { (twin, best) };
            (sum, count) = (sum + likeness, count + 1.0);
        }
    }
    (twin, [best, second, sum / larger(count, 1.0)])
}

#[inline(always)]
fn scaled(x: &[f32], centre: f64, gain: f32) -> Wave {
    let mut wave: Wave = read(x, centre, BEFORE);
    for value in &mut wave {
        *value = larger(smaller(*value * gain, 1e4), -1e4);
    }
    wave
}

#[inline(always)]
fn block_means(values: &[f32]) -> [f32; BLOCKS] {
    let values = &values[..POINTS];
    let pairs: [f32; POINTS / 2] = each(|k| values[2 * k] + values[2 * k + 1]);
    let fours: [f32; POINTS / 4] = each(|k| pairs[2 * k] + pairs[2 * k + 1]);
    each(|k| 0.125 * (fours[2 * k] + fours[2 * k + 1]))
}

/// The mean bend from sample to sample after the QRS, which is mostly muscle noise.
#[inline(always)]
fn jitter(wave: &Wave) -> f32 {
    let bends = differences::<64>(&differences::<72>(&wave[BEFORE + 24..], 2), 2);
    sum(&sizes(&bends)) / 16.0
}

/// How alike two beats bend outside their QRS: hearts have P and T waves, and generators none.
#[inline(always)]
fn shared_bends(a: &[f32; BLOCKS], b: &[f32; BLOCKS]) -> f32 {
    let (mut product, mut power) = (0.0, 1e-5);
    for k in [2, 3, 13, 14, 15, 16, 17] {
        let (a, b) = (a[k - 2] + a[k + 2] - 2.0 * a[k], b[k - 2] + b[k + 2] - 2.0 * b[k]);
        (product, power) = (product + 2.0 * a * b, power + a * a + b * b);
    }
    product / power
}

/// The largest size, the steepest slope and the mean slope of the signal between two beats.
#[inline(always)]
fn between(x: &[f32], start: f64, stop: f64) -> [f32; 3] {
    let stop = ((stop * RATE - QRS_REACH) as usize).min(x.len());
    let x = &x[((start * RATE + QRS_REACH) as usize).min(stop)..stop];
    let (early, late) = (x.as_chunks::<8>().0, x[LAG.min(x.len())..].as_chunks::<8>().0);
    let (mut tallest, mut steepest, mut sums) = ([0.0; 8], [0.0; 8], [0.0; 8]);
    for (early, late) in early.iter().zip(late) {
        for k in 0..8 {
            let slope = (late[k] - early[k]).abs();
            tallest[k] = larger(tallest[k], late[k].abs());
            steepest[k] = larger(steepest[k], slope);
            sums[k] += slope;
        }
    }
    [top(&tallest), top(&steepest), total(sums) / (8 * late.len().max(1)) as f32]
}

/// The binary logarithm, joined by straight lines between the powers of two.
#[inline(always)]
fn rough_log2(positive: f32) -> f32 {
    (positive.to_bits() as i32 - (127 << 23)) as f32 / (1 << 23) as f32
}

#[inline(always)]
fn squashed(value: f32, knee: f32) -> f32 {
    value / (value.abs() + knee)
}

/// Unlike `std::array::from_fn`, this is always inlined, and so is vectorised.
#[inline(always)]
fn each<const N: usize>(value_at: impl Fn(usize) -> f32) -> [f32; N] {
    let mut values = [0.0; N];
    for (k, value) in values.iter_mut().enumerate() {
        *value = value_at(k);
    }
    values
}

#[inline(always)]
fn sizes<const N: usize>(values: &[f32; N]) -> [f32; N] {
    each(|k| values[k].abs())
}
